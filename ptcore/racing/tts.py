"""One ladder's time to solution on one instance, with all that makes it uncertain.

The allowances in here were set on resampled runs of known distributions. `python -m benchmarks racing races`
checks them.

The best run length is itself a guess, so the interval reaches lower to allow for a better one. Seconds are
sweeps times the time of a sweep in the ordinary kernel, so they are what `simulate` would take. A run's
set-up counts as one sweep.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaincinv, stdtrit

from ptcore.engine.results import SETUP_SWEEPS
from ptcore.racing.estimate import FEW_SUCCESSES, TAIL, Estimate
from ptcore.racing.hazard import Hazard, Runs, fit

GRID = 0.015  # the margin that is left by trying only some run lengths
DOUBTFUL = 1.25
SURE = math.log(100)  # the total hazard at which a run hits with 99% probability
# Identical work differs in time by about this much, in ways that repeating it does not show: where its
# arrays lie in the caches, and what shares its core.
LEAST_TIMING_MARGIN = 0.06
LONE_TIMING_MARGIN = 0.3  # of one timing, which has no scatter to go by


def timed_rate(slices: Sequence[tuple[float, int]]) -> tuple[float, float]:
    """The seconds of a sweep, from timings of so many, and half its 95% interval in logarithms."""
    seconds, sweeps = np.transpose(slices)
    rate = float(max(seconds.sum(), 1e-9) / sweeps.sum())
    count = len(slices)
    if count == 1:
        return rate, LONE_TIMING_MARGIN
    error = math.sqrt(((seconds - rate * sweeps) ** 2).sum() * count / (count - 1)) / (rate * sweeps.sum())
    return rate, math.hypot(stdtrit(count - 1, 1 - TAIL) * error, LEAST_TIMING_MARGIN)


@dataclass(frozen=True, eq=False)
class MeasuredTTS:
    """The least time to solution that any run length gives, from the runs so far."""

    runs: Runs
    sweep_flips: float
    sweep_seconds: float  # of the ordinary kernel
    timing_margin: float = LONE_TIMING_MARGIN
    spent: float = 0.0  # on the runs, by the cost model
    disjoint: bool = False  # whether its rungs hardly swap, so that a short run can hit as a quench does

    @cached_property
    def hazard(self) -> Hazard | None:
        return fit(self.runs) if self.runs.hit.sum() >= FEW_SUCCESSES else None

    def tau(self, length: Any, unit: str) -> Any:
        """The cost of one run."""
        if unit == "seconds":
            return (length + SETUP_SWEEPS) * self.sweep_seconds
        return length * self.sweep_flips

    def curve(self, unit: str, side: float | np.ndarray = 0) -> np.ndarray:
        """At each of the hazard's lengths. A `side` of −1 or 1 gives an end of its interval."""
        assert self.hazard
        total = self.hazard.total * np.exp(-side * self.hazard.margin)
        return self.tau(self.hazard.lengths, unit) * np.maximum(1, SURE / total)

    @cached_property
    def _scepticism(self) -> float:
        """Some of the many short lengths look good by chance. From 1 to 0 as a heavy tail becomes likely."""
        assert self.hazard
        return min(1, max(0, 2.2 - self.hazard.earliness))

    def _best(self, unit: str) -> int:
        """A cautious choice, and the more so the less precisely a length is known."""
        assert self.hazard
        excess = self.hazard.margin / self.hazard.margin.min() - 1
        return int(self.curve(unit, (0.5 + 1.5 * self._scepticism * excess).clip(0, 2)).argmin())

    def length(self, unit: str) -> int:
        return int(self.hazard.lengths[self._best(unit)] if self.hazard else self.runs.sweeps.max())

    @cached_property
    def longest_useful(self) -> float:
        """The longest run that could still turn out to be the best."""
        if not self.hazard:
            return math.inf
        return float(self.hazard.lengths[self.curve("flips", -1) <= self.curve("flips", 1).min()][-1])

    @cached_property
    def doubtful_length(self) -> int | None:
        """A short length that is too little known to be chosen, but could be far the best."""
        if not self.hazard:
            return None
        hoped = self.curve("flips", -1)
        found = self.estimate("flips")
        doubtful = DOUBTFUL * hoped.min() < (found.value if self.disjoint else found.low)
        return int(self.hazard.lengths[hoped.argmin()]) if doubtful else None

    def _bound(self, unit: str) -> float:
        """From too few hits. Longer runs may get past a burn-in, so their hazard may grow as their length."""
        sweeps = self.runs.sweeps
        arrivals = np.sort(self.runs.sweeps[self.runs.hit])
        lengths = np.append(arrivals, sweeps.max())
        most = gammaincinv(np.searchsorted(arrivals, lengths, side="right") + 1, 1 - TAIL)
        repeats = SURE * np.minimum(sweeps, lengths[:, None]).sum(axis=1) / lengths / most
        repeats[-1] = min(repeats[-1], math.sqrt(repeats[-1]))
        return float(self.tau(lengths * repeats, unit).min())

    def _with_longer_runs(self, unit: str) -> float:
        """What longer runs than were made might give, if the hazard ends a fifth higher than fitted."""
        assert self.hazard
        growth = 1.2 * self.hazard.growth
        lacking = SURE / self.hazard.total[-1] - 1
        if lacking <= 0 or growth <= 1:
            return math.inf
        power = max(1, growth - 0.3)  # a hazard that is well above its mean is likely to be rising still
        return float(self.tau(self.hazard.lengths[-1] * (1 + lacking * power / growth) ** (1 / power), unit))

    def _sample(self, unit: str) -> Estimate:
        if not self.hazard:
            return Estimate.at_least(self._bound(unit))
        best = self._best(unit)
        value, high = (float(self.curve(unit, side)[best]) for side in (0, 1))
        # A ladder must not lose because its length was chosen badly, so the low end allows for the others.
        # Those known far less well count for less, once there are hits enough to have shown a heavy tail.
        doubt = (self.hazard.margin / self.hazard.margin[best] - 1.3).clip(0, 2)
        doubt *= 0 if self.disjoint else self._scepticism * min(1, self.runs.hit.sum() / 40)
        below = math.log(value / self.curve(unit, doubt - 1).min())
        beyond = 1.5 * max(0, math.log(value / min(value, self._with_longer_runs(unit))))
        return Estimate.within(
            value, math.hypot(below, beyond, GRID), math.hypot(math.log(high / value), GRID)
        )

    @cached_property
    def _estimates(self) -> dict[str, Estimate]:
        return {
            "flips": self._sample("flips"),
            "seconds": self._sample("seconds").widened(self.timing_margin),
        }

    def estimate(self, unit: str) -> Estimate:
        return self._estimates[unit]

    @property
    def margin(self) -> float:
        """What more runs would narrow, as a share of the value. It owes nothing to a clock or to a rival."""
        flips = self.estimate("flips")
        return math.sqrt(flips.high / flips.low) - 1

    def record(self, unit: str) -> dict[str, Any]:
        length = self.length(unit)
        chance = -math.expm1(-self.hazard.total[self._best(unit)]) if self.hazard else math.nan
        return {
            "unit": unit,
            **self.estimate(unit).columns(),
            "run_length": length,
            "run_cost": self.tau(length, unit),
            "success_probability": chance,
            "successes": int((self.runs.sweeps[self.runs.hit] <= length).sum()),
            "runs": len(self.runs.sweeps),
        }
