"""The exact thermodynamics of the ferromagnet on a periodic square lattice of any side.

The partition function is that of Kaufman, "Crystal statistics II" (Physical Review 76, 1232, 1949).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

# Beyond these temperatures the curves are flat to four digits, and the formula overflows.
_COLDEST, _HOTTEST = 0.05, 1e5


def log_z(side: int, beta: np.ndarray) -> np.ndarray:
    """Z = ½ (2 sinh 2β)^(N/2) (Z₁ + Z₂ + Z₃ + Z₄), where each Zᵢ is a product of 2 cosh or 2 sinh."""
    angles = np.pi * np.arange(1, 2 * side)[:, None] / side
    others = np.arccosh(np.cosh(2 * beta) / np.tanh(2 * beta) - np.cos(angles))
    gamma = np.vstack([2 * beta + np.log(np.tanh(beta)), others])  # the first changes sign at T_c
    half = side * np.abs(gamma) / 2
    with np.errstate(divide="ignore"):
        cosh, sinh = (half + np.log1p(sign * np.exp(-2 * half)) for sign in (1, -1))
    products = np.array([each[first::2].sum(axis=0) for first in (1, 0) for each in (cosh, sinh)])
    largest = products.max(axis=0)
    terms = np.exp(products - largest)
    terms[-1] *= np.sign(gamma[0])
    return side**2 / 2 * np.log(2 * np.sinh(2 * beta)) + largest + np.log(terms.sum(axis=0) / 2)


def exact_averages(size: int, temperatures: ArrayLike) -> dict[str, np.ndarray]:
    """The mean energy of all `size` spins and the specific heat of one, from the derivatives of ln Z."""
    side = math.isqrt(size)
    beta = 1 / np.clip(temperatures, _COLDEST, _HOTTEST)
    step = min(1e-3, 0.01 / side)  # as a share of β; the peak at T_c is about 1 / side wide
    below, at, above = (log_z(side, beta * (1 + k * step)) for k in (-1, 0, 1))
    return {
        "mean_energy": (below - above) / (2 * step * beta),
        "specific_heat": np.maximum(below - 2 * at + above, 0) / step**2 / size,
    }
