"""A problem in named parts, such as J, h and offset: a dict, a .npz archive or a MATLAB workspace."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.matrices import matrix_terms
from ptcore.files.parsing.names import merge_spellings
from ptcore.files.parsing.values import keyed_terms, weight_of
from ptcore.problems.source import NAMED, VARTYPES, Terms

_ROLES = {
    "pairs": "j q w quadratic qubo couplings couplers coupling matrix edges interactions",
    "fields": "h linear fields field biases bias",
    "offset": "offset constant const objective_offset energy_offset",
    "scale": "scale",
    "vartype": "vartype variable_type",
    "sense": "sense",
}
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in names.split()}
MATRIX = "matrix"
_HARMLESS = "n size seed id name version num_variables nodes labels variables description"


def role_of(name: object) -> str | None:
    return _ROLE_OF.get(name.lower()) if isinstance(name, str) else None


def _single(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def _is_square(value: Any) -> bool:
    return getattr(value, "ndim", 0) == 2 and value.shape[0] == value.shape[1] > 1


def _by_role(file: File, parts: dict[Any, Any]) -> dict[str, Any]:
    roles = {name: role_of(name) for name in parts}
    squares = [name for name in parts if _is_square(parts[name])]
    if "pairs" not in roles.values() and len(squares) == 1:
        roles[squares[0]] = "pairs"
        file.notes.append(f"Took {excerpt(squares[0])}, the only square matrix, for the pairs.")
    found: dict[str, Any] = {}
    for name, role in roles.items():
        if role and found.setdefault(role, name) != name:
            raise InputError(
                f"Both {excerpt(found[role])} and {excerpt(name)} could be the {role}; keep one."
            )
    if "pairs" not in found:
        raise InputError(
            f"The file holds {excerpt(', '.join(map(str, parts)) or 'nothing')}, and no single matrix or "
            "dict of pairs. Name that `J` or `Q`, with `h` and `offset` beside it if there are any."
        )
    others = [name for name, role in roles.items() if not role]
    doubtful = [
        str(n) for n in others if str(n).lower() not in _HARMLESS.split() and not isinstance(parts[n], str)
    ]
    if doubtful:
        file.warnings.append(
            f"Skipped {excerpt(', '.join(doubtful))}. If fields or a constant are among that, name them `h` "
            "and `offset`. Constraints cannot be read."
        )
    elif others:
        file.notes.append(f"Skipped {excerpt(', '.join(map(str, others)))}.")
    return {role: parts[name] for role, name in found.items()}


def _field_terms(fields: Any, pairs: Terms | None, matrix: bool) -> Terms:
    """A list of fields goes by position, and so must fit the pairs."""
    if isinstance(fields, dict):
        named = keyed_terms("", (([key], weight) for key, weight in fields.items()))
        if pairs and matrix and not set(named.labels) <= set(pairs.labels):
            raise InputError("The fields name variables that the matrix, which counts from 0, does not have.")
        return named
    if (
        sparse.issparse(fields)
        and min(fields.shape) == 1
        and pairs
        and max(fields.shape) == len(pairs.labels)
    ):
        fields = fields.toarray()
    if isinstance(fields, np.ndarray) and fields.size == max(fields.shape, default=1):
        fields = fields.ravel().tolist()
    if not isinstance(fields, list | tuple):
        raise InputError("The fields must be a list with a number for each variable, or a dict.")
    listed = keyed_terms("", (([at], weight) for at, weight in enumerate(fields)))
    if pairs and (
        len(fields) != len(pairs.labels) if matrix else not set(pairs.labels) <= set(listed.labels)
    ):
        raise InputError(
            f"The {len(fields):,} fields, which count from 0, do not fit the pairs' {len(pairs.labels):,} "
            f"variables, {excerpt(pairs.labels[0])} to {excerpt(pairs.labels[-1])}."
        )
    return listed


def _joined(fields: Terms, pairs: Terms, matrix: bool) -> Terms:
    labels = list(
        dict.fromkeys([*pairs.labels, *fields.labels] if matrix else [*fields.labels, *pairs.labels])
    )
    place = {label: at for at, label in enumerate(labels)}
    ours, theirs = (np.array([place[label] for label in each.labels]) for each in (fields, pairs))
    joined = replace(
        pairs,
        labels=labels,
        i=np.concatenate([ours[fields.i], theirs[pairs.i]]),
        j=np.concatenate([ours[fields.j], theirs[pairs.j]]),
        weights=np.concatenate([fields.weights, pairs.weights]),
        numbering=NAMED if pairs.named else pairs.numbering if matrix else fields.numbering,
        has_fields=bool(fields.weights.any()),
    )
    merge_spellings(joined)
    return joined


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, dict | list | tuple) and not value)


def parts_terms(
    file: File, name: str, parts: dict[Any, Any], pairs_of: Callable[[Any], Terms] | None = None
) -> Terms:
    """`pairs_of` reads the pairs, if they need not be a matrix."""
    found = _by_role(file, parts)
    if not pairs_of and not hasattr(found["pairs"], "shape"):
        raise InputError("The pairs must be a square matrix of real numbers.")
    if _is_empty(found["pairs"]):
        terms = _field_terms(found.get("fields") or {}, None, False)
    else:
        terms = pairs_of(found["pairs"]) if pairs_of else matrix_terms(found["pairs"], MATRIX)
        if not _is_empty(found.get("fields")):
            matrix = terms.format == MATRIX
            if terms.weights[terms.i == terms.j].any():
                file.warnings.append(
                    "The pairs have entries on the diagonal, which were added to the fields. If they stand "
                    "for s × s = 1, remove them and put their sum in `offset`."
                )
            terms = _joined(_field_terms(found["fields"], terms, matrix), terms, matrix)
    terms.format = name
    terms.offset += weight_of(_single(found.get("offset", 0)), "the constant")
    terms.scale = weight_of(_single(found.get("scale", 1)), "the scale")
    if "vartype" in found:
        terms.kind = _choice("vartype", found["vartype"], VARTYPES)
    if "sense" in found:
        terms.maximised = _choice("sense", found["sense"], {"MAX": True, "MIN": False})
    return terms


def _choice(what: str, value: Any, choices: dict[str, Any]) -> Any:
    for word, meaning in choices.items():
        if word in str(value).upper():
            return meaning
    raise InputError(f"The {what} must be {' or '.join(choices)}, not {excerpt(value)}.")
