"""Independent runs of a ladder from random spins, and how far they agree on the lowest energy."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptcore.engine.results import Frozen
from ptcore.engine.simulation import Simulation, advance_together, spawn_seed
from ptcore.problems.moves import kept_groups, with_moves
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder

RUNS = 8
RELATED = 0.4  # the least overlap of two states that lie in one valley


class Agreement(NamedTuple):
    hits: int  # runs that reached the lowest energy known
    arrival: float  # the mean sweep at which they did
    lead: float  # how many times as long as that they have run
    work: float  # seconds of each run, by the cost model
    scattered: bool = False  # whether they got there in unrelated states


def _scattered(problem: Problem, states: np.ndarray) -> bool:
    """Most pairs are alike neither in their spins nor in their bonds, which a flipped domain leaves alone."""
    first, second = np.triu_indices(len(states), 1)
    if groups := kept_groups(problem):  # most spins are off in every state, so only those that are on count
        on = np.delete(states, groups.free, axis=1) == groups.on
        return bool(
            2 * np.count_nonzero((on[first] & on[second]).sum(axis=1) < RELATED * on[0].sum()) > len(first)
        )
    alike = (states[first] * states[second]).astype(float)
    apart = alike[np.abs(alike.mean(axis=1)) < RELATED]
    if 2 * len(apart) <= len(alike):
        return False
    weights = abs(problem.J)
    bonds = (apart.T * (weights @ apart.T)).sum(axis=0)
    return bool(2 * np.count_nonzero(bonds < RELATED * weights.sum()) > len(alike))


@dataclass(frozen=True, eq=False)
class IndependentRuns(Frozen):
    sweeps: np.ndarray  # of each run, at each look
    energy: np.ndarray  # [look, run]: the best so far
    found_at: np.ndarray  # for each run, the sweep of its best
    states: np.ndarray  # [run, spin]: its best
    work: float
    sweep_seconds: float  # as measured
    sweep_flips: float

    @property
    def best(self) -> tuple[float, np.ndarray]:
        return float(self.energy[-1].min()), self.states[self.energy[-1].argmin()]

    def agreement(self, problem: Problem, lowest: float) -> Agreement:
        hit = self.energy[-1] <= lowest + problem.tolerance
        if not hit.any():
            return Agreement(0, np.inf, 0.0, self.work)
        arrival, scattered = float(self.found_at[hit].mean()), _scattered(problem, self.states[hit])
        return Agreement(int(hit.sum()), arrival, float(self.sweeps[-1]) / arrival, self.work, scattered)


class Squad:
    """`RUNS` runs that keep in step."""

    TURN_SECONDS = 0.008  # of each run between two yields, by the cost model

    def __init__(self, problem: Problem, ladder: Ladder, seed: int) -> None:
        problem = with_moves(problem, ladder.moves)
        self._runs = [
            Simulation(problem, ladder.temperatures, spawn_seed(seed, k), ladder.swaps) for k in range(RUNS)
        ]
        self._step = self._runs[0].model.step_seconds(len(ladder.temperatures), 0.15)
        self._looks: dict[int, list[float]] = {}

    def advance_to(self, work: float) -> Iterator[None]:
        """Until each has run for so many seconds by the cost model, and for one sweep at least."""
        while (left := max(1, int(work / self._step)) - self._runs[0].sweeps) > 0:
            advance_together(self._runs, min(left, max(1, int(self.TURN_SECONDS / self._step))))
            yield None

    def look(self) -> IndependentRuns:
        runs, sweeps = self._runs, self._runs[0].sweeps
        self._looks[sweeps] = [run.best_energy for run in runs]
        return IndependentRuns(
            np.array(list(self._looks)),
            np.array(list(self._looks.values())),
            np.array([run.best_sweep for run in runs]),
            np.array([run.best_spins for run in runs]),
            sweeps * self._step,
            sum(run.seconds for run in runs) / RUNS / sweeps,
            runs[0].cost.flips / sweeps,
        )
