"""How fine the differences are that some weights express, and whether float64 can keep them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ptcore.text import rounded

# Whole numbers in a file become quarters in the Ising form of a QUBO, and eighths if it counts them half.
FINEST_GRAIN = 1 / 8
# Sums of so many grains are exact, with room for twice an energy and for differences.
FLOAT64_GRAINS, INT64_GRAINS = 2**52, 2**60
LARGEST_EXACT = 2**53  # past this, a whole number may have lost digits on its way into a float
_SAMPLE = 200_000


def in_pieces(values: np.ndarray) -> list[np.ndarray]:
    """Small enough for the cache. Arithmetic on a whole dense matrix spends its time getting fresh memory."""
    return np.array_split(values.ravel(), values.size // 2**15 + 1)


def grain(*groups: np.ndarray) -> float:
    """The greatest common divisor of whole-number weights. Zero for any others, and past 64 bits."""
    divisor = 0
    for weights in (piece for group in sorted(groups, key=np.size) for piece in in_pieces(group)):
        scaled = weights / FINEST_GRAIN
        if np.abs(scaled).max(initial=0) >= 2**63 or (scaled != np.rint(scaled)).any():
            return 0.0
        divisor = np.gcd.reduce(scaled.astype(np.int64), initial=divisor)
    return float(divisor) * FINEST_GRAIN


def in_grains(weights: np.ndarray, step: float) -> np.ndarray:
    """As 64-bit integers. Dividing the floats would round the largest."""
    return (weights / FINEST_GRAIN).astype(np.int64) // int(step / FINEST_GRAIN)


def noise(size: float | np.ndarray) -> np.ndarray:
    """What arithmetic leaves in numbers of this size. The cap spares costs under a huge penalty."""
    return np.minimum(1e-14 * size, 1e-6)


def alike(first: Any, second: Any) -> bool:
    """Whether two sparse matrices differ by rounding alone. Whole numbers do not differ so."""
    margin = 0 if grain(first.data, second.data) else 1e-12 * abs(first).max()
    return bool(abs(first - second).max() <= margin)


def _clump_width(weights: np.ndarray, least: float) -> float:
    values = np.unique(np.append(np.abs(weights[:: len(weights) // _SAMPLE + 1]), 0))
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    edges = np.flatnonzero(gaps > 1e-3 * values[-1] / len(values))
    widths = values[edges[1:] - 1] - values[edges[:-1]]
    members = np.diff(edges)
    clump = (widths > least) & (100 * widths < np.minimum(gaps[edges[:-1]], gaps[edges[1:]]))
    return float(np.median(widths[clump])) if 10 * members[clump].sum() >= len(values) else np.inf


def cost_spread(groups: Sequence[np.ndarray], load: float) -> float:
    """The range of the small costs that lie on or beside far larger weights; infinite if none shows.

    They show as narrow clumps of values with wide voids between. `load` is the size of the largest sums.
    """
    return min(_clump_width(group.ravel(), float(noise(load))) for group in groups)


def rounding_warning(
    groups: Sequence[np.ndarray], step: float, resolution: float, constant: float = 0.0
) -> str:
    """A warning, if objectives that these weights set apart could come out equal, or in the wrong order.

    `step` is their `grain`, and `resolution` is the least difference between energies that counts.
    """
    largest = max(float(np.abs(group).max(initial=0)) for group in groups)
    size = max(largest, abs(constant))
    if step:
        total = sum(float(np.abs(group).sum()) for group in groups) + abs(constant)
        if total <= FLOAT64_GRAINS * step and largest < LARGEST_EXACT and resolution <= step:
            return ""
    elif size < LARGEST_EXACT and cost_spread(groups, largest) > 1000 * resolution:
        return ""
    return (
        f"With numbers as large as {rounded(size)} in the problem, float64 cannot reliably tell apart "
        f"objectives closer than {rounded(max(resolution, np.spacing(size)), 1)}. Smaller costs can be lost "
        "in rounding, so the state reported may not be the best. A smaller penalty avoids that."
    )
