"""A stretch of a run with the outcome of every swap, to be played back."""

from collections.abc import Generator

import numpy as np

from ptcore.engine.results import Recording, Trace
from ptcore.engine.simulation import Simulation
from ptcore.problems.dimension import square_side

# A recording travels to the browser whole, so each part of it has a bound.
MOST_SWEEPS, MOST_SWAPS, MOST_SPINS = 6000, 400_000, 2_000_000
MOST_SIDE = 32  # of a larger lattice, one corner is kept
PATH_POINTS = 400


def _picture_sweeps(sweeps: int, count: int) -> set[int]:
    """Every sweep at first, where a viewer steps through them, and then at even intervals."""
    dense = min(count // 3, sweeps)
    return {*range(dense), *np.linspace(dense, sweeps, max(2, count - dense)).astype(int).tolist()}


def _pictures(simulation: Simulation, side: int) -> np.ndarray:
    """[replica, byte]"""
    spins = simulation.replica_spins().reshape(-1, side, side)
    return np.packbits(spins[:, :MOST_SIDE, :MOST_SIDE].reshape(len(spins), -1) > 0, axis=1)


def _swapped(slots: np.ndarray) -> np.ndarray:
    """[sweep, gap]. A gap is offered one swap at most, and took it if a replica from above is now below."""
    came_from = np.take_along_axis(slots[:-1], np.argsort(slots[1:], axis=1), axis=1)
    return (np.maximum.accumulate(came_from, axis=1) > np.arange(slots.shape[1]))[:, :-1]


def _busiest(trace: Trace) -> int:
    """The replica that turns at an end most often, or else the one that ranges furthest."""
    turns = np.count_nonzero(np.diff(trace.heading, axis=0), axis=0)
    return int(np.lexsort((np.ptp(trace.slot, axis=0), turns))[-1])


def record(simulation: Simulation, sweeps: int = MOST_SWEEPS) -> Generator[None, None, Recording]:
    """The next so many sweeps, or as many as the bounds allow."""
    count = len(simulation.temperatures)
    side = square_side(simulation.problem)
    sweeps = min(sweeps, MOST_SWEEPS, MOST_SWAPS // count)
    shown = min(side, MOST_SIDE)
    marks = _picture_sweeps(sweeps, MOST_SPINS // (count * shown**2)) if side else set()
    start = simulation.sweeps
    trips = simulation.result().round_trips
    slot = simulation.slots()
    heading = simulation.headings()
    pieces = []
    pictures = {}
    for mark in sorted({*marks, *range(0, sweeps, simulation.chunk), sweeps}):
        if steps := start + mark - simulation.sweeps:
            pieces.append(simulation.trace(steps))
        if mark in marks:
            pictures[mark] = _pictures(simulation, side)
        if not mark % simulation.chunk:
            yield None
    trace = Trace.joined(pieces)
    followed = _busiest(trace)
    stride = max(1, sweeps // PATH_POINTS)
    path = np.array([trace.sweep, trace.slot[:, followed], trace.heading[:, followed]])
    return Recording(
        temperatures=simulation.temperatures,
        start=start,
        alternating=simulation.alternating,
        slot=slot,
        heading=heading,
        swapped=np.packbits(_swapped(np.vstack([slot, trace.slot])), axis=1),
        round_trips=simulation.result().round_trips - trips,
        followed=followed,
        path=path[:, ::stride].copy(),
        side=shown,
        cropped=side > shown,
        pictures=pictures,
    )
