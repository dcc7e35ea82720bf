"""What every strategy is given, and what it yields."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ptcore.engine.budget import Budget
from ptcore.engine.results import State
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder


class Setup(NamedTuple):
    problem: Problem
    ladder: Ladder
    budget: Budget
    start: np.ndarray | None = None
    bonds: np.ndarray | None = None  # [2, bond]: the strong ones, if states can be recombined along them


# One run from a seed. It yields its best so far every few hundredths of a second, and ends when the budget
# is spent, or sooner if a fresh run would do better.
Strategy = Callable[[Setup, int], Iterator[State]]
