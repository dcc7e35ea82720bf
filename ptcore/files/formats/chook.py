"""Chook's JSON: `problem.terms`, each with a weight and the ids of its variables."""

from dataclasses import replace
from typing import Any

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.values import keyed_terms, malformed_explained
from ptcore.files.rows import whole
from ptcore.problems.limits import check_size
from ptcore.problems.source import Terms


def read(file: File) -> Terms | None:
    keys = file.record.keys() & {"problem", "cost_function"}
    if not keys:
        return None
    problem = file.record[max(keys)]
    if not isinstance(problem, dict) or "terms" not in problem:
        return None
    with malformed_explained():
        return _terms(problem)


def _terms(problem: dict[str, Any]) -> Terms:
    kind = {"ising": "ising", "pubo": "qubo", "hobo": "qubo", "qubo": "qubo"}.get(problem.get("type", ""))
    check_size(0, len(problem["terms"]))
    entries, size = [], 0
    for at, term in enumerate(problem["terms"], 1):
        ids: list[Any] = [whole(str(index)) for index in term["ids"]]
        if None in ids or min(ids, default=0) < 0:
            raise InputError(
                f"Term {at}: the ids {excerpt(term['ids'])} are out of range; they count from 0."
            )
        size = max(size, 1 + max(ids, default=0))
        constant = kind == "ising" and ids == ids[:1] * 2  # s·s is 1, whereas x·x is x
        entries.append(([] if constant else ids, term["w"] if "w" in term else term["c"]))
    check_size(size)
    return replace(keyed_terms("Chook JSON", entries, range(size)), kind=kind)
