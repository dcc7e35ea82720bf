"""A short pilot run that finds a problem's own temperature scales, from its couplings alone."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import isotonic_regression

from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.evidence import autocorrelation
from ptcore.engine.moves.registry import model_of
from ptcore.engine.results import LAG, Cost, Run
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.problems.limits import most_replicas
from ptcore.problems.problem import Problem
from ptcore.problems.scales import floor_temperature, unlocking_temperature
from ptcore.schedules.energy import distances as energy_distances
from ptcore.schedules.ladder import Span
from ptcore.schedules.tuning import equal_shares

PILOT_REPLICAS = 32
PILOT_SECONDS = 0.15  # for each of two stages, by the cost model
QUENCH_SHARE, STAGE_SHARE = 0.15, 0.35  # of the seconds, at most
# Δβ × σ(E) between neighbours; it gives swap rates of about 0.35.
STRIDE = 1.3
MOST_REPLICAS = 128
# Flip activities at which the autocorrelation is measured, each with its usual value on spin glasses.
PROBES = {0.04: 0.75, 0.08: 0.6, 0.14: 0.4, 0.21: 0.2, 0.3: 0.05, 0.45: 0.0, 0.7: 0.0}
HURRIED = "The pilot run was cut short to fit the time, so the range is only a rough estimate."


def affordable_replicas(size: int) -> int:
    """Past some millions of spins in all, a step is so slow that more replicas cost more than they bring."""
    return min(MOST_REPLICAS, most_replicas(size), max(32, 4_000_000 // size))


def _active_at(run: Run, activity: float) -> float:
    """The temperature at which this share is taken of the flips that are refused in the cold."""
    rates = isotonic_regression(run.flip_acceptance).x
    return math.exp(np.interp(rates[0] + activity * (1 - rates[0]), rates, np.log(run.temperatures)))


@dataclass(frozen=True, eq=False)
class Survey:
    run: Run
    cold: float  # a good T_min
    unlocking: float
    probes: np.ndarray  # ascending temperatures
    autocorrelations: np.ndarray  # at each
    cost: Cost
    notes: tuple[str, ...]

    def hot(self, correlation: float) -> float:
        """Where the autocorrelation has fallen to `correlation`."""
        falling = isotonic_regression(self.autocorrelations, increasing=False).x
        return max(self.unlocking, math.exp(np.interp(-correlation, -falling, np.log(self.probes))))

    def wide_span(self) -> Span:
        """With a top well above the freezing, like the ranges of the paper."""
        return self.span(self.cold, max(self.hot(0.03), _active_at(self.run, 0.4), 2 * self.cold), fewest=10)

    def span(self, t_min: float, t_max: float, fewest: int) -> Span:
        """With enough replicas for neighbours to swap."""
        t_max = max(t_max, 1.2 * t_min)
        needed = 1 + math.ceil(self._distances(t_min, t_max)[1].sum() / STRIDE)
        return Span(t_min, t_max, min(max(needed, fewest), affordable_replicas(len(self.run.best_spins))))

    def even_ladder(self, span: Span) -> np.ndarray:
        """Mostly even in thermodynamic distance, so in swap rate; partly geometric, as the pilot is short."""
        grid, distances = self._distances(span.t_min, span.t_max)
        return span.pin(equal_shares(grid, distances + distances.mean() / 2 + 1e-9, span.replicas))

    def _distances(self, t_min: float, t_max: float) -> tuple[np.ndarray, np.ndarray]:
        """A geometric grid, and √(Δβ ΔE) across each of its gaps."""
        grid = np.geomspace(t_min, t_max, 65)
        energy = np.interp(grid, self.run.temperatures, isotonic_regression(self.run.mean_energy).x)
        return grid, energy_distances(grid, energy)


def _widest(problem: Problem) -> Span:
    """From where the small weights are frozen to where the largest are forgotten."""
    J, h = problem.space.weights
    if not problem.space.load:
        return Span(0.1, 1.0, PILOT_REPLICAS)
    couplings = J.data if sparse.issparse(J) else J
    weights = np.abs(np.concatenate([values[values != 0] for values in (couplings, h)]))
    t_max = 4 * problem.space.load
    small = float(np.quantile(weights, 0.1, overwrite_input=True))
    return Span(max(0.1 * small, 1e-16 * t_max), t_max, PILOT_REPLICAS)


def survey(
    problem: Problem, seed: int, most_sweeps: int = 1500, budget: Budget = UNLIMITED
) -> Generator[None, None, Survey]:
    """Two stages: the widest ladder that could matter, then one over the part where something happens.

    Near a deadline the stages get fewer sweeps, and what is left undone is guessed.
    """
    affordable = PILOT_SECONDS / model_of(problem).step_seconds(PILOT_REPLICAS, 0.4)
    half = max(12, int(min(affordable, most_sweeps / 2) / 2))
    span = _widest(problem)
    unlocking = unlocking_temperature(problem)
    quench = Simulation(problem, span.t_min * np.linspace(0.5, 1, 5), spawn_seed(seed, "quench"))
    quenching = budget.part(QUENCH_SHARE)
    for _ in quench.chunks(12, budget=quenching):
        yield None
    # A planted state is far stiffer than the valleys on the way to it, so ordinary ones set a limit too.
    slots = (slot for slot in range(5) if slot == 0 or quenching.seconds_left > 0)
    floors = [floor_temperature(problem, quench.spins(slot)) or span.t_min for slot in slots]
    simulation = Simulation(problem, span.geometric(), seed, "alternating")
    for _stage in range(2):
        run = yield from simulation.measure(span.geometric(), half, budget.part(STAGE_SHARE))
        deepest = floor_temperature(problem, run.best_spins) or floors[0]
        cold = min(0.9 * deepest, 1.4 * float(np.median(floors)))
        span = Span(cold / 2, max(_active_at(run, 0.7), 2 * cold, unlocking), PILOT_REPLICAS)
        if budget.seconds_left <= 0:
            break
    cost = simulation.cost + quench.cost
    probes = []
    found = []
    for activity, correlation in PROBES.items():
        probes.append(_active_at(run, activity))
        guessed = budget.seconds_left < 2 * LAG * simulation.sweep_seconds
        if not guessed:
            correlation, more = yield from autocorrelation(
                problem, probes[-1], spawn_seed(seed, "memory", len(probes))
            )
            cost += more
        found.append(correlation)
        if correlation < 0.05:
            break
    notes = (HURRIED,) if guessed or simulation.sweeps < 4 * half else ()
    return Survey(run, cold, unlocking, np.array(probes), np.array(found), cost, notes)
