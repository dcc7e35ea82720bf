"""The part of a diagnosis for the lowest energy: `auto`, independent runs until they agree, and a race."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ptcore.analysis.agreement import Agreement, IndependentRuns
from ptcore.analysis.thresholds import FEW_HITS, HOPELESS_LEAD, RUNS
from ptcore.analysis.verdict import EARLY_STOP, NO_TIME, NamedRuns, behind, judge
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.copies import Copies
from ptcore.engine.moves.registry import model_of, with_moves
from ptcore.engine.pool import relay
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.diagnose.case import (
    PLAIN,
    TITLES,
    TUNED,
    USUAL_SECONDS,
    Case,
    Steps,
    stage_budget,
    use,
)
from ptcore.problems.exact import MAX_EXACT_SPINS, STATED_PRECISION, ground_level, ground_state
from ptcore.problems.problem import Problem
from ptcore.racing.entrant import Pace, runs_at_once
from ptcore.racing.hazard import Runs
from ptcore.racing.policies import UntilPrecise
from ptcore.racing.race import Race
from ptcore.racing.tts import MeasuredTTS
from ptcore.reporting import Verdict
from ptcore.schedules import auto
from ptcore.schedules.ladder import Ladder, Request
from ptcore.text import rounded

TUNING_SHARE = 0.45
PLAIN_SHARE = 0.25  # the plain ladder is there to be compared with, which takes less time than a verdict
GROWTH = 2 ** (1 / 3)  # of the runs, from one look to the next
# For each ladder: its work, or as much as its eight runs took if that is more; and its share of the clock.
TIMING_WORK, TIMING_SHARE = 0.6, 0.2
TIMING_MARGIN, MULTISPIN_MARGIN = 0.14, 0.03
# The multispin kernel can time what eight runs cannot. It gets this share of the verdict's clock, and that
# share of its work on top.
MULTISPIN_SHARE = 0.4


def _decided(found: Agreement, rivals: Iterable[Agreement]) -> bool:
    """Settled; or without a hit, long after another ladder has settled."""
    outrun = any(EARLY_STOP.accepts(rival) and rival.lead > HOPELESS_LEAD for rival in rivals)
    return EARLY_STOP.accepts(found) or (outrun and not found.hits)


def _look(copies: Copies, step: float, before: IndependentRuns | None) -> IndependentRuns:
    """Adds the best energies now to those seen `before`. `step` is the work of one sweep."""
    runs = copies.runs
    sweeps = copies.runs[0].sweeps
    looks = dict(zip(before.sweeps.tolist(), before.energy, strict=True)) if before else {}
    looks[sweeps] = [run.best_energy for run in runs]
    return IndependentRuns(
        sweeps=np.array(list(looks)),
        energy=np.array(list(looks.values())),
        found_at=np.array([run.best_sweep for run in runs]),
        states=np.array([run.best_spins for run in runs]),
        work=sweeps * step,
        sweep_seconds=sum(run.seconds for run in runs) / RUNS / sweeps,
        sweep_flips=runs[0].sweep_flips,
    )


def _as_timed(runs: IndependentRuns, level: float) -> MeasuredTTS:
    hit = runs.energy[-1] <= level
    sweeps = np.where(hit, np.maximum(runs.found_at, 1), runs.sweeps[-1])
    return MeasuredTTS(
        Runs(np.column_stack([0 * sweeps, sweeps, hit])), runs.sweep_flips, max(runs.sweep_seconds, 1e-9)
    )


@dataclass(frozen=True, eq=False)
class Optimising(Case):
    PURPOSE = "finding the lowest energy, not sampling,"
    COST = "time to solution"
    TIMED = "reached the best known often enough to be timed"

    optimum: float = np.inf  # if it was planted, or can be enumerated
    runs: dict[str, IndependentRuns] = field(default_factory=dict)
    times: dict[str, MeasuredTTS] = field(default_factory=dict)

    @property
    def lowest_known(self) -> float:
        near_enough = self.best.energy <= ground_level(self.problem) < np.inf
        return self.best.energy if near_enough else min(self.best.energy, self.optimum)

    @property
    def ends(self) -> list[float]:
        return [energy for each in self.runs.values() for energy in each.energy[-1]]

    def tuning(self, problem: Problem, seed: int, whole: Budget, share: float) -> Iterator[Ladder]:
        work = share * auto.WORK * max(1.0, whole.seconds / USUAL_SECONDS)
        budget = stage_budget(whole, share * TUNING_SHARE, work)
        return auto.auto_within(problem, Request(self.aim.t_min), self.aim.unit, seed, budget)

    def measuring(self, seed: int, budget: Budget) -> Steps:
        problem = self.problem
        optimum = math.inf if problem.ground_energy is None else problem.ground_energy
        if problem.size <= MAX_EXACT_SPINS:
            optimum = problem.energy(ground_state(problem))
        now = replace(self, optimum=optimum)
        many = runs_at_once(problem, len(self.tuned.temperatures), TIMING_WORK)
        share = MULTISPIN_SHARE if many else 0
        agreeing = budget.part(1 - share, budget.work)
        with suppress(OutOfTime):
            for now in now.agreeing(seed, agreeing):  # noqa: B020
                yield now
        if not now.runs:
            return now
        left = (1 + share) * budget.work - agreeing.done
        work = min(max(TIMING_WORK, agreeing.done / len(now.runs)), left / len(now.runs))
        quick = any(each.hits > FEW_HITS for each in now.agreements().values())
        clock = budget.part(TIMING_SHARE * len(now.runs))
        return (yield from now.timed(spawn_seed(seed, "timing"), work if quick or many else 0, clock))

    def agreements(self) -> dict[str, Agreement]:
        views = {name: with_moves(self.problem, self.ladders[name].moves) for name in self.runs}
        return {name: each.agreement(views[name], self.lowest_known) for name, each in self.runs.items()}

    def agreeing(self, seed: int, budget: Budget) -> Iterator["Optimising"]:
        """Until it is decided, or the budget is spent. Raises OutOfTime if the runs cannot even begin."""
        now = self
        ladders = self.ladders
        problems = {name: with_moves(now.problem, each.moves) for name, each in ladders.items()}
        copies = {
            name: Copies(problems[name], each.temperatures, spawn_seed(seed, name), each.swaps, RUNS, budget)
            for name, each in ladders.items()
        }
        shares = {name: PLAIN_SHARE if name == PLAIN else 1 for name in ladders}
        runs = RUNS * sum(shares.values())
        work = 1e-6
        late = False
        while budget.spent() < 1 - 1e-9:
            work = min(GROWTH * work, budget.work / runs)
            for name, each in copies.items():
                step = model_of(problems[name]).step_seconds(len(ladders[name].temperatures), 0.15)
                try:
                    yield from relay(
                        each.chunks(max(1, int(shares[name] * work / step)) - each.runs[0].sweeps), now
                    )
                except OutOfTime:
                    late = True
                if each.runs[0].sweeps:
                    now = replace(now, runs=now.runs | {name: _look(each, step, now.runs.get(name))})
                    now = now.having_seen(now.runs[name].best)
            budget.done = runs * work
            now = replace(now, progress=self.progress + (0.9 - self.progress) * min(budget.spent(), 1))
            yield now
            found = now.agreements()
            if late or _decided(found[now.judged], found.values()):
                return

    def timed(self, seed: int, work: float, clock: Budget) -> Steps:
        """Eight runs give a time only to a factor of two, so with time to spare the ladders race."""
        race = Race(self.problem, self.lowest_known, seed, Pace(work))
        level = self.lowest_known + self.problem.tolerance
        for name, runs in self.runs.items():
            race.enter(name, self.ladders[name].entry, earlier=_as_timed(runs, level))
        margins = {each: MULTISPIN_MARGIN for each in race.field if each.multispin}
        if work > 0:
            timing = replace(self, stage="Timing the ladders", progress=0.9)
            yield from relay(race.run(UntilPrecise(work, TIMING_MARGIN, margins=margins), clock), timing)
        times = race.times()
        costs = {name: each.estimate(self.aim.unit) for name, each in times.items()}
        return replace(self.having_seen(race.best), times=times, costs=costs)

    def judge(self) -> Verdict:
        judged, rival, *_ = sorted(self.ladders, key=lambda name: name != self.judged)
        if not self.runs.keys() >= {judged, rival}:
            return NO_TIME
        room = STATED_PRECISION * abs(self.best.energy) + self.problem.tolerance
        known = self.optimum <= self.best.energy + room  # a stated optimum that was beaten is none
        ours, theirs = (NamedRuns(self.title(name), self.runs[name]) for name in (judged, rival))
        optimum = self.lowest_known if known else np.inf
        return judge(self.problem, ours, theirs, self.best.spins, optimum, beaten=self.choice == rival)

    def _ends_lower(self, first: str, second: str) -> bool:
        ran = self.runs.keys() >= {first, second}
        return ran and behind(self.runs[second], self.runs[first], self.problem.tolerance)

    def _above_best(self, name: str) -> float:
        """How far its median run ended above the best known."""
        return (
            max(0, np.median(self.runs[name].energy[-1]) - self.lowest_known)
            if name in self.runs
            else math.inf
        )

    def untimed_choice(self) -> tuple[str, str]:
        assert self.other
        for first, second in ((TUNED, self.other.method), (self.other.method, TUNED)):
            if self._ends_lower(first, second):
                return first, (
                    f"{use(first)}: its runs ended clearly lower than those of {TITLES[second]}. Too few "
                    "reached the best known to give a factor."
                )
        return super().untimed_choice()

    def untimed_gain(self, moves: str) -> tuple[bool, str]:
        if not self._ends_lower(moves, self.choice):
            return False, "too few runs reached the best known to show a gain."
        ours, theirs = (rounded(self._above_best(name), 2) for name in (moves, self.choice))
        return True, (
            f"the median run ended {ours} above the best known, against {theirs} with single flips. "
            "Too few reached it to give a factor."
        )

    def measured(self, name: str) -> dict[str, Any]:
        runs = self.runs.get(name)
        return (
            {"independent_runs": {"sweeps": runs.sweeps[-1], "best_energies": runs.energy[-1]}}
            if runs
            else {}
        )

    @property
    def difficulty(self) -> tuple[bool, float]:
        cost = self.costs.get(self.judged)
        return (False, cost.value) if cost and not cost.bound else (True, self._above_best(self.judged))
