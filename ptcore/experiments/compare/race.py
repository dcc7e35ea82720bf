"""Ladders racing to the best-known energy of one instance."""

from collections.abc import Generator, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ptcore.analysis.intervals import MeasuredTTS, SweepTime, timed_rate
from ptcore.engine.multispin.runs import suits
from ptcore.engine.pool import interleave, relay, run_together
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.compare.entrant import ROUGH, Entrant, Goal, ordinary_strands
from ptcore.experiments.compare.target import Target
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder

REFINING_WORK = (
    3  # each refinement may take this many times the work of the race, and ends at half the margin
)
LEAST_LEFT = 0.2  # of its work, which a ladder has when the target moves; half as much at each further move


@dataclass(frozen=True, eq=False)
class Race:
    target: Target
    tts: dict[str, MeasuredTTS]  # of the ladders that have results
    progress: float


def _slices(strands: list[Restarts], count: int) -> Generator[object, None, None]:
    for _ in range(count):
        run_together([each.batch for each in strands])
        yield None


@dataclass
class _Course:
    """What the stages of a race have in common, and its results so far."""

    problem: Problem
    ladders: Mapping[str, Ladder]
    seed: int
    target: Target
    tts: dict[str, MeasuredTTS]
    times: dict[Hashable, SweepTime] = field(default_factory=dict)
    drift: tuple[float, float] = (1, 0)

    def _multispin(self, name: str) -> bool:
        return suits(self.problem, len(self.ladders[name].temperatures))

    def _kind(self, name: str) -> Hashable:
        """Where the multispin kernel suits, the ordinary one takes as long at any temperatures."""
        ladder = self.ladders[name]
        return (len(ladder.temperatures), ladder.swaps) if self._multispin(name) else name

    def _opening(self, name: str) -> list[Restarts]:
        target = None if self._multispin(name) else self.target.energy
        return ordinary_strands(self.problem, self.ladders[name], target, spawn_seed(self.seed, name, 0))

    def time_sweeps(self) -> Generator[object, None, None]:
        """New ladders are timed at the speed that the machine had for the earlier ones, which stand."""
        earlier = {self._kind(name): name for name in reversed(self.tts)}
        self.times = {kind: self.tts[name].sweep_time for kind, name in earlier.items()}
        new = {
            self._kind(name): name for name in reversed([*self.ladders]) if self._kind(name) not in earlier
        }
        if earlier and new:
            repeats = [strand for name in earlier.values() for strand in self._opening(name)]
            yield from _slices(repeats, 1)
            before = np.concatenate([each.opening for each in self.times.values()])
            self.drift = timed_rate(np.array([each.slices[0][0] for each in repeats]), before)
        timers = {kind: self._opening(name) for kind, name in new.items() if self._multispin(name)}
        yield from _slices(
            [strand for strands in zip(*timers.values(), strict=True) for strand in strands], 2
        )
        for kind, strands in timers.items():
            self.times[kind] = SweepTime.of([each.slices for each in strands], self.drift)

    def _entrant(self, name: str, stage: int, goal: Goal) -> Entrant:
        earlier, seed = self.tts.get(name), spawn_seed(self.seed, name, stage)
        if stage and earlier:
            goal = replace(goal, margin=min(earlier.margin / 2, ROUGH))
        timed = earlier.sweep_time if earlier else self.times.get(self._kind(name))
        terms = self.target.energy, seed, goal, stage, earlier, timed, self.drift
        return Entrant(self.problem, self.ladders[name], *terms)

    def stage(self, number: int, goal: Goal) -> Iterator[float]:
        """For the ladders that lack it. If a run goes below the target, all start again on what is left."""
        goals = {
            name: goal for name in self.ladders if name not in self.tts or self.tts[name].stages <= number
        }
        least = LEAST_LEFT
        while goals:
            entrants = {name: self._entrant(name, number, each) for name, each in goals.items()}
            strands = {strand: each.work(strand) for each in entrants.values() for strand in each.strands}
            for _ in interleave(strands):
                if self.target.beaten_by(lowest := min(strand.lowest for strand in strands)):
                    break
                for each in entrants.values():
                    each.review()
                self.tts = self.tts | {name: each.tts for name, each in entrants.items() if each.tts}
                yield sum(each.progress for each in entrants.values()) / len(entrants)
            else:
                return
            self.target, self.tts = self.target.moved_to(lowest), {}
            self.times = {kind: each for kind, each in self.times.items() if kind not in self.ladders}
            goals = dict.fromkeys(self.ladders, goal) | {
                name: replace(
                    goal,
                    work=max(goals[name].work - each.spent, least * goal.work),
                    seconds=max(goals[name].seconds - each.seconds, least * goal.seconds / 2),
                )
                for name, each in entrants.items()
            }
            least /= 2
            yield 0.0


def race(
    problem: Problem,
    ladders: Mapping[str, Ladder],
    target: Target,
    goal: Goal,
    seed: int,
    refinements: int = 0,
    earlier: Race | None = None,
) -> Iterator[Race]:
    """Each ladder races to its `goal`, and then adds runs to those for each refinement.

    What a finished `earlier` race on the same terms has done, for the same target, is not done again.
    """
    if target.beaten_by(lowest := min(ladder.best_energy for ladder in ladders.values())):
        target = target.moved_to(lowest)
    done = earlier.tts if earlier and earlier.target == target else {}
    kept = {name: each for name, each in done.items() if name in ladders}
    course, progress = _Course(problem, ladders, seed, target, kept), 0.0

    def now(progress: float) -> Race:
        return Race(
            course.target, {name: course.tts[name] for name in ladders if name in course.tts}, progress
        )

    yield from relay(course.time_sweeps(), now(0))
    stages = range(min(kept[name].stages if name in kept else 0 for name in ladders), refinements + 1)
    for stage in stages:
        for share in course.stage(stage, Goal(REFINING_WORK * goal.work, goal.margin) if stage else goal):
            progress = max(progress, min(0.999, (stage - stages.start + share) / len(stages)))
            yield now(progress)
    yield now(1.0)
