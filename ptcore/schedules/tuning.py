"""The bookkeeping every iterative method shares."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ptcore.engine.results import Run, State
from ptcore.engine.simulation import Simulation
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Iteration, Ladder, Options, Span


class Tuning:
    """One simulation whose ladder a method moves, with its history, cost and progress."""

    def __init__(
        self,
        method: str,
        problem: Problem,
        span: Span,
        options: Options,
        seed: int,
        swaps: str = "sequential",
    ) -> None:
        self.start = span.uniform() if options.start == "uniform" else span.geometric()
        self._span = span
        self.history: list[Iteration] = []
        self.planned_sweeps = 1
        self._blank = Ladder(method, self.start, options.swaps or swaps)
        self._simulation = Simulation(problem, self.start, seed, self._blank.swaps)
        self._done = self._unreported = 0

    def restart(self, seed: int) -> None:
        self._simulation.restart(seed)

    def measure(self, temperatures: np.ndarray, sweeps: int) -> Generator[Ladder, None, Run]:
        """Runs on from where the replicas are, yielding a snapshot every few hundredths of a second."""
        self._simulation.set_temperatures(temperatures)
        for steps in self._simulation.chunks(sweeps):
            self._done += steps
            self._unreported += steps
            if self._unreported >= self._simulation.chunk:
                self._unreported = 0
                yield self.ladder(temperatures, progress=min(0.999, self._done / self.planned_sweeps))
        run = self._simulation.result()
        self._blank = self._blank.having_seen(State.best_of(run))
        return run

    def iterate(self, temperatures: np.ndarray, sweeps: int) -> Generator[Ladder, None, Run]:
        """`measure`, kept in the history."""
        run = yield from self.measure(temperatures, sweeps)
        self.history.append(Iteration.of(run))
        return run

    def relax(
        self, move: Callable[[Run], np.ndarray], iterations: int, sweeps: int, averaged: int
    ) -> Iterator[Ladder]:
        """Moves the ladder after each run. The result is the mean of the last few, which evens out noise."""
        self.planned_sweeps = iterations * sweeps
        ladders = [self.start]
        for _ in range(iterations):
            run = yield from self.iterate(ladders[-1], sweeps)
            ladders.append(self._span.pin(move(run)))
        yield self.ladder(self._span.pin(np.mean(ladders[-max(1, averaged) :], axis=0)))

    def ladder(self, temperatures: np.ndarray, **details: Any) -> Ladder:
        details["cost"] = self._simulation.total_cost
        return replace(
            self._blank, temperatures=np.array(temperatures), history=tuple(self.history), **details
        )


def equal_shares(positions: np.ndarray, masses: np.ndarray, count: int) -> np.ndarray:
    """`count` points that cut into equal parts a mass spread evenly over each gap between `positions`."""
    cumulative = np.concatenate([[0], np.cumsum(masses)])
    return np.interp(np.linspace(0, cumulative[-1], count), cumulative, positions)
