"""Ladders racing to the best-known energy of one instance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ptcore.analysis.tts import DRAWS, FEW_SUCCESSES, TAIL, Estimate, Hits, best_length
from ptcore.engine.pool import interleave, relay
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.engine.trials import Trial, trial
from ptcore.experiments.target import Target
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder
from ptcore.text import rounded

# Each ladder's runs come in strands that can take a core each. The first only chooses the run length.
STRANDS = 4
LEAST_RUNS, MOST_RUNS = 3, 500  # in a strand
TURN_SECONDS = 0.012


@dataclass(frozen=True, eq=False)
class Standing:
    """One ladder's runs so far. Each was allowed `limit` sweeps."""

    pilot: tuple[Trial, ...]
    reported: tuple[Trial, ...]
    limit: int

    @cached_property
    def hits(self) -> Hits:
        return Hits.of(self.reported, self.limit)

    @cached_property
    def lengths(self) -> dict[str, int]:
        pilot = Hits.of(self.pilot, self.limit)
        return {unit: best_length([pilot], unit) for unit in ("seconds", "flips")}

    def estimate(self, unit: str) -> Estimate:
        return self.hits.estimate(self.lengths[unit], unit)

    def successes(self, unit: str) -> int:
        return int(self.hits.successes(self.lengths[unit]))

    def record(self, unit: str) -> dict[str, Any]:
        tts = self.estimate(unit)
        spread = {
            "unit": unit,
            "tts": tts.value,
            "low": tts.low,
            "high": tts.high,
            "lower_bound_only": tts.bound,
        }
        return spread | {
            "run_length": self.lengths[unit],
            "successes": self.successes(unit),
            "runs": self.hits.runs,
        }


@dataclass(frozen=True, eq=False)
class Race:
    target: Target
    standings: dict[str, Standing]  # of the ladders that have results
    progress: float


class _Strand(NamedTuple):
    trials: tuple[Trial, ...]
    limit: int
    progress: float


def _runs(problem: Problem, ladder: Ladder, target: float, seconds: float, seed: int) -> Iterator[_Strand]:
    """Spends `seconds` by the cost model, so that a seed gives the same runs on every machine."""
    simulation = Simulation(problem, ladder.temperatures, seed, ladder.swaps)
    limit = math.ceil(seconds / LEAST_RUNS / simulation.model.step_seconds(len(ladder.temperatures), 0.15))
    trials: list[Trial] = []
    strand, spent, reported = _Strand((), limit, 0.0), 0.0, 0.0
    while len(trials) < LEAST_RUNS or (spent < seconds and len(trials) < MOST_RUNS):
        trials.append((yield from relay(trial(simulation, seed + len(trials), limit, target), strand)))
        spent += simulation.work + 5e-5
        if spent - reported >= TURN_SECONDS:
            done = min(len(trials) / LEAST_RUNS, max(spent / seconds, len(trials) / MOST_RUNS), 0.999)
            strand, reported = _Strand(tuple(trials), limit, done), spent
            yield strand
    yield _Strand(tuple(trials), limit, 1.0)


def race(
    problem: Problem, ladders: Mapping[str, Ladder], target: Target, seconds: float, seed: int
) -> Iterator[Race]:
    """Each ladder gets about `seconds` of work. If a run goes below the target, all start again."""
    lowest = min(ladder.best_energy for ladder in ladders.values())
    while True:
        target = target.moved_to(lowest) if target.beaten_by(lowest) else target
        strands = {
            (name, k): _runs(problem, ladder, target.energy, seconds / STRANDS, spawn_seed(seed, name, k))
            for name, ladder in ladders.items()
            for k in range(STRANDS)
        }
        for latest in interleave(strands):
            lowest = min(
                (run.best_energy for each in latest.values() for run in each.trials), default=math.inf
            )
            if target.beaten_by(lowest):
                break
            standings = {}
            for name in ladders:
                pilot, *others = (latest[name, k] for k in range(STRANDS))
                if pilot.trials and (reported := sum((each.trials for each in others), ())):
                    standings[name] = Standing(pilot.trials, reported, pilot.limit)
            yield Race(target, standings, sum(each.progress for each in latest.values()) / len(latest))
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


def _factor(value: float) -> str:
    return f"{value:.2f}×" if value < 1.1 else f"{rounded(value, 2)}×"


def summary(result: Race, unit: str) -> str:
    """Who won, by what factor, and whether the intervals support saying so."""
    order = ranking(result, unit)
    if not order or result.standings[order[0]].estimate(unit).bound:
        return (
            f"No ladder has reached the target {FEW_SUCCESSES} times, so there are only lower bounds and no "
            "winner. More effort or a smaller problem would settle it."
        )
    best, *rest = order
    if not rest:
        return f"Only **{best}** has results, so there is nothing to compare it with."
    ratios = {name: slowdown(result.standings[name], result.standings[best], unit) for name in rest}
    factors = ", ".join(
        f"{'at least ' * r.bound}{_factor(r.value)} as fast as {name}" for name, r in ratios.items()
    )
    if close := [name for name, ratio in ratios.items() if ratio.low <= 1]:
        return (
            f"**No clear winner** in {unit}. {best.capitalize()} leads ({factors}), but the 95% intervals "
            f"do not separate it from {' or '.join(close)}."
        )
    leads = "each of these leads" if len(rest) > 1 else "this lead"
    return f"**{best.capitalize()} wins** in {unit}: {factors}. The 95% intervals support {leads}."
