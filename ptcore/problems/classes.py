"""The five problem classes of Rozada, Aramon, Machta and Katzgraber (2019), with their Table 1; two on
which single flips do badly; and the textbook's ferromagnet.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np
from scipy import sparse

from ptcore.errors import InputError, one_of, valid_seed, whole_number
from ptcore.problems.limits import MAX_SPINS, check_size
from ptcore.problems.problem import Origin, Problem

DEFAULT_ALPHA = 0.75
GAUSSIAN_SCALE = 1e5
FERROMAGNET = "2d-ferromagnet"
ONSAGER_TEMPERATURE = 2 / math.log(1 + math.sqrt(2))  # its T_c, on an infinite lattice


def from_qubo(Q: np.ndarray) -> Problem:
    """xᵀ Q x up to a constant, for a symmetric Q."""
    return Problem((np.diag(np.diag(Q)) - Q) / 2, -Q.sum(axis=1) / 2)


def penalised(costs: np.ndarray, penalty: float) -> Problem:
    """xᵀ costs x, with `penalty` × (sum − 1)² on each row and column. H differs from it by a constant."""
    side = math.isqrt(len(costs))
    eye = np.eye(side)
    ones = np.ones((side, side))
    Q = (costs + costs.T) / 2 + penalty * (np.kron(eye, ones) + np.kron(ones, eye) - 4 * np.eye(side * side))
    return from_qubo(Q)


def tour_costs(distance: np.ndarray) -> np.ndarray:
    """A row is a city, and a column its place in the tour."""
    return np.kron(distance, np.roll(np.eye(len(distance)), 1, axis=1))


def _side(dimensions: int, size: int, what: str = "") -> int:
    side = round(size ** (1 / dimensions))
    # On a side of 2 the two periodic neighbours of a site would be the same site.
    if side**dimensions != size or side < 3:
        below = max(3, int(size ** (1 / dimensions)))
        shape = {2: "a square", 3: "a cube", 4: "a fourth power"}[dimensions]
        raise InputError(
            f"A {what or f'{dimensions}D lattice'} needs a size that is {shape} with a side of 3 or more, "
            f"not {size}; try {below**dimensions} or {(below + 1) ** dimensions}."
        )
    return side


def _periodic(dimensions: int, size: int, weights: np.ndarray) -> Problem:
    sites = np.arange(size).reshape((_side(dimensions, size),) * dimensions)
    rows = np.tile(sites.ravel(), dimensions)
    columns = np.concatenate([np.roll(sites, -1, axis).ravel() for axis in range(dimensions)])
    bonds = sparse.coo_array((weights, (rows, columns)), shape=(size, size))
    return Problem(bonds + bonds.T)


def _lattice(
    dimensions: int, size: int, rng: np.random.Generator, alpha: float, gaussian: bool = False
) -> Problem:
    bonds = dimensions * size
    weights = rng.standard_normal(bonds) if gaussian else rng.choice([-1.0, 1.0], bonds)
    return _periodic(dimensions, size, weights)


def _ferromagnet(size: int, rng: np.random.Generator, alpha: float) -> Problem:
    problem = _periodic(2, size, np.ones(2 * size))
    problem.ground_energy = -2.0 * size
    problem.planted_spins = np.ones(size, np.int8)
    return problem


def _tour(size: int, rng: np.random.Generator, alpha: float) -> Problem:
    """Cities at random in a square of side 1,000, with a spin for each city and place in the tour."""
    cities = rng.uniform(0, 1000, (math.isqrt(size), 2))
    distance = np.rint(np.linalg.norm(cities[:, None] - cities, axis=-1))
    return penalised(tour_costs(distance), distance.max())


def _symmetric(values: np.ndarray) -> np.ndarray:
    upper = np.triu(values, 1)
    return upper + upper.T


def _sk_bimodal(size: int, rng: np.random.Generator, alpha: float) -> Problem:
    return Problem(_symmetric(rng.choice([-1.0, 1.0], (size, size))))


def _sk_gaussian(size: int, rng: np.random.Generator, alpha: float) -> Problem:
    return Problem(_symmetric(GAUSSIAN_SCALE * rng.standard_normal((size, size))))


def _wishart(size: int, rng: np.random.Generator, alpha: float) -> Problem:
    """The planted ensemble of Hamze et al. (2019): every column of W is orthogonal to all-ones."""
    R = rng.standard_normal((size, max(1, round(alpha * size))))
    W = (R - R.mean(axis=0)) * math.sqrt(size / (size - 1))
    planted = rng.choice([-1.0, 1.0], size)
    problem = Problem(_symmetric(-(W @ W.T) / size) * np.outer(planted, planted))
    problem.ground_energy = problem.energy(planted)
    problem.planted_spins = planted.astype(np.int8)
    return problem


@dataclass(frozen=True)
class ProblemClass:
    title: str
    build: Callable[[int, np.random.Generator, float], Problem]
    table: dict[int, tuple[float, float, int]]  # Table 1: N → T_min, T_max, M
    demo_sizes: tuple[int, ...]
    critical: float = 0.0  # T_c, over √N where `extensive`; 0 if there is none
    extensive: bool = False  # whether temperatures grow as √N
    dimensions: int = 0  # of a lattice; 0 for a dense graph

    @property
    def usual_size(self) -> int:
        return min(self.table) if self.table else self.demo_sizes[1]


CLASSES = {
    "wishart": ProblemClass(
        "Wishart (planted)", _wishart, dict.fromkeys((64, 128), (0.115, 1.4, 30)), (16, 32, 48), 0.25
    ),
    "3d-bimodal": ProblemClass(
        "3D lattice, ±1",
        partial(_lattice, 3),
        {216: (0.6, 2.0, 10), 512: (0.6, 2.0, 10), 1000: (0.6, 2.5, 20)},
        (27, 64, 125),
        1.1,
        dimensions=3,
    ),
    "4d-bimodal": ProblemClass(
        "4D lattice, ±1",
        partial(_lattice, 4),
        {256: (0.5, 2.0, 15), 625: (0.5, 2.5, 15), 1296: (0.6, 3.0, 30)},
        (81,),
        2.0,
        dimensions=4,
    ),
    "sk-bimodal": ProblemClass(
        "Fully connected (SK), ±1",
        _sk_bimodal,
        dict.fromkeys((256, 576, 1024), (2.0, 80.0, 60)),
        (16, 64, 128),
        1.0,
        extensive=True,
    ),
    "sk-gaussian": ProblemClass(
        "Fully connected (SK), Gaussian",
        _sk_gaussian,
        dict.fromkeys((256, 576, 1024), (5e5, 1e7, 60)),
        (16, 64, 128),
        GAUSSIAN_SCALE,
        extensive=True,
    ),
    "2d-gaussian": ProblemClass(
        "2D lattice, Gaussian", partial(_lattice, 2, gaussian=True), {}, (100, 256, 400, 1024), dimensions=2
    ),
    "tour": ProblemClass("Tour (one-hot penalties)", _tour, {}, (100, 256, 400, 576)),
    FERROMAGNET: ProblemClass(
        "2D ferromagnet", _ferromagnet, {}, (100, 400, 1024), ONSAGER_TEMPERATURE, dimensions=2
    ),
}
PAPER_CLASSES = tuple(name for name, family in CLASSES.items() if family.table)


def check_class(problem_class: str, size: object) -> int:
    """`size`, if the class has instances of that many spins."""
    family = CLASSES[one_of("problem class", problem_class, CLASSES)]
    spins = whole_number("The size", size, 2, MAX_SPINS)
    check_size(spins, dense=not family.dimensions)
    if family.dimensions:
        _side(family.dimensions, spins)
    elif problem_class == "tour":
        _side(2, spins, "tour has a spin for each city and place, and")
    return spins


def generate(problem_class: str, size: int, seed: int = 1, *, alpha: float = DEFAULT_ALPHA) -> Problem:
    """A random instance of one of the benchmark classes.

    Parameters
    ----------
    problem_class
        "wishart", "3d-bimodal", "4d-bimodal", "sk-bimodal" or "sk-gaussian", which are the paper's;
        "2d-gaussian" or "tour", on which single flips do badly; or "2d-ferromagnet", the textbook's Ising
        model, which is the same for every seed.
    size
        The number of spins. For a lattice it is a power of the side, and for a tour the square of the
        number of cities.
    seed
        The same seed gives the same instance.
    alpha
        For "wishart" alone: the number of equations for each spin. A smaller one makes the problem harder,
        down to a point.

    Returns
    -------
    Problem
        The `ground_energy` is known for the ferromagnet, and for a Wishart instance, where it is planted.

    References
    ----------
    Rozada, Aramon, Machta and Katzgraber, "Effects of setting temperatures in the parallel tempering
    Monte Carlo algorithm" (2019). The Wishart ensemble is that of Hamze and others (2019).

    Examples
    --------
    >>> import ptcore
    >>> ptcore.generate("3d-bimodal", 64, seed=7)
    Problem(64 spins, 192 edges)
    """
    size = check_class(problem_class, size)
    if not isinstance(alpha, Real) or not 0 < alpha <= 4:
        raise InputError(f"Wishart α must be above 0 and at most 4, not {alpha}.")
    family = CLASSES[problem_class]
    problem = family.build(size, np.random.default_rng(valid_seed(seed)), alpha)
    problem.origin = Origin(problem_class, seed, alpha)
    if family.critical and (problem_class != "wishart" or alpha == DEFAULT_ALPHA):
        problem.critical_temperature = family.critical * (math.sqrt(size) if family.extensive else 1)
    return problem


def table_settings(problem_class: str, size: int) -> tuple[float, float, int]:
    """T_min, T_max and M from Table 1, carried over from the nearest size if this one is not listed."""
    family = CLASSES[problem_class]
    nearest = min(family.table, key=lambda listed: abs(math.log(listed / size)))
    t_min, t_max, replicas = family.table[nearest]
    growth = math.sqrt(size / nearest)
    if family.extensive:
        t_min = t_min * growth
        t_max = t_max * growth
    if size > max(family.table):  # energy histograms narrow as 1/√N, and the ladder must keep up
        replicas = min(64, round(replicas * growth))
    return t_min, t_max, replicas
