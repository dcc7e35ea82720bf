"""A dict, list, array or dimod model, as Python prints it or as JSON holds it."""

import re
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import Looks
from ptcore.files.parsing.matrices import check_shape, matrix_terms
from ptcore.files.parsing.parts import MATRIX, parts_terms, role_of
from ptcore.files.parsing.plausibility import CONVERT, check_is_graph
from ptcore.files.parsing.syntax import MODEL, WRAPPERS, PrintedModel, parse_printed
from ptcore.files.parsing.values import keyed_terms, malformed_explained, variables_of, weight_of, weights_of
from ptcore.problems.source import Terms

_START = re.compile(
    rf"""(?:\s++|(?:\#|%|//|```)[^\n]*+)*+              # comments
    (?:\w++\s*+=\s*+(?:[-+.\w'"]++[\s;]++)?)*+         # any `name =`
    (?!\([\d.]*+\))                                    # a spreadsheet's negative number
    (?:(?:{WRAPPERS.pattern}|(?:dimod\.)?(?:{MODEL}|BQM))\(
    |[\[{{(]\s*+(?:[-+.\d'"\[\]{{}}(]|np\.|frozenset))  # a bracket alone could start a title""",
    re.X,
)
_PAIRS = "pairs"


def _unknown(value: Any) -> InputError:
    return InputError(
        f"This does not look like a problem: {excerpt(value)}. Expected a dict such as {{(0, 1): 2.5}}, a "
        f"square matrix, a list of (i, j, w), or h and J. {CONVERT}"
    )


def _is_matrix(file: File, rows: list[Any]) -> bool:
    if any(len(row) != len(rows) for row in rows):
        return False
    if len(rows) not in (2, 3):
        return True
    if not all(isinstance(cell, Real) for row in rows for cell in row):
        return False
    looks = Looks.of(np.array([[weight_of(cell, row) for cell in row] for row in rows]))
    if not looks.possible_list or any(isinstance(cell, float) for row in rows for cell in row[:2]):
        return True
    if len(rows) == 3 and all(isinstance(row[2], float) for row in rows):
        return False
    matrix = not isinstance(rows[0], tuple)
    if looks.likely_list if matrix else looks.likely_matrix:
        file.warnings.append(
            "These few numbers could be a matrix or a list of terms, and were read as "
            f"{'a matrix' if matrix else 'terms'}. Write a matrix's rows as lists, and terms as tuples."
        )
    return matrix


def _entry(row: Any) -> tuple[Any, Any]:
    if len(row) == 2 and isinstance(row[0], tuple | list) and isinstance(row[1], Real):
        return row[0], row[1]
    if len(row) == 3 and isinstance(row[2], dict) and ("weight" in row[2] or not row[2]):
        return row[:2], row[2].get("weight", 1)
    return row[:2], row[2] if len(row) == 3 else 1


def _dict_terms(pairs: dict[Any, Any]) -> Terms:
    if any(isinstance(each, dict | list) for each in pairs.values()):
        raise InputError(
            "This is an adjacency list or nested records, which cannot be read. Write each pair as a "
            "key: {(0, 1): 2.5}."
        )
    entries = [(() if role_of(key) == "offset" else variables_of(key), w) for key, w in pairs.items()]
    if all(len(variables) < 2 for variables, _ in entries):
        raise _unknown(pairs)
    return keyed_terms(_PAIRS, entries)


def _list_terms(file: File, rows: list[Any]) -> Terms:
    widths = set(map(len, rows))
    if widths not in ({2}, {3}):
        raise InputError(
            f"The {len(rows):,} rows have up to {max(widths):,} values each: neither a square matrix nor "
            "terms (i, j, w). Adjacency lists, and terms of higher order than two, are not supported."
        )
    entries = list(map(_entry, rows))
    if any(isinstance(each, float) and not each.is_integer() for ends, _ in entries for each in ends):
        raise _unknown(rows)
    terms = keyed_terms(_PAIRS, entries)
    check_is_graph(file, terms, [], 0, widths == {3})
    return terms


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) or sparse.issparse(value)


def _pairs(file: File, value: Any) -> Terms:
    if _is_array(value):
        return matrix_terms(value, MATRIX)
    if isinstance(value, dict):
        return _dict_terms(value)
    rows = list(value) if isinstance(value, list | tuple) else []
    if not rows or not all(isinstance(row, list | tuple) for row in rows):
        raise _unknown(value)
    if not _is_matrix(file, rows):
        return _list_terms(file, rows)
    check_shape((len(rows),) * 2, dense=True)
    matrix = np.array([weights_of(row, f"Row {k}, column") for k, row in enumerate(rows, 1)])
    return matrix_terms(matrix, MATRIX)


def _parts(value: Any) -> dict[Any, Any]:
    """dimod gives (h, J, offset) and (Q, offset) without their names."""
    if isinstance(value, PrintedModel):
        names = ["h", "J", "offset", "vartype"] if len(value.arguments) == 4 else ["h", "J", "vartype"]
        return dict(zip(names, value.arguments, strict=True))
    if isinstance(value, dict) and not any(isinstance(key, tuple) for key in value):
        containers = dict | list | tuple | PrintedModel
        nested = any(isinstance(each, containers) or _is_array(each) for each in value.values())
        if len(value) == 1 and nested and str(*value).isidentifier():
            return _parts(*value.values())
        if nested and (
            any(map(role_of, value)) or any(isinstance(each, Real | str) for each in value.values())
        ):
            return value
    if isinstance(value, list | tuple) and any(isinstance(each, dict) for each in value[:2]):
        shape = "".join("n" if isinstance(each, Real) else "v" for each in value[:4])
        if names := {"vn": ["Q", "offset"], "vv": ["h", "J"], "vvn": ["h", "J", "offset"]}.get(shape, []):
            return dict(zip(names, value, strict=True))
    return {"Q": value}


@malformed_explained()
def value_terms(file: File, name: str, value: Any) -> Terms:
    return parts_terms(file, name, _parts(value), partial(_pairs, file))


def read_json(file: File) -> Terms | None:
    return None if file.json is None else value_terms(file, "JSON values", file.json)


def read_printed(file: File) -> Terms | None:
    if not _START.match(file.text):
        return None
    value = parse_printed(file.text)
    return value_terms(
        file, "printed dimod model" if isinstance(value, PrintedModel) else "printed values", value
    )
