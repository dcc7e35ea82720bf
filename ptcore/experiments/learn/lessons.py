"""The small experiments of the Learn page, on the real kernels."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ptcore.engine.copies import Copies
from ptcore.engine.pool import interleave, last, relay
from ptcore.engine.recording import record
from ptcore.engine.results import Recording, Run, Trace
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.compare.stages import compare_steps, prepare
from ptcore.problems.classes import FERROMAGNET, generate, penalised, tour_costs
from ptcore.problems.problem import Problem
from ptcore.schedules.feedback import feedback
from ptcore.schedules.ladder import Ladder, Options, Span

SIDE = 16
CITIES = 20
FRAMES = 48
COLDEST, HOTTEST, TEMPERED = 0.15, 1.6, 12  # of the ladder that escapes. Annealing has the same ends.
COOLING_STAGES, ANNEALED_EVERY = 40, 4  # an annealing is run for every so many frames
RUNGS, WANDERING_WORK = range(3, 17), 120_000  # in sweeps, over all replicas
TEXTBOOK, TEXTBOOK_SPINS = Span(0.1, 10.0, 21), 400  # of Katzgraber, Trebst, Huse and Troyer (2006)
TEXTBOOK_SWEEPS = {"geometric": 500_000, "feedback": 100_000}  # the first makes few round trips to count


@dataclass(frozen=True, eq=False)
class Escape:
    work: tuple[int, ...]
    alone: tuple[float, ...]  # energies above the best known
    tempered: tuple[float, ...]
    annealed: dict[int, float]  # at the end of an annealing of so much work
    agreement: tuple[np.ndarray, ...]  # of each one's spins with the best state
    progress: float

    @property
    def latest(self) -> tuple[float, float, float]:
        """How far above the best they are now: the lone chain, annealing and the ladder."""
        return self.alone[-1], self.annealed[max(self.annealed)], self.tempered[-1]


def _square_glass(seed: int) -> Problem:
    sites = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    ends = np.tile(sites.ravel(), 2), np.concatenate([np.roll(sites, 1, axis).ravel() for axis in (0, 1)])
    bonds = sparse.coo_array((np.random.default_rng(seed).standard_normal(2 * sites.size), ends))
    return Problem(bonds + bonds.T)


def _anneal(problem: Problem, sweeps: int, seed: int) -> Generator[None, None, Simulation]:
    chain = Simulation(problem, [HOTTEST], seed)
    for stage, temperature in enumerate(np.linspace(HOTTEST, COLDEST, COOLING_STAGES), 1):
        chain.set_temperatures(np.array([temperature]))
        chain.advance(sweeps * stage // COOLING_STAGES - chain.sweeps)
        if sweeps > COOLING_STAGES * chain.chunk / 10:
            yield None
    return chain


def escape(temperature: float, seed: int) -> Iterator[Escape | None]:
    """One chain at that temperature, annealing and a ladder, for equal work. Each annealing starts afresh."""
    problem = _square_glass(seed)
    reference = Simulation(problem, np.geomspace(0.1, HOTTEST, 32), spawn_seed(seed, "reference"))
    for _ in reference.chunks(40_000):
        yield None
    best = reference.best_spins
    lowest = reference.best_energy
    now = None
    alone = Simulation(problem, [temperature], seed)
    tempered = Simulation(problem, np.geomspace(COLDEST, HOTTEST, TEMPERED), seed)
    marks = np.unique(np.geomspace(2, 6000, FRAMES).astype(int)).tolist()
    rows = []
    annealed: dict[int, float] = {}
    for at, mark in enumerate(marks, 1):
        alone.advance(TEMPERED * mark - alone.sweeps)
        tempered.advance(mark - tempered.sweeps)
        if at == 1 or (len(marks) - at) % ANNEALED_EVERY == 0:
            cooled = yield from relay(_anneal(problem, alone.sweeps, spawn_seed(seed, at)), now)
            annealed = annealed | {alone.sweeps: float(cooled.energies()[0]) - lowest}
        rows.append((alone.sweeps, *(float(run.energies()[0]) - lowest for run in (alone, tempered))))
        # A state and its mirror image have the same energy; show the nearer.
        overlaps = (run.spins(0) * best for run in (alone, cooled, tempered))
        agreement = tuple(each * (1 if each.sum() >= 0 else -1) for each in overlaps)
        work, *energies = zip(*rows, strict=True)
        now = Escape(work, energies[0], energies[1], annealed, agreement, at / len(marks))
        yield now


@dataclass(frozen=True, eq=False)
class Wandering:
    runs: dict[int, Run]  # for each number of temperatures, with equal work
    recording: Recording
    progress: float = 1.0


def wandering_replicas(replicas: int, seed: int) -> Simulation:
    simulation = Simulation(generate("3d-bimodal", 64, seed), np.geomspace(0.9, 2.5, replicas), seed)
    simulation.advance(1000)
    simulation.clear_statistics()
    return simulation


def wander(replicas: int, seed: int) -> Iterator[Wandering | None]:
    recording = yield from record(wandering_replicas(replicas, seed), 2000)
    runs = {}
    for count in RUNGS:
        simulation = wandering_replicas(count, seed)
        simulation.advance(WANDERING_WORK // count)
        runs[count] = simulation.result()
        yield None
    yield Wandering(runs, recording)


@dataclass(frozen=True, eq=False)
class Watched:
    run: Run
    paths: Trace
    progress: float


def overlap(cold: float, hot: float, seed: int) -> Iterator[Watched]:
    simulation = Simulation(generate("3d-bimodal", 216, seed), [cold, hot], seed)
    simulation.advance(2000)
    simulation.clear_statistics()
    pieces = []
    for frame in range(1, 9):
        pieces.append(simulation.trace(600, 4))
        yield Watched(simulation.result(), Trace.joined(pieces), frame / 8)


@dataclass(frozen=True, eq=False)
class Textbook:
    """One ladder on the ferromagnet."""

    problem: Problem
    ladder: Ladder
    run: Run | None = None
    recording: Recording | None = None
    progress: float = 0.0


@dataclass(frozen=True, eq=False)
class Crowding:
    sides: dict[str, Textbook]
    progress: float


def _textbook(ladders: Iterator[Ladder], problem: Problem, seed: int) -> Iterator[Textbook]:
    for ladder in ladders:
        now = Textbook(problem, ladder)
        yield now
    simulation = Simulation(problem, ladder.temperatures, spawn_seed(seed, ladder.method))
    # From random spins the cold replicas can freeze into stripes, which then take long to leave.
    simulation.put(np.ones((1, problem.size), np.int8))
    simulation.advance(5000)
    simulation.clear_statistics()
    sweeps = TEXTBOOK_SWEEPS[ladder.method]
    for _ in simulation.chunks(sweeps):
        run = simulation.result()
        now = replace(now, run=run, progress=run.measured_sweeps / sweeps)
        yield now
    yield replace(now, recording=(yield from relay(record(simulation, 3000), now)))


def crowding(seed: int) -> Iterator[Crowding]:
    """The geometric ladder of the textbook case, beside the one that feedback makes of it."""
    problem = generate(FERROMAGNET, TEXTBOOK_SPINS)
    ladders = {
        "geometric": iter([Ladder("geometric", TEXTBOOK.geometric())]),
        "feedback": feedback(problem, TEXTBOOK, Options(), seed),
    }
    for sides in interleave({name: _textbook(each, problem, seed) for name, each in ladders.items()}):
        yield Crowding(sides, min(each.progress for each in sides.values()))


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
    stage: str = "Running"

    def route(self, run: int) -> np.ndarray:
        """The cities of a run's best tour, in order and back to the first. Empty until it has a tour."""
        square = self.runs[run].best_spins.reshape(CITIES, CITIES) > 0
        whole = (square.sum(axis=0) == 1).all() and (square.sum(axis=1) == 1).all()
        return self.cities[np.pad(square.argmax(axis=0), (0, 1), "wrap") if whole else []]

    def length(self, run: int) -> float:
        return float(np.hypot(*np.diff(self.route(run), axis=0).T).sum()) or np.inf


def twins(seed: int) -> Iterator[Twins]:
    """Two independent runs of a tuned ladder on a tour, where single flips get stuck without showing it."""
    cities = np.random.default_rng(seed).random((CITIES, 2))
    problem = penalised(tour_costs(cdist(cities, cities)), 1.0)
    tuning = Options(iterations=4, sweeps=5000)
    for ladder in feedback(problem, Span(0.06, 0.4, 16), tuning, spawn_seed(seed, "tuning")):
        yield Twins(cities, (), ladder.progress / 2, "Tuning the ladder")
    copies = Copies(problem, ladder.temperatures, seed, "sequential", 2)
    for frame in range(1, FRAMES + 1):
        last(copies.chunks(200))
        yield Twins(cities, tuple(run.result() for run in copies.runs), (1 + frame / FRAMES) / 2)
