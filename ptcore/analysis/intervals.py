"""One ladder's time to solution on one instance, with all that makes it uncertain."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ptcore.analysis.tts import TAIL, Estimate, Hits, best_length
from ptcore.schedules.ladder import UNITS

# Identical work differs in time by about this much, in ways that repeating it does not show: where its
# arrays lie in the caches, and what shares its core.
LEAST_TIMING_MARGIN = 0.06


def timed_rate(seconds: np.ndarray, amounts: np.ndarray) -> tuple[float, float]:
    """Seconds for each unit of work, from several timings, and half its 95% interval in logarithms."""
    rate, count = float(seconds.sum() / amounts.sum()), len(seconds)
    error = math.sqrt(((seconds - rate * amounts) ** 2).sum() * count / (count - 1)) / seconds.sum()
    return rate, math.hypot(stdtrit(count - 1, 1 - TAIL) * error, LEAST_TIMING_MARGIN)


@dataclass(frozen=True, eq=False)
class MeasuredTTS:
    """The runs so far. Those of the pilot only choose the run length."""

    pilot: Hits
    hits: Hits
    timing_margin: float
    opening: np.ndarray  # the seconds of its first slices of work, which a seed repeats

    @cached_property
    def lengths(self) -> dict[str, int]:
        return {unit: best_length([self.pilot], unit) for unit in UNITS}

    @cached_property
    def _estimates(self) -> dict[str, Estimate]:
        return {unit: self._estimate(unit) for unit in UNITS}

    def _estimate(self, unit: str) -> Estimate:
        chosen = self.hits.estimate(self.lengths[unit], unit)
        # A ladder must not lose because its pilot chose badly, so the low end allows for a better length.
        low = min(chosen.low, self.hits.estimate(best_length([self.hits], unit), unit).low)
        timing = self.timing_margin if unit == "seconds" else 0.0
        if chosen.bound:
            return Estimate.at_least(low * math.exp(-timing))
        below, above = Estimate(chosen.value, low, chosen.high).margins
        return Estimate.within(chosen.value, math.hypot(below, timing), math.hypot(above, timing))

    def estimate(self, unit: str) -> Estimate:
        return self._estimates[unit]

    @cached_property
    def margin(self) -> float:
        """What more runs would narrow, as a share of the value. It owes nothing to a clock or to a rival."""
        sampled = self.hits.estimate(self.lengths["flips"], "flips")
        return math.sqrt(sampled.high / sampled.low) - 1

    def retimed(self, opening: np.ndarray) -> "MeasuredTTS":
        """At the machine's speed of the moment, as a repeat of the opening slices shows it."""
        factor, margin = timed_rate(opening, self.opening)
        setup, sweep = factor * self.hits.setup_seconds, factor * self.hits.sweep_seconds
        hits = replace(self.hits, setup_seconds=setup, sweep_seconds=sweep)
        return MeasuredTTS(self.pilot, hits, math.hypot(self.timing_margin, margin), opening)

    def record(self, unit: str) -> dict[str, Any]:
        tts = self.estimate(unit)
        return {
            "unit": unit,
            "tts": tts.value,
            "low": tts.low,
            "high": tts.high,
            "lower_bound_only": tts.bound,
            "run_length": self.lengths[unit],
            "successes": int(self.hits.successes(self.lengths[unit])),
            "runs": self.hits.runs,
        }


def slowdown(slow: Estimate, fast: Estimate) -> Estimate:
    """The ratio of two independent estimates, with their margins combined as by Zou and Donner (2008)."""
    if slow.bound:
        return Estimate.at_least(slow.low / fast.high)
    below, above = map(math.hypot, slow.margins, fast.margins[::-1])
    return Estimate.within(slow.value / fast.value, below, above)
