"""A tuner that aims at time to solution, and chooses the range, the count and the spacing together.

A survey gives a first guess. Variations of it then race, in independent runs, to the lowest energy seen.
The guess is left only for a clear winner, because a ladder too warm or too narrow fails badly, and a hard
problem gives too few arrivals to tell. It sees J and h, and never the class or a planted energy.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import relay
from ptcore.engine.restarts import Restarts
from ptcore.engine.results import Cost
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.limits import most_replicas
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Candidate, Ladder, Options, Request, Span
from ptcore.schedules.survey import PILOT_REPLICAS, Survey, survey

# Sweeps × replicas: what the feedback method spends on the smallest ladder it is given by default.
REPLICA_SWEEPS = 100_000 * 10
# Each round's share of the budget, and how many candidates it keeps for the next.
ROUNDS = ((0.2, 8), (0.25, 4), (0.25, 2), (0.2, 1))
ENOUGH_ARRIVALS = 150
FEW_ARRIVALS = 5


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


class _CandidateRuns:
    """A candidate ladder, running to the target again and again from fresh spins."""

    def __init__(self, problem: Problem, name: str, ladder: Ladder, seed: int) -> None:
        self.name, self.temperatures = name, ladder.temperatures
        self.arrivals, self.work, self.cost = 0, 0.0, Cost()
        self._problem, self._ladder, self._seed = problem, ladder, spawn_seed(seed, name)

    @cached_property
    def runs(self) -> Restarts:
        """Made on first use, since a deadline may come before that."""
        arguments = self._problem, self.temperatures, self._seed, self._ladder.swaps
        return Restarts(*arguments, following=lambda seed: spawn_seed(seed, 0))

    def _run_work(self) -> float:
        return self.runs.cost.flips if self._ladder.unit == "flips" else self.runs.work

    def race(self, sweeps: int, target: float, budget: Budget) -> Generator[None, None, float]:
        """Returns the target, or at once any lower energy that it finds."""
        runs, unreported = self.runs, 0
        runs.target = target
        while sweeps > 0 and self.arrivals < ENOUGH_ARRIVALS and budget.seconds_left > 0:
            runs.begin()
            sweeps_before, work_before = runs.sweeps, self._run_work()
            arrived = runs.step(int(min(sweeps, runs.chunk, max(1, budget.steps_within(runs.sweep_seconds)))))
            sweeps -= runs.sweeps - sweeps_before
            unreported += runs.sweeps - sweeps_before + 20
            self.work += self._run_work() - work_before
            self.arrivals, self.cost = self.arrivals + arrived, runs.total_cost
            if arrived and runs.best_energy < target - runs.problem.tolerance:
                return runs.best_energy
            if unreported >= runs.chunk:
                unreported = 0
                yield None
        return target

    def log_rate(self, deviations: float) -> float:
        """Of arrivals for each unit of work, moved by so many standard deviations."""
        return math.log((self.arrivals + 0.5) / (self.work + 1e-12)) + deviations / math.sqrt(
            self.arrivals + 0.5
        )

    def candidate(self, chosen: bool) -> Candidate:
        return Candidate(self.name, self.temperatures, self.arrivals, self.work, chosen)


def _clear_of(span: Span, request: Request) -> Span:
    """Moves a free end that would cross a fixed one."""
    t_min = min(span.t_min, (request.t_max or math.inf) / 1.5)
    return Span(t_min, max(span.t_max, 1.5 * (request.t_min or 0)), span.replicas)


def whole_vectors(problem: Problem, count: int, unit: str) -> int:
    """In ptcore's own seconds, replicas come by the vector, and a part of one costs the same."""
    width = model_of(problem).width if unit == "seconds" else 1
    return min(width * max(1, math.ceil(count / width - 0.15)), most_replicas(problem.size))


def _ladders(problem: Problem, found: Survey, request: Request, unit: str) -> dict[str, np.ndarray]:
    ladders: dict[str, np.ndarray] = {}
    guess = GUESSES[unit]
    for name, (t_min_factor, autocorrelation, count_factor, geometric) in VARIATIONS.items():
        t_min = t_min_factor * guess.t_min_factor * found.cold
        span = found.span(t_min, found.hot(autocorrelation), guess.fewest)
        count = whole_vectors(problem, round(span.replicas * count_factor * guess.count_factor), unit)
        span = Span(span.t_min, span.t_max, count)
        span = request.over(_clear_of(span, request))
        ladder = span.geometric() if geometric else found.even_ladder(span)
        if not any(np.array_equal(ladder, other) for other in ladders.values()):
            ladders[name] = ladder
    return ladders


def _choose(guess: _CandidateRuns, rivals: list[_CandidateRuns]) -> tuple[_CandidateRuns, str]:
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
        _CandidateRuns(problem, name, replace(ladder, temperatures=temperatures), seed)
        for name, temperatures in _ladders(problem, found, request, options.unit).items()
    ]
    guess, rivals, target = entrants[0], entrants, found.run.best_energy
    ladder = replace(ladder, temperatures=guess.temperatures, best_spins=found.run.best_spins, progress=0.05)
    yield replace(ladder, best_energy=target, cost=found.cost)

    def report(progress: float, chosen: _CandidateRuns | None = None) -> Ladder:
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
    yield replace(report(1.0, chosen), temperatures=chosen.temperatures, notes=(reason, *found.notes))


def auto_within(
    problem: Problem, budget: Budget, seed: int, t_min: float | None = None, unit: str = "seconds"
) -> Iterator[Ladder]:
    """With the effort, at most the default, at which the races take about the budget's work."""
    full = REPLICA_SWEEPS / PILOT_REPLICAS * model_of(problem).step_seconds(PILOT_REPLICAS, 0.1)
    return auto(
        problem, Request(t_min), Options(effort=min(1.0, budget.work / full), unit=unit), seed, budget
    )
