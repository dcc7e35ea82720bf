"""Dicts, lists and arrays as terms, whether they were printed, or saved as JSON, .npz or .mat."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ptcore.errors import InputError, excerpt, explaining
from ptcore.files.parsing.names import merge_spellings
from ptcore.files.parsing.syntax import parse_printed
from ptcore.files.rows import as_number, is_number
from ptcore.problems.limits import MAX_WEIGHT, check_size
from ptcore.problems.source import NAMED, Terms

Entry = tuple[Sequence[Any], Any]  # a term's variables, and its weight


def label_of(value: Any) -> str:
    if type(value) is int:
        return str(value)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()


def weight_of(value: Any, what: object) -> float:
    if isinstance(value, str) and is_number(value) and "," not in value:  # JSON may hold numbers as text
        value = as_number(value)
    if not isinstance(value, int | float):
        raise InputError(f"The weight of {excerpt(what)} is {excerpt(value)}, which is not a number.")
    if not abs(value) <= MAX_WEIGHT:
        raise InputError(f"The weight of {excerpt(what)} is not finite, or is past 1e100.")
    return float(value)


def weights_of(values: Any, what: str) -> np.ndarray:
    weights = np.array(values, float).reshape(len(values))
    bad = ~(np.abs(weights) <= MAX_WEIGHT)
    if bad.any():
        at = bad.argmax()
        raise InputError(f"{what} {at + 1}: the weight {weights[at]} is not finite.")
    return weights


def variables_of(key: Any) -> tuple[Any, ...]:
    """JSON and CSV hold a pair as text: "(0, 1)" or "0,1"."""
    if not isinstance(key, str) or len(key) > 500:
        return key if isinstance(key, tuple) else (key,)
    if re.fullmatch(r"\(.*\)|\[.*,.*\]", key):
        return tuple(parse_printed(key))
    if re.fullmatch(r"[^][(){}]*,[^][(){}]*|\d+ \d+", key):
        return tuple(part.strip() for part in key.split("," if "," in key else " "))
    return (key,)


def _key_label(variable: Any) -> str:
    """NumPy makes floats of the indices in an array of terms."""
    return label_of(int(variable) if isinstance(variable, float) and variable.is_integer() else variable)


def keyed_terms(name: str, entries: Iterable[Entry], declared: Iterable[Any] = ()) -> Terms:
    """The variables are those that are `declared` or that the terms mention, with numbers in order."""
    places = {label: at for at, label in enumerate(dict.fromkeys(map(_key_label, declared)))}
    ends, weights, offset = [], [], 0.0
    for variables, weight in entries:
        if len(variables) > 2:
            raise InputError(
                f"{excerpt(variables)} joins {len(variables)} variables; terms of higher order than two are "
                "not supported."
            )
        if not all(isinstance(each, int | str | tuple | list | float) for each in variables):
            raise InputError(f"{excerpt(variables)} does not name a term's variables.")
        if variables:
            ends += [places.setdefault(_key_label(variables[at]), len(places)) for at in (0, -1)]
            weights.append(weight_of(weight, variables))
        else:
            offset += weight_of(weight, "the constant")
    if not places:
        raise InputError("The file is empty: it lists no terms.")
    check_size(len(places), len(weights))
    labels = list(places)
    pairs = np.array(ends, int)
    if numbered := all(re.fullmatch(r"-?[0-9]{1,18}", label) for label in labels):
        order = np.argsort(list(map(int, labels)), kind="stable")
        labels = [labels[at] for at in order]
        pairs = np.argsort(order)[pairs]
    numbering = f"{labels[0]}-based" if numbered else NAMED
    terms = Terms(name, labels, pairs[::2], pairs[1::2], np.array(weights), numbering, offset=offset)
    merge_spellings(terms)
    return terms


def malformed_explained(cause: str = "The model has a missing or malformed entry") -> Any:
    """Other libraries take a file on trust, and raise whatever comes of that."""
    return explaining(lambda error: f"{cause} ({excerpt(error)}).", Exception)
