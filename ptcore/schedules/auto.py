"""A tuner that aims at time to solution, and chooses the range, the count and the spacing together.

A survey gives a first guess. Variations of it then race, in independent runs, to the lowest energy seen.
The guess is left only for a clear winner, because a ladder too warm or too narrow fails badly. If arrivals
are too few to tell, ever colder bottoms are ranked by the energies that they reach. It sees J and h, and
never the class or a planted energy.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu, rankdata

from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import relay
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.limits import most_replicas
from ptcore.problems.problem import Problem
from ptcore.problems.scales import PENALTY_SHARE, uncancelled_share
from ptcore.schedules.contender import Contender
from ptcore.schedules.ladder import Ladder, Options, Request, Span
from ptcore.schedules.survey import PILOT_REPLICAS, Survey, survey

# Sweeps × replicas: what the feedback method spends on the smallest ladder it is given by default.
REPLICA_SWEEPS = 100_000 * 10
# Each round's share of the budget, and how many candidates it keeps for the next.
ROUNDS = ((0.2, 8), (0.25, 4), (0.25, 2), (0.2, 1))
FEW_ARRIVALS, RANKING_ARRIVALS = 5, 25  # to leave the guess at all; and to need no ranking by energy
# The ranking by energy: the factors on T_min, and each one's runs, with their share of the budget.
COLDER = (0.68, 0.46, 0.3)
RANKING_RUNS, RUN_SHARE, SHORTEST_RUN = 32, 0.004, 100
# p-values, for one's runs to end lower than another's: to leave the guess; to do so where the best state has
# the mark of penalties, which make the guess suspect; and to go further down.
CLEARLY, PROBABLY, POSSIBLY = 0.002, 0.15, 0.3


class _Guess(NamedTuple):
    t_min_factor: float  # on the survey's
    count_factor: float
    fewest: int  # replicas
    swaps: str


# In flips every replica costs and swaps are free, so a shorter ladder with twice the swaps does better.
GUESSES = {"seconds": _Guess(1.0, 1.0, 12, "alternating"), "flips": _Guess(1.1, 0.8, 4, "sequential")}

# Name: factor on T_min, the autocorrelation at T_max, factor on the count, whether the spacing is geometric.
VARIATIONS = {
    "first guess": (1.0, 0.25, 1.0, False),
    "colder bottom": (0.78, 0.25, 1.0, False),
    "warmer bottom": (1.2, 0.25, 1.0, False),
    "cooler top": (1.0, 0.42, 1.0, False),
    "hotter top": (1.0, 0.1, 1.0, False),
    "much wider": (0.78, 0.02, 1.0, False),
    "more replicas": (1.0, 0.25, 1.6, False),
    "fewer replicas": (1.0, 0.25, 0.65, False),
    "geometric spacing": (1.0, 0.25, 1.0, True),
}


def _clear_of(span: Span, request: Request) -> Span:
    """Moves a free end that would cross a fixed one."""
    t_min = min(span.t_min, (request.t_max or math.inf) / 1.5)
    return Span(t_min, max(span.t_max, 1.5 * (request.t_min or 0)), span.replicas)


def whole_vectors(problem: Problem, count: int, unit: str) -> int:
    """In ptcore's own seconds, replicas come by the vector, and a part of one costs the same."""
    width = model_of(problem).width if unit == "seconds" else 1
    return min(width * max(1, math.ceil(count / width - 0.15)), most_replicas(problem.size))


def _variation(
    problem: Problem, found: Survey, request: Request, unit: str, variation: tuple[float, float, float, bool]
) -> np.ndarray:
    guess, (t_min_factor, autocorrelation, count_factor, geometric) = GUESSES[unit], variation
    span = found.span(
        t_min_factor * guess.t_min_factor * found.cold, found.hot(autocorrelation), guess.fewest
    )
    count = whole_vectors(problem, round(span.replicas * count_factor * guess.count_factor), unit)
    span = request.over(_clear_of(Span(span.t_min, span.t_max, count), request))
    return span.geometric() if geometric else found.even_ladder(span)


def _ladders(problem: Problem, found: Survey, request: Request, unit: str) -> dict[str, np.ndarray]:
    ladders: dict[str, np.ndarray] = {}
    for name, variation in VARIATIONS.items():
        ladder = _variation(problem, found, request, unit, variation)
        if not any(np.array_equal(ladder, other) for other in ladders.values()):
            ladders[name] = ladder
    return ladders


def _by_energy(
    problem: Problem, now: Ladder, ladders: list[Contender], total: float, budget: Budget
) -> Generator[Ladder, None, tuple[Ladder, Contender | None]]:
    """Of ever colder ladders, the first whose runs end as low as any's, if that is clearly below the first's.

    Under penalties a single flip costs far more than good states differ by, so the guess is too warm.
    """
    costs = [len(each.temperatures) if now.unit == "flips" else each.sweep_seconds for each in ladders]
    sweeps = RUN_SHARE * total / max(4, len(ladders[0].temperatures))
    if sweeps < SHORTEST_RUN:  # in so short a run, colder is always lower
        return now, None
    ends = np.empty((len(ladders), RANKING_RUNS))
    for at, run in np.ndindex(ends.shape):
        if budget.seconds_left <= 0:
            return now, None
        each = ladders[at]
        ends[at, run] = yield from relay(each.run_for(math.ceil(sweeps * costs[0] / costs[at]), budget), now)
        if each.runs.best_energy < now.best_energy:
            now = replace(now, best_energy=each.runs.best_energy, best_spins=each.runs.best_spins)
    best = ends[rankdata(ends).reshape(ends.shape).sum(axis=1).argmin()]
    behind = mannwhitneyu(best, ends, alternative="less", axis=-1).pvalue
    suspect = not problem.space.constrained and uncancelled_share(problem, now.best_spins) < PENALTY_SHARE
    leaving = behind[0] < (PROBABLY if suspect else CLEARLY)
    return now, ladders[np.argmax(behind > POSSIBLY)] if leaving else None


def _choose(guess: Contender, rivals: list[Contender]) -> tuple[Contender, str]:
    best = max(rivals, key=lambda entrant: entrant.log_rate(-1))
    if best.arrivals < FEW_ARRIVALS:
        return (
            guess,
            "Too few runs reached the lowest energy seen to rank the candidates, so the first guess stands.",
        )
    if best is guess or best.log_rate(-1) < guess.log_rate(1):
        return guess, "No variation was clearly faster than the first guess, so it stands."
    gain = math.exp(best.log_rate(0) - guess.log_rate(0))
    return best, (
        f"“{best.name.capitalize()}” reached the lowest energy seen {gain:.1f}× as fast as the first guess "
        f"({best.arrivals} and {guess.arrivals} arrivals)."
    )


def auto(
    problem: Problem, request: Request, options: Options, seed: int, budget: Budget = UNLIMITED
) -> Iterator[Ladder]:
    """Whatever `request` gives is held fixed. Only the budget's deadline counts; `options` set the work."""
    total = options.effort * REPLICA_SWEEPS
    if options.sweeps:
        total = 10 * options.sweeps * (options.iterations or 5)
    pilot = survey(problem, spawn_seed(seed, "survey"), min(1500, int(0.05 * total / PILOT_REPLICAS)), budget)
    swaps = options.swaps or GUESSES[options.unit].swaps
    ladder = Ladder("auto", np.empty(0), swaps, progress=0.0, unit=options.unit, moves=problem.moves)
    found = yield from relay(pilot, ladder)
    entrants = [
        Contender(problem, name, replace(ladder, temperatures=temperatures), seed)
        for name, temperatures in _ladders(problem, found, request, options.unit).items()
    ]
    guess, rivals, target = entrants[0], entrants, found.run.best_energy
    ladder = replace(ladder, temperatures=guess.temperatures, best_spins=found.run.best_spins, progress=0.05)
    yield replace(ladder, best_energy=target, cost=found.cost)

    def report(progress: float, chosen: Contender | None = None) -> Ladder:
        cost = sum((entrant.cost for entrant in entrants), found.cost)
        tried = tuple(entrant.candidate(entrant is chosen) for entrant in entrants)
        return replace(ladder, cost=cost, best_energy=target, candidates=tried, progress=progress)

    for share, keep in ROUNDS:
        for entrant in rivals:
            if budget.seconds_left <= 0:
                note = "There was no time to rank the candidates, so the first guess stands."
                yield replace(report(1.0, guess), notes=(note, *found.notes))
                return
            ladder = report(min(0.999, ladder.progress + share / len(rivals)))
            sweeps = int(share * total / len(rivals) / max(10, len(entrant.temperatures)))
            reached = yield from relay(entrant.race(sweeps, target, budget), ladder)
            if reached < target:  # arrivals at the old target no longer count
                target, ladder = reached, replace(ladder, best_spins=entrant.runs.best_spins)
                for other in entrants:
                    other.arrivals, other.work = 0, 0.0
        ranked = sorted(rivals, key=lambda entrant: -entrant.log_rate(1))
        rivals = [guess, *[entrant for entrant in ranked if entrant is not guess][:keep]]
    chosen, reason = _choose(guess, rivals)
    if chosen.arrivals < RANKING_ARRIVALS and not request.t_min:
        colder = [Contender(problem, "so far", chosen.ladder, seed)]
        for factor in COLDER:
            temperatures = _variation(problem, found, request, options.unit, (factor, 0.25, 1.0, False))
            each = replace(chosen.ladder, temperatures=temperatures)
            colder.append(Contender(problem, f"bottom × {factor:g}", each, seed))
        ladder, best = yield from _by_energy(problem, report(0.95), colder, total, budget)
        spare = sum((each.cost for each in colder if each is not best), found.cost)
        found, target = replace(found, cost=spare), ladder.best_energy
        if best:
            reason = (
                "Too few runs reached the lowest energy seen, so ladders were ranked by the energies that "
                f"they reach. “{best.name.capitalize()}” ended lower than “{chosen.name}”."
            )
            entrants.append(chosen := best)
            best.work = 0.0  # it was not timed to the target, and so has no rate of arrivals
    yield replace(report(1.0, chosen), temperatures=chosen.temperatures, notes=(reason, *found.notes))


def auto_within(
    problem: Problem, budget: Budget, seed: int, t_min: float | None = None, unit: str = "seconds"
) -> Iterator[Ladder]:
    """With the effort, at most the default, at which the races take about the budget's work."""
    full = REPLICA_SWEEPS / PILOT_REPLICAS * model_of(problem).step_seconds(PILOT_REPLICAS, 0.1)
    return auto(
        problem, Request(t_min), Options(effort=min(1.0, budget.work / full), unit=unit), seed, budget
    )
