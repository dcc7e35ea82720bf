"""How much a replica remembers at one temperature: the test of whether a ladder's top is hot enough."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ptcore.engine.results import Cost
from ptcore.engine.simulation import Simulation
from ptcore.problems.problem import Problem

LAG = 30
COPIES = 16


class Memory(NamedTuple):
    kept: float  # 1 if a replica stays as it was, 0 if it is then no more like its past than any other is
    cost: Cost


def memory(problem: Problem, temperature: float, seed: int) -> Generator[None, None, Memory]:
    """The overlap of replicas with themselves `LAG` sweeps earlier, beyond their overlap with each other."""
    simulation = Simulation(problem, temperature * (1 + 1e-9 * np.arange(COPIES)), seed)
    states = []
    for _ in range(2):
        for _ in simulation.chunks(LAG):
            yield None
        states.append(np.array([simulation.spins(slot) for slot in simulation.slots()]))
    before, after = states
    own = float((before * after).mean())
    everyone = float(np.mean(before.mean(axis=0) * after.mean(axis=0)))
    others = (COPIES * everyone - own) / (COPIES - 1)
    # The margin keeps replicas that all sit in one state, with nothing to forget, from giving 0/0.
    return Memory(max(0.0, (own - others) / (1.01 - others)), simulation.cost)
