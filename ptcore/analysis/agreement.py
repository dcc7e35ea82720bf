"""How far independent runs agree on the lowest energy, and whether rounding is seen to matter to that."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptcore.analysis.thresholds import RELATED
from ptcore.engine.moves.registry import model_of
from ptcore.problems.problem import Problem
from ptcore.reporting import Frozen
from ptcore.text import rounded


class Agreement(NamedTuple):
    hits: int  # runs that reached the lowest energy known
    arrival: float  # the mean sweep at which they did
    lead: float  # how many times as long as that they have run
    work: float  # seconds of each run, by the cost model
    scattered: bool = False  # whether they got there in unrelated states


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
        arrival, (first, second) = float(self.found_at[hit].mean()), np.triu_indices(hit.sum(), 1)
        scattered = problem.space.unrelated(self.states[hit][first], self.states[hit][second], RELATED)
        return Agreement(int(hit.sum()), arrival, float(self.sweeps[-1]) / arrival, self.work, scattered)


def near_ties(problem: Problem, energies: Sequence[float]) -> list[str]:
    """A warning, if the two lowest of these differ by less than rounding typically moves an energy.

    It catches what the weights alone do not show, such as a partition of real numbers.
    """
    gaps = np.array(energies) - min(energies, default=0) if np.isfinite(energies).any() else np.empty(0)
    gap = gaps[gaps > problem.tolerance].min(initial=np.inf)
    if gap == np.inf or problem.rounding_warning:
        return []
    model = model_of(problem)
    # The errors of the terms add like a random walk.
    error = model.unit * min(model.slack, np.sqrt(problem.edges + problem.size))
    if gap > error:
        return []
    return [
        f"The search works on rounded weights, which moves an objective by about {rounded(error, 1)}. The "
        f"best states found lie only {rounded(gap, 1)} apart, so rounding could change which is best. "
        "Whole-number weights are exact."
    ]
