"""What a ladder costs for each hit of the best energy known, by brute force; and a store for such results."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import ptcore
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder


def stored(name: str, key: str, measure: Callable[[], Any]) -> Any:
    """It makes a benchmark resumable. Delete build/NAME.jsonl to measure afresh."""
    path = Path("build", f"{name}.jsonl")
    path.parent.mkdir(exist_ok=True)
    path.touch()
    if key not in (kept := dict(map(json.loads, path.read_text().splitlines()))):
        kept[key] = measure()
        with path.open("a") as store:
            print(json.dumps([key, kept[key]]), file=store)
    return kept[key]


def best_known(problem: Problem) -> float:
    return ptcore.solve(problem, seconds=1.5, seed=99, threads=1).best_energy


class Meter:
    """Runs from random spins, each until it hits. One that has not yet done so is charged too."""

    def __init__(self, problem: Problem, ladder: Ladder, target: float, seed: str) -> None:
        moved, self.ladder = with_moves(problem, ladder.moves), ladder
        self.runs = Restarts(moved, ladder.temperatures, spawn_seed(0, seed), ladder.swaps, target=target)

    @property
    def hits(self) -> int:
        return self.runs.hits

    def spent(self, unit: str) -> float:
        """Seconds are by the cost model, so that the machine's load plays no part."""
        runs = self.runs
        return float(runs.runs()[:, 1].sum() * runs.sweep_flips) if unit == "flips" else runs.spent

    def cost(self, unit: str) -> float:
        return self.spent(unit) / max(self.hits, 0.5)

    def by_the_clock(self, unit: str) -> float:
        """The same, with seconds as they were measured."""
        seconds = sum(seconds for seconds, _ in self.runs.slices)
        return seconds / max(self.hits, 0.5) if unit == "seconds" else self.cost(unit)

    def run(self, hits: int, seconds: float) -> "Meter":
        while self.hits < hits and self.spent("seconds") < seconds:
            self.runs.batch(hits)
        return self


def geometric_mean(values: list[float]) -> float:
    return math.exp(np.mean(np.log(values)))
