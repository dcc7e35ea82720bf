"""The last stage of a diagnosis for sampling: ever longer runs, until the copies agree or the time is up."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from functools import partial

from ptcore.analysis.findings import reaches
from ptcore.analysis.gain import sampling_gain
from ptcore.analysis.thermal import Thermal
from ptcore.analysis.thresholds import FAIR_TRIAL_SWEEPS
from ptcore.analysis.verdict import LADDER, NO_TIME, TIME, WRONG_MOVES, Judgement, penalties
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.pool import relay
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.diagnose.other_moves import with_trial_result
from ptcore.experiments.diagnose.result import PLAIN, RECOMMENDED, Diagnosis
from ptcore.experiments.sample.sampling import FEWEST_SWEEPS, averages, sampled, sweep_work
from ptcore.problems.exact import ground_level
from ptcore.schedules.ladder import Ladder
from ptcore.text import rounded

FIRST_SWEEPS, FIRST_WORK = 2000, 0.1  # at most
FIRST_SHARE = 0.1  # of the seconds, by the cost model
GROWTH, LEAST_GROWTH = 4.0, 1.3  # from one round to the next


def _judge(now: Diagnosis) -> Judgement:
    ours, recommended = now.averages[now.judged], now.averages[RECOMMENDED]
    wanted, title = now.aim.t_min or 0.0, now.title(now.judged)
    evidence = f"on {title}, {ours.agreement}"
    if not reaches(ours.temperatures[0], wanted):
        evidence = f"{title} ends at T = {rounded(ours.temperatures[0])}, above the {rounded(wanted)} wanted."
        return Judgement(LADDER, evidence, "The ladder is the cause. The recommended one goes that low.")
    if ours.settled.all():
        return Judgement(
            None,
            evidence,
            "Half of them started from the best state known, and half from random spins. That is evidence, "
            "not proof: a phase that no copy has found cannot be seen.",
        )
    if recommended.settled.all():
        advice = (
            f"The ladder is the cause: on {now.title(RECOMMENDED)}, {recommended.agreement} Use that one."
        )
        return Judgement(LADDER, evidence, advice)
    if ours.sweeps >= FAIR_TRIAL_SWEEPS and (why := penalties(now.problem, now.best_spins)):
        return Judgement(WRONG_MOVES, evidence, why)
    return Judgement(
        TIME,
        evidence,
        "Too little time is the likeliest cause. How much more it needs cannot be told; a warmer lowest "
        "temperature needs less.",
    )


def _round(
    now: Diagnosis, ladder: Ladder, sweeps: int, seed: int, budget: Budget
) -> Generator[float, None, Thermal]:
    problem = with_moves(now.problem, ladder.moves)
    seen = now.best_states.feasible.spins if problem.space.constrained else now.best_spins
    found = yield from averages(problem, replace(ladder, best_spins=seen), sweeps, seed, budget)
    if not found.settled.all() or found.best_energy <= ground_level(problem):
        return found
    # Whether the known ground state should have been drawn depends on ln Z, which takes a bridged run.
    return (yield from relay(sampled(problem, ladder.temperatures, sweeps, seed, budget=budget), 1.0))


def judge_sampling(
    now: Diagnosis, ladders: Mapping[str, Ladder], seed: int, budget: Budget
) -> Iterator[Diagnosis]:
    """Each round starts afresh, so that its copies are independent of the round before."""
    problem, began = now.problem, now.progress
    works = {
        name: sweep_work(with_moves(problem, each.moves), len(each.temperatures))
        for name, each in ladders.items()
    }
    costs = {name: work for name, work in works.items() if name != PLAIN}
    first_work = min(FIRST_WORK, FIRST_SHARE * budget.seconds)
    sweeps = int(max(FEWEST_SWEEPS, min(FIRST_SWEEPS, first_work / sum(costs.values()))))
    growth = GROWTH

    def report(before: float, work: float, done: float) -> Diagnosis:
        budget.done = before + work * done
        return replace(now, progress=began + (0.99 - began) * min(1.0, budget.spent()))

    while now.judged in costs and growth >= LEAST_GROWTH:
        before = budget.spent()
        try:
            for name, cost in list(costs.items()):
                steps = _round(now, ladders[name], sweeps, spawn_seed(seed, name, sweeps), budget)
                found = yield from relay(steps, partial(report, budget.done, cost * sweeps))
                now = replace(now, averages=now.averages | {name: found})
                now = now.having_seen(found.best_energy, found.best_spins)
                if found.settled.all():
                    del costs[name]
        except OutOfTime:  # the round before stands
            break
        spent = budget.spent()
        room = 0.95 * (1 - spent) / max(spent - before, 1e-9)
        # One long last round is worth more than two short ones.
        growth = room if room < 2 * GROWTH else GROWTH
        sweeps = int(growth * sweeps)
    now = replace(now, progress=1.0, judgement=_judge(now) if now.judged in now.averages else NO_TIME)
    if now.trial and now.trial.moves in now.averages:
        single, other = now.averages[RECOMMENDED], now.averages[now.trial.moves]
        gain = sampling_gain(single, other, (works[RECOMMENDED], works[now.trial.moves]))
        now = with_trial_result(now, gain)
    yield now
