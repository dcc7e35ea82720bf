"""Couplings as integers, so that cached fields and running energies never drift."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ptcore.problems import precision

# A flip's cost, and twice a coupling, fit in 32 bits below this sum of |J| and |h| on one spin.
INT32_LOAD = 2**29
# Energies are exact in float64 below this total.
INT64_TOTAL = 2**51
COST_STEPS = 2**15  # the fewest units that the range of small costs may be rounded to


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


def _whole(values: np.ndarray, unit: float, load: float) -> bool:
    scaled = (part / unit for part in precision.in_pieces(values))
    return all(np.abs(part - np.rint(part)).max() <= min(1e-9, 1e-14 * load / unit) for part in scaled)


def _power_of_two(least: float) -> float:
    return float(2.0 ** math.ceil(math.log2(least)))


def _unit(couplings: np.ndarray, fields: np.ndarray, load: float) -> float:
    groups = [np.abs(values[values != 0]) for values in (couplings, fields) if values.any()]
    if not groups:
        return 1.0
    weights = np.concatenate(groups)
    grain = precision.grain(weights)
    narrow = _power_of_two(load / INT32_LOAD)
    for unit in (*(float(weights.min()) / divisor for divisor in (1, 2, 3, 4, 5, 10)), narrow):
        if load <= INT32_LOAD * unit and (grain % unit == 0 if grain else _whole(weights, unit, load)):
            return unit
    if grain:
        total = float(np.abs(couplings).sum() / 2 + np.abs(fields).sum())
        least = total / precision.INT64_GRAINS
        return grain if least <= grain else _power_of_two(least)
    small = min(float(np.quantile(group, 0.01)) for group in groups)
    if small >= 500 * narrow and precision.cost_spread(groups, load) >= COST_STEPS * narrow:
        return narrow
    return _power_of_two(weights.sum() / INT64_TOTAL)


def quantise(matrix: Any, fields: np.ndarray, load: float) -> Quantised:
    """Exact where the weights are multiples of one unit, and whole numbers are so while 64 bits hold them.

    Others are rounded: to 32 bits if that keeps 99% of the couplings, and of the fields, within 0.1% of their
    value, and keeps any small costs that lie on large weights; to 64 bits if not.
    """
    couplings = matrix.data if sparse.issparse(matrix) else matrix
    unit = _unit(couplings, fields, load)
    scaled = couplings / unit
    J = np.rint(scaled)
    h = np.rint(fields / unit)
    scaled -= J  # in place, since a dense matrix is large
    slack = np.abs(scaled, out=scaled).sum() / 2 + np.abs(fields / unit - h).sum()
    if sparse.issparse(matrix):
        J = sparse.csr_array((J, matrix.indices, matrix.indptr), matrix.shape)
    return Quantised(unit, J, h, round(load / unit), float(slack))
