"""Independent runs toward a target energy, each timed."""

from collections.abc import Generator
from typing import NamedTuple

from ptcore.engine.simulation import Simulation


class Trial(NamedTuple):
    seed: int
    solved: bool
    sweeps: int  # to the first hit, or all that were allowed
    seconds: float
    setup_seconds: float  # the part of `seconds` spent before the first sweep
    flips: float
    best_energy: float


def trial(simulation: Simulation, seed: int, max_sweeps: int, target: float) -> Generator[None, None, Trial]:
    """Yields between chunks of a long run, so that the caller can stop."""
    simulation.restart(seed)
    setup, chunk = simulation.seconds, simulation.chunk
    while not (solved := simulation.advance(min(chunk, max_sweeps - simulation.sweeps), target)):
        if simulation.sweeps >= max_sweeps:
            break
        yield None
    cost = simulation.cost
    return Trial(seed, bool(solved), simulation.sweeps, cost.seconds, setup, cost.flips, simulation.best_energy)
