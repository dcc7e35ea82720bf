"""The stages of a diagnosis: a ladder is tuned and checked, and independent runs judge it beside another."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.findings import findings
from ptcore.analysis.thresholds import ENOUGH_SWEEPS
from ptcore.analysis.verdict import EARLY_STOP, Rule
from ptcore.engine.budget import Budget
from ptcore.engine.evidence import MIN_SWEEPS, gather
from ptcore.engine.moves.registry import model_of, promising_moves, with_moves
from ptcore.engine.pool import interleave, relay
from ptcore.engine.results import Evidence
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import valid_seed
from ptcore.experiments.diagnose.choice import by_speed, with_choice, with_trial_result
from ptcore.experiments.diagnose.correction import corrected, on_tuned_ladder
from ptcore.experiments.diagnose.family import family_of, mean_speeds
from ptcore.experiments.diagnose.optimising import judge_search, measure_search
from ptcore.experiments.diagnose.result import PLAIN, TITLES, TUNED, USUAL_SECONDS, Aim, Diagnosis
from ptcore.experiments.diagnose.sampling import judge_sampling, measure_sampling, sweeps_needed
from ptcore.experiments.sample.ladder import sampling_ladder
from ptcore.experiments.solve.constraints import Constraints
from ptcore.experiments.solve.search import search
from ptcore.files.ladders import YOURS, given_ladder
from ptcore.problems.limits import check_replicas, most_replicas
from ptcore.problems.problem import Problem
from ptcore.progress import watch
from ptcore.schedules.auto import auto_within
from ptcore.schedules.family import members_of, pooled
from ptcore.schedules.ladder import SAMPLE, Ladder, with_its_moves
from ptcore.schedules.refinement import refined
from ptcore.schedules.survey import PILOT_REPLICAS

# For each stage: seconds of one core by the cost model; and, on a slow machine, its share of the clock.
TUNING_WORK, TUNING_SHARE = 1.0, 0.25
TRIAL_WORK, TRIAL_SHARE = 0.3, 0.08  # the tuning for other moves
SEARCH_WORK, SEARCH_SHARE = 0.4, 0.1
RACE_WORK, RACE_SHARE = 2.5, 0.25  # the ladder for other moves gets half as much again
EVIDENCE_WORK, EVIDENCE_SHARE = 0.5, 0.15  # up to six times that work, if less leaves too few sweeps to judge
VERDICT_WORK, VERDICT_SHARE = 6.0, 0.2  # it gets all the time that is left, and at least this
MOST_SWEEPS = 50_000
MOST_CORRECTIONS = 3
SEARCH_SWEEPS = 500  # with time for fewer, a search would be all pilot
TUNED_PROGRESS = 0.25
FAMILY_SHARES = 0.35, 0.45, 0.2  # to tune the members, to judge them, and to count their sweeps
Steps = Generator[Diagnosis, None, Diagnosis]


def _recommend(problem: Problem, aim: Aim, seed: int, budget: Budget) -> Iterator[Ladder]:
    if aim.goal != SAMPLE:
        return auto_within(problem, budget, seed, aim.t_min, aim.unit)
    assert aim.t_min
    return sampling_ladder(problem, aim.t_min, aim.unit, seed, budget)


def _quick_search(now: Diagnosis, seed: int, budget: Budget) -> Steps:
    """What `solve` finds in a moment. Runs that agree above that have not settled."""
    problem = now.problem.base
    if min(budget.work, budget.seconds) > SEARCH_SWEEPS * model_of(problem).step_seconds(PILOT_REPLICAS):
        for found in search(problem, spawn_seed(seed, "scout"), budget):
            yield now
            # With groups, its last step looks for a lower state that breaks one.
            if found.times_found > 1 and not found.constraints.groups:
                break
        if len(found.best_spins):
            now = now.having_seen(found.best_energy, found.best_spins, found.strategy)
    return now


def _try_moves(now: Diagnosis, seed: int, budget: Budget) -> Steps:
    if budget.seconds_left > 0 and not now.constraints.cut_short and (moves := promising_moves(now.problem)):
        for ladder in _recommend(with_moves(now.problem, moves), now.aim, seed, budget):  # noqa: B007
            yield now
        now = replace(now, trial=ladder).having_seen(ladder.best_energy, ladder.best_spins)
    return now


def _refine(now: Diagnosis, which: str, seed: int, budget: Budget) -> Steps:
    """The "tuned" ladder or the "trial". The searches so far give a better target than `auto` had."""
    ladder = getattr(now, which)
    held = with_moves(now.problem, ladder.moves).space.constrained
    energy, spins = now.best_states.feasible if held else (now.best_energy, now.best_spins)
    if not len(spins):
        return now
    start = replace(ladder, best_energy=energy, best_spins=spins)
    for ladder in refined(now.problem, start, spawn_seed(seed, "race"), budget, not now.aim.t_min):  # noqa: B007
        yield now
    return replace(now, **{which: ladder}).having_seen(ladder.best_energy, ladder.best_spins)


def _other(now: Diagnosis, own: tuple[float, ...]) -> Ladder:
    purpose, tuned = now.tuned.pick("unit", "goal", "moves"), now.tuned.temperatures
    if own:
        return Ladder(YOURS, np.array(own), **purpose)
    count = min(max(20, len(tuned)), most_replicas(now.problem.size))
    bottom = tuned[0] if now.aim.t_min and now.aim.goal != SAMPLE else 0.8 * tuned[0]
    return Ladder(PLAIN, np.geomspace(bottom, 3 * tuned[-1], count), **purpose)


def _gather(problem: Problem, ladder: Ladder, seed: int, budget: Budget) -> Iterator[Evidence | None]:
    problem = with_moves(problem, ladder.moves)
    sweeps = budget.work / model_of(problem).step_seconds(len(ladder.temperatures), 0.15)
    sweeps = np.clip(max(sweeps, min(6 * sweeps, 2 * ENOUGH_SWEEPS)), MIN_SWEEPS, MOST_SWEEPS)
    return gather(problem, ladder.temperatures, ladder.swaps, int(sweeps), seed, budget)


def _with_findings(now: Diagnosis) -> Diagnosis:
    wanted, evidence = now.aim.t_min if now.aim.goal == SAMPLE else None, now.evidence_from_best
    named = [name for name in now.ladders if name in TITLES]
    found = {name: findings(now.problem, evidence.get(name), wanted, now.aim.unit) for name in named}
    found[TUNED] = [on_tuned_ladder(each, now.tuned.raced) for each in found[TUNED]]
    return replace(now, checked=found)


def _check(now: Diagnosis, ladders: dict[str, Ladder], seed: int, budget: Budget) -> Steps:
    problem, began = now.problem, now.progress
    strands = {name: _gather(problem, each, spawn_seed(seed, name), budget) for name, each in ladders.items()}
    for latest in interleave(strands):
        evidence = {name: each for name, each in latest.items() if each}
        done = sum(each.progress for each in evidence.values()) / len(strands)
        yield (now := replace(now, evidence=now.evidence | evidence, progress=began + done * (0.3 - began)))
    for each in evidence.values():
        now = now.having_seen(each.run.best_energy, each.run.best_spins)
    current = {name: each for name, each in now.evidence.items() if name not in ladders or name in evidence}
    return _with_findings(replace(now, evidence=current))


def _stage(whole: Budget, share: float, work: float) -> Budget:
    """For one that comes before the verdict, and must leave that its share."""
    share = min(share, whole.seconds_left / whole.seconds - VERDICT_SHARE)
    return whole.part(share, work * min(1.0, whole.seconds / USUAL_SECONDS))


def _tuned(now: Diagnosis, seed: int, whole: Budget) -> Steps:
    stage = partial(_stage, whole)
    now = replace(now, constraints=Constraints.of(now.problem, whole))
    for ladder in _recommend(now.problem, now.aim, seed, stage(TUNING_SHARE, TUNING_WORK)):
        yield (now := replace(now, tuned=ladder, progress=0.15 * ladder.progress))
    now = replace(now.having_seen(ladder.best_energy, ladder.best_spins), stage="Trying other searches")
    now = yield from _quick_search(now, seed, stage(SEARCH_SHARE, SEARCH_WORK))
    now = yield from _try_moves(now, seed, stage(TRIAL_SHARE, TRIAL_WORK))
    if now.aim.goal != SAMPLE:
        now, work = (
            replace(now, stage="Racing nearby ladders", progress=0.2),
            RACE_WORK * max(1.0, whole.seconds / USUAL_SECONDS),
        )
        if now.trial:
            now = yield from _refine(now, "trial", seed, stage(RACE_SHARE / 2, work / 2))
        now = yield from _refine(now, "tuned", seed, stage(RACE_SHARE, work))
    return replace(now, progress=TUNED_PROGRESS)


def _measured(
    now: Diagnosis, seed: int, whole: Budget, own: tuple[float, ...], rule: Rule, most_corrections: int
) -> Steps:
    now = replace(now, other=_other(now, own), stage="Checking the ladders")
    unchecked = now.ladders
    for corrections in range(most_corrections + 1):
        now = yield from _check(now, unchecked, seed, _stage(whole, EVIDENCE_SHARE, EVIDENCE_WORK))
        evidence = now.evidence_from_best.get(TUNED)
        better = evidence and corrected(now.problem, now.tuned, evidence, now.checked[TUNED], now.aim.t_min)
        if not better or corrections == most_corrections:
            break
        now, unchecked = replace(now, tuned=better), {TUNED: better}
    now, seed = replace(now, stage="Comparing independent runs"), spawn_seed(seed, "verdict")
    budget = whole.part(1, math.inf if now.aim.seconds else VERDICT_WORK)
    if now.aim.goal == SAMPLE:
        return (yield from measure_sampling(now, seed, budget))
    return (yield from measure_search(now, seed, budget, rule))


def _concluded(now: Diagnosis) -> Diagnosis:
    """Once the ladder is chosen. The findings are made anew, since a better state may have turned up."""
    judgement = judge_sampling(now) if now.aim.goal == SAMPLE else judge_search(now)
    return with_trial_result(replace(_with_findings(now), progress=1.0, judgement=judgement))


def _begun(problem: Problem, own: tuple[float, ...], aim: Aim) -> Diagnosis:
    """What must come before the clock starts: the layout, and the warnings' pass over the weights."""
    check_replicas(len(own), problem.size)
    _ = model_of(problem), problem.warnings
    return Diagnosis(problem, aim, Ladder("auto", np.empty(0), progress=0.0))


def diagnose_steps(
    problem: Problem, seed: int, own: tuple[float, ...] = (), aim: Aim | None = None, rule: Rule = EARLY_STOP
) -> Iterator[Diagnosis]:
    """`own` is the ladder in use today. Without one, a wide geometric ladder stands beside the tuned one,
    and shows what happens outside its range.
    """
    first = _begun(problem, own, aim or Aim())
    budget = Budget(first.aim.seconds or USUAL_SECONDS)

    def steps() -> Iterator[Diagnosis]:
        now = yield from _tuned(first, seed, budget)
        now = yield from _measured(now, seed, budget, own, rule, MOST_CORRECTIONS)
        yield _concluded(with_choice(now))

    yield from budget.timing(steps())


def _with_one_choice(members: list[Diagnosis]) -> list[Diagnosis]:
    first, untold = members[0], "Use the tuned ladder."
    if len(first.offered) > 1 + bool(first.trial):
        untold += " Too little was measured to rank the ladders."
    found = by_speed(first, mean_speeds(members), f"{first.aim.each}, on the typical member")
    choice, reason = found or (TUNED, untold)
    members = [_concluded(replace(each, choice=choice, reason=reason)) for each in members]
    better = 2 * sum(each.other_moves_recommended for each in members) > len(members)
    return [replace(each, other_moves_recommended=better) for each in members]


def family_steps(
    problems: Sequence[Problem], seed: int, own: tuple[float, ...], aim: Aim
) -> Iterator[Diagnosis]:
    """Each member is tuned, and then judged on the pooled ladder. Earlier snapshots are of one member."""
    members, count = [_begun(each, own, aim) for each in problems], len(problems)
    whole, shares = Budget(aim.seconds or math.inf), np.array(FAMILY_SHARES[: 2 + (aim.goal == SAMPLE)])
    marks = np.append(0, np.repeat(shares / shares.sum() / count, count).cumsum())

    def in_turn(
        part: int, doing: str, step: Callable[[Diagnosis, int, Budget], Steps]
    ) -> Iterator[Diagnosis]:
        for at in range(count):
            began, ends = marks[part * count + at :][:2]
            seconds = whole.seconds_left * (ends - began) / (1 - began) if aim.seconds else USUAL_SECONDS
            budget = Budget(seconds, math.inf if aim.seconds else 2 * VERDICT_WORK, whole=whole)
            stage = f"{doing} member {at + 1} of {count}"
            shown = partial(replace, stage=stage, progress=float(began), judgement=None)
            members[at] = yield from relay(step(members[at], spawn_seed(seed, at), budget), shown)

    def steps() -> Iterator[Diagnosis]:
        yield from in_turn(0, "Tuning", _tuned)
        trials = [each.trial for each in members if each.trial]
        alike = len(trials) == count and len({each.moves for each in trials}) == 1
        ladder, trial = (
            pooled(problems, [each.tuned for each in members]),
            pooled(problems, trials) if alike else None,
        )
        members[:] = [replace(each, tuned=ladder, trial=trial) for each in members]
        yield from in_turn(1, "Judging", partial(_measured, own=own, rule=EARLY_STOP, most_corrections=0))
        members[:] = _with_one_choice(members)
        if aim.goal == SAMPLE:
            yield from in_turn(2, "Counting the sweeps of", sweeps_needed)
        yield family_of(members)

    yield from whole.timing(steps())


def diagnose(
    problem: Problem | Sequence[Problem],
    ladder: Ladder | ArrayLike | None = None,
    seed: int = 1,
    goal: str = "optimise",
    unit: str = "seconds",
    seconds: float | None = None,
    t_min: float | None = None,
    *,
    progress: bool = True,
    moves: str | None = None,
    beta: bool = False,
) -> Diagnosis:
    """Recommends temperatures, and says whether independent runs agree on them, as on the Diagnose page.

    The verdict is "settled" if at least seven of eight runs from random spins reach the lowest energy
    known, and then run as long again without finding a lower one. That is evidence, and never proof.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`. A list of them is a family, which gets one ladder.
    ladder
        The temperatures that you use today, in any order, or a `Ladder`. The verdict is then on these.
    seed
        Fixes the result, unless the clock cuts the work short.
    goal
        "optimise" (or "optimize") to find the lowest energy, or "sample" for thermal averages down to
        `t_min`.
    unit
        The cost to save: ptcore's own "seconds", or "flips" for your own code, where every replica costs.
    seconds
        The most time to spend, apart from compiling and laying the problem out. By default it does a fixed
        amount of work, and is cut off at 10 s. It stops sooner once it is settled and the ladders are timed.
        For a family it is the time for all the members, and by default each of their stages is cut off
        at 10 s.
    t_min
        The coldest temperature. Sampling needs it, or else takes it from `ladder`.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    moves
        The moves that the verdict is on, as in `simulate`. By default they are those of the `Ladder` given,
        or else "single". Beside single flips, others are tried if they fit the problem.
    beta
        Whether the values in `ladder` are β = 1/T.

    Returns
    -------
    Diagnosis
        The verdict with its cause, the recommended ladder, and the findings on each ladder.

    References
    ----------
    docs/diagnosis.md gives the rules and how often they are right. For sampling, the test is the R̂ of
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

    Examples
    --------
    >>> import ptcore
    >>> ptcore.diagnose(ptcore.generate("wishart", 24)).verdict
    'settled'
    """
    given = (ladder.temperatures, False) if isinstance(ladder, Ladder) else (ladder, beta)
    own = () if given[0] is None else given_ladder(*given)
    if own and t_min is None and isinstance(goal, str) and goal == SAMPLE:
        t_min = own[0]
    problems = [with_its_moves(each, ladder, moves) for each in members_of(problem)]
    arguments = valid_seed(seed), own, Aim(goal, unit, seconds, t_min)
    family = isinstance(problem, list | tuple)
    return watch(
        family_steps(problems, *arguments) if family else diagnose_steps(problems[0], *arguments),
        "Diagnosing",
        progress,
    )
