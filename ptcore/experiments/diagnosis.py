"""The diagnosis of one instance: a ladder is recommended and checked, and independent runs judge it."""

import time
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.evidence import MIN_SWEEPS, Evidence, gather
from ptcore.analysis.findings import ENOUGH_SWEEPS, findings
from ptcore.analysis.verdict import RULE, Rule
from ptcore.engine.model import model_of
from ptcore.engine.pool import interleave
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.errors import valid_seed
from ptcore.experiments.diagnosis_result import PLAIN, RECOMMENDED, SAMPLE, USUAL_SECONDS, Aim, Diagnosis
from ptcore.experiments.mending import mended
from ptcore.experiments.own_ladder import YOURS, given_ladder
from ptcore.experiments.sampling.ladder import sampling_ladder
from ptcore.experiments.sampling.settling import equilibrate
from ptcore.experiments.settling import Budget, having_seen, search
from ptcore.problems.limits import check_replicas
from ptcore.problems.problem import Problem, checked_problem
from ptcore.progress import watch
from ptcore.schedules.auto import affordable_effort
from ptcore.schedules.ladder import Ladder, Options, Request, Span
from ptcore.schedules.registry import default_span, snapshots

# Seconds of one core by the cost model, so that a seed gives the same diagnosis on every machine.
TUNING_WORK = 1.0
EVIDENCE_WORK = 0.5  # for each ladder; up to six times that, if less would leave too few sweeps to judge
VERDICT_WORK = 6.0
MOST_SWEEPS = 50_000
MOST_MENDS = 3


class _Stopwatch:
    """It stands still while a job waits for its turn."""

    def __init__(self) -> None:
        self._spent, self._since = 0.0, time.monotonic()

    def read(self) -> float:
        return self._spent + time.monotonic() - self._since

    def timing(self, steps: Iterator[Diagnosis]) -> Iterator[Diagnosis]:
        for snapshot in steps:
            self._spent = self.read()
            yield snapshot
            self._since = time.monotonic()


def _recommend(now: Diagnosis, seed: int, work: float) -> Iterator[Ladder]:
    problem, aim = now.problem, now.aim
    if aim.goal == SAMPLE:
        assert aim.t_min
        return sampling_ladder(problem, aim.t_min, aim.unit, seed, 2 * work)
    options = Options(effort=affordable_effort(problem, work), unit=aim.unit)
    return snapshots(problem, "auto", Request(aim.t_min), options, seed)


def _plain(problem: Problem, aim: Aim) -> Ladder:
    span = default_span(problem)
    if aim.t_min:
        span = Span(aim.t_min, max(span.t_max, 2 * aim.t_min), span.replicas)
    return Ladder(PLAIN, span.geometric())


def _gather(problem: Problem, ladder: Ladder, seed: int, work: float) -> Iterator[Evidence | None]:
    sweeps = work / model_of(problem).step_seconds(len(ladder.temperatures), 0.15)
    sweeps = np.clip(max(sweeps, min(6 * sweeps, 2 * ENOUGH_SWEEPS)), MIN_SWEEPS, MOST_SWEEPS)
    return gather(problem, ladder.temperatures, ladder.swaps, int(sweeps), seed)


def _check(
    now: Diagnosis, ladders: dict[str, Ladder], seed: int, work: float, until: float
) -> Generator[Diagnosis, None, Diagnosis]:
    problem, began = now.problem, now.progress
    strands = {name: _gather(problem, each, spawn_seed(seed, name), work) for name, each in ladders.items()}
    for latest in interleave(strands):
        evidence = {name: each for name, each in latest.items() if each}
        done = sum(each.progress for each in evidence.values()) / len(strands)
        yield (now := replace(now, evidence=now.evidence | evidence, progress=began + done * (until - began)))
    for each in evidence.values():
        now = having_seen(now, each.run.best_energy, each.run.best_spins)
    wanted = now.aim.t_min if now.aim.goal == SAMPLE else None
    return replace(
        now, findings={name: findings(problem, each, wanted) for name, each in now.evidence.items()}
    )


def _steps(
    now: Diagnosis, seed: int, own: tuple[float, ...], budget: Budget, rule: Rule
) -> Iterator[Diagnosis]:
    problem, aim, haste = now.problem, now.aim, min(1.0, budget.work / VERDICT_WORK)
    for ladder in _recommend(now, seed, haste * TUNING_WORK):
        yield (now := replace(now, ladder=ladder, progress=0.2 * ladder.progress))
    now = replace(having_seen(now, ladder.best_energy, ladder.best_spins), stage="Checking the ladders")
    other = Ladder(YOURS, np.array(own)) if own else _plain(problem, aim)
    now = yield from _check(now, {RECOMMENDED: ladder, other.method: other}, seed, haste * EVIDENCE_WORK, 0.3)
    for _ in range(MOST_MENDS):
        better = mended(problem, now.ladder, now.evidence[RECOMMENDED], now.findings[RECOMMENDED], aim.t_min)
        if not better:
            break
        now = yield from _check(
            replace(now, ladder=better), {RECOMMENDED: better}, seed, haste * EVIDENCE_WORK, 0.3
        )
        budget = budget._replace(work=budget.work - 2 * haste * EVIDENCE_WORK)  # a core stood idle
    now, ladders = (
        replace(now, stage="Comparing independent runs"),
        {RECOMMENDED: now.ladder, other.method: other},
    )
    if aim.goal == SAMPLE:
        yield from equilibrate(now, ladders, spawn_seed(seed, "verdict"), budget)
    else:
        yield from search(now, ladders, spawn_seed(seed, "verdict"), budget, rule)


def diagnose_steps(
    problem: Problem, seed: int, own: tuple[float, ...] = (), aim: Aim | None = None, rule: Rule = RULE
) -> Iterator[Diagnosis]:
    """`own` is the ladder in use today. Without one, a wide geometric ladder stands beside the recommended
    one, and shows what happens outside its range.
    """
    check_replicas(len(own), problem.size)
    now = Diagnosis(problem, aim or Aim(), Ladder("auto", np.empty(0), progress=0.0))
    Simulation(problem, [1.0]).spins(0)  # compiles, before the clock starts
    stopwatch, budget = _Stopwatch(), Budget(VERDICT_WORK, None)
    if seconds := now.aim.seconds:
        budget = Budget(VERDICT_WORK * seconds / USUAL_SECONDS, lambda: stopwatch.read() / seconds)
    yield from stopwatch.timing(_steps(now, seed, own, budget, rule))


def diagnose(
    problem: Problem,
    ladder: Ladder | ArrayLike | None = None,
    seed: int = 1,
    goal: str = "optimise",
    unit: str = "seconds",
    seconds: float | None = None,
    t_min: float | None = None,
    *,
    progress: bool = True,
) -> Diagnosis:
    """Recommends temperatures, and says whether independent runs settle on them, as on the Diagnose page.

    ladder: the temperatures in use today, in any order. The verdict is then on these.
    goal: "optimise", to find the lowest energy; or "sample", for thermal averages down to `t_min`.
    unit: what to save: ptcore's own "seconds", or "flips" for your own code, where every replica costs.
    seconds: the most to spend, by the clock. The default is a fixed amount of work, which a seed repeats.
    t_min: the coldest temperature. Sampling needs it, or else takes it from `ladder`.
    """
    own = () if ladder is None else given_ladder(ladder)
    if own and t_min is None and isinstance(goal, str) and goal == SAMPLE:
        t_min = own[0]
    steps = diagnose_steps(checked_problem(problem), valid_seed(seed), own, Aim(goal, unit, seconds, t_min))
    return watch(steps, "Diagnosing", progress)
