"""The kernel for dense graphs whose couplings are ±1 or 0: a local field is a count of bits.

Sixteen replicas lie side by side, with 32 spins to a word and a set bit for −1. Nothing is cached, so a
sweep costs the same at every temperature.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ptcore.engine.jit import step
from ptcore.engine.native import count_bits, total_bits
from ptcore.engine.quantise import INT32_LOAD, Quantised, ceiling
from ptcore.engine.random import close_stream, draw_bits, draw_limits, open_stream
from ptcore.engine.simd import aligned, cast, load, splat, store, view, where
from ptcore.engine.state import Replicas, Rungs

NAME = "bits"
WIDTH = LANES = 16
WORD = 32
STRIDE = 4  # words counted in one go; rows are padded to a multiple of it


class Layout(NamedTuple):
    """Each row of J as pairs of words: the couplings that are negative, and those that are not zero."""

    rows: np.ndarray  # [site, word, 2], with the site's own word blank
    own: np.ndarray  # [site, 2]: that word, apart, because it alone changes from one site to the next
    bias: np.ndarray
    pulled_up: np.ndarray  # the local field if every neighbour pulled toward +1
    ceiling: np.ndarray


def suits(weights: Quantised) -> bool:
    J = weights.couplings
    return not sparse.issparse(J) and np.abs(J).max() <= 1 and weights.load <= INT32_LOAD


def lay_out(weights: Quantised) -> Layout:
    J, sites = weights.couplings, np.arange(len(weights.fields))
    padding = ((0, 0), (0, -len(sites) % (WORD * STRIDE)))
    planes = [np.packbits(np.pad(plane, padding), axis=1, bitorder="little") for plane in (J < 0, J != 0)]
    rows = np.stack([plane.view("<u4") for plane in planes], axis=-1)
    own = rows[sites, sites // WORD]
    rows[sites, sites // WORD] = 0
    bias = weights.fields.astype(np.int32)
    return Layout(rows, own, bias, bias + (J != 0).sum(axis=1, dtype=np.int32), ceiling(np.int32))


def allocate(model: Layout, groups: int) -> tuple[np.ndarray, np.ndarray]:
    return aligned((groups, model.rows.shape[1], LANES), np.uint32), np.empty(0)


def nanoseconds(model: Layout, size: int, groups: int, acceptance: float) -> float:
    return groups * size * (5.5 + 0.36 * model.rows.shape[1])


@step
def _pulling_down(word: Any, pairs: np.ndarray, row: Any) -> Any:
    return count_bits((word ^ pairs[row, 0]) & pairs[row, 1])


@step
def _local_field(model: Layout, spins: np.ndarray, site: Any, own_word: Any) -> Any:
    row, count = model.rows[site], splat(np.uint32(0), LANES)
    for word in range(0, len(row), STRIDE):
        at, index = word * LANES, np.uint64(word)
        a = _pulling_down(load(spins, at, LANES), row, index)
        b = _pulling_down(load(spins, at + LANES, LANES), row, index + np.uint64(1))
        c = _pulling_down(load(spins, at + 2 * LANES, LANES), row, index + np.uint64(2))
        d = _pulling_down(load(spins, at + 3 * LANES, LANES), row, index + np.uint64(3))
        count = count + total_bits((a + b) + (c + d))
    count = count + total_bits(_pulling_down(own_word, model.own, site))
    return splat(model.pulled_up[site], LANES) - view(count + count, np.int32)


@step
def _times_spin(field: Any, word: Any, bit: Any) -> Any:
    return where((word & bit) <= 0, field, field * -1)


@step
def _sweep_group(model: Layout, replicas: Replicas, group: int) -> None:
    first, size, spins = group * LANES, len(model.bias), replicas.spins[group]
    stream, scale = open_stream(replicas.streams, group), load(replicas.scale, first, LANES)
    paid, flips = splat(np.int64(0), LANES), splat(np.int32(0), LANES)
    for start in range(0, size, WORD):
        word = load(spins, start // WORD * LANES, LANES)
        for site in range(start, min(start + WORD, size)):
            bit = np.uint32(1 << (site - start))
            limit, stream = draw_limits(stream, scale, model.ceiling)
            cost = _times_spin(_local_field(model, spins, np.uint64(site), word), word, bit)
            taken = cost <= limit
            word = where(taken, word ^ bit, word)
            paid = paid + cast(where(taken, cost, 0), paid)
            flips = where(taken, flips + 1, flips)
        store(spins, start // WORD * LANES, word)
    store(replicas.energy, first, load(replicas.energy, first, LANES) + (paid << 1))
    store(replicas.flips, first, cast(flips, np.int64))
    close_stream(replicas.streams, group, stream)


def sweep(model: Layout, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None:
    for group in range(first, last):
        _sweep_group(model, replicas, group)


def scramble(model: Layout, replicas: Replicas) -> None:
    for group in range(len(replicas.spins)):
        spins, stream = replicas.spins[group], open_stream(replicas.streams, group)
        for index in range(len(spins)):
            bits, stream = draw_bits(stream)
            store(spins, index * LANES, bits)
        close_stream(replicas.streams, group, stream)


def write_spins(model: Layout, replicas: Replicas, replica: int, state: np.ndarray) -> None:
    spins, lane = replicas.spins[replica // LANES], replica % LANES
    for word in range(len(spins)):
        spins[word, lane] = 0
    for site in range(len(state)):
        spins[site // WORD, lane] |= np.uint32((state[site] < 0) << (site % WORD))


def recount(model: Layout, replicas: Replicas) -> None:
    for group in range(len(replicas.spins)):
        spins = replicas.spins[group]
        twice = splat(np.int64(0), LANES)
        for site in range(len(model.bias)):
            word = load(spins, site // WORD * LANES, LANES)
            field = _local_field(model, spins, np.uint64(site), word) + model.bias[site]
            twice = twice - cast(_times_spin(field, word, np.uint32(1 << (site % WORD))), twice)
        store(replicas.energy, group * LANES, twice >> 1)


def read_spins(model: Layout, replicas: Replicas, replica: int, out: np.ndarray) -> None:
    for site in range(len(out)):
        word = np.int64(replicas.spins[replica // LANES, site // WORD, replica % LANES])
        out[site] = 1 - 2 * ((word >> (site % WORD)) & 1)
