"""A Metropolis sweep of two temperatures, and the count of broken bonds after it, on bit planes.

Each run is the chain that `lanes` makes: the same order of visits, the same odds, and the same share of spins
passed over. A count is held in binary, with bit k of every run's in row k of `planes`.
"""

from typing import Any

import numpy as np

from ptcore.engine.jit import step
from ptcore.engine.multispin.layout import BLOCK, FEW, ROW, Layout
from ptcore.engine.native import majority, parity
from ptcore.engine.random import draw_bits, draw_limits
from ptcore.engine.simd import join, load, splat, store, view, where


@step
def _add(a: Any, b: Any, c: Any) -> Any:
    """A full adder: the sum of three bits, as its low bit and its carry."""
    return parity(a, b, c), majority(a, b, c)


@step
def _two_bonds(spins: np.ndarray, block: np.ndarray, at: int, sign: Any, ones: Any) -> Any:
    first = parity(load(spins, block[at], ROW), sign, load(spins, block[at + 1], ROW))
    return _add(first, parity(load(spins, block[at + 2], ROW), sign, load(spins, block[at + 3], ROW)), ones)


@step
def _eight_bonds(spins: np.ndarray, block: np.ndarray, at: int, sign: Any, low: Any) -> Any:
    """Adds them to the three lowest planes of a count, and gives the carry out of those."""
    ones, twos, fours = low
    ones, a = _two_bonds(spins, block, at, sign, ones)
    ones, b = _two_bonds(spins, block, at + 4, sign, ones)
    twos, first = _add(twos, a, b)
    ones, a = _two_bonds(spins, block, at + 8, sign, ones)
    ones, b = _two_bonds(spins, block, at + 12, sign, ones)
    twos, second = _add(twos, a, b)
    fours, carry = _add(fours, first, second)
    return (ones, twos, fours), carry


@step
def _count_block(spins: np.ndarray, block: np.ndarray, planes: np.ndarray, plane: int) -> None:
    """Adds the block's broken bonds to the count, each as 2 to the power `plane`."""
    at, sign = ROW * plane, splat(block[2 * BLOCK], ROW)
    low = load(planes, at, ROW), load(planes, at + ROW, ROW), load(planes, at + 2 * ROW, ROW)
    low, a = _eight_bonds(spins, block, 0, sign, low)
    low, b = _eight_bonds(spins, block, 16, sign, low)
    eights, first = _add(load(planes, at + 3 * ROW, ROW), a, b)
    low, a = _eight_bonds(spins, block, 32, sign, low)
    low, b = _eight_bonds(spins, block, 48, sign, low)
    eights, second = _add(eights, a, b)
    sixteens, carry = _add(load(planes, at + 4 * ROW, ROW), first, second)
    store(planes, at, join(join(low[0], low[1]), join(low[2], eights)))
    store(planes, at + 4 * ROW, sixteens)
    for above in range(at + 5 * ROW, ROW * len(planes), ROW):
        before = load(planes, above, ROW)
        store(planes, above, before ^ carry)
        carry = before & carry


@step
def _broken(spins: np.ndarray, spin: Any, links: np.ndarray, at: Any, link: int) -> Any:
    other, sign = links[at + np.uint64(2 * link)], links[at + np.uint64(2 * link + 1)]
    return parity(load(spins, other, ROW), spin, splat(sign, ROW))


@step
def _add_three(spins: np.ndarray, spin: Any, links: np.ndarray, at: Any, first: int) -> Any:
    a, b = _broken(spins, spin, links, at, first), _broken(spins, spin, links, at, first + 1)
    return _add(a, b, _broken(spins, spin, links, at, first + 2))


@step
def _add_two(spins: np.ndarray, spin: Any, links: np.ndarray, at: Any, first: int, ones: Any) -> Any:
    return _add(_broken(spins, spin, links, at, first), _broken(spins, spin, links, at, first + 1), ones)


@step
def _under(draw: Any, odds: Any, allowed: Any, otherwise: Any) -> Any:
    return view(
        where(view(draw, np.int16) < odds, view(allowed, np.int16), view(otherwise, np.int16)), np.uint32
    )


@step
def _sweep_few(
    model: Layout,
    spins: np.ndarray,
    stretch: np.ndarray,
    work: Any,
    stream: Any,
    over_six: bool,
    closing: bool,
) -> Any:
    """With u broken bonds a flip costs degree − 2u. So a draw says how many must be broken, at the least."""
    first, last, degree, at, links = stretch[0], stretch[1], stretch[2], stretch[3], model.links
    table, planes, carries = work
    none, row = splat(np.uint32(0), ROW), 32 * (np.int64(degree) + FEW)
    odds_0, odds_1, odds_2 = load(table, row, 32), load(table, row - 64, 32), load(table, row - 128, 32)
    odds_3, odds_4 = load(table, row - 192, 32), load(table, row - 256, 32)
    ones, twos, fours = load(planes, 0, ROW), load(planes, ROW, ROW), load(planes, 2 * ROW, ROW)
    for own in range(first, last, np.uint64(ROW)):
        spin = load(spins, own, ROW)
        one_a, two = _add_three(spins, spin, links, at, 0)
        one_b, more = _add_three(spins, spin, links, at, 3)  # `more` counts two, or four if `over_six`
        draw, stream = draw_bits(stream)
        if over_six:
            one_a, third = _add_two(spins, spin, links, at, 6, one_a)
            two, more = _add(two, more, third)
            flips = _under(draw, odds_4, more | (two & one_a & one_b), none)
            flips = _under(draw, odds_3, more | (two & (one_a | one_b)), flips)
        else:
            flips = _under(draw, odds_3, majority(two, more, one_a | one_b), none)
        flips = _under(draw, odds_2, (two | more) | (one_a & one_b), flips)
        flips = _under(draw, odds_1, (two | more) | (one_a | one_b), flips)
        flips = _under(draw, odds_0, none - 1, flips)
        store(spins, own, spin ^ flips)
        at += np.uint64(2 * FEW)
        if closing:  # a flip inverts every bond of the spin, and so every bit that came out of the adders
            ones, carry = _add(one_a ^ flips, one_b ^ flips, ones)
            twos, carry = _add(two ^ flips, carry, twos)
            more = more ^ flips
            if not over_six:
                twos, more = twos ^ more, twos & more
            fours, carry = _add(more, carry, fours)
            store(carries, own - first, carry)
    if closing:
        store(planes, 0, join(ones, twos))
        store(planes, 2 * ROW, fours)
        for spare in range(np.int64(last - first), ROW * BLOCK, ROW):
            store(carries, spare, none)
    return stream


@step
def _plane(values: Any, bit: int) -> Any:
    return view((values << (15 - bit)) >> 15, np.uint32)


@step
def _sweep_many(model: Layout, spins: np.ndarray, stretch: np.ndarray, scale: np.ndarray, stream: Any) -> Any:
    """The count of broken bonds starts at 128 less the number needed, so that its top bit is the answer."""
    first, last, degree, at, links = stretch[0], stretch[1], stretch[2], stretch[3], model.links
    for own in range(first, last, np.uint64(ROW)):
        cold, stream = draw_limits(stream, scale[0], model.ceiling)
        warm, stream = draw_limits(stream, scale[1], model.ceiling)
        spin, start = load(spins, own, ROW), ((join(cold, warm) - np.int16(degree)) >> 1) + 128
        p0, p1, p2, p3 = _plane(start, 0), _plane(start, 1), _plane(start, 2), _plane(start, 3)
        p4, p5, p6, p7 = _plane(start, 4), _plane(start, 5), _plane(start, 6), _plane(start, 7)
        for _ in range(0, np.int64(degree), FEW):
            p0, a = _add_two(spins, spin, links, at, 0, p0)
            p0, b = _add_two(spins, spin, links, at, 2, p0)
            p1, four = _add(p1, a, b)
            p0, a = _add_two(spins, spin, links, at, 4, p0)
            p0, b = _add_two(spins, spin, links, at, 6, p0)
            p1, b = _add(p1, a, b)
            p2, carry = _add(p2, four, b)
            p3, carry = p3 ^ carry, p3 & carry
            p4, carry = p4 ^ carry, p4 & carry
            p5, carry = p5 ^ carry, p5 & carry
            p6, p7 = p6 ^ carry, p7 | (p6 & carry)
            at += np.uint64(2 * FEW)
        store(spins, own, spin ^ p7)
    return stream


@step
def sweep(
    model: Layout, spins: np.ndarray, odds: np.ndarray, scale: np.ndarray, work: Any, stream: Any
) -> Any:
    """`odds` are [cost, high or low half, lane], as signed 16-bit numbers. `work` is `Pack.work`."""
    table, planes, carries = work
    bits, stream = draw_bits(stream)
    for cost in range(len(odds)):  # rounded up or down at random, so that rare moves keep their odds
        high = load(odds, 64 * cost, 32)
        store(table, 32 * cost, where(view(bits, np.int16) < load(odds, 64 * cost + 32, 32), high + 1, high))
    for plane in range(len(planes)):
        store(planes, ROW * plane, splat(np.uint32(0), ROW))
    for number in range(len(model.stretches)):
        # Each case is spelt out, so that it is compiled as a loop of its own.
        stretch = model.stretches[number]
        degree, closing = stretch[2], stretch[4]
        if degree > FEW:
            stream = _sweep_many(model, spins, stretch, scale, stream)
        elif closing:
            if degree > 6:
                stream = _sweep_few(model, spins, stretch, work, stream, np.bool_(True), np.bool_(True))
            else:
                stream = _sweep_few(model, spins, stretch, work, stream, np.bool_(False), np.bool_(True))
            _count_block(carries, model.carries, planes, np.int64(3))
        elif degree > 6:
            stream = _sweep_few(model, spins, stretch, work, stream, np.bool_(True), np.bool_(False))
        else:
            stream = _sweep_few(model, spins, stretch, work, stream, np.bool_(False), np.bool_(False))
    for number in range(len(model.bonds)):
        _count_block(spins, model.bonds[number], planes, np.int64(0))
    return stream
