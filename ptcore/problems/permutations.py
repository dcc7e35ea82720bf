"""Tours and assignments as spins: a square of 0s and 1s, in which each row and column should hold one 1."""

import math

import numpy as np

from ptcore.problems.problem import Problem


def from_qubo(Q: np.ndarray) -> Problem:
    """xᵀ Q x up to a constant, for a symmetric Q."""
    return Problem((np.diag(np.diag(Q)) - Q) / 2, -Q.sum(axis=1) / 2)


def penalised(costs: np.ndarray, penalty: float) -> Problem:
    """xᵀ costs x, with `penalty` × (sum − 1)² on each row and column. H differs from it by a constant."""
    side = math.isqrt(len(costs))
    eye, ones = np.eye(side), np.ones((side, side))
    Q = (costs + costs.T) / 2 + penalty * (np.kron(eye, ones) + np.kron(ones, eye) - 4 * np.eye(side * side))
    return from_qubo(Q)


def tour_costs(distance: np.ndarray) -> np.ndarray:
    """A row is a city, and a column its place in the tour."""
    return np.kron(distance, np.roll(np.eye(len(distance)), 1, axis=1))
