"""The arrays the kernels read and write. Energies in them are integers, in the model's own unit."""

from typing import NamedTuple

import numpy as np


class Replicas(NamedTuple):
    """What a sweep changes. Replicas never move: a swap exchanges their slots on the ladder."""

    spins: np.ndarray  # laid out as the kernel likes
    work: np.ndarray  # the kernel's own: cached fields, or tables of odds
    energy: np.ndarray
    flips: np.ndarray  # accepted in the last sweep
    slot: np.ndarray  # 0 is the coldest
    scale: np.ndarray  # that slot's Rungs.scale
    streams: np.ndarray  # one for each group of replicas, and the last for swaps


class Rungs(NamedTuple):
    """The ladder, coldest first."""

    beta: np.ndarray
    scale: np.ndarray  # T / 2: a flip's cost, s·field, is half its change in energy
    odds: np.ndarray  # [slot, level]: 2^32 × the chance of taking a move of that cost
    replica: np.ndarray  # who is in each slot
    heading: np.ndarray  # for each replica: NEW, UP, DOWN or RETURNING
    draws: np.ndarray  # scratch for the swaps' random numbers
    alternating: bool
    sweeps_per_swap: int


class Tally(NamedTuple):
    """Sums over the measured steps, and the best state of the whole run."""

    sums: np.ndarray  # [row, slot]
    counters: np.ndarray
    best_spins: np.ndarray
    # Frames taken at even intervals through one call of `advance`. Mostly there are none.
    frame_energy: np.ndarray  # [frame, slot]
    frame_spins: np.ndarray  # [frame, slot, spin]
    frame_places: np.ndarray  # [frame, replica, its slot and its heading]


NEW, UP, DOWN, RETURNING = range(4)

# Rows of Tally.sums. Energies are summed as differences from REFERENCE, to keep the variance precise.
REFERENCE, ENERGY, SQUARES, FLIPS, PROPOSED, SWAPPED, GOING_UP, GOING_DOWN = range(8)
CLUSTERS, CLUSTERED, DIFFERING = range(8, 11)  # cluster moves, the spins in them, and those that could be
ROWS = 11

# Entries of Tally.counters. Those from MEASURED on are cleared with the sums.
STEPS, BEST_ENERGY, BEST_STEP, ACCEPTED, MEASURED, ROUND_TRIPS = range(6)
COUNTERS = 6
