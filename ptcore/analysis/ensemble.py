"""The paper's statistics over many instances: percentiles of the time to solution, at one run length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import betaincinv
from scipy.stats import binomtest

from ptcore.racing.estimate import FEW_SUCCESSES, TAIL, Estimate
from ptcore.text import rounded

DRAWS = 2000


def time_to_solution(tau: ArrayLike, theta: ArrayLike) -> np.ndarray:
    """τ · log(0.01) / log(1 − θ), never less than τ."""
    with np.errstate(divide="ignore"):
        return np.asarray(tau) * np.maximum(1, math.log(100) / np.abs(np.log1p(-np.asarray(theta, float))))


def interval_text(estimate: Estimate) -> str:
    """Of a ratio or a share."""
    if not estimate.bound:
        return "{} ({} to {})".format(*map(rounded, (estimate.value, estimate.low, estimate.high)))
    if estimate.enclosed:
        return f"between {rounded(estimate.low)} and {rounded(estimate.high)}"
    if estimate.low > 0:
        return f"at least {rounded(estimate.low)}"
    return f"at most {rounded(estimate.high)}" if math.isfinite(estimate.high) else "too few solved"


class Share(Estimate):
    """A proportion with Wilson's interval."""


def share_estimate(count: int, total: int) -> Share:
    interval = binomtest(count, total).proportion_ci(1 - 2 * TAIL, "wilson")
    return Share(count / total, float(interval.low), float(interval.high))


def median_estimate(values: Sequence[float]) -> Estimate:
    if len(values) < 2:
        return Estimate(values[0], values[0], values[0])
    found = stats.bootstrap([values], np.median, n_resamples=DRAWS, method="percentile", random_state=0)
    low, high = map(float, found.confidence_interval)
    return Estimate(float(np.median(values)), low, high)


@dataclass(frozen=True, eq=False)
class Hits:
    """Runs of one ladder on one instance. Their first hits give θ for every length up to `limit`."""

    first: np.ndarray  # the sweep of each run's first hit; infinite if there was none
    limit: int
    setup_seconds: float
    sweep_seconds: float
    sweep_flips: float

    @classmethod
    def of(cls, runs: np.ndarray, limit: int) -> "Hits":
        """From runs of TRIAL_DTYPE."""
        sweeps = runs["sweeps"]
        setup = runs["setup_seconds"]
        rates = (float(cost.sum() / sweeps.sum()) for cost in (runs["seconds"] - setup, runs["flips"]))
        return cls(np.where(runs["solved"], sweeps, np.inf), limit, float(setup.mean()), *rates)

    @property
    def runs(self) -> int:
        return len(self.first)

    def successes(self, length: ArrayLike) -> np.ndarray:
        return np.searchsorted(np.sort(self.first), length, side="right")

    def tau(self, length: ArrayLike, unit: str) -> np.ndarray:
        if unit == "seconds":
            return self.setup_seconds + np.asarray(length) * self.sweep_seconds
        return np.asarray(length) * self.sweep_flips

    def quantile(self, length: ArrayLike, unit: str, level: ArrayLike) -> np.ndarray:
        """A quantile of TTS under θ ~ Beta(½ + y, ½ + r − y)."""
        y = self.successes(length)
        theta = betaincinv(0.5 + y, 0.5 + self.runs - y, 1 - np.asarray(level))
        return time_to_solution(self.tau(length, unit), theta)

    def estimate(self, length: int, unit: str) -> Estimate:
        low, middle, high = self.quantile(length, unit, [TAIL, 0.5, 1 - TAIL]).tolist()
        return (
            Estimate.at_least(low) if self.successes(length) < FEW_SUCCESSES else Estimate(middle, low, high)
        )


def run_lengths(limit: int) -> np.ndarray:
    """Lengths to consider: four to each doubling, down from `limit`."""
    return np.unique(np.ceil(limit / 2 ** np.arange(0, math.log2(limit) + 0.01, 0.25))).astype(np.int64)


def best_length(instances: Sequence[Hits], unit: str) -> int:
    """The run length with the lowest TTS, judged on runs that must not be the ones reported.

    It minimises a cautious quantile, which steers away from short lengths with a lucky hit or two. A length
    with no hits is no candidate: there the prior alone would promise a TTS proportional to the length.
    """
    limit = min(hits.limit for hits in instances)
    lengths = run_lengths(limit)
    cautious = np.array([hits.quantile(lengths, unit, 0.9) for hits in instances])
    enough = np.array([hits.successes(lengths) >= FEW_SUCCESSES for hits in instances])
    score = np.median(np.where(enough, cautious, np.inf), axis=0)
    return int(lengths[score.argmin()]) if np.isfinite(score).any() else limit


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Draws of an ensemble's percentile of TTS.

    An unsolved instance has no upper limit. `low` gives it its posterior draw, but no more than the
    posterior's lower bound; `high` gives it infinity. The two agree in draws that do not rest on one.
    """

    low: np.ndarray
    high: np.ndarray

    def estimate(self) -> Estimate:
        """The mean and deviation of the draws, unless too many rest on an unsolved instance."""
        low = float(np.quantile(self.low, TAIL))
        high = float(np.quantile(self.high, 1 - TAIL, method="lower"))
        known = self.high[self.low == self.high]
        if len(known) < (1 - TAIL) * len(self.high):
            return Estimate(low, low, high, bound=True)
        return Estimate(float(known.mean()), low, high, deviation=float(known.std()))

    def over(self, other: "Bootstrap") -> "Bootstrap":
        """The ratio of two bootstraps. They are paired if they hold the same instances in the same order."""
        return Bootstrap(self.low / other.high, self.high / other.low)


def bootstrap(
    instances: Sequence[Hits], length: int, unit: str, percentile: float = 50, seed: int = 0
) -> Bootstrap:
    """Resamples the instances, draws each θ, and takes the percentile. `seed` affects only the θ.

    SciPy's bootstrap cannot pair these draws with those of another ladder, which a ratio needs.
    """
    picks = np.random.default_rng(0).integers(len(instances), size=(DRAWS, len(instances)))
    rows = [
        (h.successes(length), h.runs, h.tau(length, unit), h.quantile(length, unit, TAIL)) for h in instances
    ]
    y, runs, tau, floor = np.array(rows).T[:, picks]
    drawn = time_to_solution(tau, np.random.default_rng([1, seed]).beta(0.5 + y, 0.5 + runs - y))
    huge = 1e200  # stands for infinity, which cannot be interpolated
    low = np.percentile(np.where(y > 0, drawn, np.minimum(drawn, floor)), percentile, axis=1)
    high = np.percentile(np.where(y > 0, drawn, huge), percentile, axis=1)
    return Bootstrap(low, np.where(high > 1e150, np.inf, high))
