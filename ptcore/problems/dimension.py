"""The shape of a problem's graph. Its dimension comes from how fast the neighbourhood of a spin grows."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ptcore.problems.problem import Problem, once_for_each_problem

MOST_NEIGHBOURS = 24  # of a spin in a sparse graph, on average
ROOTS, RADIUS = 15, 8
LOW = 2.5  # above it, the spins on which two copies differ form one cluster


def _growth(J: Any, root: int) -> float:
    """In d dimensions, twice as far away there are 2^(d − 1) times as many spins."""
    seen = {root}
    shell = {root}
    counts = [1]
    while shell and len(counts) <= RADIUS and len(seen) < 5000:
        shell = {
            near for site in shell for near in J.indices[J.indptr[site] : J.indptr[site + 1]].tolist()
        } - seen
        seen |= shell
        if len(seen) > 0.45 * J.shape[0]:  # the far side is near, and bends the count
            break
        counts.append(len(shell))
    half = (len(counts) - 1) // 2
    return 1 + math.log2(counts[2 * half] / counts[half]) if half > 1 and counts[-1] else math.inf


def mean_neighbours(problem: Problem) -> float:
    return 2 * problem.edges / problem.size


def is_sparse(problem: Problem) -> bool:
    return MOST_NEIGHBOURS >= mean_neighbours(problem) != problem.size - 1


@once_for_each_problem
def low_dimension(problem: Problem) -> float | None:
    """None if it is high, or the graph is too small to tell."""
    if not is_sparse(problem):
        return None
    J = sparse.csr_array(problem.J)
    roots = np.random.default_rng(0).integers(problem.size, size=ROOTS)
    dimension = float(np.median([_growth(J, root) for root in roots.tolist()]))
    return dimension if dimension < LOW else None


@once_for_each_problem
def square_side(problem: Problem) -> int:
    """The side, if the spins are those of a square lattice, periodic or not, numbered row by row; else 0."""
    side = math.isqrt(problem.size)
    if side < 3 or side**2 != problem.size or not problem.size <= problem.edges <= 2 * problem.size:
        return 0
    one, other = (np.array(np.divmod(end, side)) for end in sparse.coo_array(problem.J).nonzero())
    apart = np.abs(one - other)
    return side if (np.minimum(apart, side - apart).sum(axis=0) == 1).all() else 0
