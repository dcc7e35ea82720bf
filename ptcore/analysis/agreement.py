"""How far independent runs of a ladder, from random spins, agree on the lowest energy."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptcore.analysis.thresholds import RELATED
from ptcore.engine.results import State
from ptcore.problems.problem import Problem
from ptcore.reporting import Frozen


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
    def best(self) -> State:
        return State(float(self.energy[-1].min()), self.states[self.energy[-1].argmin()])

    def agreement(self, problem: Problem, lowest: float) -> Agreement:
        hit = self.energy[-1] <= lowest + problem.tolerance
        if not hit.any():
            return Agreement(0, np.inf, 0.0, self.work)
        arrival = float(self.found_at[hit].mean())
        first, second = np.triu_indices(hit.sum(), 1)
        scattered = problem.space.unrelated(self.states[hit][first], self.states[hit][second], RELATED)
        return Agreement(int(hit.sum()), arrival, float(self.sweeps[-1]) / arrival, self.work, scattered)
