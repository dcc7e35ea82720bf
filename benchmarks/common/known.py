"""Problems whose optimum is known without ptcore: published, planted, or found by an exact method."""

import csv
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dimod
import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import ptcore
from ptcore.problems.classes import from_qubo, penalised, tour_costs
from ptcore.problems.states import energy_at


class Known(NamedTuple):
    problem: ptcore.Problem  # without its `ground_energy`, so that a diagnosis is blind to the answer
    optimum: float  # as an energy


def published(path: Path, kind: str, objective: float) -> Known:
    problem = ptcore.read(path, kind)
    return Known(ptcore.Problem(problem.J, problem.h), energy_at(problem, objective))


def wishart(size: int, alpha: float, seed: int) -> Known:
    planted = ptcore.generate("wishart", size, seed, alpha=alpha)
    assert planted.ground_energy is not None
    return Known(ptcore.Problem(planted.J), planted.ground_energy)


def strip(width: int, length: int, weights: str, seed: int) -> Known:
    """An open lattice, solved spin by spin over the states of the last `width`. A chain has fields too."""
    rng, size = np.random.default_rng([width, length, seed]), width * length
    draw = {
        "±1": lambda: rng.choice([-1.0, 1.0], size),
        "normal": lambda: rng.standard_normal(size),
        "log-normal": lambda: rng.choice([-1.0, 1.0], size) * rng.lognormal(0, 1.5, size),
    }[weights]
    sites = np.arange(size)
    left, up, h = draw() * (sites % width > 0), draw() * (sites >= width), 0.3 * draw() * (width == 1)
    states = np.arange(2**width)  # the lowest bit is the newest spin
    newest, previous, lowest = 1 - 2 * (states & 1), 1 - 2 * (states >> 1 & 1), np.zeros(2**width)
    for site in sites:
        above = up[site] * newest
        lowest = np.minimum(lowest[states >> 1] - above, lowest[states >> 1 | 1 << width - 1] + above)
        lowest -= newest * (left[site] * previous + h[site])
    J = sparse.diags_array(left[1:], offsets=1) + sparse.diags_array(up[width:], offsets=width)
    return Known(ptcore.Problem(J + J.T, h), float(lowest.min()))


def _permutations(costs: np.ndarray, penalty: float, best: float) -> Known:
    """`best` is the least cost of a permutation. The empty square pays every penalty and no cost."""
    problem, side = penalised(costs, penalty), round(len(costs) ** 0.5)
    return Known(problem, float(problem.energy(-np.ones(side * side)) + best - 2 * side * penalty))


def assignment(side: int, seed: int) -> Known:
    costs = np.random.default_rng([side, seed]).integers(1, 100, (side, side))
    return _permutations(np.diag(costs.ravel()), 100, costs[linear_sum_assignment(costs)].sum())


def tour(cities: int, seed: int) -> Known:
    """Random points in a square, solved by Held and Karp's recursion over subsets."""
    points = np.random.default_rng([cities, seed]).uniform(0, 1000, (cities, 2))
    distance = np.rint(cdist(points, points))
    shortest = np.full((2**cities, cities), np.inf)  # from city 0, through a set, to one of its members
    shortest[1, 0] = 0
    for visited, city in itertools.product(range(3, 2**cities, 2), range(1, cities)):
        if visited >> city & 1:
            shortest[visited, city] = (shortest[visited ^ 1 << city] + distance[city]).min()
    return _permutations(tour_costs(distance), distance.max(), (shortest[-1] + distance[0]).min())


def xorsat(bits: int, seed: int) -> Known:
    """Planted parities of three bits, with each bit in three. The answer is a needle below a wide plateau."""
    rng = np.random.default_rng([bits, seed])
    triples = np.zeros((1, 3), int)
    while (np.diff(np.sort(triples)) == 0).any():
        triples = np.stack([rng.permutation(bits) for _ in range(3)], axis=1)
    # A clause costs (sum − 2 × carry − parity)², with a carry bit of its own.
    A = np.hstack([np.eye(bits)[triples].sum(axis=1), -2 * np.eye(bits)])
    planted = rng.integers(0, 2, bits)
    carry, parity = np.divmod(planted[triples].sum(axis=1), 2)
    problem = from_qubo(A.T @ A - 2 * np.diag(parity @ A))
    return Known(problem, float(problem.energy(2 * np.append(planted, carry) - 1)))


_WISHART = {0.75: (32, 64, 96, 128, 256), 1.0: (128, 192), 0.5: (48, 64, 80), 0.25: (32, 40, 48, 64)}
_CHAINS = {"normal": (100, 300, 1000), "log-normal": (60, 150, 400)}
_STRIPS = {
    "normal": ((4, 40), (10, 10), (14, 14), (8, 50), (12, 80)),
    "±1": ((12, 12), (6, 80), (14, 50), (10, 100), (12, 150)),
}
GENERATED: list[tuple[str, str, Callable[[int], Known]]] = [
    *(("Wishart", f"{n}, α = {a}", partial(wishart, n, a)) for a in _WISHART for n in _WISHART[a]),
    *(("chains", f"{n}, {w}", partial(strip, 1, n, w)) for w in _CHAINS for n in _CHAINS[w]),
    *(("strips", f"{a} × {b}, {w}", partial(strip, a, b, w)) for w in _STRIPS for a, b in _STRIPS[w]),
    *(("assignments", str(n), partial(assignment, n)) for n in (5, 8, 11, 14, 18, 24)),
    *(("tours", str(n), partial(tour, n)) for n in (6, 8, 10, 11, 12, 14)),
    *(("XORSAT", str(n), partial(xorsat, n)) for n in (32, 64, 96, 112, 128, 160)),
]


def half(which: int, folder: Path) -> Iterator[tuple[str, str, Callable[[], Known]]]:
    """Half 0 or 1, as family, name and maker: every other public file, and one seed of each other kind."""
    tables = (folder / "optima.csv", folder / "hard" / "optima.csv")
    rows = [(table.parent, row) for table in tables for row in csv.DictReader(table.read_text().splitlines())]
    for parent, row in rows[which::2]:
        make = partial(published, parent / row["file"], row["kind"], float(row["objective"]))
        yield "public files", row["file"], make
    for family, name, generate in GENERATED:
        yield family, name, partial(generate, 101 + which)


def as_bqm(problem: ptcore.Problem) -> dimod.BinaryQuadraticModel:
    upper = sparse.triu(sparse.coo_array(problem.J))
    return dimod.BQM.from_numpy_vectors(-problem.h, (upper.row, upper.col, -upper.data), 0, "SPIN")
