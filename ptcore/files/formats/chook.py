"""Chook's JSON: `problem.terms`, each with a weight and the ids of its variables."""

from typing import Any

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.values import malformed_explained, weights_of
from ptcore.files.rows import whole
from ptcore.problems.limits import check_size
from ptcore.problems.source import Terms


def read(file: File) -> Terms | None:
    if not (keys := file.record.keys() & {"problem", "cost_function"}):
        return None
    problem = file.record[max(keys)]
    if not isinstance(problem, dict) or "terms" not in problem:
        return None
    with malformed_explained():
        return _terms(problem)


def _terms(problem: dict[str, Any]) -> Terms:
    kind = {"ising": "ising", "pubo": "qubo", "hobo": "qubo", "qubo": "qubo"}.get(problem.get("type", ""))
    check_size(0, len(problem["terms"]))
    weights = weights_of([term["w"] if "w" in term else term["c"] for term in problem["terms"]], "Term")
    pairs, constant = [], np.zeros(len(weights), bool)
    for at, term in enumerate(problem["terms"]):
        ids: list[Any] = [whole(str(index)) for index in term["ids"]]
        if len(ids) > 2:
            raise InputError(
                f"Term {at + 1} joins {len(ids)} variables; terms of higher order than two are not supported."
            )
        if not all(index is not None and index >= 0 for index in ids):
            raise InputError(
                f"Term {at + 1}: the ids {excerpt(term['ids'])} are out of range; they count from 0."
            )
        # s·s is 1, whereas x·x is x.
        constant[at] = not ids or (len(ids) == 2 and ids[0] == ids[1] and kind == "ising")
        pairs.append((ids[0], ids[-1]) if ids else (0, 0))
    if not pairs:
        raise InputError("The file is empty: it lists no terms.")
    size = max(map(max, pairs)) + 1
    check_size(size)
    i, j = np.array(pairs)[~constant].T
    labels = [str(index) for index in range(size)]
    return Terms(
        "Chook JSON", labels, i, j, weights[~constant], "0-based", kind, float(weights[constant].sum())
    )
