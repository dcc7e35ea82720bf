"""The last stage of a diagnosis: independent runs go on until they agree, or the time is up."""

from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ptcore.analysis.agreement import Agreement, IndependentRuns
from ptcore.analysis.speed import Speed
from ptcore.analysis.thresholds import FEW_HITS, HOPELESS_LEAD, RUNS
from ptcore.analysis.verdict import NO_TIME, Judgement, NamedRuns, Rule, judge
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.copies import Copies
from ptcore.engine.moves.registry import model_of, with_moves
from ptcore.engine.pool import interleave, relay
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.diagnose.result import PLAIN, Diagnosis
from ptcore.problems.exact import MAX_EXACT_SPINS, STATED_PRECISION, ground_state
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.schedules.contender import Contender
from ptcore.schedules.ladder import Ladder

PLAIN_SHARE = 0.25  # the plain ladder is there to be compared with, which takes less time than a verdict
GROWTH = 2 ** (1 / 3)  # of the runs, from one look to the next
# For each ladder: its work, or as much as its eight runs took if that is more; and its share of the clock.
TIMING_WORK, TIMING_SHARE = 0.6, 0.15


def _with_optimum(now: Diagnosis) -> Diagnosis:
    problem = now.problem
    if problem.size <= MAX_EXACT_SPINS:
        return replace(now, optimum=problem.energy(ground_state(problem)))
    return replace(now, optimum=np.inf if problem.ground_energy is None else problem.ground_energy)


def _decided(found: Agreement, rivals: Iterable[Agreement], rule: Rule) -> bool:
    """Settled; or without a hit, long after another ladder has settled."""
    outrun = any(rule.accepts(rival) and rival.lead > HOPELESS_LEAD for rival in rivals)
    return rule.accepts(found) or (outrun and not found.hits)


def _agreements(now: Diagnosis) -> dict[str, Agreement]:
    views = {name: with_moves(now.problem, now.ladders[name].moves) for name in now.runs}
    return {name: each.agreement(views[name], now.lowest_known) for name, each in now.runs.items()}


def _look(copies: Copies, step: float, before: IndependentRuns | None) -> IndependentRuns:
    """Adds the best energies now to those seen `before`. `step` is the work of one sweep."""
    runs, sweeps = copies.runs, copies.runs[0].sweeps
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


def _run(
    now: Diagnosis, ladders: Mapping[str, Ladder], seed: int, budget: Budget, rule: Rule
) -> Iterator[Diagnosis]:
    """Until it is decided, or the budget is spent. Raises OutOfTime if the runs cannot even begin."""
    problems = {name: with_moves(now.problem, each.moves) for name, each in ladders.items()}
    copies = {
        name: Copies(problems[name], each.temperatures, spawn_seed(seed, name), each.swaps, RUNS, budget)
        for name, each in ladders.items()
    }
    shares = {name: PLAIN_SHARE if name == PLAIN else 1 for name in ladders}
    runs, work, began, late = RUNS * sum(shares.values()), 1e-6, now.progress, False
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
                now = now.having_seen(*now.runs[name].best)
        budget.done = runs * work
        yield (now := replace(now, progress=began + (0.9 - began) * min(budget.spent(), 1)))
        found = _agreements(now)
        if late or _decided(found[now.judged], found.values(), rule):
            return


def _timed(now: Diagnosis, seed: int, budget: Budget) -> Generator[Diagnosis, None, Diagnosis]:
    """Eight runs give a cost only to a factor of two, so with time to spare each ladder makes many more."""
    count, target = len(now.runs), now.lowest_known
    work = min(max(TIMING_WORK, budget.done / count), (budget.work - budget.done) / count)
    budget = budget.part(TIMING_SHARE * count)
    field = {name: Contender(now.problem, name, now.ladders[name], seed) for name in now.runs}
    quick = any(each.hits > FEW_HITS for each in _agreements(now).values())
    if quick and work > 0 and budget.seconds_left > 0:
        races = {
            name: each.race(int(min(work / each.sweep_seconds, MAX_SWEEPS)), target, budget)
            for name, each in field.items()
        }
        for _ in interleave(races):
            yield replace(now, stage="Timing the ladders", progress=0.9)
        for each in field.values():
            now = now.having_seen(each.runs.best_energy, each.runs.best_spins) if each.work else now
    level, unit = now.lowest_known + now.problem.tolerance, now.aim.unit
    speeds = {name: Speed.of(each, level, unit) for name, each in now.runs.items()}
    for name, each in field.items() if target <= level else ():  # or its hits were of a state since beaten
        speeds[name] = speeds[name].plus(Speed(each.arrivals, getattr(each.cost, unit), each.work))
    return replace(now, speeds=speeds)


def measure_search(
    now: Diagnosis, seed: int, budget: Budget, rule: Rule
) -> Generator[Diagnosis, None, Diagnosis]:
    """`rule` says only when to stop early. The verdict is always by the standard one."""
    now = _with_optimum(now)
    with suppress(OutOfTime):
        for now in _run(now, now.ladders, seed, budget, rule):  # noqa: B020
            yield now
    return (yield from _timed(now, spawn_seed(seed, "timing"), budget)) if now.runs else now


def judge_search(now: Diagnosis) -> Judgement:
    judged, rival, *_ = sorted(now.ladders, key=lambda name: name != now.judged)
    if not now.runs.keys() >= {judged, rival}:
        return NO_TIME
    room = STATED_PRECISION * abs(now.best_energy) + now.problem.tolerance
    known = now.optimum <= now.best_energy + room  # a stated optimum that was beaten is none
    optimum = now.lowest_known if known else np.inf
    ours, theirs = (NamedRuns(now.title(name), now.runs[name], now.speeds[name]) for name in (judged, rival))
    return judge(now.problem, ours, theirs, now.best_spins, optimum, now.aim.unit, beaten=now.choice == rival)
