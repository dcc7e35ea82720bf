"""Ladders that reach β = 0, or nearly. Curves are interpolated in 1 / (β + offset) there, in place of T.

The spread of the energy stops growing once β is small, so across a gap to a very hot end the length is linear
in β, not in ln T. An offset joins the two smoothly, and leaves every Δβ as it is. It is exact for a Gaussian
likelihood under a Gaussian prior.
"""

import numpy as np

from ptcore.analysis.thermodynamics import thermodynamic_length
from ptcore.schedules.energy import distances

_FAR, _VERY_FAR = np.log(10), np.log(1000)  # the widths of a gap, in ln T


def shifted(temperatures: np.ndarray, offset: float) -> np.ndarray:
    """Those too hot to tell apart are kept in a strict ascent."""
    if not offset:
        return temperatures
    x = -np.log(1 / temperatures + offset)
    return np.exp(x[0] + np.concatenate([[0], np.cumsum(np.maximum(np.diff(x), 1e-8))]))


def unshifted(ladder: np.ndarray, known: np.ndarray, offset: float) -> np.ndarray:
    """Back to T, by way of the `known` temperatures. Subtracting the offset would lose the hottest."""
    if not offset:
        return ladder
    with np.errstate(divide="ignore"):
        return 1 / np.interp(-1 / ladder, -1 / shifted(known, offset), 1 / known)


def offset_for(
    temperatures: np.ndarray, rates: np.ndarray | None, energies: np.ndarray | None, t_max: float
) -> float:
    """0, unless a gap is far wider than the others; then the one under which the lengths run most evenly."""
    widths = np.diff(np.log(temperatures))
    far = np.flatnonzero(widths > min(max(_FAR, 3 * widths.min()), _VERY_FAR))
    far = far[(far > 0) | (len(widths) == 1)]  # the first of several leads to a very cold end instead
    if not len(far):
        return float(1 / temperatures[-1]) if np.log(t_max) > np.log(temperatures[-1]) + _VERY_FAR else 0.0
    beta = 1 / temperatures[far[0]]
    near = slice(max(0, far[0] - 1), far[0] + 2)
    if rates is not None:
        lengths = thermodynamic_length(rates[near][:2])
    else:
        lengths = np.zeros(1) if energies is None else distances(temperatures[near], energies[near])
    if len(widths) == 1 or not lengths.all():
        return float(beta)

    def roughness(offset: float) -> float:
        steps = np.diff(np.log(shifted(temperatures[near], offset)))
        return abs(np.diff(np.log(lengths / (steps if rates is not None else np.sinh(steps / 2))))[0])

    plain = [0.0] if max(temperatures[-1], t_max) < 1e100 else []
    return float(min([*plain, *beta * np.logspace(1, -8, 181)], key=roughness))
