"""Which ladder to use after a race, and how much the choice matters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import ndtri

from ptcore.analysis.intervals import MeasuredTTS, slowdown
from ptcore.analysis.thresholds import LEVEL_REGRET, TELLING_REGRET
from ptcore.analysis.tts import TAIL, Estimate
from ptcore.text import counted, in_a_row, rounded

# The 5% is shared among at least so many, so that one of two equal ladders wins in 2.5% of races, not 10%.
LEAST_RIVALS = 4


class Precedent(NamedTuple):
    """What a study found on other instances of the same class and size, with the same range."""

    instances: int
    fastest: Sequence[str]  # the fastest, and then those that were not clearly slower
    level: bool  # whether those were shown to be close

    def __str__(self) -> str:
        how = "were level" if self.level else "could not be told apart"
        found = f"{in_a_row(self.fastest)} {how if len(self.fastest) > 1 else 'was the fastest'}"
        return f"over {self.instances} such instances in the bundled studies, {found}"


class Advice(NamedTuple):
    headline: str
    choice: str
    regret: float  # at most how many times as fast as the choice another ladder is, at 95%

    @property
    def decided(self) -> bool:
        return self.regret <= TELLING_REGRET


def ranking(times: Mapping[str, MeasuredTTS], unit: str) -> list[str]:
    """Fastest first; those with only a bound come last."""
    estimates = {name: tts.estimate(unit) for name, tts in times.items()}
    return sorted(estimates, key=lambda name: (estimates[name].bound, estimates[name].value))


def _factor(value: float, at_most: bool = False) -> str:
    """A limit is rounded up, so that it stays one."""
    step = 0.01 if value < 1.1 else 10.0 ** (math.floor(math.log10(value)) - 1)
    return f"{rounded((math.ceil if at_most else round)(value / step - 1e-9) * step)}×"


@dataclass(frozen=True)
class Standings:
    """The ladders against each other, by multiple comparisons with the best (Hsu, 1984)."""

    times: Mapping[str, MeasuredTTS]
    tuning: Mapping[str, float]  # what each ladder cost to set, also one that has no time yet
    unit: str

    def ratio(self, slow: str, fast: str) -> Estimate:
        """Its interval holds for all rivals of one ladder at once, since these runs make the choice."""
        pair = self.times[slow], self.times[fast]
        shared = pair[0].sweep_time is pair[1].sweep_time
        above, below = (each.sampled[self.unit] if shared else each.estimate(self.unit) for each in pair)
        if below.bound:
            return Estimate(above.value / below.value, 0, above.high / below.low)
        tail = 2 * TAIL / max(LEAST_RIVALS, len(self.times) - 1)
        return slowdown(above, below, ndtri(tail) / ndtri(TAIL))

    def rivals(self, name: str) -> list[str]:
        return [each for each in ranking(self.times, self.unit) if each != name]

    def regret(self, name: str) -> float:
        if len(self.times) < max(2, len(self.tuning)):
            return math.inf
        return max(1.0, *(self.ratio(name, rival).high for rival in self.rivals(name)))

    def slower(self) -> list[str]:
        """Those that some other ladder is shown to beat."""
        return [name for name in self.times if any(self.ratio(name, r).low > 1 for r in self.rivals(name))]

    def lead(self, name: str, rival: str) -> str:
        ratio = self.ratio(rival, name)
        lead = f"{_factor(ratio.value)} as fast as"
        return f"at least {lead}" if ratio.bound else lead

    def payoff(self, name: str, rival: str) -> str:
        """Each solve costs one time to solution."""
        theirs, ours = (self.times[each].estimate(self.unit) for each in (rival, name))
        solves = math.ceil((self.tuning[name] - self.tuning[rival]) / (theirs.value - ours.value))
        if solves <= 1:
            return "its tuning pays off at the first solve"
        solves = int(float(f"{solves:.2g}"))
        return f"its tuning pays off {'within' if theirs.bound else 'after'} {counted(solves, 'solve')}"

    def reason(self, name: str, regret: float) -> str:
        rivals = self.rivals(name)
        limit = f"no other ladder is more than {_factor(regret, at_most=True)} as fast"
        gain = f"{self.lead(name, rivals[0])} the next" if regret == 1 else limit
        if not self.tuning[name]:
            return f"Use {name}, which needs no tuning: {gain}."
        untuned = next((each for each in rivals if not self.tuning[each]), None)
        if not untuned:
            return f"Use {name}: {gain}."
        if self.ratio(untuned, name).low <= 1:
            return f"Use {name}: {gain}, though {untuned} may be level and needs no tuning."
        if regret > 1:
            gain = f"{self.lead(name, untuned)} {untuned}, {limit}"
        return f"Use {name}: {gain}, and {self.payoff(name, untuned)}."

    def advice(self, within: str, precedent: Precedent | None = None) -> Advice:
        """`within` is the time that the race had, such as "in half a minute"."""
        regrets = {name: self.regret(name) for name in self.tuning}
        order = sorted(regrets, key=lambda name: (regrets[name], bool(self.tuning[name])))
        level = [name for name in order if not self.tuning[name] and regrets[name] <= LEVEL_REGRET]
        choice = (level or order)[0]
        if len(order) == 1:
            return Advice(
                f"Only {choice} has raced, so there is nothing to compare it with.", choice, math.inf
            )
        if regrets[choice] <= TELLING_REGRET:
            return Advice(self.reason(choice, regrets[choice]), choice, regrets[choice])
        slower = self.slower()
        left = [name for name in order if name not in slower] or order
        left = [name for name in left if precedent and name in precedent.fastest] or left
        choice = min(left, key=lambda name: bool(self.tuning[name]))
        clauses = [f"{in_a_row(slower)} {'are' if len(slower) > 1 else 'is'} slower"] if slower else []
        if precedent:
            clauses.append(str(precedent))
        known = "; ".join(clauses)
        known = f"{known[0].upper()}{known[1:]}. " if known else ""
        headline = f"This instance is too hard to tell {within}. {known}For now, use {choice}."
        return Advice(headline, choice, regrets[choice])
