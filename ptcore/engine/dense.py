"""The kernel for dense graphs: cached local fields, in blocks of 64 spins.

Inside a block the fields stay in registers, and one comparison finds the next accepted flip, so rejections
cost almost nothing. The other blocks hear of the flips afterwards, one 64 × 64 tile of J at a time for all
replicas, which keeps the tile in the first-level cache. The outcome is that of a plain sequential sweep.
"""

from typing import Any, NamedTuple

import numpy as np

from ptcore.engine.jit import step
from ptcore.engine.random import close_stream, draw_bits, draw_limits, open_stream
from ptcore.engine.simd import cast, from_bits, join, load, lowest_bit, splat, store, to_bits, view, where
from ptcore.engine.state import Replicas, Rungs

BLOCK = 64
TILE = BLOCK * BLOCK


class DenseModel(NamedTuple):
    """Spins are bits, set for −1: `spins[block, replica]`. The last row of `spins` marks the latest flips."""

    tiles: np.ndarray  # 2J, as [block, other block, 64, 64]
    bias: np.ndarray
    all_up: np.ndarray  # the local fields when every spin is +1
    present: np.ndarray  # for each block, the bits that are real spins and not padding
    ceiling: np.ndarray


@step
def _change(down: int, site: Any) -> int:
    """Half the change in a spin that flips: +1 if it was down, else −1."""
    return ((down >> np.int64(site)) & 1) * 2 - 1


@step
def _add_row(fields: Any, tiles: np.ndarray, tile: int, site: Any, change: int) -> Any:
    return fields + cast(load(tiles, tile * TILE + np.int64(site) * BLOCK, BLOCK), fields) * change


@step
def _draw_block_limits(model: DenseModel, replicas: Replicas, replica: int) -> Any:
    stream, scale = open_stream(replicas.streams, replica), replicas.scale[replica]
    a, stream = draw_limits(stream, scale, model.ceiling)
    b, stream = draw_limits(stream, scale, model.ceiling)
    c, stream = draw_limits(stream, scale, model.ceiling)
    d, stream = draw_limits(stream, scale, model.ceiling)
    close_stream(replicas.streams, replica, stream)
    return join(join(a, b), join(c, d))


@step
def _sweep_block(model: DenseModel, replicas: Replicas, block: int, replica: int) -> None:
    blocks, down = len(model.present), replicas.spins[block, replica]
    cached = replicas.work[block, replica]
    limit = _draw_block_limits(model, replicas, replica)
    # For a down spin, −field ≤ limit is the negation of field ≤ ~limit: one comparison serves both signs.
    bound = where(from_bits(down), limit ^ -1, limit)
    fields, present = load(cached, 0, BLOCK), model.present[block]
    flipped = flips = gained = 0
    ready = (to_bits(fields <= bound) ^ down) & present
    while ready:
        site = lowest_bit(ready)
        change = _change(down, site)
        gained += change * cached[site]
        fields = _add_row(fields, model.tiles, block * blocks + block, site, change)
        store(cached, 0, fields)
        flipped |= ready & -ready
        flips += 1
        ready = (to_bits(fields <= bound) ^ down) & present & (ready ^ -ready)
    replicas.spins[block, replica] = down ^ flipped
    replicas.spins[blocks, replica] = flipped
    replicas.energy[replica] -= 2 * gained
    replicas.flips[replica] += flips


@step
def _spread(model: DenseModel, replicas: Replicas, block: int, other: int, first: int, last: int) -> None:
    """Adds the latest flips in `block` to the fields of `other`."""
    blocks = len(model.present)
    for replica in range(first, last):
        flipped, was_down = replicas.spins[blocks, replica], ~replicas.spins[block, replica]
        if flipped:
            at = (other * replicas.work.shape[1] + replica) * BLOCK
            fields = load(replicas.work, at, BLOCK)
            while flipped:
                site = lowest_bit(flipped)
                fields = _add_row(fields, model.tiles, block * blocks + other, site, _change(was_down, site))
                flipped &= flipped - 1
            store(replicas.work, at, fields)


def sweep(model: DenseModel, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None:
    for replica in range(first, last):
        replicas.flips[replica] = 0
    for block in range(len(model.present)):
        for replica in range(first, last):
            _sweep_block(model, replicas, block, replica)
        for other in range(len(model.present)):
            if other != block:
                _spread(model, replicas, block, other, first, last)


@step
def _energy(model: DenseModel, replicas: Replicas, replica: int) -> int:
    twice = 0
    for block in range(len(model.present)):
        for site in range(BLOCK):
            field = np.int64(replicas.work[block, replica, site]) + model.bias[block * BLOCK + site]
            twice += _change(replicas.spins[block, replica], site) * field
    return twice >> 1


def scramble(model: DenseModel, replicas: Replicas) -> None:
    """Starts from all up, and flips a random half."""
    blocks, count = len(model.present), len(replicas.slot)
    for block in range(blocks):
        for replica in range(count):
            store(replicas.work[block, replica], 0, load(model.all_up, block * BLOCK, BLOCK))
    for block in range(blocks):
        for replica in range(count):
            bits, stream = draw_bits(open_stream(replicas.streams, replica))
            close_stream(replicas.streams, replica, stream)
            down = to_bits(view(bits, np.int8) < splat(np.int8(0), BLOCK)) & model.present[block]
            replicas.spins[block, replica] = replicas.spins[blocks, replica] = down
        for other in range(blocks):
            _spread(model, replicas, block, other, 0, count)
    for replica in range(count):
        replicas.energy[replica] = _energy(model, replicas, replica)


def read_spins(model: DenseModel, replicas: Replicas, replica: int, out: np.ndarray) -> None:
    for site in range(len(out)):
        out[site] = -_change(replicas.spins[site // BLOCK, replica], site % BLOCK)
