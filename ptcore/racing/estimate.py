"""A cost with its 95% interval, and the same in words."""

import math
from dataclasses import dataclass

from scipy.special import gammaincinv

from ptcore.text import duration, rounded

TAIL = 0.025  # intervals hold 95%
FEW_SUCCESSES = 3  # with fewer, a time to solution is only a lower bound
UNITS = ("seconds", "flips")
UNIT_TITLES = {"seconds": "ptcore's seconds", "flips": "your own code"}


@dataclass(frozen=True)
class Estimate:
    """A value with a 95% interval. Where `bound` is set, `value` is only a lower bound."""

    value: float
    low: float
    high: float
    bound: bool = False
    deviation: float = math.nan

    @classmethod
    def at_least(cls, value: float) -> "Estimate":
        return cls(value, value, math.inf, bound=True)

    @classmethod
    def within(cls, value: float, below: float, above: float) -> "Estimate":
        return cls(value, value * math.exp(-below), value * math.exp(above))

    @classmethod
    def for_each(cls, events: float, spent: float) -> "Estimate":
        """The cost of one event, if they come at a constant hazard. The interval is Poisson's."""
        low = spent / gammaincinv(events + 1, 1 - TAIL)
        if events < 1:
            return cls.at_least(low)
        return cls(spent / events, low, spent / gammaincinv(events, TAIL))

    def widened(self, margin: float) -> "Estimate":
        """By a further, independent error, which is half its 95% interval in logarithms."""
        if self.bound:
            return Estimate.at_least(self.low * math.exp(-margin))
        return Estimate.within(self.value, *(math.hypot(each, margin) for each in self.margins))

    def columns(self) -> dict[str, float]:
        """Of a time to solution, as every table names them."""
        return {"tts": self.value, "low": self.low, "high": self.high, "lower_bound_only": self.bound}

    @property
    def enclosed(self) -> bool:
        """Whether the interval has two ends, as that of a bound may."""
        return self.low > 0 and math.isfinite(self.high)

    @property
    def margins(self) -> tuple[float, float]:
        """How far the interval reaches below the value and above it, in logarithms."""
        return math.log(self.value / self.low), math.log(self.high / self.value)


def cost_text(value: float, unit: str) -> str:
    """Flips are a bare number."""
    if unit == "seconds":
        return duration(value, 3)
    for scale, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if value >= 0.9995 * scale:
            return f"{rounded(value / scale)} {name}"
    return rounded(value)


def estimate_text(estimate: Estimate, unit: str) -> str:
    value, low, high = (cost_text(each, unit) for each in (estimate.value, estimate.low, estimate.high))
    return f"at least {value}" if estimate.bound else f"{value} ({low} to {high})"


def cost_in_full(estimate: Estimate, unit: str) -> str:
    """For a sentence: with its unit, and without its interval."""
    text = cost_text(estimate.value, unit)
    if unit == "flips":
        text += " flips"
    return f"at least {text}" if estimate.bound else text
