"""The chance of a hit against the length of a run, from every run's time to its hit.

The *hazard* is the rate of hits among the runs that are still going. Its sum over the first τ sweeps, H(τ),
gives the chance of a hit by then, θ = 1 − exp(−H). A run that ended without a hit, or has not ended, counts
for the sweeps that it made. The hazard may have any shape; its logarithm is only taken to be smooth in log τ.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ptcore.racing.estimate import TAIL

BINS, LENGTHS = 4, 32  # to each doubling of the run length
Z = 1.96
# How far the hazard's logarithm may wander as the length grows by a factor of e: far during the burn-in,
# which lasts until `BURN_IN` times the first few hits, and less afterwards.
EARLY_WANDER, LATE_WANDER, BURN_IN = 2.0, 0.3, 2.0


class Runs:
    """Of one ladder, a row each: its group, its sweeps, and whether the last of those hit.

    Runs of one group share random numbers. Where no runs do, all have the group 0.
    """

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows
        self.group = rows[:, 0]
        self.sweeps = rows[:, 1]
        self.hit = rows[:, 2] > 0


@dataclass(frozen=True, eq=False)
class Hazard:
    lengths: np.ndarray  # from the first hit to the longest run
    total: np.ndarray  # H at each
    margin: np.ndarray  # half its 95% interval, in logarithms
    growth: float  # d ln H / d ln τ at the longest; over 1 if the hazard there is above its mean so far
    earliness: float  # by how many standard errors the hits came sooner than at a constant hazard


def _geometric(first: int, last: int, steps: int) -> np.ndarray:
    return np.unique(np.geomspace(first, last, 2 + int(steps * math.log2(last / first))).round())


def _log_hazard(hits: np.ndarray, misses: np.ndarray, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In each bin, with its covariance: the mode under a random walk with these variances."""
    steps = np.diff(np.eye(len(hits)), axis=0)
    prior = steps.T @ (steps / variances[:, None])
    level = np.full(len(hits), math.log(hits.sum() / (hits + misses).sum()))
    for _ in range(100):  # Newton's method
        rate = np.exp(np.minimum(level, 3))
        share = rate / np.expm1(rate)  # sweeps are whole, so a hit is a Bernoulli trial and not a Poisson one
        curvature = prior + np.diag(misses * rate + hits * share * (share + rate - 1))
        change = np.linalg.solve(curvature, hits * share - misses * rate - prior @ level)
        level += change.clip(-1, 1)
        if np.abs(change).max() < 1e-6:
            break
    return level, np.linalg.inv(curvature)


def _inflation(runs: Runs, expected: np.ndarray) -> float:
    """By how much shared random numbers multiply the variance, from the scatter between the groups."""
    groups, member = np.unique(runs.group, return_inverse=True)
    if len(groups) < 2:
        return 1.0
    excess = runs.hit - expected
    excess -= excess.sum() * expected / expected.sum()
    ratio = (np.bincount(member, excess) ** 2).sum() / ((excess**2).sum() + 1e-9) / (1 - 1 / len(groups))
    return float(1 + max(0, ratio - 1) * (stdtrit(len(groups) - 1, 1 - TAIL) / Z) ** 2)


def _earliness(ordered: np.ndarray, arrivals: np.ndarray) -> float:
    """At a constant hazard, hits are spread evenly over the sweeps made (the total time on test)."""
    shorter = np.searchsorted(ordered, arrivals)
    made = np.append(0, np.cumsum(ordered))[shorter] + arrivals * (len(ordered) - shorter)
    return float((0.5 - made.mean() / ordered.sum()) * math.sqrt(12 * len(arrivals)))


def fit(runs: Runs) -> Hazard:
    """At least one of the runs must have hit."""
    ordered = np.sort(runs.sweeps)
    arrivals = np.sort(runs.sweeps[runs.hit])
    first = int(arrivals[0])
    longest = int(ordered[-1])
    # The hazard is taken as 0 until just before the first hit, by the mean gap between the next few.
    soon = arrivals[min(3, len(arrivals) - 1)]
    start = int(max(0, first - 1 - (soon - first) / 3))
    edges = np.append(start, _geometric(first, longest, BINS))

    def before(ages: np.ndarray) -> np.ndarray:
        """[age, bin]: how many of the bin's sweeps have gone by that age."""
        return (ages[:, None] - edges[:-1]).clip(0, np.diff(edges))

    ages, which, counts = np.unique(runs.sweeps, return_inverse=True, return_counts=True)
    hits = np.diff(np.searchsorted(arrivals, edges, side="right"))
    misses = counts @ before(ages) - hits + 0.5 / len(hits)  # or a certain hit would have no finite hazard
    middles = (edges[:-1] + edges[1:] + 1) / 2
    wander = LATE_WANDER + EARLY_WANDER / (1 + (middles[:-1] / (BURN_IN * soon)) ** 2)
    level, covariance = _log_hazard(hits, misses, wander**2 * np.diff(np.log(middles)))
    rate = np.exp(level)
    lengths = _geometric(first, longest, LENGTHS)
    parts = before(lengths) * rate
    total = parts.sum(axis=1)
    variance = ((parts @ covariance) * parts).sum(axis=1) / total**2
    variance *= _inflation(runs, (before(ages) @ rate)[which])
    growth = rate[-1] * longest / total[-1]
    return Hazard(
        lengths.astype(np.int64), total, Z * np.sqrt(variance), growth, _earliness(ordered, arrivals)
    )
