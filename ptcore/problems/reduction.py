"""Graph reduction: spins with at most two neighbours are removed. It keeps the ground state, but no average.

The best value of such a spin follows from its neighbours', and what it then gains is a function of two spins:
a coupling between them, and a field on each. Trees and chains vanish altogether.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ptcore.problems.exact import MAX_EXACT_SPINS
from ptcore.problems.problem import Problem

LEAST_SHARE = 0.005  # of the spins; a layer that removes fewer is the last


class _Layer(NamedTuple):
    gone: np.ndarray  # for each spin; no two that go are neighbours
    ends: np.ndarray  # [2, gone spin]: its neighbours, by their index among those that stay
    weights: np.ndarray  # to them; zero for a neighbour that it lacks
    fields: np.ndarray


class Reduction(NamedTuple):
    problem: Problem  # what is left. Its energies differ from the whole's by a constant.
    layers: tuple[_Layer, ...] = ()

    def whole(self, spins: np.ndarray) -> np.ndarray:
        """With each removed spin at its best."""
        for gone, ends, weights, fields in reversed(self.layers):
            stayed = spins
            spins = np.empty(len(gone), np.int8)
            spins[~gone] = stayed
            spins[gone] = np.where((weights * stayed[ends]).sum(axis=0) + fields < 0, -1, 1)
        return spins

    def part(self, spins: np.ndarray) -> np.ndarray:
        for layer in self.layers:
            spins = spins[~layer.gone]
        return spins


def _layer(J: Any, h: np.ndarray, rng: np.random.Generator) -> _Layer:
    degree = np.diff(J.indptr)
    low = np.flatnonzero(degree <= 2)
    present = np.arange(2)[:, None] < degree[low]
    entries = np.where(present, J.indptr[low] + np.arange(2)[:, None], J.nnz)
    ends = np.append(J.indices, 0)[entries]
    weights = np.append(J.data, 0)[entries]
    rank = np.zeros(len(h), int)
    rank[low] = 1 + rng.permutation(len(low))
    # Of neighbours, only the first in a random order goes. One spin always stays.
    goes = np.flatnonzero((rank[low] > rank[ends] * present).all(axis=0))[: len(h) - 1]
    gone = np.zeros(len(h), bool)
    gone[low[goes]] = True
    return _Layer(gone, (np.cumsum(~gone) - 1)[ends[:, goes]] * present[:, goes], weights[:, goes], h[gone])


def _without(J: Any, h: np.ndarray, layer: _Layer) -> tuple[Any, np.ndarray]:
    gone, (a, b), (u, v), field = layer
    both, first, second, neither = (np.abs(field + pull) / 4 for pull in (u + v, u - v, v - u, -u - v))
    J = J[~gone][:, ~gone]
    h = h[~gone]
    bonds = sparse.csr_array((np.where(v, (both - first) + (neither - second), 0), (a, b)), J.shape)
    h = h + np.bincount(a, (both - neither) + (first - second), len(h))
    return J + bonds + bonds.T, h + np.bincount(b, (both - neither) - (first - second), len(h))


def reduced(problem: Problem, in_time: Callable[[], bool] = lambda: True) -> Reduction:
    """It stops at a size that can be enumerated, or after the layer in which the time runs out."""
    if problem.size <= MAX_EXACT_SPINS or ((problem.J != 0).sum(axis=1) > 2).all():
        return Reduction(problem)
    J = sparse.csr_array(problem.J)
    h = problem.h
    rng = np.random.default_rng(0)
    layers = []
    while len(h) > MAX_EXACT_SPINS:
        layers.append(_layer(J, h, rng))
        J, h = _without(J, h, layers[-1])
        if layers[-1].gone.mean() < LEAST_SHARE or not in_time():
            break
    return Reduction(Problem(J, h), tuple(layers))
