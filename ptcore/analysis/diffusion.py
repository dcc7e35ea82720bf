"""A run's round trips against free diffusion, in which every swap is a fresh draw at its gap's rate.

The times are those of Syed, Bouchard-Côté, Deligiannidis and Doucet, "Non-reversible parallel tempering"
(2022). A gap acts as a resistor, and the flow falls across it like a voltage.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from ptcore.analysis.travel import BINS, Travel

_PRIOR_BATCHES = 4  # the weight of free diffusion's own scatter, against that which is measured


def resistances(rates: np.ndarray, in_turn: bool) -> np.ndarray:
    """In attempts. If the gaps are tried in turn, a replica keeps its direction until a swap is refused."""
    return 1 / rates - in_turn * (1 - 1 / len(rates))


def free_flow(rates: np.ndarray, in_turn: bool) -> np.ndarray:
    drops = resistances(rates, in_turn)
    return 1 - np.concatenate([[0], np.cumsum(drops)]) / drops.sum()


def _rates(run: Travel) -> tuple[np.ndarray, bool]:
    """A gap that never swapped is given half a swap."""
    rates = np.maximum(run.swaps.sum(axis=0), 0.5) / np.maximum(run.attempts, 1)
    return rates, run.in_turn


def free_time(run: Travel) -> float:
    """The rounds that one replica's round trip would take."""
    return float(run.replicas * resistances(*_rates(run)).sum() * run.rounds / run.attempts[:2].mean())


def _batches(binned: np.ndarray, wanted: float) -> np.ndarray:
    """Equally long ones, and no more than 20."""
    count = max(each for each in range(1, 21) if not BINS % each and each <= max(1, wanted))
    return binned.reshape(count, -1, *binned.shape[1:]).sum(axis=1)


def dispersion(run: Travel) -> float:
    """The variance of the counts of swaps, over that of independent attempts. It is taken as 1 or more."""
    swaps = _batches(run.swaps, run.attempts.min() / 15)
    rates = _rates(run)[0]
    expected = (run.attempts / len(swaps) * rates * (1 - rates)).sum()
    if len(swaps) < 2 or expected <= 0:
        return 1.0
    # A short batch misses the slower part of the correlation. The power was set on oscillators with a memory.
    power = 1.5 if run.attempts.min() < 100 * len(swaps) else 1
    return max(1.0, float(swaps.var(axis=0, ddof=1).sum() / expected)) ** power


class TripTime(NamedTuple):
    """In rounds, for one replica, with its 95% interval."""

    value: float
    low: float
    high: float


def trip_time(run: Travel) -> TripTime:
    """From the rate of crossings, whose scatter comes from batches of the run.

    A replica's first arrival at an end may finish a crossing that began before the log did. Leaving those
    out would make a short run look slow, so each counts by its chance.
    """
    rates, in_turn = _rates(run)
    flow = free_flow(rates, in_turn)
    drops = resistances(rates, in_turn)
    seen = int(run.crossings.sum())
    unseen = min(float(run.first_arrivals[0] @ (1 - flow) + run.first_arrivals[1] @ flow), seen)
    trips = (seen + unseen) / 2
    # The variance of a count over its mean: 1 across a single barrier, and 1/3 along many equal gaps.
    fano = 1 / 3 + 2 / 3 * ((drops / drops.sum()) ** 3).sum()
    if run.rounds * run.replicas > 3 * free_time(run) * (trips + 1):  # a barrier that the rates do not show
        fano = 1
    batches = _batches(run.crossings, trips / 3) / 2
    measured = len(batches) - 1
    if measured > 0:
        fano = (_PRIOR_BATCHES * fano + measured * batches.var(ddof=1) / batches.mean()) / (
            _PRIOR_BATCHES + measured
        )
        fano *= (stats.t.ppf(0.975, measured + 2 * _PRIOR_BATCHES) / 1.96) ** 2
    fewest = fano * stats.gamma.ppf(0.025, trips / fano) if trips else 0
    most = fano * stats.gamma.ppf(0.975, (trips + 0.5) / fano) if seen else 3 + run.replicas / 2
    return TripTime(
        *(run.rounds * run.replicas / each if each else math.inf for each in (trips, most, fewest))
    )


def unevenness(rates: np.ndarray, attempts: np.ndarray) -> tuple[float, float]:
    """Pearson's χ² of swap rates against one common rate, for each degree of freedom, and its p-value."""
    if not np.ptp(rates):
        return 0.0, 1.0
    test = stats.chi2_contingency([attempts * rates, attempts * (1 - rates)], correction=False)
    return test.statistic / test.dof, test.pvalue
