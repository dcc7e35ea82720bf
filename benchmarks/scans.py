"""The best cell of a default scan, against the best of all its cells by brute force. It resumes from build/.

Brute force is the paper's formula on plain counts of the ordinary kernel's runs. Every cell gets runs, the
slow drop out in rounds, and the winner and the scan's pick are then measured on fresh runs.
"""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import ptcore
from benchmarks.costs import geometric_mean, stored
from benchmarks.everyday import FAMILIES, UNSEEN
from benchmarks.report import print_table
from ptcore.analysis.ensemble import time_to_solution
from ptcore.engine.pool import run_together
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.compare.scan import scan_steps
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Span

CLASSES = [
    *(("wishart", size) for size in (32, 48, 64)),
    *(("3d-bimodal", size) for size in (125, 216)),
    *(("sk-bimodal", size) for size in (64, 128)),
    *(("sk-gaussian", size) for size in (64, 96)),
    *[("4d-bimodal", 81), ("4d-bimodal", 256), ("2d-gaussian", 64)],
]
OTHERS = (
    "independent set",
    "exact cover",
    "least squares",
    "heavy tails",
    "colouring",
    "max-2-SAT",
    "communities",
    "Chimera",
)
# How many cells stay in, and the hits or seconds by the cost model that each has had by the end of the round.
ROUNDS = ((125, 30, 0.03), (40, 150, 0.12), (10, 600, 0.5))
FRESH = 1500, 2.0


class Counter:
    def __init__(self, problem: Problem, cell: Span, target: float, limit: int, seed: str) -> None:
        self.cell = cell
        self.runs = Restarts(
            problem, cell.geometric(), spawn_seed(0, seed, repr(cell)), "sequential", limit, target
        )

    def run(self, hits: int, seconds: float) -> None:
        while self.runs.hits < hits and self.runs.spent < seconds:
            self.runs.batch()

    def tts(self, unit: str) -> float:
        """At the best length by which a third of the hits have come, so that a lucky few do not decide."""
        first = np.sort([sweeps for _, sweeps, hit in self.runs.ends if hit])
        if len(first) < 3:
            return np.inf
        lengths = first[len(first) // 3 :]
        theta = np.searchsorted(first, lengths, side="right") / (self.runs.ended + 1)
        seconds, sweeps = np.sum(self.runs.slices, axis=0)
        cost = lengths * self.runs.sweep_flips if unit == "flips" else (lengths + 1) * seconds / sweeps
        return float(time_to_solution(cost, theta).min())


def judged(problem: Problem, unit: str) -> dict[str, Any]:
    began, readable = time.perf_counter(), np.inf
    for grid in scan_steps(problem, unit, 1, {}):
        if (
            grid.cells
            and len(grid.tts) == len(grid.cells)
            and "matters" in grid.conclusion.headline
            and not grid.conclusion.headline.startswith("I ")
        ):
            readable = min(readable, time.perf_counter() - began)
    seconds, pick, target = time.perf_counter() - began, grid.leader, grid.target
    assert target
    limit = int(2 * grid.tts[pick].estimate("flips").value / grid.tts[pick].sweep_flips) + 20

    def counted(cells: list[Span], seed: str) -> list[Counter]:
        return [
            Counter(problem, cell, target.energy, limit * pick.replicas // cell.replicas + limit, seed)
            for cell in cells
        ]

    def ranked(counters: list[Counter], hits: int, seconds: float) -> list[Counter]:
        run_together([partial(each.run, hits, seconds) for each in counters])
        return sorted(counters, key=lambda each: each.tts(unit))

    counters = counted(list(grid.cells), "rounds")
    for kept, *budget in ROUNDS:
        counters = ranked(counters[:kept], *budget)  # type: ignore[arg-type]
    best = counters[0].cell
    fresh = {each.cell: each.tts(unit) for each in ranked(counted([*{best, pick}], "fresh"), *FRESH)}
    stated = grid.cost(pick).value / fresh[pick]
    return {
        "ratio": fresh[pick] / fresh[best],
        "stated": stated,
        "readable": readable,
        "seconds": seconds,
        "answer": grid.conclusion.headline,
    }


def problems() -> Iterator[tuple[str, Problem]]:
    for name, size in CLASSES:
        yield f"{name} {size}", ptcore.generate(name, size, 3701)
    for name in OTHERS:
        yield name, (FAMILIES | UNSEEN)[name](np.random.default_rng(3701))


def main() -> None:
    for name in ("wishart", "3d-bimodal", "sk-bimodal", "2d-gaussian"):  # so that the kernels are compiled
        ptcore.scan(ptcore.generate(name, 64), [1], [9], [4], progress=False)
    rows = []
    for at, (name, problem) in enumerate(problems()):
        unit = ("seconds", "flips")[at % 2]
        rows.append({"name": name, "unit": unit} | stored("scans", name, partial(judged, problem, unit)))
    print_table(
        ["problem", "unit", "the pick over the best", "stated over true", "first sentence, s", "finished, s"],
        (
            [
                each["name"],
                each["unit"],
                *(f"{each[key]:.2f}" for key in ("ratio", "stated", "readable", "seconds")),
            ]
            for each in rows
        ),
    )
    ratios, stated = ([each[key] for each in rows] for key in ("ratio", "stated"))
    print(f"Within 1.25 times on {sum(each <= 1.25 for each in ratios)} of {len(rows)}.")
    print(f"Geometric means: {geometric_mean(ratios):.2f} and {geometric_mean(stated):.2f}.")


if __name__ == "__main__":
    main()
