"""What the bundled studies found on instances like this one. `benchmarks.reproduction` writes the file."""

import json
from dataclasses import replace
from functools import cache
from typing import Any

from ptcore.analysis.advice import Precedent
from ptcore.engine.moves.registry import SINGLE
from ptcore.paths import ASSETS
from ptcore.problems.classes import DEFAULT_ALPHA, table_settings
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Options, Span

PATH = ASSETS / "studies" / "precedents.json"


@cache
def _all() -> dict[str, Any]:
    return json.loads(PATH.read_text("utf-8"))


def precedent(problem: Problem, span: Span, options: Options, unit: str) -> Precedent | None:
    """Only for a study's own class and size, on Table 1's range, with the paper's moves and options."""
    origin = problem.origin
    if not origin or not (found := _all().get(f"{origin.problem_class} {problem.size}", {}).get(unit)):
        return None
    same_class = origin.problem_class != "wishart" or origin.alpha == DEFAULT_ALPHA
    same_terms = problem.moves == SINGLE and replace(options, effort=1, unit="seconds") == Options()
    same_range = span == Span(*table_settings(origin.problem_class, problem.size))
    return Precedent(**found) if same_class and same_terms and same_range else None
