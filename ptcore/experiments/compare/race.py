"""Ladders racing to the best-known energy of one instance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ptcore.analysis.intervals import MeasuredTTS, slowdown, timed_rate
from ptcore.analysis.tts import FEW_SUCCESSES, Hits
from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import interleave
from ptcore.engine.restarts import SETUP_SWEEPS, Restarts
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.compare.target import Target
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder
from ptcore.text import rounded

# Each ladder's runs come in strands that can take a core each. The first only chooses the run length.
STRANDS = 4
# In a strand: however long they take; before the precision is first looked at; if no precision is asked.
LEAST_RUNS, FIRST_RUNS, MOST_RUNS = 3, 24, 500
TIMED_SECONDS = 0.01  # less work than this is too little to time


@dataclass(frozen=True, eq=False)
class Race:
    target: Target
    tts: dict[str, MeasuredTTS]  # of the ladders that have results
    progress: float


class _Entrant:
    """One ladder's runs. When they end depends on the seed alone: not on a clock, nor on any other ladder."""

    def __init__(
        self, problem: Problem, ladder: Ladder, target: float, seconds: float, precision: float, seed: int
    ) -> None:
        self._share, self._precision = seconds / STRANDS, precision
        self._wanted = FIRST_RUNS if precision else MOST_RUNS
        step = model_of(problem).step_seconds(len(ladder.temperatures), 0.15)
        limit = math.ceil(self._share / LEAST_RUNS / step)
        self.strands = [
            Restarts(problem, ladder.temperatures, spawn_seed(seed, k), ladder.swaps, limit, target)
            for k in range(STRANDS)
        ]
        self.tts: MeasuredTTS | None = None
        self.earlier: MeasuredTTS | None = None  # these very runs, if they were made before
        self.progress = 0.0

    def _goal(self, strand: Restarts) -> int:
        """A run that has begun is finished, since dropping it would drop long runs more often than short."""
        if strand.spent < self._share:
            return self._wanted
        return max(LEAST_RUNS, len(strand.first) + strand.midway)

    def work(self, strand: Restarts) -> Iterator[None]:
        while self.progress < 1:
            if len(strand.first) < self._goal(strand):
                strand.batch(self._goal(strand))
            yield None

    def _current(self) -> MeasuredTTS | None:
        opening = np.array([each.slices[0][0] for each in self.strands])
        if self.earlier:
            return self.earlier.retimed(opening)
        pilot, *others = self.strands
        reported = [first for each in others for first in each.first]
        if not pilot.first or not reported:
            return None
        rate, margin = timed_rate(*np.array([part for each in self.strands for part in each.slices]).T)
        costs = pilot.limit, SETUP_SWEEPS * rate, rate, pilot.sweep_flips
        return MeasuredTTS(
            Hits(np.array(pilot.first), *costs), Hits(np.array(reported), *costs), margin, opening
        )

    def review(self) -> None:
        """Between rounds of work."""
        if self.progress == 1:
            return
        self.tts = self._current()
        if self.earlier or all(len(each.first) >= self._goal(each) for each in self.strands):
            assert self.tts
            excess = self.tts.margin / self._precision if self._precision else 0.0
            fleeting = self._wanted < MOST_RUNS and sum(each.spent for each in self.strands) < TIMED_SECONDS
            out_of_time = all(each.spent >= self._share for each in self.strands)
            if self.earlier or out_of_time or (excess <= 1 and not fleeting):
                self.progress = 1.0
                return
            self._wanted = MOST_RUNS if fleeting else math.ceil(self._wanted * min(2, 1.05 * excess**2))
        # With a precision to reach, the runs wanted so far are likely not the last.
        runs = self._wanted * (1.3 if self._precision else 1)
        done = (max(each.spent / self._share, len(each.first) / runs) for each in self.strands)
        self.progress = max(self.progress, sum(min(0.999, each) for each in done) / STRANDS)


def race(
    problem: Problem,
    ladders: Mapping[str, Ladder],
    target: Target,
    seconds: float,
    seed: int,
    precision: float = 0.0,
    earlier: Race | None = None,
) -> Iterator[Race]:
    """Each ladder gets about `seconds` of work, or less if its `MeasuredTTS.margin` falls to `precision`.

    If a run goes below the target, all start again. A ladder that finished the `earlier` race, on the same
    terms, is only timed again.
    """
    lowest = min(ladder.best_energy for ladder in ladders.values())
    while True:
        target = target.moved_to(lowest) if target.beaten_by(lowest) else target
        entrants = {
            name: _Entrant(problem, ladder, target.energy, seconds, precision, spawn_seed(seed, name))
            for name, ladder in ladders.items()
        }
        if earlier and earlier.target == target:
            for name, each in entrants.items():
                each.earlier = earlier.tts.get(name)
        strands = {strand: each.work(strand) for each in entrants.values() for strand in each.strands}
        for _ in interleave(strands):
            if target.beaten_by(lowest := min(strand.lowest for strand in strands)):
                break
            for each in entrants.values():
                each.review()
            tts = {name: each.tts for name, each in entrants.items() if each.tts}
            yield Race(target, tts, sum(each.progress for each in entrants.values()) / len(entrants))
        else:
            return


def ranking(times: Mapping[str, MeasuredTTS], unit: str) -> list[str]:
    """Fastest first; those with only a bound come last."""
    estimates = {name: tts.estimate(unit) for name, tts in times.items()}
    return sorted(estimates, key=lambda name: (estimates[name].bound, estimates[name].value))


def _factor(value: float) -> str:
    return f"{value:.2f}×" if value < 1.1 else f"{rounded(value, 2)}×"


def summary(times: Mapping[str, MeasuredTTS], unit: str) -> str:
    """Who won, by what factor, and whether the intervals support saying so."""
    order = ranking(times, unit)
    if not order or times[order[0]].estimate(unit).bound:
        return (
            f"No ladder has reached the target {FEW_SUCCESSES} times, so there are only lower bounds and no "
            "winner. More effort or a smaller problem would decide it."
        )
    best, *rest = order
    if not rest:
        return f"Only **{best}** has results, so there is nothing to compare it with."
    fastest = times[best].estimate(unit)
    ratios = {name: slowdown(times[name].estimate(unit), fastest) for name in rest}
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
