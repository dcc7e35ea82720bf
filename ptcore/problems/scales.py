"""Temperature scales that follow from the weights."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from ptcore.problems.problem import Problem

PENALTY_SHARE = 1 / 3  # of `uncancelled_share`; spin glasses keep over 1, and Wishart problems about √α


def floor_temperature(problem: Problem, spins: np.ndarray, held: float = 1.5) -> float | None:
    """Where a local minimum holds about `held` T of energy in single moves; None if no move costs.

    Any warmer, and a replica in the right valley seldom sits at its floor.
    """
    costs = problem.space.move_costs(spins)
    costs = costs[costs > problem.tolerance]
    if len(costs) == 0:
        return None
    wanted = held * min(len(costs) / 50, max(1, len(costs) / 2000))

    def excess(log_t: float) -> float:
        x = np.maximum(costs / math.exp(log_t), 1.28)  # x / (1 + e^x) peaks there; keep it monotonic
        return float(np.sum(x * expit(-x))) - wanted

    return math.exp(brentq(excess, math.log(costs.min() / 100), math.log(costs.max())))


def unlocking_temperature(problem: Problem) -> float:
    """Below this the strongest bond, a penalty term for instance, is all but never broken."""
    return problem.space.strongest / 3


def uncancelled_share(problem: Problem, spins: np.ndarray) -> float:
    """The field on a typical spin, over its root mean square among all states.

    A good state of a glass lines its weights up. One that keeps a constraint makes large weights cancel.
    """
    space = problem.base.space
    usual = np.sqrt(space.squares + problem.h**2)
    shares = np.abs(space.move_costs(spins) / 2)[usual > 0] / usual[usual > 0]
    return float(np.median(shares)) if len(shares) else 1.0
