"""The kernel for dense graphs: cached local fields, in blocks of 64 spins.

Inside a block the fields stay in registers, and one comparison finds the next accepted flip, so rejections
cost almost nothing. The other blocks hear of the flips afterwards, one 64 × 64 tile of J at a time for all
replicas, which keeps the tile in the first-level cache. The outcome is that of a plain sequential sweep.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ptcore.engine.jit import step
from ptcore.engine.native import has_wide_vectors, times_sign
from ptcore.engine.quantise import Quantised, ceiling
from ptcore.engine.random import close_stream, draw_bits, draw_limits, open_stream
from ptcore.engine.simd import (
    aligned,
    cast,
    from_bits,
    join,
    load,
    lowest_bit,
    splat,
    store,
    to_bits,
    view,
    where,
)
from ptcore.engine.state import Replicas, Rungs

NAME = "dense"
WIDTH = 1
BLOCK = 64
TILE = BLOCK * BLOCK


class Layout(NamedTuple):
    """Spins are bits, set for −1: `spins[block, replica]`. The last row of `spins` marks the latest flips."""

    tiles: np.ndarray  # 2J, as [block, other block, 64, 64]
    bias: np.ndarray
    all_up: np.ndarray  # the local fields when every spin is +1
    present: np.ndarray  # for each block, the bits that are real spins and not padding
    ceiling: np.ndarray


def suits(weights: Quantised) -> bool:
    return not sparse.issparse(weights.couplings)


def lay_out(weights: Quantised) -> Layout:
    narrow = weights.load < 32767 and np.abs(weights.couplings).max() < 64
    dtype = np.int16 if narrow else weights.wide_type
    size = len(weights.fields)
    blocks, padding = math.ceil(size / BLOCK), (0, -size % BLOCK)
    tiles = aligned((blocks, blocks, BLOCK, BLOCK), np.int8 if narrow else dtype)
    doubled = np.pad(2 * weights.couplings.astype(tiles.dtype), padding)
    tiles[:] = doubled.reshape(blocks, BLOCK, blocks, BLOCK).swapaxes(1, 2)
    bias = np.pad(weights.fields, padding).astype(dtype)
    all_up = np.pad(weights.couplings.sum(axis=1, dtype=np.int64), padding).astype(dtype) + bias
    present = np.packbits(np.arange(blocks * BLOCK) < size, bitorder="little").view("<i8")
    return Layout(tiles, bias, all_up, present, ceiling(dtype))


def allocate(model: Layout, groups: int) -> tuple[np.ndarray, np.ndarray]:
    blocks = len(model.present)
    return aligned((blocks + 1, groups), np.int64), aligned((blocks, groups, BLOCK), model.bias.dtype)


def nanoseconds(model: Layout, size: int, groups: int, acceptance: float) -> float:
    blocks = len(model.present)
    flip = 5.3 + 0.14 * model.bias.itemsize * (blocks - 1)
    block = 32 + 12 * (blocks - 1) * min(1.0, 30 * acceptance)
    return groups * (blocks * block + acceptance * size * flip)


@step
def _change(down: int, site: Any) -> Any:
    """Half the change in a spin that flips: +1 if it was down, else −1."""
    return ((down >> np.int64(site)) & 1) * 2 - 1


@step
def _row(tiles: np.ndarray, tile: int, site: Any, like: Any) -> Any:
    return cast(load(tiles, tile * TILE + np.int64(site) * BLOCK, BLOCK), like)


@step
def _add_rows(fields: Any, tiles: np.ndarray, tile: int, flipped: int, was_down: int) -> Any:
    """On narrow vectors a row's sign costs more than a second loop, so each sign has its own."""
    if not has_wide_vectors():
        rising, flipped, was_down = flipped & was_down, flipped & ~was_down, 0
        while rising:
            fields = fields + _row(tiles, tile, lowest_bit(rising), fields)
            rising &= rising - 1
    while flipped:
        site = lowest_bit(flipped)
        fields = fields + _row(tiles, tile, site, fields) * _change(was_down, site)
        flipped &= flipped - 1
    return fields


@step
def _draw_block_limits(model: Layout, replicas: Replicas, replica: int) -> Any:
    stream, scale = open_stream(replicas.streams, replica), replicas.scale[replica]
    a, stream = draw_limits(stream, scale, model.ceiling)
    b, stream = draw_limits(stream, scale, model.ceiling)
    c, stream = draw_limits(stream, scale, model.ceiling)
    d, stream = draw_limits(stream, scale, model.ceiling)
    close_stream(replicas.streams, replica, stream)
    return join(join(a, b), join(c, d))


@step
def _begin(model: Layout, replicas: Replicas, block: int, replica: int) -> Any:
    """A pass through one block: what stays fixed, and a cursor whose first entry marks the flips due."""
    down, limit = replicas.spins[block, replica], _draw_block_limits(model, replicas, replica)
    # For a down spin, −field ≤ limit is the negation of field ≤ ~limit: one comparison serves both signs.
    bound = where(from_bits(down), limit ^ -1, limit)
    at = (block * replicas.work.shape[1] + replica) * BLOCK
    fields = load(replicas.work, at, BLOCK)
    ready = (to_bits(fields <= bound) ^ down) & model.present[block]
    return (down, bound, at), (ready, fields, np.int64(0), np.int64(0), np.int64(0))


@step
def _flip_next(model: Layout, replicas: Replicas, block: int, fixed: Any, cursor: Any) -> Any:
    down, bound, at = fixed
    ready, fields, flipped, flips, gained = cursor
    site = lowest_bit(ready)
    change = _change(down, site)
    gained += change * replicas.work.flat[np.uint64(at) + site]
    fields = fields + times_sign(_row(model.tiles, block * (len(model.present) + 1), site, fields), change)
    store(replicas.work, at, fields)
    later = (to_bits(fields <= bound) ^ down) & (model.present[block] & (ready ^ -ready))
    return later, fields, flipped | (ready & -ready), flips + 1, gained


@step
def _finish(model: Layout, replicas: Replicas, block: int, replica: int, fixed: Any, cursor: Any) -> None:
    while cursor[0]:
        cursor = _flip_next(model, replicas, block, fixed, cursor)
    _, _, flipped, flips, gained = cursor
    replicas.spins[block, replica] ^= flipped
    replicas.spins[len(model.present), replica] = flipped
    replicas.energy[replica] -= 2 * gained
    replicas.flips[replica] += flips


@step
def _sweep_pair(model: Layout, replicas: Replicas, block: int, cold: int, warm: int) -> None:
    """Each flip waits for the one before. Two replicas in turn fill each other's waits.

    The waits are the limit, so drawing all thresholds ahead of the flips would gain nothing.
    """
    cold_fixed, cold_cursor = _begin(model, replicas, block, cold)
    warm_fixed, warm_cursor = _begin(model, replicas, block, warm)
    while cold_cursor[0] and warm_cursor[0]:
        cold_cursor = _flip_next(model, replicas, block, cold_fixed, cold_cursor)
        warm_cursor = _flip_next(model, replicas, block, warm_fixed, warm_cursor)
    _finish(model, replicas, block, cold, cold_fixed, cold_cursor)
    _finish(model, replicas, block, warm, warm_fixed, warm_cursor)


@step
def _spread(model: Layout, replicas: Replicas, block: int, other: int, replica: int) -> None:
    """Adds the latest flips in `block` to the fields of `other`."""
    blocks = len(model.present)
    flipped, was_down = replicas.spins[blocks, replica], ~replicas.spins[block, replica]
    if flipped:
        at = (other * replicas.work.shape[1] + replica) * BLOCK
        fields = load(replicas.work, at, BLOCK)
        store(replicas.work, at, _add_rows(fields, model.tiles, block * blocks + other, flipped, was_down))


@step
def _in_slot(rungs: Rungs, slot: int) -> Any:
    return np.int64(rungs.replica[np.uint64(slot)])


def sweep(model: Layout, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None:
    """Goes by slot, because neighbours on the ladder flip about equally often."""
    odd = (last - first) & 1
    for slot in range(first, last):
        replicas.flips[_in_slot(rungs, slot)] = 0
    for block in range(len(model.present)):
        if odd:
            fixed, cursor = _begin(model, replicas, block, _in_slot(rungs, first))
            _finish(model, replicas, block, _in_slot(rungs, first), fixed, cursor)
        for slot in range(first + odd, last, 2):
            _sweep_pair(model, replicas, block, _in_slot(rungs, slot), _in_slot(rungs, slot + 1))
        for other in range(len(model.present)):
            if other != block:
                for slot in range(last - 1, first - 1, -1):  # the hottest fetches most of the tile at once
                    _spread(model, replicas, block, other, _in_slot(rungs, slot))


@step
def _energy(model: Layout, replicas: Replicas, replica: int) -> int:
    twice = 0
    for block in range(len(model.present)):
        for site in range(BLOCK):
            field = np.int64(replicas.work[block, replica, site]) + model.bias[block * BLOCK + site]
            twice += _change(replicas.spins[block, replica], site) * field
    return twice >> 1


def scramble(model: Layout, replicas: Replicas) -> None:
    for block in range(len(model.present)):
        for replica in range(len(replicas.slot)):
            bits, stream = draw_bits(open_stream(replicas.streams, replica))
            close_stream(replicas.streams, replica, stream)
            down = to_bits(view(bits, np.int8) < splat(np.int8(0), BLOCK))
            replicas.spins[block, replica] = down & model.present[block]


def write_spins(model: Layout, replicas: Replicas, replica: int, state: np.ndarray) -> None:
    for block in range(len(model.present)):
        replicas.spins[block, replica] = 0
    for site in range(len(state)):
        replicas.spins[site // BLOCK, replica] |= np.int64(state[site] < 0) << (site % BLOCK)


def recount(model: Layout, replicas: Replicas) -> None:
    """Starts from all up, and flips the spins that are down."""
    blocks, count = len(model.present), len(replicas.slot)
    for block in range(blocks):
        for replica in range(count):
            store(replicas.work[block, replica], 0, load(model.all_up, block * BLOCK, BLOCK))
    for block in range(blocks):
        for replica in range(count):
            replicas.spins[blocks, replica] = replicas.spins[block, replica]
        for other in range(blocks):
            for replica in range(count):
                _spread(model, replicas, block, other, replica)
    for replica in range(count):
        replicas.energy[replica] = _energy(model, replicas, replica)


def read_spins(model: Layout, replicas: Replicas, replica: int, out: np.ndarray) -> None:
    for site in range(len(out)):
        out[site] = -_change(replicas.spins[site // BLOCK, replica], site % BLOCK)
