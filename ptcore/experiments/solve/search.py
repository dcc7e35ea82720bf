"""A whole search: the problem is reduced, pilots choose the strategies, and those run on every core."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ptcore.engine.budget import Stopwatch
from ptcore.engine.pool import interleave
from ptcore.engine.simulation import CHUNK_SECONDS, spawn_seed
from ptcore.experiments.solve.choice import TUNING_SHARE, Formulation
from ptcore.experiments.solve.runs import Runs
from ptcore.experiments.solve.solution import ENUMERATION, Solution
from ptcore.experiments.solve.strategy import Meter, Setup, State, Strategy
from ptcore.experiments.solve.tempering import tempering
from ptcore.problems.exact import MAX_EXACT_SPINS, ground_state
from ptcore.problems.find_groups import groups_of
from ptcore.problems.moves import ONE_HOT, kept_groups, with_moves
from ptcore.problems.problem import Problem
from ptcore.problems.reduction import Reduction, reduced
from ptcore.schedules.ladder import Ladder

LOOSENING_SHARE = 0.04
LATEST_START = 0.9  # as a share of the budget
MOST_RUNS = 32
# Where rounding may hide more than this, a cost of 1 under a huge penalty could be lost on the enumeration.
ENUMERATION_TOLERANCE = 1e-3


def _trusts_enumeration(problem: Problem) -> bool:
    return not problem.rounding_warning and (problem.grain > 0 or problem.tolerance < ENUMERATION_TOLERANCE)


def _plans(problem: Problem, initial: np.ndarray | None, meter: Meter) -> list[Formulation]:
    """With one-hot moves, if they fit; and last, unless the problem is held to those, with single flips."""
    cores = [Reduction(with_moves(problem, ONE_HOT))] if groups_of(problem) else []
    cores += [] if kept_groups(problem) else [reduced(problem.base)]
    plans = []
    for core in cores:
        groups = kept_groups(core.problem)
        start = None if initial is None or (groups and groups.broken(initial)) else core.part(initial)
        plans.append(Formulation(core, Setup(core.problem, Ladder("auto", np.empty(0)), meter, start)))
    return plans


class _Search:
    def __init__(
        self, problem: Problem, seed: int, seconds: float, work: float, cores: int, initial: np.ndarray | None
    ) -> None:
        self._seed, self._seconds, self._work, self._cores = seed, seconds, work, cores
        self.stopwatch, self._initial = Stopwatch(), State.of(problem, initial)
        self._meter = Meter(self.stopwatch.allow(work, seconds))
        self.plans = _plans(problem, initial, self._meter)
        self.enumerated = self.plans[-1].core.problem.size <= MAX_EXACT_SPINS
        # With one core the clock plays no part in the turns, so that a seed repeats a fixed amount of work.
        self.runs = Runs(problem, self._initial, CHUNK_SECONDS * (cores > 1))

    @property
    def progress(self) -> float:
        return min(1.0, max(self.stopwatch.read() / self._seconds, self._meter.work / self._work))

    def _allow(self, share: float, seconds: float) -> None:
        """That share of the work that the pilots leave, and of the seconds."""
        work = self._meter.work + share * (1 - TUNING_SHARE) * self._work
        self._meter.budget = self.stopwatch.allow(work, share * seconds)

    def _core(self, number: int, plan: Formulation, strategy: Strategy) -> Iterator[float]:
        """Once two runs agree, a fresh start tells more than a third long run. The other cores go on."""
        spare = 0 < number == self._cores - 1 and self._initial.energy == math.inf
        for attempt in count():
            steps = strategy(plan.setup, spawn_seed(self._seed, number, attempt))
            for energy in self.runs.follow(
                strategy.__name__.replace("_", " "), plan.core, steps, self._initial.energy
            ):
                yield energy
                early = self._meter.spent() < LATEST_START
                if spare and early and len(self.runs.energies) < MOST_RUNS and self.runs.confirm(energy):
                    break
            if not early:
                return

    def steps(self) -> Iterator[object]:
        single, work = self.plans[-1], min(self._work, self._seconds)
        if self.enumerated:
            self.plans, exact = [single], State.of(single.core.problem, ground_state(single.core.problem))
            yield from self.runs.follow(ENUMERATION, single.core, iter([exact]))
        pilots = {
            each: self.runs.follow("the pilot", each.core, each.pilot(work, self._seed))
            for each in self.plans
        }
        for lowest in interleave(pilots, self._cores):
            yield lowest
        # Single flips keep a place beside one-hot moves only if they did better.
        self.plans.sort(key=lowest.__getitem__)
        held = self.plans[0] is not single
        entries = [(plan, each) for plan in self.plans[: 1 if held else 2] for each in plan.strategies]
        # The pilots of a very large problem can use up the time; the search still gets half of it.
        left = max(self._seconds - self.stopwatch.read(), self._seconds / 2)
        self._allow(1 - LOOSENING_SHARE * held, left)
        yield from interleave(
            {k: self._core(k, *entries[k % len(entries)]) for k in range(self._cores)}, self._cores
        )
        if held:  # a state that breaks a group may lie lower, next to the best one
            self._allow(LOOSENING_SHARE, left)
            steps = tempering(single.setup._replace(start=single.core.part(self.runs.best.spins)), self._seed)
            yield from self.runs.follow(tempering.__name__, single.core, steps, self.runs.best.energy)


def search(
    problem: Problem,
    seed: int,
    seconds: float = math.inf,
    work: float = math.inf,
    cores: int = 1,
    target: float | None = None,
    initial: np.ndarray | None = None,
) -> Iterator[Solution]:
    """For `seconds` by the clock, or `work` by the cost model. With one-hot moves, all is feasible."""
    going = _Search(problem, seed, seconds, work, cores, initial)
    runs = going.runs
    for _ in going.stopwatch.timing(going.steps()):
        runs.gather()
        ladder = replace(
            going.plans[0].setup.ladder,
            progress=1.0,
            best_spins=runs.best.spins,
            best_energy=runs.best.energy,
        )
        now = Solution(
            problem,
            ladder,
            target,
            runs.best.spins,
            runs.best.energy,
            runs.finder,
            proven=going.enumerated and _trusts_enumeration(problem),
            seconds=going.stopwatch.read(),
            progress=going.progress,
            run_energies=tuple(runs.energies.values()),
        )
        yield now
        if (now.proven or now.reached) and len(ladder.temperatures):  # a result always has a ladder
            return
