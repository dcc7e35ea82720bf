"""Independent runs toward a target energy, each timed."""

from collections.abc import Generator
from typing import NamedTuple, get_type_hints

import numpy as np

from ptcore.engine.simulation import Simulation


class Trial(NamedTuple):
    seed: int
    solved: bool
    sweeps: int  # to the first hit, or all that were allowed
    seconds: float
    setup_seconds: float  # the part of `seconds` spent before the first sweep
    flips: float
    best_energy: float


# As a structured array, many trials take a fraction of the memory.
TRIAL_DTYPE = np.dtype(
    [(name, np.int64 if kind is int else kind) for name, kind in get_type_hints(Trial).items()]
)


def trial(simulation: Simulation, seed: int, max_sweeps: int, target: float) -> Generator[None, None, Trial]:
    """Yields between chunks of a long run, so that the caller can stop."""
    simulation.restart(seed)
    setup, chunk = simulation.seconds, simulation.chunk
    while not (solved := simulation.advance(min(chunk, max_sweeps - simulation.sweeps), target)):
        if simulation.sweeps >= max_sweeps:
            break
        yield None
    seconds, setup = round(simulation.seconds, 7), round(setup, 7)  # the rest is noise, and bulky to store
    flips, energy = simulation.cost.flips, simulation.best_energy
    return Trial(seed, bool(solved), simulation.sweeps, seconds, setup, flips, energy)
