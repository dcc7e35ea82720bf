"""The one rule for "faster": a ladder is called so only if luck could not explain its lead.

Several ladders are ranked by multiple comparisons with the best (Hsu, 1984).
"""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.special import ndtri
from scipy.stats import gmean

from ptcore.racing.estimate import TAIL, Estimate
from ptcore.text import rounded

Name = TypeVar("Name", bound=Hashable)

# The 5% is shared among at least so many, so that one of two equal ladders wins in 2.5% of races, not 10%.
LEAST_RIVALS = 4
WORTHWHILE = 1.1  # a smaller gain is not sought
# A ladder's regret is at most how many times as fast another could be. Beyond this, a race has not told.
TELLING_REGRET = 2


def slowdown(slow: Estimate, fast: Estimate, rivals: int = 1) -> Estimate:
    """The ratio of two costs, with an interval that holds for so many rivals at once.

    The margins are combined as by Zou and Donner (2008). Ladders that share their runs have one cost.
    """
    if slow is fast:
        return Estimate(1, 1, 1)
    if fast.bound:
        return Estimate(1, 0, slow.high / fast.low if fast.low else math.inf)
    if slow.bound:
        return Estimate.at_least(slow.low / fast.high)
    widening = ndtri(2 * TAIL / max(LEAST_RIVALS, rivals)) / ndtri(TAIL)
    below, above = map(math.hypot, slow.margins, fast.margins[::-1])
    return Estimate.within(slow.value / fast.value, widening * below, widening * above)


def faster(ours: Estimate, theirs: Estimate, by: float = 1, rivals: int = 1) -> bool:
    return slowdown(theirs, ours, rivals).low > by


def typical(costs: Sequence[Estimate]) -> Estimate:
    """Their geometric mean."""
    value = float(gmean([each.value for each in costs]))
    if any(each.bound for each in costs):
        return Estimate.at_least(value)
    below, above = np.linalg.norm([each.margins for each in costs], axis=0) / len(costs)
    return Estimate.within(value, below, above)


def factor_text(value: float, at_most: bool = False) -> str:
    """A limit is rounded up, so that it stays one."""
    step = 0.01 if value < 1.1 else 10.0 ** (math.floor(math.log10(value)) - 1)
    rounding = math.ceil if at_most else round
    return f"{rounded(rounding(value / step - 1e-9) * step)}×"


def lead_text(ours: Estimate, theirs: Estimate) -> str:
    ratio = slowdown(theirs, ours)
    lead = f"{factor_text(ratio.value)} as fast as"
    return f"at least {lead}" if ratio.bound else lead


@dataclass(frozen=True)
class Standings(Generic[Name]):
    costs: Mapping[Name, Estimate]

    @property
    def ranking(self) -> list[Name]:
        """Fastest first. Bounds come last, and if there is nothing else they stay in the order given."""
        if all(each.bound for each in self.costs.values()):
            return list(self.costs)
        return sorted(self.costs, key=lambda name: (self.costs[name].bound, self.costs[name].value))

    def ratio(self, slow: Name, fast: Name) -> Estimate:
        return slowdown(self.costs[slow], self.costs[fast], len(self.costs) - 1)

    def beats(self, ours: Name, theirs: Name) -> bool:
        return faster(self.costs[ours], self.costs[theirs], rivals=len(self.costs) - 1)

    def beaten(self, name: Name) -> bool:
        return any(self.beats(rival, name) for rival in self.costs)

    def regret(self, name: Name) -> float:
        return max(self.ratio(name, rival).high for rival in self.costs)

    def choice(self, preferred: Collection[Name] = ()) -> Name:
        """The fastest, unless a preferred one is close behind it, and not shown to be slower."""
        first, *rest = self.ranking
        close = WORTHWHILE * self.costs[first].value
        level = [name for name in rest if self.costs[name].value <= close and not self.costs[name].bound]
        return next((name for name in (first, *level) if name in preferred and not self.beaten(name)), first)
