"""A tuner that aims at time to solution, and chooses the range, the count and the spacing together.

A survey gives a first guess. Short heats then show whether a colder bottom ends at lower energies. At last
the ladder races its neighbours to the lowest energy seen: the slow drop out, and whenever another takes the
lead, its own neighbours join. It sees J and h, and never the class or a planted energy.

The first guess has its bottom a little below the `floor_temperature`. Its top is where a replica's overlap
with its own past has mostly gone, and is hot enough to break the strongest bond. In the race a ladder is
scored by its mean cost for each hit, which is quick to work out and counts against runs that get stuck. On a
problem too hard to give many hits, the ladder from the heats stands unless another is clearly faster.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu, rankdata

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import CORES, relay
from ptcore.engine.results import State
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.limits import most_replicas
from ptcore.problems.problem import Problem
from ptcore.problems.scales import PENALTY_SHARE, uncancelled_share
from ptcore.racing.entrant import Entrant, Entry, Pace
from ptcore.racing.estimate import FEW_SUCCESSES, Estimate
from ptcore.racing.policies import everyone
from ptcore.racing.race import Race
from ptcore.racing.standings import WORTHWHILE, faster, lead_text
from ptcore.schedules.ladder import Candidate, Ladder, Options, Request, Span
from ptcore.schedules.survey import PILOT_REPLICAS, Survey, affordable_replicas, survey
from ptcore.text import extent

WORK = 3.0  # the most at an effort of 1, in seconds of one core by the cost model
BRIEF_SWEEPS = 30_000  # of the survey's ladder: the most work where a good ladder is only a means
SURVEY_SHARE, HEATS_SHARE = 0.1, 0.25

# A place is so many steps from the first guess: in the bottom, the top and the count.
Place = tuple[int, ...]
GUESS: Place = (0, 0, 0)
STEP_FACTORS = np.array([1.35, 1.35, 1.5])
_BOTH_WAYS = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (2, 0, -1), (0, 2, 1)])
STEPS = np.vstack(
    [_BOTH_WAYS, -_BOTH_WAYS, (6, 0, -1)]
)  # far below the right bottom, a short step shows nothing
FEWEST_REPLICAS, NARROWEST = 3, 1.15

HEATS: tuple[Place, ...] = (GUESS, (-1, 0, 0), (-2, 0, 0), (-4, 0, 0))
HEAT_RUNS, SHORTEST_HEAT, LONGEST_HEAT = 32, 100, 300  # in fewer sweeps than that, colder is always lower
# p-values, for one's runs to end lower than another's: to leave the guess; to do so where the best state has
# the mark of penalties, which make the guess suspect; and to go further down.
CLEARLY, PROBABLY, POSSIBLY = 0.002, 0.15, 0.3

TELLING_HITS, ENOUGH_HITS = 20, 150
PATIENCE = 0.3  # a race that does not promise twice the telling hits ends after this share of the work
TURN_SECONDS, AT_ONCE = 0.004, 4
SHOWN = 9  # candidates


class _Guess(NamedTuple):
    t_min_factor: float  # on the survey's
    count_factor: float
    fewest: int  # replicas
    swaps: str


# In flips every replica costs and swaps are free, so a shorter ladder with twice the swaps does better.
GUESSES = {"seconds": _Guess(1.0, 1.0, 12, "alternating"), "flips": _Guess(1.1, 0.8, 4, "sequential")}


def whole_vectors(problem: Problem, count: int, unit: str) -> int:
    """In ptcore's own seconds, replicas come by the vector, and a part of one costs the same."""
    width = model_of(problem).width if unit == "seconds" else 1
    return min(width * max(1, math.ceil(count / width - 0.15)), most_replicas(problem.size))


class _Ladders:
    """The first guess, and the ladders around it. What the request gives is the same in them all."""

    def __init__(self, problem: Problem, found: Survey, request: Request, blank: Ladder) -> None:
        guess = GUESSES[blank.unit]
        span = found.span(guess.t_min_factor * found.cold, found.hot(0.25), guess.fewest)
        t_min = min(span.t_min, (request.t_max or math.inf) / 1.5)  # a free end must not cross a fixed one
        t_max = max(span.t_max, 1.5 * (request.t_min or 0))
        count = whole_vectors(problem, round(span.replicas * guess.count_factor), blank.unit)
        self._guess = request.over(Span(t_min, t_max, count))
        self._problem, self._found, self._request, self._blank = problem, found, request, blank

    def at(self, place: Place) -> Entry | None:
        """None if no sensible ladder is there."""
        span = self._guess
        if place != GUESS:
            request = self._request
            unit = self._blank.unit
            t_min, t_max, count = STEP_FACTORS**place * (span.t_min, span.t_max, span.replicas)
            t_min = request.t_min or t_min
            t_max = request.t_max or t_max
            count = request.replicas or whole_vectors(self._problem, max(FEWEST_REPLICAS, round(count)), unit)
            most = max(span.replicas, affordable_replicas(self._problem.size))
            if t_max < NARROWEST * t_min or count > most:
                return None
            span = Span(t_min, t_max, count)
        return replace(self._blank, temperatures=self._found.even_ladder(span)).entry


def _heats(race: Race, ladders: _Ladders, work: float, budget: Budget) -> Generator[None, None, Place]:
    """Of ever colder ladders, the first whose runs end as low as any's, if that is clearly below the guess's.

    Under penalties a single flip costs far more than good states differ by, so the guess is too warm.
    """
    entries = {place: entry for place in HEATS if (entry := ladders.at(place))}
    step = model_of(race.problem).step_seconds(len(entries[GUESS].temperatures), 0.15)
    sweeps = int(min(LONGEST_HEAT, work / (len(HEATS) * HEAT_RUNS * step)))
    if sweeps < SHORTEST_HEAT:
        return GUESS
    for place, entry in entries.items():
        race.enter(place, entry, sweeps)
    yield from race.run(everyone, budget)
    ends = [runs.end_energies for each in race.field for runs in each.ordinary]
    if len(ends) < 2 or min(map(len, ends)) < HEAT_RUNS:
        return GUESS
    levels = np.round(np.subtract(ends, race.best.energy) / (10 * race.problem.tolerance or 1))
    best = levels[rankdata(levels).reshape(levels.shape).sum(axis=1).argmin()]
    behind = mannwhitneyu(best, levels, alternative="less", axis=-1).pvalue
    problem = race.problem
    suspect = not problem.space.constrained and uncancelled_share(problem, race.best.spins) < PENALTY_SHARE
    if behind[0] < (PROBABLY if suspect else CLEARLY):
        return [*entries][np.argmax(behind > POSSIBLY)]
    return GUESS


@dataclass
class _Climb:
    """The policy of the race. Each turn goes to the ladders by the leader that could still be the fastest.

    A cost is that of one hit at a constant hazard. It is quick to work out, and counts against a ladder whose
    runs get stuck.
    """

    ladders: _Ladders
    unit: str
    work: float
    start: Place
    leader: Place

    def __post_init__(self) -> None:
        self._tried: set[Place] = set()
        self._costs: dict[Entrant, Estimate] = {}  # of those that have not run since

    def cost(self, entrant: Entrant) -> Estimate:
        if entrant not in self._costs or not entrant.spent:
            self._costs[entrant] = Estimate.for_each(entrant.hits, entrant.work(self.unit))
        return self._costs[entrant]

    def _cautious(self, race: Race, place: Place) -> float:
        """The start has a small lead, and a few lucky hits count for little."""
        if race.entrants[place].hits < FEW_SUCCESSES:
            return math.inf
        cost = self.cost(race.entrants[place])
        return math.sqrt(cost.value * cost.high) / (WORTHWHILE if place == self.start else 1)

    def _hopeless(self, race: Race) -> bool:
        hits = sum(each.hits for each in race.field)
        spent = sum(each.spent for each in race.field)
        return race.spent > PATIENCE * self.work and (hits + 1) * self.work < 2 * TELLING_HITS * spent

    def __call__(self, race: Race) -> list[Entrant]:
        self.leader = min([self.leader, *race.entrants], key=lambda place: self._cautious(race, place))
        near = [tuple(place) for place in (self.leader + STEPS).tolist()]
        for place in (place for place in near if place not in self._tried):
            self._tried.add(place)
            if entry := self.ladders.at(place):
                race.enter(place, entry)
        if race.spent >= self.work or len(race.field) == 1 or self._hopeless(race):
            return []
        leader = race.entrants[self.leader]
        bar = self.cost(leader).value / WORTHWHILE if leader.hits >= TELLING_HITS else math.inf
        rivals = [race.entrants[place] for place in near if place in race.entrants]
        hopeful = [each for each in rivals if self.cost(each).low < bar]
        # Hits of the multispin kernel are cheap, and its first ones are those of the luckiest runs.
        hopeful = [
            each for each in (leader, *hopeful) if each.hits < ENOUGH_HITS * (4 if each.multispin else 1)
        ]
        running = sorted(dict.fromkeys(hopeful), key=lambda each: self.cost(each).low)[:AT_ONCE]
        for each in running:
            del self._costs[each]
        return running


def _candidates(race: Race, chosen: Entrant, unit: str) -> tuple[Candidate, ...]:
    """The first guess, the chosen ladder, and the others with the most hits."""
    guess = race.entrants[GUESS]
    shown = dict.fromkeys([guess, chosen, *sorted(race.field, key=lambda each: -each.hits)])
    return tuple(
        Candidate(
            "first guess" if each is guess else extent(each.entry.temperatures, "rungs"),
            np.array(each.entry.temperatures),
            each.hits,
            each.work(unit),
            each is chosen,
        )
        for each in [*shown][:SHOWN]
    )


def _outcome(race: Race, climb: _Climb) -> tuple[Entrant, str]:
    start = race.entrants[climb.start]
    best = race.entrants[climb.leader]
    if len(race.field) == 1:
        return start, "The ends and the count were given, so it chose only the spacing."
    clear = faster(climb.cost(best), climb.cost(start))
    if best.hits < TELLING_HITS and not clear:
        how = (
            "the first guess stands"
            if climb.start == GUESS
            else "they were ranked by the energies that they reach"
        )
        return start, f"Too few runs reached the lowest energy seen to rank the ladders by speed, so {how}."
    raced = f"{len(race.field)} ladders raced to the lowest energy seen, and"
    if best is start:
        return best, f"{raced} none was faster than the first guess."
    lead = lead_text(climb.cost(best), climb.cost(start)) if clear else "a little ahead of"
    return best, f"{raced} this one was {lead} the first guess."


def auto_within(
    problem: Problem,
    request: Request,
    unit: str,
    seed: int,
    budget: Budget,
    swaps: str | None = None,
    threads: int = CORES,
) -> Iterator[Ladder]:
    """Whatever `request` gives is held fixed. The budget's work fixes the result, if its time allows."""
    now = Ladder(
        "auto", np.empty(0), swaps or GUESSES[unit].swaps, progress=0.0, unit=unit, moves=problem.moves
    )
    sweeps = SURVEY_SHARE * budget.work / model_of(problem).step_seconds(PILOT_REPLICAS, 0.1)
    found = yield from relay(survey(problem, spawn_seed(seed, "survey"), int(min(1500, sweeps)), budget), now)
    ladders = _Ladders(problem, found, request, now)
    best = State.best_of(found.run)
    guess = ladders.at(GUESS)
    assert guess
    now = replace(now, temperatures=np.array(guess.temperatures), cost=found.cost, progress=SURVEY_SHARE)
    now = now.having_seen(best)
    yield now

    heats = Race(problem, None, spawn_seed(seed, "heats"), Pace(0, 1, timed=False, runs=HEAT_RUNS), threads)
    start = yield from relay(_heats(heats, ladders, HEATS_SHARE * budget.work, budget), now)
    now = now.having_seen(heats.best)

    work = max(budget.work - heats.spent, 1e-9)
    pace = Pace(work / len(STEPS), 1, min(TURN_SECONDS, work / len(STEPS) / 8), timed=False)
    race = Race(problem, now.best_energy, spawn_seed(seed, "race"), pace, threads)
    race.enter(GUESS, guess)
    race.enter(start, ladders.at(start) or guess)
    climb = _Climb(ladders, unit, work, start, start)
    for _ in race.run(climb, budget):
        progress = SURVEY_SHARE + 0.89 * min(1, race.spent / work)
        leading = np.array(race.entrants[climb.leader].entry.temperatures)
        now = replace(now.having_seen(race.best), temperatures=leading, progress=progress)
        yield now
    chosen, reason = _outcome(race, climb)
    yield replace(
        now,
        temperatures=np.array(chosen.entry.temperatures),
        cost=found.cost + heats.cost + race.cost,
        candidates=_candidates(race, chosen, unit),
        notes=(reason, *found.notes),
        raced=chosen.hits >= TELLING_HITS,
        progress=1.0,
    )


def auto(problem: Problem, request: Request, options: Options, seed: int) -> Iterator[Ladder]:
    effort = options.sweeps * (options.iterations or 5) / 100_000 if options.sweeps else options.effort
    return auto_within(problem, request, options.unit, seed, Budget(work=effort * WORK), options.swaps)


def brief_auto(problem: Problem, budget: Budget, seed: int) -> Iterator[Ladder]:
    """On one core, for a caller whose time is meant for a search."""
    work = min(budget.work, BRIEF_SWEEPS * model_of(problem).step_seconds(PILOT_REPLICAS, 0.1))
    return auto_within(problem, Request(), "seconds", seed, budget.part(1, work), threads=1)
