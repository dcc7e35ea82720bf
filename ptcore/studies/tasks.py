"""The three kinds of work in a study. Each depends on its own fields alone, so it can run anywhere."""

import math
from collections.abc import Generator
from dataclasses import astuple, dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ptcore.engine.jit import ENGINE_DIGEST
from ptcore.engine.moves.registry import EXCHANGE, ONE_HOT, SINGLE, with_moves
from ptcore.engine.pool import outcome
from ptcore.engine.processor import processor
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.experiments.compare.target import Target, best_known
from ptcore.problems.classes import generate
from ptcore.problems.problem import Problem
from ptcore.racing.entrant import Entry, Pace
from ptcore.racing.policies import everyone
from ptcore.racing.race import Race
from ptcore.racing.tts import timed_rate
from ptcore.schedules.ladder import Ladder
from ptcore.schedules.registry import default_span, snapshots
from ptcore.studies.records import Multispin, Provenance, Raced, Tuned, trials_of
from ptcore.studies.spec import MULTISPIN, Group
from ptcore.version import __version__

PROBE_SWEEPS = 1000
KEPT_DISTANCES = 10
TIMED_CHUNKS = 0.1  # to time a sweep of the ordinary kernel: some thousandths of a second

_generate = lru_cache(maxsize=4)(generate)


@cache
def provenance() -> Provenance:
    return Provenance(f"{__version__}+{ENGINE_DIGEST}", processor())


@dataclass(frozen=True)
class Task:
    study_seed: int
    number: int  # of the group in its study
    group: Group
    index: int

    @property
    def instance_seed(self) -> int:
        return self.group.instance_seed(self.study_seed, self.index)

    def problem(self, moves: str) -> Problem:
        return with_moves(_generate(self.group.problem_class, self.group.size, self.instance_seed), moves)

    def steps(self) -> Generator[Any, None, Any]:
        raise NotImplementedError

    def run(self) -> Any:
        return outcome(self.steps())


@dataclass(frozen=True)
class TargetTask(Task):
    def steps(self) -> Generator[Any, None, Target]:
        seed = spawn_seed(self.instance_seed, "reference")
        # One-hot moves could never reach a target that breaks a group.
        problem = self.problem(ONE_HOT if {ONE_HOT, EXCHANGE} & set(self.group.moves) else SINGLE)
        return best_known(problem, default_span(problem).replicas, self.group.reference_sweeps, seed)


def _converged_at(ladder: Ladder) -> int:
    away = np.array(
        [np.linalg.norm(np.log(step.temperatures / ladder.temperatures)) for step in ladder.history]
    )
    return int(np.argmax(np.append(away <= 0.1 * away[0], True)))


@dataclass(frozen=True)
class TuneTask(Task):
    setting: int

    def steps(self) -> Generator[Any, None, Tuned]:
        setting = self.group.settings[self.setting]
        method, options = setting.recipe(self.group.effort)
        problem = self.problem(setting.moves)
        # Variants of a method share its seed, as do its moves, so they differ only in what they are meant to.
        seed = spawn_seed(self.instance_seed, "tune", method, repr(astuple(setting.request)))
        for ladder in snapshots(problem, method, setting.request, options, seed):
            yield ladder
        probe = Simulation(problem, ladder.temperatures, spawn_seed(seed, "probe"), ladder.swaps)
        run = yield from probe.measure(ladder.temperatures, max(10, round(PROBE_SWEEPS * self.group.effort)))
        return Tuned(
            seed,
            ladder.temperatures.tolist(),
            ladder.swaps,
            ladder.cost.seconds,
            ladder.cost.flips,
            min(ladder.best_energy, run.best_energy),
            run.swap_acceptance.round(3).tolist(),
            [round(step.flow_distance, 4) for step in ladder.history[:KEPT_DISTANCES]],
            _converged_at(ladder) if ladder.history else 0,
            provenance(),
        )


@dataclass(frozen=True)
class RaceTask(Task):
    setting: int
    ladder: Tuned
    target: float

    def steps(self) -> Generator[Any, None, Raced]:
        setting = self.group.settings[self.setting]
        first = spawn_seed(self.ladder.seed, setting.name) >> 1
        problem = self.problem(setting.moves)
        ladder = self.ladder
        count = self.group.runs
        work = math.inf if self.group.kernel == MULTISPIN else 0
        race = Race(problem, self.target, first, Pace(work, strands=1, timed=False, runs=count), threads=1)
        entry = Entry(tuple(ladder.temperatures), ladder.swaps, setting.moves)
        entrant = race.enter(setting.name, entry, self.group.max_sweeps)
        yield from race.run(everyone)
        if not entrant.multispin:
            [runs] = entrant.ordinary
            _, sweeps, solved = runs.runs().T
            sweep = _short(timed_rate(runs.slices)[0]), runs.sweep_flips
            trials = trials_of(first + np.arange(count), solved, sweeps, runs.end_energies, *sweep)
            trials["seconds"] = trials["seconds"].round(9)
            return Raced(trials, provenance())
        columns = []
        for pack in entrant.packs:
            places = pack.places()
            _, sweeps, solved = places[places[:, 0].argsort()].T
            columns.append([solved, sweeps, pack.best_energies()])
        timed = Simulation(problem, ladder.temperatures, first, ladder.swaps)
        timed.advance(math.ceil(timed.chunk * TIMED_CHUNKS))
        shared = Multispin(
            first, _short(entrant.cost.seconds), _short(timed.sweep_seconds), timed.sweep_flips
        )
        return Raced(shared.trials(*np.hstack(columns)[:, :count]), provenance(), shared)


def _short(seconds: float) -> float:
    """Further digits are noise, and bulky to store."""
    return float(f"{seconds:.4g}")
