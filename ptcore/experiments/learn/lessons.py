"""The small experiments of the Learn page, on the real kernels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ptcore.engine.copies import Copies
from ptcore.engine.pool import last
from ptcore.engine.results import Run, Trace
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.experiments.compare.comparison import Comparison, compare_steps, prepare
from ptcore.experiments.compare.plan import Plan
from ptcore.problems.classes import generate, penalised, tour_costs
from ptcore.problems.problem import Problem

SIDE = 16
CITIES = 20
FRAMES = 48
WINDOW = 120  # sweeps of trajectory on show


@dataclass(frozen=True, eq=False)
class Escape:
    work: tuple[int, ...]
    alone: tuple[float, ...]  # energies above the best known
    tempered: tuple[float, ...]
    agreement: tuple[np.ndarray, np.ndarray]  # of each one's spins with the best state
    progress: float


def _square_glass(seed: int) -> Problem:
    sites = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    ends = np.tile(sites.ravel(), 2), np.concatenate([np.roll(sites, 1, axis).ravel() for axis in (0, 1)])
    bonds = sparse.coo_array((np.random.default_rng(seed).standard_normal(2 * sites.size), ends))
    return Problem(bonds + bonds.T)


def escape(cold: float, seed: int) -> Iterator[Escape | None]:
    """One chain beside a ladder of 12, for equal work."""
    problem = _square_glass(seed)
    reference = Simulation(problem, np.geomspace(0.1, 1.6, 32), spawn_seed(seed, "reference"))
    for _ in reference.chunks(40_000):
        yield None
    best = reference.best_spins
    runs = Simulation(problem, [cold], seed), Simulation(problem, np.geomspace(cold, 1.6, 12), seed)
    marks, rows = np.unique(np.geomspace(2, 10_000, FRAMES).astype(int)), []
    for mark in marks.tolist():
        runs[0].advance(12 * mark - runs[0].sweeps)
        runs[1].advance(mark - runs[1].sweeps)
        rows.append((12 * mark, *(float(run.energies()[0]) - reference.best_energy for run in runs)))
        # A state and its mirror image have the same energy; show the nearer.
        alone, tempered = (
            each * (1 if each.sum() >= 0 else -1) for each in (run.spins(0) * best for run in runs)
        )
        work, *energies = zip(*rows, strict=True)
        yield Escape(work, energies[0], energies[1], (alone, tempered), len(rows) / len(marks))


@dataclass(frozen=True, eq=False)
class Watched:
    run: Run
    paths: Trace
    progress: float


def wander(replicas: int, seed: int) -> Iterator[Watched]:
    simulation = Simulation(generate("3d-bimodal", 64, seed), np.geomspace(0.9, 2.5, replicas), seed)
    pieces = []
    for frame in range(1, 2 * FRAMES + 1):
        pieces.append(simulation.trace(6))
        yield Watched(simulation.result(), Trace.joined(pieces[-WINDOW // 6 :]), frame / FRAMES / 2)


def overlap(cold: float, hot: float, seed: int) -> Iterator[Watched]:
    simulation = Simulation(generate("3d-bimodal", 216, seed), [cold, hot], seed)
    simulation.advance(2000)
    simulation.clear_statistics()
    pieces = []
    for frame in range(1, 9):
        pieces.append(simulation.trace(600, 4))
        yield Watched(simulation.result(), Trace.joined(pieces), frame / 8)


CONTRASTED = {"smooth": ("3d-bimodal", 216), "first-order": ("wishart", 64)}


@dataclass(frozen=True, eq=False)
class Contrast:
    sides: dict[str, Comparison]
    progress: float


def contrast(seed: int) -> Iterator[Contrast]:
    plan = Plan(("geometric", "feedback"), reference_sweeps=50_000, race_seconds=0.6, seed=seed)
    sides: dict[str, Comparison] = {}
    for at, (name, (problem_class, size)) in enumerate(CONTRASTED.items()):
        for latest in compare_steps(prepare(generate(problem_class, size, seed), plan)):
            sides = sides | {name: latest}
            yield Contrast(sides, (at + latest.progress) / len(CONTRASTED))


@dataclass(frozen=True, eq=False)
class Twins:
    cities: np.ndarray  # [city, x or y]
    runs: tuple[Run, ...]
    progress: float

    def route(self, run: int) -> np.ndarray:
        """The cities of a run's best tour, in order and back to the first. Empty until it has a tour."""
        square = self.runs[run].best_spins.reshape(CITIES, CITIES) > 0
        whole = (square.sum(axis=0) == 1).all() and (square.sum(axis=1) == 1).all()
        return self.cities[np.pad(square.argmax(axis=0), (0, 1), "wrap") if whole else []]

    def length(self, run: int) -> float:
        return float(np.hypot(*np.diff(self.route(run), axis=0).T).sum()) or np.inf


def twins(seed: int) -> Iterator[Twins]:
    """Two independent runs of one ladder on a tour, where single flips get stuck without showing it."""
    cities = np.random.default_rng(seed).random((CITIES, 2))
    problem = penalised(tour_costs(cdist(cities, cities)), 1.0)
    copies = Copies(problem, np.geomspace(0.06, 0.4, 16), seed, "sequential", 2)
    for frame in range(1, FRAMES + 1):
        last(copies.chunks(200))
        yield Twins(cities, tuple(run.result() for run in copies.runs), frame / FRAMES)
