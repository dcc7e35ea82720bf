"""Ladders racing to the best-known energy of one instance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptcore.analysis.tts import DRAWS, FEW_SUCCESSES, TAIL, Estimate, Hits, best_length
from ptcore.engine.pool import interleave, relay
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.engine.trials import Trial, trial
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder
from ptcore.studies.target import Target
from ptcore.text import rounded

PILOT_EVERY = 4  # every fourth run only chooses the run length, and is not reported
LEAST_RUNS = 12
MOST_RUNS = 2000
TURN_SECONDS = 0.03


@dataclass(frozen=True, eq=False)
class Standing:
    """One ladder's runs so far. Each was allowed `limit` sweeps."""

    trials: tuple[Trial, ...]
    limit: int
    progress: float

    @property
    def ready(self) -> bool:
        return len(self.trials) >= 2

    @cached_property
    def hits(self) -> Hits:
        return Hits.of([run for at, run in enumerate(self.trials) if at % PILOT_EVERY], self.limit)

    @cached_property
    def lengths(self) -> dict[str, int]:
        pilot = Hits.of(self.trials[::PILOT_EVERY], self.limit)
        return {unit: best_length([pilot], unit) for unit in ("seconds", "flips")}

    def estimate(self, unit: str) -> Estimate:
        return self.hits.estimate(self.lengths[unit], unit)

    def successes(self, unit: str) -> int:
        return int(self.hits.successes(self.lengths[unit]))


@dataclass(frozen=True, eq=False)
class Race:
    target: Target
    standings: dict[str, Standing]  # of the ladders that have results
    progress: float


def _runs(problem: Problem, ladder: Ladder, target: float, seconds: float, seed: int) -> Iterator[Standing]:
    """Spends `seconds` by the cost model, so that a seed gives the same runs on every machine."""
    simulation = Simulation(problem, ladder.temperatures, seed, ladder.swaps)
    limit = math.ceil(seconds / LEAST_RUNS / simulation.model.step_seconds(len(ladder.temperatures), 0.15))
    trials: list[Trial] = []
    standing, spent, reported = Standing((), limit, 0.0), 0.0, 0.0
    while len(trials) < LEAST_RUNS or (spent < seconds and len(trials) < MOST_RUNS):
        trials.append((yield from relay(trial(simulation, seed + len(trials), limit, target), standing)))
        spent += simulation.work + 5e-5
        if spent - reported >= TURN_SECONDS:
            done = min(len(trials) / LEAST_RUNS, max(spent / seconds, len(trials) / MOST_RUNS), 0.999)
            standing, reported = Standing(tuple(trials), limit, done), spent
            yield standing
    yield Standing(tuple(trials), limit, 1.0)


def race(
    problem: Problem, ladders: Mapping[str, Ladder], target: Target, seconds: float, seed: int
) -> Iterator[Race]:
    """Each ladder gets about `seconds` of work. If a run goes below the target, all start again."""
    lowest = min(ladder.best_energy for ladder in ladders.values())
    while True:
        target = target.moved_to(lowest) if target.beaten_by(lowest) else target
        strands = {
            name: _runs(problem, ladder, target.energy, seconds, spawn_seed(seed, name))
            for name, ladder in ladders.items()
        }
        for latest in interleave(strands):
            lowest = min(
                (run.best_energy for each in latest.values() for run in each.trials), default=math.inf
            )
            if target.beaten_by(lowest):
                break
            ready = {name: each for name, each in latest.items() if each.ready}
            yield Race(target, ready, sum(each.progress for each in latest.values()) / len(latest))
        else:
            return


def slowdown(slow: Standing, fast: Standing, unit: str) -> Estimate:
    """The ratio of two TTS, from draws of both posteriors."""
    levels = np.random.default_rng(0).random((2, DRAWS))
    above, below = (
        each.hits.quantile(each.lengths[unit], unit, u) for each, u in zip((slow, fast), levels, strict=True)
    )
    low, high = np.quantile(above / below, [TAIL, 1 - TAIL]).tolist()
    if slow.estimate(unit).bound:
        return Estimate.at_least(low)
    return Estimate(slow.estimate(unit).value / fast.estimate(unit).value, low, high)


def ranking(result: Race, unit: str) -> list[str]:
    """Fastest first; those with only a bound come last."""
    estimates = {name: standing.estimate(unit) for name, standing in result.standings.items()}
    return sorted(estimates, key=lambda name: (estimates[name].bound, estimates[name].value))


def summary(result: Race, unit: str) -> str:
    """Who won, by what factor, and whether the intervals support saying so."""
    order = ranking(result, unit)
    if not order or result.standings[order[0]].estimate(unit).bound:
        return (
            f"No ladder has reached the target {FEW_SUCCESSES} times, so there are only lower bounds and no "
            "winner. "
            "More effort or a smaller problem would settle it."
        )
    best, *rest = order
    if not rest:
        return f"Only **{best}** has results, so there is nothing to compare it with."
    ratios = {name: slowdown(result.standings[name], result.standings[best], unit) for name in rest}
    factors = ", ".join(
        f"{'at least ' * r.bound}{rounded(r.value, 2)}× as fast as {name}" for name, r in ratios.items()
    )
    if close := [name for name, ratio in ratios.items() if ratio.low <= 1]:
        return (
            f"**No clear winner** in {unit}. {best.capitalize()} leads ({factors}), but the 95% intervals "
            f"do not separate it from {' or '.join(close)}."
        )
    return (
        f"**{best.capitalize()} wins** in {unit}: {factors}. The 95% intervals support each of these leads."
    )
