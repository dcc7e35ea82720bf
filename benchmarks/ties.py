"""How often a race tells identical ladders apart, by the real clock and by one that ticks as on Windows."""

import sys
import time
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest import mock

import ptcore
from benchmarks.report import print_table
from ptcore.engine.pool import last, outcome
from ptcore.experiments.compare.plan import EFFORTS, FIT, Plan, fitted
from ptcore.experiments.compare.race import race, summary
from ptcore.experiments.compare.target import best_known
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import UNITS
from ptcore.schedules.registry import default_span

CASES = (("wishart", 64, FIT), ("3d-bimodal", 216, FIT), ("sk-bimodal", 8, FIT), ("sk-bimodal", 8, "quick"))


def ticking_clock(tick: float = 0.015625) -> AbstractContextManager[object]:
    real = time.thread_time
    return mock.patch("time.thread_time", lambda: real() // tick * tick)


def winners(problem: Problem, plan: Plan, seed: int) -> list[bool]:
    """For each unit, whether either of two copies of the geometric ladder was said to win."""
    ladder = ptcore.tune(problem, "geometric", progress=False)
    target = outcome(best_known(problem, default_span(problem), 20_000, seed))
    ladders = {"one": ladder, "same": ladder}
    result = last(race(problem, ladders, target, plan.race_seconds, seed, plan.precision))
    return [" wins**" in summary(result.tts, unit) for unit in UNITS]


def main(races: int) -> None:
    rows = []
    for name, size, effort in CASES:
        row: list[object] = [f"{name} {size}", effort]
        for number, clock in enumerate[Any]((nullcontext, ticking_clock)):
            said = []
            with clock():
                for seed in range(number * races, (number + 1) * races):  # a new instance each time
                    problem = ptcore.generate(name, size, seed)
                    plan = fitted(problem, Plan()) if effort == FIT else Plan(race_seconds=EFFORTS[effort][1])
                    said.append(winners(problem, plan, seed))
            row += [f"{sum(each)} of {races}" for each in zip(*said, strict=True)]
        rows.append(row)
        print(row, file=sys.stderr)
    columns = [f"{clock} clock, {unit}" for clock in ("real", "ticking") for unit in UNITS]
    print_table(["instances", "effort", *columns], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
