"""The kernel for sparse graphs: 32 replicas side by side, each spin updated in all of them at once.

Every spin is stored twice, as s in row 2i and −s in row 2i + 1. A link names the row with its coupling's
sign, so with ±1 couplings a local field is a plain sum of rows, in 8-bit lanes.

The degree and the count of levels are run-time values. Fixing them would gain a quarter on lattices with
AVX2, at the price of a compilation for each kind of graph.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ptcore.engine.jit import kernel, step
from ptcore.engine.quantise import Quantised, ceiling
from ptcore.engine.random import close_stream, draw_bits, draw_limits, open_stream
from ptcore.engine.simd import aligned, cast, join, load, lowest_bit, prefetch, splat, store, view, where
from ptcore.engine.state import Replicas, Rungs

NAME = "lanes"
WIDTH = LANES = 32
# With at most this many possible costs, comparing with a table of odds is cheaper than a logarithm.
MAX_LEVELS = 9
# So many 8-bit costs add up without overflow in 16 bits.
TILE = 256
# With more spins than this, rows outgrow the second-level cache and are asked for ahead of their use.
CACHED_SPINS = 16_384


class Layout(NamedTuple):
    order: np.ndarray  # the problem's index of each spin here
    starts: np.ndarray  # where each spin's links begin
    links: np.ndarray  # offsets of the neighbours' rows
    weights: np.ndarray | None  # |J| for each link; None if all are 1
    bias: np.ndarray  # h, in the type of the local fields
    ceiling: np.ndarray
    levels: np.ndarray  # the possible costs ≥ 0, if they are few; else empty
    total: np.ndarray  # a zero of the type in which costs are added up


def suits(weights: Quantised) -> bool:
    return bool(sparse.issparse(weights.couplings))


@kernel
def _colour_greedily(starts: np.ndarray, neighbours: np.ndarray, colours: np.ndarray) -> None:
    """The lowest colour that no earlier neighbour has; 62 stands for that and all above."""
    for site in range(len(colours)):
        used = 0
        for link in range(starts[site], starts[site + 1]):
            if neighbours[link] < site:
                used |= 1 << colours[neighbours[link]]
        colours[site] = min(np.int64(lowest_bit(~used)), 62)


def _visiting_order(J: Any) -> np.ndarray:
    """Spins by greedy colour, so that an update seldom waits for the one before it to be stored."""
    colours = np.empty(J.shape[0], np.int64)
    _colour_greedily(J.indptr.astype(np.int64), J.indices.astype(np.int32), colours)
    return np.lexsort((colours, np.arange(len(colours)) // 1024))  # in stretches, to stay in the cache


def lay_out(weights: Quantised) -> Layout:
    order = _visiting_order(weights.couplings)
    J, fields = weights.couplings[order][:, order], weights.fields[order]
    magnitude = np.abs(J.data).astype(np.int64)
    links = ((2 * J.indices + (J.data < 0)) * LANES).astype(np.uint32)
    if weights.load >= 127 or magnitude.sum() > 3 * len(magnitude):
        dtype = weights.wide_type
        bias, starts, total = fields.astype(dtype), J.indptr.astype(np.uint32), np.zeros(1, np.int64)
        return Layout(order, starts, links, magnitude.astype(dtype), bias, ceiling(dtype), bias[:0], total)
    # A small whole weight is that many links of weight one.
    starts = np.concatenate([[0], np.cumsum(magnitude)])[J.indptr]
    loads = np.diff(starts) + np.abs(fields).astype(np.int64)
    levels = np.arange(0, loads.max() + 1, 1 if (loads % 2).any() else 2, dtype=np.int8)
    return Layout(
        order,
        starts.astype(np.uint32),
        np.repeat(links, magnitude),
        None,
        fields.astype(np.int8),
        ceiling(np.int8),
        levels if len(levels) <= MAX_LEVELS else levels[:0],
        np.zeros(1, np.int16),
    )


def allocate(model: Layout, groups: int) -> tuple[np.ndarray, np.ndarray]:
    spins = aligned((groups, 2 * len(model.bias), LANES), np.int8)
    return spins, aligned((groups, MAX_LEVELS + 1, LANES), np.uint16)


def nanoseconds(model: Layout, size: int, groups: int, acceptance: float) -> float:
    site = 3 if len(model.levels) else 9 + model.bias.itemsize
    return groups * (size * site + len(model.links) * 0.3 * model.bias.itemsize)


@step
def _local_field(model: Layout, weights: Any, spins: np.ndarray, site: Any) -> Any:
    field = splat(model.bias[site], LANES)
    for link in range(model.starts[site], model.starts[site + np.uint32(1)]):
        row = load(spins, model.links[link], LANES)
        if weights is None:  # noqa: SIM108 (numba prunes a statement, not an expression)
            field = field + cast(row, field)
        else:
            field = field + cast(row, field) * weights[link]
    return field


@step
def _ask_ahead(model: Layout, spins: np.ndarray, site: Any) -> None:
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
def _limits_from_odds(model: Layout, table: np.ndarray, stream: Any) -> Any:
    bits, stream = draw_bits(stream)
    draw = view(bits, np.uint16)
    limit = splat(model.ceiling[0], LANES) * -1
    for level in range(len(model.levels)):
        limit = where(draw < load(table, level * LANES, LANES), model.levels[level], limit)
    return limit, stream


@step
def _sweep_group(model: Layout, replicas: Replicas, rungs: Rungs, group: int) -> None:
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


def sweep(model: Layout, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None:
    for group in range(first, last):
        _sweep_group(model, replicas, rungs, group)


def scramble(model: Layout, replicas: Replicas) -> None:
    for group in range(len(replicas.spins)):
        spins, stream = replicas.spins[group], open_stream(replicas.streams, group)
        for site in range(len(model.bias)):
            bits, stream = draw_bits(stream)
            _put(spins, site, where(view(bits, np.int16) < 0, splat(np.int8(-1), LANES), 1))
        close_stream(replicas.streams, group, stream)


def write_spins(model: Layout, replicas: Replicas, replica: int, state: np.ndarray) -> None:
    spins, lane = replicas.spins[replica // LANES], replica % LANES
    for site in range(len(state)):
        spin = state[model.order[site]]
        spins[2 * site, lane], spins[2 * site + 1, lane] = spin, -spin


def recount(model: Layout, replicas: Replicas) -> None:
    for group in range(len(replicas.spins)):
        spins = replicas.spins[group]
        twice = splat(np.int64(0), LANES)
        for site in range(len(model.bias)):
            field = cast(_local_field(model, model.weights, spins, np.uint64(site)), np.int64)
            twice = twice - _times_spin(field + model.bias[site], load(spins, 2 * LANES * site, LANES))
        store(replicas.energy, group * LANES, twice >> 1)


def read_spins(model: Layout, replicas: Replicas, replica: int, out: np.ndarray) -> None:
    for site in range(len(out)):
        out[model.order[site]] = replicas.spins[replica // LANES, 2 * site, replica % LANES]
