"""Who runs next in a race. `auto` and the scan have policies of their own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ptcore.racing.entrant import Entrant
from ptcore.racing.race import Race
from ptcore.racing.standings import TELLING_REGRET, Standings

LOOK_GROWTH = 1.15  # of a ladder's work, from one fit of its hazard to the next
MOST_HITS = 100_000
ROUGH = 0.2  # a margin
AFTER_A_MOVE = 0.2  # of its work, which a ladder may still add when the target has moved late


def everyone(race: Race) -> list[Entrant]:
    """For a fixed number of runs, which ends the race by itself."""
    return race.field


@dataclass(frozen=True)
class UntilPrecise:
    """Each ladder runs until its interval is narrow enough, or it has spent its work."""

    work: float  # seconds by the cost model
    margin: float  # as a share of the time to solution
    rough_sweeps: float = math.inf  # after so many on the ordinary kernel, a ROUGH margin will do
    margins: Mapping[Entrant, float] = field(default_factory=dict)  # for those that have their own

    def progress(self, entrant: Entrant) -> float:
        tts = entrant.measured(LOOK_GROWTH)
        if not tts:
            return 0.0
        by_work = min(entrant.spent + entrant.forfeited, entrant.spent / AFTER_A_MOVE) / self.work
        done = [by_work, entrant.forfeited / (2 * self.work)]  # the second bounds a target that keeps moving
        margin = tts.margin + 1e-9
        if entrant.timed:
            done += [(self.margins.get(entrant, self.margin) / margin) ** 2, entrant.hits / MOST_HITS]
        if entrant.timed and not entrant.multispin:
            done.append(min((ROUGH / margin) ** 2, tts.runs.sweeps.sum() / self.rough_sweeps))
        return min(1.0, max(done))

    def __call__(self, race: Race) -> list[Entrant]:
        return limited([each for each in race.field if self.progress(each) < 1 or not each.strands])


@dataclass(frozen=True)
class UntilDecided:
    """While the race has not told, all its time goes to the ladders that keep it from telling.

    It needs a deadline. Without a hit there is nothing to build on, so then the other policy decides.
    """

    otherwise: UntilPrecise
    unit: str

    def __call__(self, race: Race) -> list[Entrant]:
        costs = {name: each.estimate(self.unit) for name, each in race.times(LOOK_GROWTH).items()}
        standings = Standings(costs)
        leader = standings.choice() if len(costs) == len(race.entrants) else None
        if leader and not costs[leader].bound:
            rivals = [name for name in costs if standings.ratio(leader, name).high > TELLING_REGRET]
            if rivals:
                return limited([race.entrants[name] for name in (leader, *rivals)])
        return self.otherwise(race)


def limited(entrants: list[Entrant]) -> list[Entrant]:
    """The same, with the length of their runs limited to what can tell of their time to solution."""
    for each in entrants:
        each.limit_runs()
    return entrants
