"""Parallel tempering on the tuned ladder. It wins wherever there is time to come near equilibrium."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ptcore.engine.results import State
from ptcore.engine.simulation import Simulation
from ptcore.experiments.solve.strategy import Setup

QUENCH_STEPS = 24
COLDER_PART = 0.6  # of the ladder's range in log T


def tempering(setup: Setup, seed: int) -> Iterator[State]:
    run = Simulation(setup.problem, setup.ladder.temperatures, seed, setup.ladder.swaps, initial=setup.start)
    budget = setup.budget
    while budget.spent() < 1 and budget.seconds_left > QUENCH_STEPS * run.sweep_seconds:
        run.spend(min(run.chunk, 16 + run.sweeps), budget)  # an easy problem is soon done with
        yield State.best_of(run)
    # A quench takes each replica to the floor of its valley, which a large problem has not reached by itself.
    for _ in range(QUENCH_STEPS):
        run.set_temperatures(0.8 * run.temperatures)
        run.advance(1)
        yield State.best_of(run)
        if budget.seconds_left <= 0:
            return


def cold_tempering(setup: Setup, seed: int) -> Iterator[State]:
    """Under penalties the top is set by the largest weight, which a search need not break."""
    old = setup.ladder.temperatures
    temperatures = np.geomspace(old[0], old[0] * (old[-1] / old[0]) ** COLDER_PART, len(old))
    return tempering(setup._replace(ladder=replace(setup.ladder, temperatures=temperatures)), seed)
