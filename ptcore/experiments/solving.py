"""The best state that can be found in a given time."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ptcore.engine.pool import CORES, interleave
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.errors import InputError
from ptcore.problems.problem import Problem
from ptcore.schedules.auto import affordable_effort
from ptcore.schedules.ladder import Ladder, Options, Request
from ptcore.schedules.registry import snapshots

TUNING_SHARE = 0.15
COOLING_STEPS = 24


@dataclass(frozen=True, eq=False)
class Solution:
    ladder: Ladder
    best_spins: np.ndarray
    best_energy: float
    seconds: float  # on the wall clock, without compilation
    progress: float


def quench(simulation: Simulation) -> Iterator[int]:
    """Cools every replica to the floor of its valley, which a large problem has not reached by itself."""
    for _ in range(COOLING_STEPS):
        simulation.set_temperatures(0.8 * simulation.temperatures)
        yield from simulation.chunks(1)


def solve_steps(problem: Problem, seconds: float, seed: int, cores: int = CORES) -> Iterator[Solution]:
    """Tunes with `auto`, then runs independently on every core until the time is up."""
    if not 0 < seconds < math.inf:
        raise InputError(f"The time must be a positive number of seconds, not {seconds:g}.")
    Simulation(problem, [1.0]).spins(0)  # compiles, before the clock starts
    began = time.monotonic()

    def report(ladder: Ladder, spins: np.ndarray, energy: float) -> Solution:
        elapsed = time.monotonic() - began
        return Solution(ladder, spins, energy, elapsed, min(1.0, elapsed / seconds))

    options = Options(effort=affordable_effort(problem, TUNING_SHARE * seconds))
    for ladder in snapshots(problem, "auto", Request(), options, seed):
        yield (best := report(ladder, ladder.best_spins, ladder.best_energy))
    runs = [Simulation(problem, ladder.temperatures, spawn_seed(seed, k), ladder.swaps) for k in range(cores)]
    # The pilot of a very large problem can use up the time; the search still gets half of it.
    deadline = max(began + seconds, time.monotonic() + seconds / 2)

    def search(run: Simulation) -> Iterator[int]:
        while time.monotonic() < deadline:
            yield from run.chunks(run.chunk)
        yield from quench(run)

    for _ in interleave({k: search(run) for k, run in enumerate(runs)}, cores):
        lead = min(runs, key=lambda run: run.best_energy)
        better = lead.best_energy < best.best_energy
        spins, energy = (lead.best_spins, lead.best_energy) if better else (best.best_spins, best.best_energy)
        yield (best := report(ladder, spins, energy))
