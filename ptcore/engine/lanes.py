"""The kernel for sparse graphs: 32 replicas side by side, each spin updated in all of them at once.

Every spin is stored twice, as s in row 2i and −s in row 2i + 1. A link names the row with its coupling's
sign, so with ±1 couplings a local field is a plain sum of rows, in 8-bit lanes.
"""

from typing import Any, NamedTuple

import numpy as np

from ptcore.engine.jit import kernel, step
from ptcore.engine.random import close_stream, draw_bits, draw_limits, open_stream
from ptcore.engine.simd import cast, join, load, lowest_bit, prefetch, splat, store, view, where
from ptcore.engine.state import Replicas, Rungs

LANES = 32
# With at most this many possible costs, comparing with a table of odds is cheaper than a logarithm.
MAX_LEVELS = 9
# So many 8-bit costs add up without overflow in 16 bits.
TILE = 256
# With more spins than this, rows outgrow the second-level cache and are asked for ahead of their use.
CACHED_SPINS = 16_384


class LaneModel(NamedTuple):
    order: np.ndarray  # the problem's index of each spin here
    starts: np.ndarray  # where each spin's links begin
    links: np.ndarray  # offsets of the neighbours' rows
    weights: np.ndarray | None  # |J| for each link; None if all are 1
    bias: np.ndarray  # h, in the type of the local fields
    ceiling: np.ndarray
    levels: np.ndarray  # the possible costs ≥ 0, if they are few; else empty
    total: np.ndarray  # a zero of the type in which costs are added up


@step
def _local_field(model: LaneModel, weights: Any, spins: np.ndarray, site: Any) -> Any:
    field = splat(model.bias[site], LANES)
    for link in range(model.starts[site], model.starts[site + np.uint32(1)]):
        row = load(spins, model.links[link], LANES)
        if weights is None:  # noqa: SIM108 (numba prunes a statement, not an expression)
            field = field + cast(row, field)
        else:
            field = field + cast(row, field) * weights[link]
    return field


@step
def _ask_ahead(model: LaneModel, spins: np.ndarray, site: Any) -> None:
    """For a fixed number of links, since a loop over a spin's own would end in a mispredicted branch."""
    first = np.int64(model.starts[site]) + 48
    if first + 8 <= len(model.links):
        for link in range(8):
            prefetch(spins, model.links[np.uint64(first + link)])


@step
def _times_spin(field: Any, spin: Any) -> Any:
    return where(spin < 0, field * -1, field)


@step
def _put(spins: np.ndarray, site: Any, spin: Any) -> None:
    store(spins, 2 * LANES * site, spin)
    store(spins, 2 * LANES * site + LANES, spin * -1)


@step
def _fill_odds(table: np.ndarray, slots: np.ndarray, odds: np.ndarray, stream: Any) -> Any:
    """Rounds the odds to 16 bits, up or down at random for each sweep, so that rare moves keep theirs."""
    bits, stream = draw_bits(stream)
    store(table, MAX_LEVELS * LANES, view(bits, np.uint16))
    for lane in range(len(slots)):
        for level in range(odds.shape[1]):
            table[level, lane] = (odds[np.uint64(slots[lane]), level] + table[MAX_LEVELS, lane]) >> 16
    return stream


@step
def _limits_from_odds(model: LaneModel, table: np.ndarray, stream: Any) -> Any:
    bits, stream = draw_bits(stream)
    draw = view(bits, np.uint16)
    limit = splat(model.ceiling[0], LANES) * -1
    for level in range(len(model.levels)):
        limit = where(draw < load(table, level * LANES, LANES), model.levels[level], limit)
    return limit, stream


@step
def _sweep_group(model: LaneModel, replicas: Replicas, rungs: Rungs, group: int) -> None:
    first, size = group * LANES, len(model.bias)
    spins, table, slots = replicas.spins[group], replicas.work[group], replicas.slot[first : first + LANES]
    stream = open_stream(replicas.streams, group)
    if len(model.levels):
        stream = _fill_odds(table, slots, rungs.odds, stream)
    store(replicas.flips, first, splat(np.int64(0), LANES))
    for tile in range(0, size, TILE):
        paid, flips = splat(model.total[0], LANES), splat(np.int16(0), LANES)
        for site in range(np.uint64(tile), np.uint64(min(tile + TILE, size))):
            if len(model.levels):
                limit, stream = _limits_from_odds(model, table, stream)
            else:
                low, stream = draw_limits(stream, load(replicas.scale, first, 16), model.ceiling)
                high, stream = draw_limits(stream, load(replicas.scale, first + 16, 16), model.ceiling)
                limit = join(low, high)
            if size > CACHED_SPINS:
                _ask_ahead(model, spins, site)
            spin = load(spins, 2 * LANES * np.int64(site), LANES)
            cost = _times_spin(_local_field(model, model.weights, spins, site), spin)
            taken = cost <= limit
            _put(spins, np.int64(site), where(taken, spin * -1, spin))
            paid = where(taken, paid + cast(cost, paid), paid)
            flips = where(taken, flips + 1, flips)
        store(replicas.energy, first, load(replicas.energy, first, LANES) + (cast(paid, np.int64) << 1))
        store(replicas.flips, first, load(replicas.flips, first, LANES) + cast(flips, np.int64))
    close_stream(replicas.streams, group, stream)


def sweep(model: LaneModel, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None:
    for group in range(first, last):
        _sweep_group(model, replicas, rungs, group)


def scramble(model: LaneModel, replicas: Replicas) -> None:
    for group in range(len(replicas.spins)):
        spins, stream = replicas.spins[group], open_stream(replicas.streams, group)
        for site in range(len(model.bias)):
            bits, stream = draw_bits(stream)
            _put(spins, site, where(view(bits, np.int16) < 0, splat(np.int8(-1), LANES), 1))
        close_stream(replicas.streams, group, stream)
        twice = splat(np.int64(0), LANES)
        for site in range(len(model.bias)):
            field = cast(_local_field(model, model.weights, spins, np.uint64(site)), np.int64)
            twice = twice - _times_spin(field + model.bias[site], load(spins, 2 * LANES * site, LANES))
        store(replicas.energy, group * LANES, twice >> 1)


def read_spins(model: LaneModel, replicas: Replicas, replica: int, out: np.ndarray) -> None:
    for site in range(len(out)):
        out[model.order[site]] = replicas.spins[replica // LANES, 2 * site, replica % LANES]


@kernel
def colour_greedily(starts: np.ndarray, neighbours: np.ndarray, colours: np.ndarray) -> None:
    """The lowest colour that no earlier neighbour has; 62 stands for that and all above."""
    for site in range(len(colours)):
        used = 0
        for link in range(starts[site], starts[site + 1]):
            if neighbours[link] < site:
                used |= 1 << colours[neighbours[link]]
        colours[site] = min(np.int64(lowest_bit(~used)), 62)
