"""One ladder's runs in one stage of a race."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ptcore.analysis.hazard import Runs
from ptcore.analysis.intervals import MeasuredTTS, SweepTime
from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.moves.registry import model_of
from ptcore.engine.multispin.layout import RUNS, SHARING
from ptcore.engine.multispin.runs import MultispinRuns, suits
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder

STRANDS = 4  # of runs on the ordinary kernel, which can take a core each
FIRST_LIMIT = 200  # sweeps
TIMED_SLICES, TIMED_SECONDS = 8, 0.01  # less is too little to time, unless there are twice the slices
ROUGH = 0.3  # the margin that is enough once `Goal.sweeps` are made
MOST_RUNS = 100_000


@dataclass(frozen=True)
class Goal:
    """A ladder stops at the first of these. None depends on another ladder; the last two go by a clock."""

    work: float  # seconds by the cost model
    margin: float
    sweeps: float = math.inf
    seconds: float = math.inf  # of CPU time, in case the machine has slowed down since it was timed
    deadline: Budget = UNLIMITED  # in case other programs take the cores


def ordinary_strands(problem: Problem, ladder: Ladder, target: float | None, seed: int) -> list[Restarts]:
    strands = [
        Restarts(problem, ladder.temperatures, spawn_seed(seed, k), ladder.swaps, target=target)
        for k in range(STRANDS)
    ]
    for each in strands:
        each.limit = max(FIRST_LIMIT, each.slice_steps // 2)
    return strands


def _runs(strand: Restarts | MultispinRuns, stage: int) -> Runs:
    if isinstance(strand, MultispinRuns):
        place, sweeps, hit = strand.runs().T
        return Runs(sweeps, hit > 0, (stage * RUNS + place) // SHARING)
    taken, first = strand.taken, strand.first
    if strand.midway:
        taken, first = [*taken, strand.sweeps], [*first, math.inf]
    sweeps = np.array(taken, np.int64)
    return Runs(sweeps, np.isfinite(first), 0 * sweeps)


class Entrant:
    """It adds its runs to those of `earlier`. Without a `sweep_time` it times them, allowing for `drift`."""

    def __init__(
        self,
        problem: Problem,
        ladder: Ladder,
        target: float,
        seed: int,
        goal: Goal,
        stage: int,
        earlier: MeasuredTTS | None,
        sweep_time: SweepTime | None,
        drift: tuple[float, float],
    ) -> None:
        self._goal, self._stage, self._sweep_time, self._drift = goal, stage, sweep_time, drift
        self._earlier = [earlier.runs] if earlier else []
        self._ordinary, self._multispin = [], []
        if suits(problem, len(ladder.temperatures)):
            self._multispin = [MultispinRuns(problem, ladder.temperatures, seed, ladder.swaps, target=target)]
        else:
            self._ordinary = ordinary_strands(problem, ladder, target, seed)
        self.strands: list[Restarts | MultispinRuns] = [*self._ordinary, *self._multispin]
        self._flips = model_of(problem).sweep_flips(len(ladder.temperatures))
        self.tts, self.progress = earlier, 0.0
        self._useful, self._next_look = earlier.longest_useful if earlier else math.inf, 0.0

    @property
    def spent(self) -> float:
        """By the cost model."""
        return sum(each.spent for each in self.strands) + sum(s.work for s in self._ordinary if s.midway)

    @property
    def seconds(self) -> float:
        return sum(s.seconds for s in self._multispin) + sum(t for s in self._ordinary for t, _ in s.slices)

    def work(self, strand: Restarts | MultispinRuns) -> Iterator[None]:
        while self.progress < 1:
            strand.batch()
            yield None

    def _limit_runs(self, sweeps: int) -> None:
        """Runs far longer than the best length tell nothing, and a stuck one must not take all the time.

        A limit follows from the past alone, so it does not bias the hazard.
        """
        longest = int(min(4 * self._useful, MAX_SWEEPS))
        for pack in self._multispin:
            pack.limit = longest
        for strand in self._ordinary:
            limit = min(longest, max(strand.limit, sweeps // (2 * STRANDS)))
            strand.limit = max(limit, strand.midway * strand.sweeps + 1)

    def review(self) -> None:
        """Between rounds of work."""
        if self.progress == 1:
            return
        goal, spent, slices = self._goal, self.spent, [each.slices for each in self._ordinary]
        own = Runs.joined([_runs(strand, self._stage) for strand in self.strands])
        if not len(own.sweeps):  # rounding cut the first runs short, and they are to be made again
            return
        runs, sweep_time = Runs.joined([*self._earlier, own]), self._sweep_time
        self.tts = MeasuredTTS(
            runs, self._flips, sweep_time or SweepTime.of(slices, self._drift), self._stage + 1
        )
        by_clock = max(self.seconds / goal.seconds, goal.deadline.spent())
        done = max(spent / goal.work, len(own.sweeps) / MOST_RUNS, by_clock)
        timed = sweep_time or sum(map(len, slices)) >= TIMED_SLICES * (1 + (spent < TIMED_SECONDS))
        if done < 1 and timed and spent >= self._next_look:  # not in every round, since a fit takes time
            self._next_look, self._useful, margin = (
                1.15 * spent,
                self.tts.longest_useful,
                self.tts.margin + 1e-9,
            )
            rough = min((ROUGH / margin) ** 2, own.sweeps.sum() / goal.sweeps) * bool(self._ordinary)
            done = max(done, (goal.margin / margin) ** 2, rough)
        self.progress = 1.0 if done >= 1 else max(self.progress, done)
        self._limit_runs(int(runs.sweeps.sum()))
