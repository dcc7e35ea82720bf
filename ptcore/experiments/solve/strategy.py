"""What every strategy is given, and what it yields."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ptcore.engine.budget import Budget
from ptcore.engine.simulation import Simulation
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder


class State(NamedTuple):
    energy: float = np.inf
    spins: np.ndarray = np.empty(0, np.int8)

    @classmethod
    def of(cls, problem: Problem, spins: np.ndarray | None) -> "State":
        return cls() if spins is None else cls(problem.energy(spins), spins)

    @classmethod
    def best_of(cls, run: Simulation) -> "State":
        return cls(run.best_energy, run.best_spins)

    def or_lower(self, other: "State") -> "State":
        return other if other.energy < self.energy else self


class Setup(NamedTuple):
    problem: Problem
    ladder: Ladder
    budget: Budget
    start: np.ndarray | None = None
    bonds: np.ndarray | None = None  # [2, bond]: the strong ones, if states can be recombined along them


# One run from a seed. It yields its best so far every few hundredths of a second, and ends when the budget
# is spent, or sooner if a fresh run would do better.
Strategy = Callable[[Setup, int], Iterator[State]]
