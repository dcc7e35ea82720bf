"""One ladder's runs in a race."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import model_of, with_moves
from ptcore.engine.multispin.layout import RUNS
from ptcore.engine.multispin.runs import MultispinRuns, step_seconds, suits
from ptcore.engine.restarts import Restarts
from ptcore.engine.results import Cost
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem
from ptcore.racing.hazard import Runs
from ptcore.racing.tts import MeasuredTTS, timed_rate

Strand = Restarts | MultispinRuns
STRANDS = 4  # of runs on the ordinary kernel, which can take a core each
TIMED_TURNS = 8
FIRST_LIMIT = 200  # sweeps
WIDE_GAP = 4  # in ln T, times √N. At the usual specific heat, about a tenth of swaps cross it.


class Entry(NamedTuple):
    """A ladder, as far as a race can tell one from another."""

    temperatures: tuple[float, ...]
    swaps: str
    moves: str


class Pace(NamedTuple):
    """How the entrants of a race make their runs."""

    work: float  # that each can expect, in seconds by the cost model. With enough, it makes 256 runs at once.
    strands: int = STRANDS
    turn_seconds: float = 0.005  # by the cost model
    timed: bool = True  # whether their seconds are wanted, which only the ordinary kernel can give
    runs: int | None = None  # for each to make, if that is fixed; the target then never moves


def runs_at_once(problem: Problem, replicas: int, work: float) -> bool:
    """Whether the multispin kernel suits, and has the work to get its runs past their burn-in."""
    return suits(problem, replicas) and work >= problem.size * step_seconds(problem, replicas)


class Entrant:
    """Runs from random spins, each until it hits the target or has made `limit` sweeps.

    They are added to those of an `earlier` race to the same target. Seconds are always measured afresh.
    """

    def __init__(
        self,
        problem: Problem,
        entry: Entry,
        target: float | None,
        seed: int,
        pace: Pace,
        limit: int = MAX_SWEEPS,
        earlier: MeasuredTTS | None = None,
    ) -> None:
        self.problem = with_moves(problem, entry.moves)
        self.entry = entry
        self.limit = limit
        self._target, self._seed, self._pace, self._earlier = target, seed, pace, earlier
        self.multispin = runs_at_once(self.problem, len(entry.temperatures), pace.work)
        self._sweep_flips = model_of(self.problem).sweep_flips(len(entry.temperatures))
        self._disjoint = np.median(np.diff(np.log(entry.temperatures))) > WIDE_GAP / math.sqrt(problem.size)
        self.ordinary: list[Restarts] = []
        self.packs: list[MultispinRuns] = []
        self.forfeited, self._forfeited_cost = 0.0, Cost()  # on the way to targets that were beaten
        self._measured, self._measured_at, self._rounds = earlier, 0.0, 0

    @property
    def strands(self) -> list[Strand]:
        return [*self.ordinary, *self.packs]

    @property
    def hits(self) -> int:
        return sum(each.hits for each in self.strands)

    @property
    def spent(self) -> float:
        """On the way to the target as it is now, by the cost model."""
        return sum(each.spent for each in self.strands) + (self._earlier.spent if self._earlier else 0)

    @property
    def cost(self) -> Cost:
        """All that it has taken."""
        seconds = sum(seconds for each in self.strands for seconds, _ in each.slices)
        return self._forfeited_cost + Cost(seconds, self.sweeps * self._sweep_flips)

    @property
    def sweeps(self) -> int:
        return sum(int(each.runs()[:, 1].sum()) for each in self.strands)

    @property
    def timed(self) -> bool:
        return not self._pace.timed or self._rounds * len(self.ordinary) >= TIMED_TURNS

    def work(self, unit: str) -> float:
        """What its runs would take one at a time: flips, or seconds by the cost model."""
        if unit == "flips":
            return self.sweeps * self._sweep_flips
        if self.multispin:
            return self.sweeps * model_of(self.problem).step_seconds(len(self.entry.temperatures))
        return self.spent

    def start_again(self, target: float | None) -> None:
        """Hits of the old target no longer count."""
        self.forfeited = self.forfeited + self.spent
        self._forfeited_cost = self.cost
        self._target = target
        self._seed = spawn_seed(self._seed, "again")
        self.ordinary, self.packs = [], []
        self._earlier = self._measured = None
        self._measured_at = self._rounds = 0

    def _add_strands(self) -> None:
        pace = self._pace
        temperatures, swaps, _ = self.entry
        packs = math.ceil((pace.runs or 1) / RUNS) if self.multispin else 0
        terms = swaps, self.limit, self._target
        for k in range(packs):
            self.packs.append(
                MultispinRuns(self.problem, temperatures, self._seed + k, *terms, not pace.runs)
            )
        for k in range(pace.strands if pace.timed or not packs else 0):
            self.ordinary.append(Restarts(self.problem, temperatures, self._seed + (k << 32), *terms))

    def turns(self, budget: Budget) -> list[Callable[[], None]]:
        """Pieces of work that can run side by side. There are none once a fixed number of runs is made."""
        if not self.strands:
            self._add_strands()
        going: list[Strand] = [each for each in self.packs if not each.finished]
        if not (self.multispin and self.timed):
            going += [each for each in self.ordinary if each.ended != self._pace.runs]
        self._rounds += 1
        return [partial(self._turn, each, budget) for each in going]

    def _turn(self, strand: Strand, budget: Budget) -> None:
        """It is taken in pieces near a deadline, which makes no difference to the runs."""
        steps = max(1, int(self._pace.turn_seconds / strand.step_seconds))
        runs = strand.ended + strand.most_in_a_slice
        if isinstance(strand, Restarts):
            runs = min(runs, self._pace.runs or runs)
        while steps > 0 and strand.ended < runs and budget.seconds_left > 0:
            fitting = max(1, budget.steps_within(strand.measured_step_seconds))
            steps -= strand.batch(runs, int(min(steps, fitting))) or steps

    def limit_runs(self) -> None:
        """Runs far longer than the best length tell nothing, and a stuck one must not take all the time.

        If short runs could be far the best, as with two or three replicas, one strand finds out. A limit
        follows from the past alone, so it does not bias the hazard.
        """
        tts = self._measured
        if not tts:
            return
        longest = int(min(4 * tts.longest_useful, MAX_SWEEPS))
        for pack in self.packs:
            pack.limit = longest
        for at, strand in enumerate(self.ordinary):
            limit = min(longest, max(FIRST_LIMIT, int(tts.runs.sweeps.sum()) // (2 * len(self.ordinary))))
            if at == 1 and tts.doubtful_length:
                limit = min(limit, 2 * tts.doubtful_length)
            strand.limit = max(limit, strand.midway * strand.sweeps + 1)

    def measured(self, growth: float = 1) -> MeasuredTTS | None:
        """Its time to solution. A fit takes time, so the last one stands until the work has grown so much."""
        slices = [part for each in self.ordinary for part in each.slices]
        if slices and self.spent > growth * self._measured_at:
            rows = [each.runs() for each in self.strands]
            rows += [self._earlier.runs.rows] if self._earlier else []
            runs = Runs(np.concatenate(rows))
            if len(runs.sweeps):  # or rounding cut the first ones short, and they are to be made again
                self._measured_at = self.spent
                self._measured = MeasuredTTS(
                    runs, self._sweep_flips, *timed_rate(slices), self.spent, self._disjoint
                )
        return self._measured
