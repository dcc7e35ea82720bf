"""The last stage of a diagnosis: independent runs go on until they agree, or the time is up."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ptcore.analysis.agreement import RUNS, Agreement, Squad
from ptcore.analysis.gain import searching_gain
from ptcore.analysis.verdict import NamedRuns, Rule, judge
from ptcore.engine.budget import Budget
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.diagnose.other_moves import weighed
from ptcore.experiments.diagnose.result import PLAIN, RECOMMENDED, Diagnosis
from ptcore.problems.exact import MAX_EXACT_SPINS, ground_state
from ptcore.problems.moves import with_moves
from ptcore.schedules.ladder import Ladder

PLAIN_SHARE = 0.25  # the plain ladder is there to be compared with, which takes less time than a verdict
GROWTH = 2 ** (1 / 3)  # of the runs, from one look to the next
HOPELESS_LEAD = 100


def _with_optimum(now: Diagnosis) -> Diagnosis:
    problem = now.problem
    if problem.size <= MAX_EXACT_SPINS:
        return replace(now, optimum=problem.energy(ground_state(problem)))
    return replace(now, optimum=np.inf if problem.ground_energy is None else problem.ground_energy)


def _decided(found: Agreement, rivals: Iterable[Agreement], rule: Rule) -> bool:
    """Settled; or without a hit, long after another ladder has settled."""
    outrun = any(rule.accepts(rival) and rival.lead > HOPELESS_LEAD for rival in rivals)
    return rule.accepts(found) or (outrun and not found.hits)


def search(
    now: Diagnosis, ladders: Mapping[str, Ladder], seed: int, budget: Budget, rule: Rule
) -> Iterator[Diagnosis]:
    """`rule` says only when to stop early. The verdict is always by the standard one."""
    problem, began, now = now.problem, now.progress, _with_optimum(now)
    judged, rival, *_ = sorted(ladders, key=lambda name: name != now.judged)
    squads = {name: Squad(problem, each, spawn_seed(seed, name)) for name, each in ladders.items()}
    shares = {name: PLAIN_SHARE if name == PLAIN else 1 for name in ladders}
    runs, work, done = RUNS * sum(shares.values()), 1e-6, 0.0
    while done < 1 - 1e-9:
        work = min(GROWTH * work, budget.work / runs)
        for name, squad in squads.items():
            for _ in squad.advance_to(shares[name] * work):
                yield now
                if budget.spent() >= 1:
                    break
            now = replace(now, runs=now.runs | {name: squad.look()})
            now = now.having_seen(*now.runs[name].best)
        done = budget.spent(runs * work)
        yield (now := replace(now, progress=began + (0.99 - began) * min(done, 1)))
        found = {
            name: each.agreement(with_moves(problem, ladders[name].moves), now.lowest_known)
            for name, each in now.runs.items()
        }
        if _decided(found[judged], found.values(), rule):
            break
    optimum = now.lowest_known if now.optimum < np.inf else np.inf
    ours, theirs = (NamedRuns(now.title(name), now.runs[name]) for name in (judged, rival))
    now = replace(
        now, progress=1.0, judgement=judge(problem, ours, theirs, now.best_spins, optimum, now.aim.unit)
    )
    if now.trial:
        single, other = now.runs[RECOMMENDED], now.runs[now.trial.moves]
        now = weighed(now, searching_gain(problem, single, other, now.lowest_known, now.aim.unit))
    yield now
