"""QUBOs with penalties on groups, built from their definition and then shuffled."""

from typing import NamedTuple

import numpy as np

import ptcore
from tests import truth


class Constrained(NamedTuple):
    problem: ptcore.Problem
    groups: list  # of sets of variables
    on: int
    counts: list

    def feasible(self, states):
        pairs = zip(self.groups, self.counts, strict=True)
        return np.all([(states[..., list(group)] == self.on).sum(axis=-1) == k for group, k in pairs], axis=0)


def constrained(costs, groups, penalties, seed=0, on=1, wanted=1):
    """xᵀ costs x + Σ penalty × (Σ x − wanted)², up to a constant."""
    Q = (costs + costs.T) / 2
    counts = np.broadcast_to(wanted, len(groups)).tolist()
    for group, penalty, k in zip(groups, np.broadcast_to(penalties, len(groups)), counts, strict=True):
        Q[np.ix_(group, group)] += penalty
        Q[group, group] -= 2 * k * penalty
    order = np.random.default_rng(seed).permutation(len(Q))
    Q, place = Q[np.ix_(order, order)], np.argsort(order)
    problem = ptcore.Problem(-truth.symmetric(Q) / 2, -on * Q.sum(axis=1) / 2)
    return Constrained(problem, [frozenset(place[group].tolist()) for group in groups], on, counts)


def rows(sizes, first=0):
    return np.split(first + np.arange(sum(sizes)), np.cumsum(sizes)[:-1])


def square(side, first=0):
    grid = first + np.arange(side * side).reshape(side, side)
    return [*grid, *grid.T]


def distances(cities, seed):
    points = np.random.default_rng(seed).uniform(0, 100, (cities, 2))
    return np.rint(np.linalg.norm(points[:, None] - points, axis=-1))


def tour(cities, seed, strength=1.0):
    """`strength` is the penalty, as a share of the longest distance."""
    lengths = distances(cities, seed)
    costs = np.kron(lengths, np.roll(np.eye(cities), 1, axis=1))
    return constrained(costs, square(cities), round(strength * lengths.max()), seed)
