"""Where a run's approach to equilibrium ends, told afterwards from its energies, a block at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptcore.engine import state as st
from ptcore.engine.simulation import Simulation

BLOCKS = 40
LEAST_SHARE = 0.25  # of the run, which is left out however steady it looks
MOST_SHARE = 0.9  # if it never looks steady
LATE_SHARE = 0.25  # the end of the run, which stands for equilibrium


class Block(NamedTuple):
    """A simulation's sums and counters, from one clearing of its statistics to the next."""

    sums: np.ndarray
    counters: np.ndarray

    @property
    def sweeps(self) -> int:
        return int(self.counters[st.MEASURED])

    def measured_from(self, reference: np.ndarray) -> np.ndarray:
        """Its sums, with energies as differences from another reference."""
        sums = self.sums.copy()
        shift = self.sums[st.REFERENCE] - reference
        sums[st.SQUARES] += shift * (2 * sums[st.ENERGY] + self.sweeps * shift)
        sums[st.ENERGY] += self.sweeps * shift
        return sums


def _first_steady(energies: np.ndarray, sweeps: np.ndarray) -> int:
    """The first block to count, from mean energies as [block, slot].

    Until equilibrium, the energy stays on one side of its late mean. So the approach lasts until it has
    crossed that mean at every temperature, and in their sum, since a slow replica may move between them.
    """
    shares = np.cumsum(sweeps) / sweeps.sum()
    series = np.column_stack([energies, energies.sum(axis=1)])
    late = shares > 1 - LATE_SHARE
    sides = np.sign(series - np.average(series[late], axis=0, weights=sweeps[late]))
    crossed = (sides * sides[0] <= 0).argmax(axis=0).max()
    before = np.append(0, shares[:-1])
    least = np.searchsorted(before, LEAST_SHARE - 1e-9)
    most = np.searchsorted(before, MOST_SHARE + 1e-9) - 1
    return int(min(max(crossed + 1, least), most))


def warmed_up(simulation: Simulation, sweeps: int, target: float | None, threads: int) -> Iterator[int]:
    """`simulation.chunks`, after which the statistics leave out the approach to equilibrium."""
    blocks: list[Block] = []
    while simulation.sweeps < sweeps and not simulation.reached(target):
        length = sweeps // BLOCKS
        if target is not None:  # the run may end at any time
            length = min(length, simulation.sweeps // 4)
        simulation.clear_statistics()
        yield from simulation.chunks(min(max(1, length), sweeps - simulation.sweeps), target, threads)
        blocks.append(Block(*simulation.statistics()))
    if not blocks:
        return
    last = blocks[-1]
    sums = np.array([each.measured_from(last.sums[st.REFERENCE]) for each in blocks])
    lengths = np.array([each.sweeps for each in blocks])
    first = _first_steady(sums[:, st.ENERGY] / lengths[:, None], lengths)
    pooled = sums[first:].sum(axis=0)
    pooled[st.REFERENCE] = last.sums[st.REFERENCE]
    simulation.set_statistics(pooled, np.sum([each.counters for each in blocks[first:]], axis=0))
