"""Parallel tempering of 256 runs: sweep, swap, note the hits, and start new runs in the free places."""

from typing import Any, NamedTuple

import numpy as np

from ptcore.engine.jit import kernel, step
from ptcore.engine.multispin.layout import ROW, RUNS, WORD, Layout
from ptcore.engine.multispin.sweep import sweep
from ptcore.engine.random import close_stream, draw_bits, exponential, open_stream, seed_streams
from ptcore.engine.simd import cast, from_bits, join, load, lowest_bit, splat, store, to_bits, view, where

QUARTERS = RUNS // 64
# New spins cost about a quarter of a sweep, however few runs need them, so they wait for so many free places.
LEAST_FREE = 8
STEPS, FREE = range(2)  # the entries of Pack.counters


class Pack(NamedTuple):
    """A set of runs, as a mask, is four int64."""

    spins: np.ndarray  # [pair of slots, spin, ROW]
    odds: np.ndarray  # [pair, cost, 2, 32]
    scale: np.ndarray  # [pair, 2]: T / 2
    prices: np.ndarray  # for each gap, Δβ times the energy of a broken bond
    work: tuple[
        np.ndarray, ...
    ]  # a sweep's odds, the planes of its counts, and the carries on their way there
    broken: np.ndarray  # [slot, run]: the energy, as a count of bonds
    swapped: np.ndarray  # [gap, mask]: swaps that are decided, and whose spins move before the next sweep
    running: np.ndarray  # mask
    began: np.ndarray  # the step before each run's first
    fewest: np.ndarray  # the fewest broken bonds seen in each place
    counters: np.ndarray
    streams: np.ndarray
    alternating: bool


@step
def _exchange(pack: Pack, pair: int) -> None:
    """Across the gap inside this pair, and then across the one above it."""
    spins, above = pack.spins[pair], pack.spins[min(pair + 1, len(pack.spins) - 1)]
    inside = view(load(pack.swapped, 2 * pair * QUARTERS, QUARTERS), np.uint32)
    upward = view(load(pack.swapped, (2 * pair + 1) * QUARTERS, QUARTERS), np.uint32)
    for at in range(0, ROW * len(spins), ROW):
        cold, warm, hot = load(spins, at, WORD), load(spins, at + WORD, WORD), load(above, at, WORD)
        first = (cold ^ warm) & inside
        second = (warm ^ first ^ hot) & upward
        store(above, at, hot ^ second)  # before the next, since the last pair is its own `above`
        store(spins, at, join(cold ^ first, warm ^ first ^ second))


@step
def _read_counts(pack: Pack, pair: int) -> None:
    planes = pack.work[1].view(np.int64)
    for part in range(2 * QUARTERS):
        counts = splat(np.int32(0), 64)
        for plane in range(len(planes)):
            counts = where(from_bits(planes[plane, part]), counts | (1 << plane), counts)
        store(pack.broken, 2 * RUNS * pair + 64 * part, counts)


@step
def _decide_swaps(pack: Pack, stream: Any) -> Any:
    """Each run draws its own."""
    for gap in range(len(pack.prices)):
        for quarter in range(QUARTERS):
            if pack.alternating and (gap ^ pack.counters[STEPS]) & 1:
                pack.swapped[gap, quarter] = 0
                continue
            a, stream = draw_bits(stream)
            b, stream = draw_bits(stream)
            c, stream = draw_bits(stream)
            d, stream = draw_bits(stream)
            at = RUNS * gap + 64 * quarter
            cold, hot = load(pack.broken, at, 64), load(pack.broken, at + RUNS, 64)
            draws = exponential(join(join(a, b), join(c, d)), 0.0)
            taken = cast(hot - cold, np.float32) * pack.prices[gap] <= draws
            store(pack.broken, at, where(taken, hot, cold))
            store(pack.broken, at + RUNS, where(taken, cold, hot))
            pack.swapped[gap, quarter] = to_bits(taken)
    return stream


@step
def _end_runs(pack: Pack, limit: int, halt: int, ends: np.ndarray, ended: int) -> int:
    now = pack.counters[STEPS]
    for quarter in range(QUARTERS):
        at = 64 * quarter
        fewest = load(pack.broken, at, 64)
        for slot in range(1, len(pack.prices) + 1):
            broken = load(pack.broken, RUNS * slot + at, 64)
            fewest = where(broken < fewest, broken, fewest)
        before = load(pack.fewest, at, 64)
        store(pack.fewest, at, where(fewest < before, fewest, before))
        hit = to_bits(fewest <= halt)
        ending = (hit | to_bits(load(pack.began, at, 64) <= now - limit)) & pack.running[quarter]
        pack.running[quarter] ^= ending
        while ending:
            bit = np.int64(lowest_bit(ending))
            ends[ended, 0], ends[ended, 1], ends[ended, 2] = (
                at + bit,
                now - pack.began[at + bit],
                hit >> bit & 1,
            )
            pack.counters[FREE] += 1
            ended, ending = ended + 1, ending & (ending - 1)
    return ended


@step
def _begin_runs(pack: Pack, stream: Any) -> Any:
    """From random spins, in every free place."""
    running = view(load(pack.running, 0, QUARTERS), np.uint32)
    free = join(running, running) ^ 0xFFFFFFFF
    for pair in range(len(pack.spins)):
        spins = pack.spins[pair]
        for at in range(0, ROW * (len(spins) - 1), ROW):
            bits, stream = draw_bits(stream)
            store(spins, at, load(spins, at, ROW) ^ (bits & free))
    for quarter in range(QUARTERS):
        began = load(pack.began, 64 * quarter, 64)
        store(pack.began, 64 * quarter, where(from_bits(pack.running[quarter]), began, pack.counters[STEPS]))
        pack.running[quarter] = -1
    pack.counters[FREE] = 0
    return stream


@kernel
def seed_pack(pack: Pack, seed: np.uint64) -> None:
    seed_streams(pack.streams, seed)
    close_stream(pack.streams, 0, _begin_runs(pack, open_stream(pack.streams, 0)))


@kernel
def advance_pack(
    model: Layout, pack: Pack, steps: int, limit: int, halt: int, record: int, refill: bool, ends: np.ndarray
) -> int:
    """Takes `steps` steps, or fewer if `ends` might overflow or no run is left. Returns how many runs ended.

    A run ends with at most `halt` broken bonds, or after `limit` steps. It gets a row of `ends`: its place,
    its steps, and whether it hit. It also stops at a state with fewer than `record`, so that it can be read.
    """
    stream, counters, ended = open_stream(pack.streams, 0), pack.counters, np.int64(0)
    for _ in range(steps):
        if ended + RUNS > len(ends) or (counters[FREE] == RUNS and not refill):
            break
        # Only on even steps, so that alternating swaps begin with the same gaps in every run.
        if refill and counters[FREE] >= LEAST_FREE and not counters[STEPS] & 1:
            stream = _begin_runs(pack, stream)
        for pair in range(len(pack.spins)):
            _exchange(pack, pair)
            stream = sweep(model, pack.spins[pair], pack.odds[pair], pack.scale[pair], pack.work, stream)
            _read_counts(pack, pair)
        stream = _decide_swaps(pack, stream)
        counters[STEPS] += 1
        ended = _end_runs(pack, limit, halt, ends, ended)
        below = np.int64(0)
        for quarter in range(QUARTERS):
            below |= to_bits(load(pack.fewest, 64 * quarter, 64) < record)
        if below:
            break
    close_stream(pack.streams, 0, stream)
    return int(ended)
