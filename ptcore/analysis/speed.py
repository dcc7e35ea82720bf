"""What a ladder was measured to cost: for each hit of the lowest energy, or for each effective sample."""

import math
from typing import NamedTuple

import numpy as np

from ptcore.analysis.agreement import IndependentRuns
from ptcore.analysis.thresholds import CLEAR_ERRORS, LEVEL_GAIN, SAMPLES_ERROR, UNSEEN_HITS
from ptcore.text import duration, rounded


class Speed(NamedTuple):
    events: float  # hits, or effective samples
    spent: float  # attempted flips, or seconds as measured
    work: float  # the same flips, or seconds by the cost model, which a seed repeats
    least_error: float = 0.0  # of the cost's logarithm

    @classmethod
    def of(cls, runs: IndependentRuns, level: float, unit: str) -> "Speed":
        """A run is charged up to its hit, or in full if it made none."""
        hit = runs.energy[-1] <= level
        sweeps = float(np.where(hit, np.maximum(runs.found_at, 1), runs.sweeps[-1]).sum())
        if unit == "flips":
            return cls(int(hit.sum()), sweeps * runs.sweep_flips, sweeps * runs.sweep_flips)
        return cls(int(hit.sum()), sweeps * runs.sweep_seconds, sweeps * runs.work / runs.sweeps[-1])

    @classmethod
    def of_samples(cls, samples: float, spent: float) -> "Speed":
        return cls(samples, spent, spent, SAMPLES_ERROR)

    def plus(self, other: "Speed") -> "Speed":
        return Speed(self.events + other.events, self.spent + other.spent, self.work + other.work)

    @property
    def cost(self) -> float:
        """Without a hit, it is a lower bound."""
        return max(self.spent, 1e-12) / (self.events or UNSEEN_HITS)

    @property
    def error(self) -> float:
        """One standard error of the cost's logarithm. A bound has its margin in it already."""
        return math.hypot(self.events**-0.5, self.least_error) if self.events else 0.0

    def clearly_faster(self, other: "Speed") -> bool:
        margin = max(CLEAR_ERRORS * math.hypot(self.error, other.error), 2 * math.log(LEVEL_GAIN))
        return self.events > 0 and math.log(other.cost / self.cost) > margin

    def faster(self, other: "Speed", errors: float) -> bool:
        """By enough to matter, and by so many `errors`. The cost model decides, unless the clock is clear."""
        gain = max(LEVEL_GAIN, math.exp(errors * math.hypot(self.error, other.error)))
        modelled = self.events * other.work > gain * other.events * self.work
        return self.clearly_faster(other) or (modelled and not other.clearly_faster(self))

    def over(self, other: "Speed") -> str:
        return (
            f"{'about' if other.events else 'at least'} {rounded(other.cost / self.cost, 2)} times as fast as"
        )

    def text(self, unit: str) -> str:
        cost = cost_text(self.cost, unit)
        return cost if self.events else f"over {cost}"


def cost_text(cost: float, unit: str) -> str:
    return f"{rounded(cost, 2)} flips" if unit == "flips" else duration(cost)
