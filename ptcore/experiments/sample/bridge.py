"""How far apart temperatures are, and the helper rungs that join a ladder to infinite temperature."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import model_of
from ptcore.engine.results import Run
from ptcore.engine.simulation import Simulation
from ptcore.problems.limits import most_replicas
from ptcore.problems.problem import Problem
from ptcore.schedules.energy import distances
from ptcore.schedules.survey import PILOT_REPLICAS, PILOT_SECONDS, STRIDE, affordable_replicas

WIDEST_STRIDE = 4.0  # beyond this, neighbours hardly share an energy
INFINITE = 1e9  # times the spread of the energy over all states


class Profile(NamedTuple):
    run: Run
    position: np.ndarray  # of its temperatures: the sum of Δβ σ(E) from the coldest

    def at(self, temperatures: np.ndarray) -> np.ndarray:
        return np.interp(np.log(temperatures), np.log(self.run.temperatures), self.position)

    def between(self, cold: float, hot: float, count: int, evenness: float = 1.0) -> np.ndarray:
        """Even in swap rate; with less `evenness`, nearer to geometric."""
        grid = np.geomspace(cold, hot, 513)
        even = np.linspace(0, 1, 513)
        position = (
            self.at(grid) - self.at(grid[:1]) + even
        )  # the last term outweighs the noise of a flat part
        blend = evenness * position / position[-1] + (1 - evenness) * even
        return np.interp(np.linspace(0, 1, count), blend, grid)


def _spread(problem: Problem) -> float:
    J, h = problem.space.weights
    return math.sqrt((J * J).sum() / 2 + (h**2).sum()) or 1.0


def profile(problem: Problem, t_min: float, seed: int, budget: Budget) -> Generator[None, None, Profile]:
    """A pilot run from `t_min` up to where the weights no longer matter, respaced once."""
    spread = _spread(problem)
    t_min, t_max = max(t_min, 1e-18 * spread), 2 * max(spread, t_min)
    temperatures = np.geomspace(t_min, t_max, PILOT_REPLICAS)
    simulation = Simulation(problem, temperatures, seed, "alternating")
    sweeps = int(np.clip(PILOT_SECONDS / 2 / model_of(problem).step_seconds(PILOT_REPLICAS, 0.4), 12, 400))
    for _stage in range(2):
        run = yield from simulation.measure(temperatures, sweeps, budget.part(0.5))
        lengths = distances(temperatures, isotonic_regression(run.mean_energy).x)
        # Frozen replicas in different valleys differ in energy, but more rungs would not bring them together.
        ceiling = 2 * np.sqrt(run.energy_variance[1:]) * -np.diff(1 / temperatures)
        found = Profile(run, np.append(0, np.cumsum(np.minimum(lengths, ceiling))))
        temperatures = found.between(t_min, t_max, PILOT_REPLICAS, 0.6)
    return found


def bridged(problem: Problem, temperatures: np.ndarray, measured: Profile) -> np.ndarray | None:
    """The same temperatures, with more in any wide gap and above. None if too many would be needed."""
    spread = _spread(problem)
    knots = np.union1d(temperatures, max(temperatures[0], 2 * spread))
    lengths = np.diff(measured.at(knots))
    room = min(affordable_replicas(problem.size), most_replicas(problem.size) - len(temperatures)) - 2
    for stride in np.linspace(STRIDE, WIDEST_STRIDE, 8):
        pieces = np.maximum(1, np.ceil(lengths / stride - 0.2)).astype(int)
        if (pieces - 1).sum() <= room:
            gaps = zip(knots[:-1], knots[1:], pieces, strict=True)
            helpers = [measured.between(cold, hot, count + 1)[1:-1] for cold, hot, count in gaps if count > 1]
            return np.unique(np.concatenate([knots, *helpers, [max(knots[-1], INFINITE * spread)]]))
    return None
