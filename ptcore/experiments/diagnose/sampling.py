"""The last stage of a diagnosis for sampling: ever longer runs, until the copies agree or the time is up."""

import math
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ptcore.analysis.findings import reaches
from ptcore.analysis.speed import Speed
from ptcore.analysis.thermal import Thermal
from ptcore.analysis.thresholds import FAIR_TRIAL_SWEEPS
from ptcore.analysis.verdict import LADDER, NO_TIME, TIME, WRONG_MOVES, Judgement, penalties
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.moves.registry import model_of, with_moves
from ptcore.engine.pool import relay
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.diagnose.result import PLAIN, TUNED, Diagnosis
from ptcore.experiments.sample.sampling import FEWEST_SWEEPS, Sampling, averages, sampled, sweep_work
from ptcore.problems.exact import ground_level
from ptcore.schedules.ladder import Ladder
from ptcore.text import rounded

FIRST_SWEEPS, FIRST_WORK = 2000, 0.1  # at most
FIRST_SHARE = 0.1  # of the seconds, by the cost model
GROWTH, LEAST_GROWTH = 4.0, 1.3  # from one round to the next
SHORTEST_NEED = 125  # sweeps; it is doubled until a member settles
SAME_PHASE = 5  # standard errors, within which two runs' mean energies must lie


def judge_sampling(now: Diagnosis) -> Judgement:
    if now.judged not in now.averages:
        return NO_TIME
    ours, tuned = now.averages[now.judged], now.averages[TUNED]
    wanted, title = now.aim.t_min or 0.0, now.title(now.judged)
    evidence = f"on {title}, {ours.agreement}"
    if not reaches(ours.temperatures[0], wanted):
        evidence = f"{title} ends at T = {rounded(ours.temperatures[0])}, above the {rounded(wanted)} wanted."
        return Judgement(LADDER, evidence, "The ladder is the cause. The tuned one goes that low.")
    if ours.settled.all():
        return Judgement(
            None,
            evidence,
            "Half of them started from the best state known, and half from random spins. They gave "
            f"{rounded(ours.effective_samples[0], 2)} effective samples at the coldest temperature.",
        )
    if tuned.settled.all():
        return Judgement(
            LADDER, evidence, f"The ladder is the cause: on {now.title(TUNED)}, {tuned.agreement}"
        )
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
) -> Generator[Sampling, None, Thermal]:
    problem = with_moves(now.problem, ladder.moves)
    seen = now.best_states.feasible.spins if problem.space.constrained else now.best_spins
    found = yield from averages(problem, replace(ladder, best_spins=seen), sweeps, seed, budget)
    if not found.settled.all() or found.best_energy <= ground_level(problem):
        return found
    # Whether the known ground state should have been drawn depends on ln Z, which takes a bridged run.
    bridged = sampled(problem, ladder.temperatures, sweeps, seed, budget=budget)
    return (yield from relay(bridged, Sampling(1.0)))


def _speed(now: Diagnosis, name: str, work: float) -> Speed:
    """At the temperature nearest to the one wanted. `work` is for a sweep of every copy."""
    thermal, wanted = now.averages[name], now.aim.t_min or 0.0
    if now.aim.unit == "flips":
        model = model_of(with_moves(now.problem, now.ladders[name].moves))
        work = thermal.copies * model.sweep_flips(len(thermal.temperatures))
    counts = thermal.settled.all() and reaches(thermal.temperatures[0], wanted)
    samples = thermal.effective_samples[np.abs(np.log(thermal.temperatures / wanted)).argmin()]
    return Speed.of_samples(float(samples * counts), work * thermal.sweeps)


def measure_sampling(now: Diagnosis, seed: int, budget: Budget) -> Generator[Diagnosis, None, Diagnosis]:
    """Each round starts afresh, so that its copies are independent of the round before."""
    problem, began, ladders = now.problem, now.progress, now.ladders
    works = {
        name: sweep_work(with_moves(problem, each.moves), len(each.temperatures))
        for name, each in ladders.items()
    }
    costs = {name: work for name, work in works.items() if name != PLAIN}
    first_work = min(FIRST_WORK, FIRST_SHARE * budget.seconds)
    sweeps = int(max(FEWEST_SWEEPS, min(FIRST_SWEEPS, first_work / sum(costs.values()))))
    growth = GROWTH

    def report(before: float, work: float, done: Sampling) -> Diagnosis:
        budget.done = before + work * done.progress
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
    return replace(now, speeds={name: _speed(now, name, works[name]) for name in now.averages})


def sweeps_needed(now: Diagnosis, seed: int, budget: Budget) -> Generator[Diagnosis, None, Diagnosis]:
    """The shortest length at which two trials both settle, as a user's own code would run them.

    Random starts can all agree on the wrong phase, so the energies must also be those of the verdict's run.
    """
    name, sweeps, passed = now.offered[0], SHORTEST_NEED, 0
    ladder, known = now.ladders[name], now.averages.get(name)
    problem = with_moves(now.problem, ladder.moves)
    with suppress(OutOfTime):
        while known and known.settled.all() and passed < 2 and budget.done < budget.work:
            steps = averages(
                problem, ladder, sweeps, spawn_seed(seed, sweeps, passed), budget, restarting=False
            )
            found = yield from relay(steps, now)
            budget.done += sweeps * sweep_work(problem, len(ladder.temperatures))
            errors = SAME_PHASE * np.hypot(found.mean_energy_error, known.mean_energy_error)
            right = found.settled.all() and (np.abs(found.mean_energy - known.mean_energy) <= errors).all()
            sweeps, passed = (sweeps, passed + 1) if right else (2 * sweeps, 0)
    return replace(now, slowest_sweeps=sweeps if passed == 2 else math.inf)
