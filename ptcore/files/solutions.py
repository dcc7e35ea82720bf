"""A state in the terms of its file, as JSON and CSV."""

import json
import re
from dataclasses import asdict
from typing import Any

import numpy as np

from ptcore.errors import check_format, explaining
from ptcore.problems.problem import Problem
from ptcore.reporting import FORMAT, csv_text


def problem_record(problem: Problem) -> dict[str, Any]:
    described = (
        problem.source.reading() if problem.source else asdict(problem.origin) if problem.origin else {}
    )
    return described | {"variables": problem.size, "edges": problem.edges}


def solution_record(problem: Problem, spins: np.ndarray, warnings: list[str]) -> dict[str, Any]:
    found = {"objective": problem.objective(spins), "warnings": warnings}
    return found | {"problem": problem_record(problem), "solution": problem.solution(spins)}


def solution_csv(problem: Problem, spins: np.ndarray) -> str:
    # A label that is only a signed number cannot be a formula, and is spared the apostrophe.
    rows = (
        [int(k) if re.fullmatch(r"-[1-9]\d{0,14}", k) else k, value]
        for k, value in problem.solution(spins).items()
    )
    return csv_text(["variable", "value"], rows)


def read_solution(text: str) -> dict[str, int]:
    """From JSON that holds a `solution_record`."""
    wanted = 'A state to start from must be JSON with a "solution", as --json prints it.'
    with explaining(wanted, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        record = json.loads(text)
        solution = dict(record["solution"].items())
    check_format("solution", record.get("format", FORMAT), FORMAT)
    return solution
