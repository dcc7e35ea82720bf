"""Families of problems that people bring, none of them in the paper. Each is made from a random generator."""

from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from ptcore.problems.classes import from_qubo, penalised, tour_costs
from ptcore.problems.problem import Problem


def symmetric(values: np.ndarray) -> np.ndarray:
    return np.triu(values, 1) + np.triu(values, 1).T


def graph(rng: Generator, size: int, degree: float) -> np.ndarray:
    return symmetric(1.0 * (rng.random((size, size)) < degree / size))


class Selection(NamedTuple):
    """The least xᵀ costs x with exactly so many `ones`."""

    costs: np.ndarray
    ones: int

    def penalised(self, penalty: float) -> Problem:
        return from_qubo(self.costs + penalty * (1 - 2 * self.ones * np.eye(len(self.costs))))


def portfolio(rng: Generator, size: int = 60, count: int = 10) -> Selection:
    """Risk from five factors, less the return."""
    loadings = 0.07 * rng.standard_normal((size, 5)) + [0.15, 0, 0, 0, 0]
    own = rng.uniform(0.01, 0.05, size) - rng.uniform(0, 0.2, size)
    return Selection(loadings @ loadings.T + np.diag(own), count)


def bisection(rng: Generator, size: int = 80) -> Selection:
    edges = graph(rng, size, 6)
    return Selection(np.diag(edges.sum(axis=1)) - edges, size // 2)


def densest_subgraph(rng: Generator, size: int = 60, count: int = 12) -> Selection:
    return Selection(-graph(rng, size, 0.3 * size) / 2, count)


def feature_selection(rng: Generator, size: int = 50, count: int = 8) -> Selection:
    """Redundancy among the features, less their relevance."""
    data = rng.standard_normal((100, 8)) @ rng.standard_normal((8, size + 1))
    related = np.abs(np.corrcoef((data + 2 * rng.standard_normal(data.shape)).T))
    return Selection(symmetric(related[1:, 1:]) / count - np.diag(related[0, 1:]), count)


def _colouring(rng: Generator, nodes: int = 80, colours: int = 3) -> Problem:
    one_each = np.kron(np.eye(nodes), 1 - 2 * np.eye(colours))
    return from_qubo(np.kron(graph(rng, nodes, 5), np.eye(colours)) / 2 + one_each)


def _exact_cover(rng: Generator, items: int = 48, sets: int = 160) -> Problem:
    planted = np.eye(items // 4)[rng.permutation(items) // 4]
    others = np.array([rng.permutation(items) < 4 for _ in range(sets - items // 4)]).T
    A = rng.permutation(np.hstack([planted, others]), axis=1)
    return from_qubo(A.T @ A - 2 * np.diag(A.sum(axis=0)))


def _least_squares(rng: Generator, size: int = 64) -> Problem:
    A = rng.standard_normal((size // 2, size))
    b = A @ rng.integers(0, 2, size) + 0.5 * rng.standard_normal(len(A))
    return from_qubo(A.T @ A - 2 * np.diag(b @ A))


def _hopfield(rng: Generator, size: int = 250) -> Problem:
    patterns = rng.choice([-1.0, 1.0], (size, size // 2))
    return Problem(symmetric(patterns @ patterns.T))


def _random_field(rng: Generator, side: int = 9) -> Problem:
    bonds = nx.to_numpy_array(nx.grid_graph([side] * 3, periodic=True))
    return Problem(bonds, 2.3 * rng.standard_normal(side**3))


def _chimera(rng: Generator, side: int = 5) -> Problem:
    line, cell, four = np.eye(side, k=1), np.kron([[0, 1], [0, 0]], np.ones((4, 4))), np.eye(4)
    bonds = np.kron(np.eye(side * side), cell)
    bonds += np.kron(np.kron(line, np.eye(side)), np.kron(np.diag([1, 0]), four))
    bonds += np.kron(np.kron(np.eye(side), line), np.kron(np.diag([0, 1]), four))
    return Problem(symmetric(bonds * rng.choice([-1.0, 1.0], bonds.shape)))


def _heavy_tails(rng: Generator, size: int = 80) -> Problem:
    return Problem(symmetric(rng.standard_t(2, (size, size))))


def _tour(rng: Generator, cities: int = 10) -> Problem:
    distance = np.rint(cdist(*[rng.uniform(0, 1000, (cities, 2))] * 2))
    return penalised(tour_costs(distance), 0.7 * distance.max())


def _max_2sat(rng: Generator, size: int = 150) -> Problem:
    """A clause costs (1 − a s)(1 − b s′) / 4."""
    J, h = np.zeros((size, size)), np.zeros(size)
    for _ in range(5 * size):
        pair, signs = np.sort(rng.choice(size, 2, replace=False)), rng.choice([-1, 1], 2)
        J[*pair] -= signs.prod() / 4
        h[pair] += signs / 4
    return Problem(symmetric(J), h)


def _communities(rng: Generator, size: int = 120) -> Problem:
    """Modularity, for a split in two."""
    edges = graph(rng, size, 6)
    return Problem(symmetric(edges - np.outer(*[edges.sum(axis=1)] * 2) / edges.sum()))


def _clustering(rng: Generator, points: int = 16, clusters: int = 3) -> Problem:
    distance = cdist(*[rng.random((points, 5))] * 2)
    one_each = np.kron(np.eye(points), 1 - 2 * np.eye(clusters))
    return from_qubo(np.kron(distance, np.eye(clusters)) / 2 + 5 * one_each)


Family = Callable[[Generator], Problem]
FAMILIES: dict[str, Family] = {
    "independent set": lambda rng: from_qubo(graph(rng, 150, 10) - np.eye(150)),
    "exact cover": _exact_cover,
    "least squares": _least_squares,
    "Hopfield": _hopfield,
    "random field": _random_field,
    "Chimera": _chimera,
    "heavy tails": _heavy_tails,
    "colouring": _colouring,
    "tour": _tour,
    "portfolio": lambda rng: portfolio(rng).penalised(0.3),
    "bisection": lambda rng: bisection(rng, 150).penalised(2),
    "densest subgraph": lambda rng: densest_subgraph(rng, 120, 20).penalised(12),
}
# Nothing was set on these, not even on other instances of them.
UNSEEN: dict[str, Family] = {
    "max-2-SAT": _max_2sat,
    "communities": _communities,
    "clustering": _clustering,
    "feature selection": lambda rng: feature_selection(rng).penalised(0.4),
}
