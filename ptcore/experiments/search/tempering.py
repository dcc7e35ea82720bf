"""Parallel tempering on the tuned ladder. It wins wherever there is time to come near equilibrium."""

from collections.abc import Iterator

from ptcore.engine.simulation import Simulation
from ptcore.experiments.search.task import State, Task

QUENCH_STEPS = 24


def quench(simulation: Simulation) -> Iterator[int]:
    """Cools every replica to the floor of its valley, which a large problem has not reached by itself."""
    for _ in range(QUENCH_STEPS):
        simulation.set_temperatures(0.8 * simulation.temperatures)
        yield from simulation.chunks(1)


def tempering(task: Task, seed: int) -> Iterator[State]:
    run = Simulation(task.problem, task.ladder.temperatures, seed, task.ladder.swaps, initial=task.start)
    while task.meter.spent() < 1:
        task.meter.advance(run, min(run.chunk, 16 + run.sweeps))  # an easy problem is soon done with
        yield State.best_of(run)
    for _ in quench(run):
        yield State.best_of(run)
