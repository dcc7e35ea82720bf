"""Couplings as integers, so that cached fields and running energies never drift."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

# A flip's cost, and twice a coupling, fit in 32 bits below this sum of |J| and |h| on one spin.
INT32_LOAD = 2**29
# Energies are exact in float64 below this total.
INT64_TOTAL = 2**51


class Quantised(NamedTuple):
    unit: float
    couplings: Any  # a dense or CSR matrix of whole numbers, held as float64
    fields: np.ndarray
    load: float  # the largest sum of |J| and |h| on one spin, in units
    slack: float  # the most that rounding changes any energy, in units

    @property
    def wide_type(self) -> Any:
        """The narrower of 32 and 64 bits that holds every cost."""
        return np.int32 if self.load <= INT32_LOAD else np.int64


def ceiling(dtype: Any) -> np.ndarray:
    """Above every cost, and exact in float32."""
    return np.array([{1: 127, 2: 32767, 4: 2**30, 8: 2**60}[np.dtype(dtype).itemsize]], dtype)


def _whole(values: np.ndarray, unit: float) -> bool:
    scaled = (part / unit for part in (values[:256], values))  # the sample settles most cases
    return all(np.abs(part - np.rint(part)).max() <= 1e-9 for part in scaled)


def _unit(couplings: np.ndarray, fields: np.ndarray, load: float) -> float:
    groups = [np.abs(values[values != 0]) for values in (couplings, fields) if values.any()]
    if not groups:
        return 1.0
    weights = np.concatenate(groups)
    for divisor in (1, 2, 3, 4, 5, 10):
        unit = float(weights.min()) / divisor
        if load <= INT32_LOAD * unit and _whole(weights, unit):
            return unit
    unit = 2.0 ** math.ceil(math.log2(load / INT32_LOAD))
    small = min(float(np.quantile(group, 0.01)) for group in groups)
    if small >= 500 * unit or (weights.min() >= unit and _whole(weights, unit)):
        return unit
    return 2.0 ** math.ceil(math.log2(weights.sum() / INT64_TOTAL))


def quantise(matrix: Any, fields: np.ndarray, load: float) -> Quantised:
    """Exact where the weights are multiples of one unit. Otherwise they are rounded: to 32 bits if that
    keeps 99% of the couplings, and of the fields, within 0.1% of their value, and to 64 bits if not.
    """
    couplings = matrix.data if sparse.issparse(matrix) else matrix
    unit = _unit(couplings, fields, load)
    J, h = np.rint(couplings / unit), np.rint(fields / unit)
    slack = np.abs(couplings / unit - J).sum() / 2 + np.abs(fields / unit - h).sum()
    rounded = (
        sparse.csr_array((J, matrix.indices, matrix.indptr), matrix.shape) if sparse.issparse(matrix) else J
    )
    return Quantised(unit, rounded, h, round(load / unit), float(slack))
