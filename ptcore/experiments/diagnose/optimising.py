"""The last stage of a diagnosis: independent runs go on until they agree, or the time is up."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ptcore.analysis.agreement import Agreement, IndependentRuns
from ptcore.analysis.gain import searching_gain
from ptcore.analysis.thresholds import HOPELESS_LEAD, RUNS
from ptcore.analysis.verdict import NO_TIME, NamedRuns, Rule, judge
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.copies import Copies
from ptcore.engine.moves.registry import model_of, with_moves
from ptcore.engine.pool import relay
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.diagnose.other_moves import with_trial_result
from ptcore.experiments.diagnose.result import PLAIN, RECOMMENDED, Diagnosis
from ptcore.problems.exact import MAX_EXACT_SPINS, ground_state
from ptcore.schedules.ladder import Ladder

PLAIN_SHARE = 0.25  # the plain ladder is there to be compared with, which takes less time than a verdict
GROWTH = 2 ** (1 / 3)  # of the runs, from one look to the next


def _with_optimum(now: Diagnosis) -> Diagnosis:
    problem = now.problem
    if problem.size <= MAX_EXACT_SPINS:
        return replace(now, optimum=problem.energy(ground_state(problem)))
    return replace(now, optimum=np.inf if problem.ground_energy is None else problem.ground_energy)


def _decided(found: Agreement, rivals: Iterable[Agreement], rule: Rule) -> bool:
    """Settled; or without a hit, long after another ladder has settled."""
    outrun = any(rule.accepts(rival) and rival.lead > HOPELESS_LEAD for rival in rivals)
    return rule.accepts(found) or (outrun and not found.hits)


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
        yield (now := replace(now, progress=began + (0.99 - began) * min(budget.spent(), 1)))
        found = {name: each.agreement(problems[name], now.lowest_known) for name, each in now.runs.items()}
        if late or _decided(found[now.judged], found.values(), rule):
            return


def judge_search(
    now: Diagnosis, ladders: Mapping[str, Ladder], seed: int, budget: Budget, rule: Rule
) -> Iterator[Diagnosis]:
    """`rule` says only when to stop early. The verdict is always by the standard one."""
    problem, now = now.problem, _with_optimum(now)
    judged, rival, *_ = sorted(ladders, key=lambda name: name != now.judged)
    with suppress(OutOfTime):
        for now in _run(now, ladders, seed, budget, rule):  # noqa: B020
            yield now
    if not now.runs.keys() >= {judged, rival}:
        yield replace(now, progress=1.0, judgement=NO_TIME)
        return
    optimum = now.lowest_known if now.optimum < np.inf else np.inf
    ours, theirs = (NamedRuns(now.title(name), now.runs[name]) for name in (judged, rival))
    now = replace(
        now, progress=1.0, judgement=judge(problem, ours, theirs, now.best_spins, optimum, now.aim.unit)
    )
    if now.trial and now.trial.moves in now.runs:
        single, other = now.runs[RECOMMENDED], now.runs[now.trial.moves]
        now = with_trial_result(now, searching_gain(problem, single, other, now.lowest_known, now.aim.unit))
    yield now
