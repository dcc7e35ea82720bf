"""A sparse problem as the multispin kernel reads it.

A word holds one spin of 256 runs, with a set bit for −1. A row is the words of two neighbouring temperatures,
which together fill a 512-bit vector. A bond is broken if it adds to the energy.
"""

from typing import NamedTuple

import numpy as np

from ptcore.engine.kernels import lanes

RUNS, SHARING = 256, 16  # so many runs share each random number of a sweep
WORD, ROW = 8, 16  # in 32-bit lanes
FEW = 8  # links that are added up in one go; a spin with no more than these looks its odds up in a table
BLOCK = 32  # bonds that are counted in one go
COSTS = np.arange(-FEW, FEW + 1).clip(0)  # the cost of a flip, for each row of the table of odds


class Layout(NamedTuple):
    """A weight w is |w| bonds, and a field is bonds to one more spin, which stays at +1.

    A spin of degree 6 or 8 that is visited after all its neighbours is *closing*: its bonds are counted as it
    is updated. On a lattice with two sublattices, that leaves few bonds or none to be counted afterwards.
    """

    degrees: np.ndarray
    stretches: (
        np.ndarray
    )  # of like spins: their first row, their end, degree, first link, and whether closing
    links: np.ndarray  # in turn, the offset of a neighbour's row, and a sign that is all ones if negative
    bonds: np.ndarray  # the rest, as [block, 2 × BLOCK + 1]: the offsets of both ends, and the block's sign
    carries: np.ndarray  # a block that reads the rows of a closing stretch's scratch
    ceiling: np.ndarray


def _directed_bonds(model: lanes.Layout) -> np.ndarray:
    """Three rows: a spin, in ascending order; its neighbour; and whether their bond is negative."""
    size = len(model.bias)
    bias = model.bias.astype(np.int64)
    coupled = np.repeat(np.arange(size), np.diff(model.starts))
    with_field = np.repeat(np.arange(size), np.abs(bias))
    couplings = [coupled, *np.divmod(model.links.astype(np.int64) // lanes.LANES, 2)]
    bonds = np.hstack([couplings, [with_field, np.full(len(with_field), size), bias[with_field] < 0]])
    return bonds[:, np.argsort(bonds[0], kind="stable")]


def _blocks(ends: np.ndarray, negative: int) -> np.ndarray:
    """Spare bonds join a spin to itself, and so are always broken in a negative block."""
    padded = np.pad(ROW * ends, ((0, -len(ends) % BLOCK), (0, 0))).reshape(-1, 2 * BLOCK)
    return np.pad(padded, ((0, 0), (0, 1)), constant_values=-negative).astype(np.uint32)


def lay_out(model: lanes.Layout) -> tuple[Layout, int]:
    """Also the energy at a count of no broken bonds. Each one that is counted adds 2 to that."""
    size = len(model.bias)
    site, other, negative = _directed_bonds(model)
    degrees = np.bincount(site, minlength=size)
    earlier = (other < site) | (other == size)
    closing = np.isin(degrees, (6, 8)) & (np.bincount(site[earlier], minlength=size) == degrees)

    # A spin's spare links lead to itself, and so are never broken.
    room = FEW * np.maximum(1, -(-degrees // FEW))
    starts = np.cumsum(room) - room
    links = np.column_stack([ROW * np.repeat(np.arange(size), room), np.zeros(room.sum(), np.int64)])
    places = np.arange(len(site)) + (starts - (np.cumsum(degrees) - degrees))[site]
    links[places] = np.column_stack([ROW * other, -negative])

    kinds = np.where(closing, degrees + 128 * np.cumsum(np.cumsum(closing) % BLOCK == 1) + 128, degrees)
    first = np.flatnonzero(np.diff(kinds, prepend=-1))
    rows = ROW * np.append(first, size)
    stretches = np.column_stack([rows[:-1], rows[1:], degrees[first], 2 * starts[first], closing[first]])

    rest = [np.column_stack([site, other])[earlier & ~closing[site] & (negative == sign)] for sign in (0, 1)]
    layout = Layout(
        degrees,
        stretches.astype(np.uint64),
        links.ravel().astype(np.uint32),
        np.concatenate([_blocks(ends, sign) for sign, ends in enumerate(rest)]),
        _blocks(np.column_stack([np.arange(BLOCK), np.full(BLOCK, BLOCK)]), 0)[0],
        np.array([127], np.int16),
    )
    return layout, -int(earlier.sum()) - 2 * (-len(rest[1]) % BLOCK)
