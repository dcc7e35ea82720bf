"""The stages of a diagnosis: a ladder is tuned and checked, and independent runs judge it beside another."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.findings import findings
from ptcore.analysis.thresholds import ENOUGH_SWEEPS
from ptcore.engine.budget import Budget
from ptcore.engine.evidence import MIN_SWEEPS, gather
from ptcore.engine.moves.registry import model_of, promising_moves, with_moves
from ptcore.engine.pool import interleave, relay
from ptcore.engine.results import Evidence, State
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import valid_seed
from ptcore.experiments.diagnose.case import (
    PLAIN,
    TITLES,
    TUNED,
    UNFINISHED,
    USUAL_SECONDS,
    Aim,
    Case,
    Steps,
    stage_budget,
)
from ptcore.experiments.diagnose.choice import by_cost, explained, with_trial_result
from ptcore.experiments.diagnose.family import Family, typical_costs
from ptcore.experiments.diagnose.optimising import Optimising
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.experiments.diagnose.sampling import Averaging
from ptcore.experiments.solve.constraints import Constraints
from ptcore.experiments.solve.search import search
from ptcore.files.ladders import YOURS, given_ladder
from ptcore.problems.limits import check_replicas, most_replicas
from ptcore.problems.problem import Problem
from ptcore.progress import watch
from ptcore.schedules.family import members_of, pooled, scaling_advice
from ptcore.schedules.ladder import SAMPLE, Ladder, with_its_moves
from ptcore.schedules.survey import PILOT_REPLICAS

# For each stage: its share of the clock, on a slow machine; and seconds of one core by the cost model.
SEARCH_SHARE, SEARCH_WORK = 0.1, 0.4
EVIDENCE_SHARE, EVIDENCE_WORK = 0.15, 0.5  # up to six times that work, if less leaves too few sweeps to judge
VERDICT_WORK = 6.0
TRIAL_EFFORT = 0.4  # the tuning for other moves gets this share of the usual
MOST_SWEEPS = 50_000
MOST_CORRECTIONS = 3
SEARCH_SWEEPS = 500  # with time for fewer, a search would be all pilot
FAMILY_SHARES = 0.35, 0.45, 0.2  # to tune the members, to judge them, and to count their sweeps


def _quick_search(now: Case, seed: int, budget: Budget) -> Steps:
    """What `solve` finds in a moment. Runs that agree above that have not settled."""
    problem = now.problem.base
    if min(budget.work, budget.seconds) > SEARCH_SWEEPS * model_of(problem).step_seconds(PILOT_REPLICAS):
        for found in search(problem, spawn_seed(seed, "scout"), budget):
            yield now
            # With groups, its last step looks for a lower state that breaks one.
            if found.times_found > 1 and not found.constraints.groups:
                break
        now = now.having_seen(State.best_of(found), found.strategy)
    return now


def _tuned(now: Case, seed: int, whole: Budget) -> Steps:
    now = replace(now, constraints=Constraints.of(now.problem, whole))
    for ladder in now.tuning(now.problem, seed, whole, 1):
        now = replace(now, tuned=ladder, progress=0.2 * ladder.progress)
        yield now
    now = replace(now.having_seen(State.best_of(ladder)), stage="Trying other searches")
    now = yield from _quick_search(now, seed, stage_budget(whole, SEARCH_SHARE, SEARCH_WORK))
    in_time = whole.seconds_left > 0 and not now.constraints.cut_short
    moves = promising_moves(now.problem) if in_time else None
    if moves:
        for ladder in now.tuning(with_moves(now.problem, moves), seed, whole, TRIAL_EFFORT):  # noqa: B007
            yield now
        now = replace(now, trial=ladder).having_seen(State.best_of(ladder))
    return replace(now, progress=0.25)


def _other(now: Case, own: tuple[float, ...]) -> Ladder:
    purpose = now.tuned.pick("unit", "goal", "moves")
    tuned = now.tuned.temperatures
    if own:
        return Ladder(YOURS, np.array(own), **purpose)
    count = min(max(20, len(tuned)), most_replicas(now.problem.size))
    bottom = tuned[0] if now.aim.t_min and not now.lowest_wanted else 0.8 * tuned[0]
    return Ladder(PLAIN, np.geomspace(bottom, 3 * tuned[-1], count), **purpose)


def _gather(problem: Problem, ladder: Ladder, seed: int, budget: Budget) -> Iterator[Evidence | None]:
    problem = with_moves(problem, ladder.moves)
    sweeps = budget.work / model_of(problem).step_seconds(len(ladder.temperatures), 0.15)
    sweeps = np.clip(max(sweeps, min(6 * sweeps, 2 * ENOUGH_SWEEPS)), MIN_SWEEPS, MOST_SWEEPS)
    return gather(problem, ladder.temperatures, ladder.swaps, int(sweeps), seed, budget)


def _with_findings(now: Case, kept_because: str = "") -> Case:
    checked = {}
    evidence = now.evidence_from_best
    for name in (name for name in now.ladders if name in TITLES):
        found = findings(now.problem, evidence.get(name), now.lowest_wanted, now.aim.unit)
        checked[name] = [explained(each, now, name, kept_because) for each in found]
    return replace(now, checked=checked)


def _check(now: Case, ladders: dict[str, Ladder], seed: int, budget: Budget) -> Steps:
    problem = now.problem
    began = now.progress
    strands = {name: _gather(problem, each, spawn_seed(seed, name), budget) for name, each in ladders.items()}
    for latest in interleave(strands):
        evidence = {name: each for name, each in latest.items() if each}
        done = sum(each.progress for each in evidence.values()) / len(strands)
        now = replace(now, evidence=now.evidence | evidence, progress=began + done * (0.3 - began))
        yield now
    for each in evidence.values():
        now = now.having_seen(State.best_of(each.run))
    current = {name: each for name, each in now.evidence.items() if name not in ladders or name in evidence}
    return _with_findings(replace(now, evidence=current))


def _measured(
    now: Case, seed: int, whole: Budget, own: tuple[float, ...], most_corrections: int = 0
) -> Steps:
    now = replace(now, other=_other(now, own), stage="Checking the ladders")
    unchecked = now.ladders
    for corrections in range(most_corrections + 1):
        now = yield from _check(now, unchecked, seed, stage_budget(whole, EVIDENCE_SHARE, EVIDENCE_WORK))
        better = now.corrected() if corrections < most_corrections else None
        if not better:
            break
        now = replace(now, tuned=better)
        unchecked = {TUNED: better}
    budget = whole.part(1, math.inf if now.aim.seconds else VERDICT_WORK)
    return (
        yield from replace(now, stage="Comparing independent runs").measuring(
            spawn_seed(seed, "verdict"), budget
        )
    )


def _concluded(now: Case, chosen: tuple[str, str], kept_because: str) -> Case:
    """The findings are made anew, since a better state may have turned up."""
    now = _with_findings(replace(now, choice=chosen[0], reason=chosen[1]), kept_because)
    return with_trial_result(replace(now, progress=1.0, judgement=now.judge()))


def _begun(problem: Problem, own: tuple[float, ...], aim: Aim) -> Case:
    """What must come before the clock starts: the layout, and the warnings' pass over the weights."""
    check_replicas(len(own), problem.size)
    _ = model_of(problem), problem.warnings
    part = Averaging if aim.goal == SAMPLE else Optimising
    return part(problem, aim, Ladder("auto", np.empty(0), progress=0.0))


def diagnose_steps(
    problem: Problem, seed: int, own: tuple[float, ...] = (), aim: Aim | None = None
) -> Iterator[Diagnosis]:
    """`own` is the ladder in use today. Without one, a wide geometric ladder stands beside the tuned one,
    and shows what happens outside its range.
    """
    first = _begun(problem, own, aim or Aim())
    budget = Budget(first.aim.seconds or USUAL_SECONDS)

    def steps() -> Iterator[Case]:
        now = yield from _tuned(first, seed, budget)
        now = yield from _measured(now, seed, budget, own, MOST_CORRECTIONS)
        chosen = by_cost(now, now.costs) or now.untimed_choice()
        yield _concluded(now, chosen, "no ladder that was tried was measured to be better")

    yield from map(Diagnosis, budget.timing(steps()))


def _with_one_choice(members: list[Case]) -> list[Case]:
    first = replace(members[0], costs=typical_costs(members))
    chosen = by_cost(first, first.costs, " on the typical member") or Case.untimed_choice(first)
    members = [_concluded(each, chosen, "it has to serve every member") for each in members]
    better = 2 * sum(each.other_moves_recommended for each in members) > len(members)
    return [replace(each, other_moves_recommended=better) for each in members]


def family_steps(
    problems: Sequence[Problem], seed: int, own: tuple[float, ...], aim: Aim
) -> Iterator[Diagnosis]:
    """Each member is tuned, and then judged on the pooled ladder. Earlier snapshots are of one member."""
    members = [_begun(each, own, aim) for each in problems]
    count = len(problems)
    whole = Budget(aim.seconds or math.inf)
    shares = np.array(FAMILY_SHARES[: 2 + (aim.goal == SAMPLE)])
    marks = np.append(0, np.repeat(shares / shares.sum() / count, count).cumsum())

    def in_turn(part: int, doing: str, step: Callable[[Any, int, Budget], Steps]) -> Iterator[Diagnosis]:
        for at in range(count):
            began, ends = marks[part * count + at :][:2]
            seconds = whole.seconds_left * (ends - began) / (1 - began) if aim.seconds else USUAL_SECONDS
            budget = Budget(seconds, math.inf if aim.seconds else 2 * VERDICT_WORK, whole=whole)
            shown = partial(_member_at_work, f"{doing} member {at + 1} of {count}", float(began))
            members[at] = yield from relay(step(members[at], spawn_seed(seed, at), budget), shown)

    def steps() -> Iterator[Diagnosis]:
        yield from in_turn(0, "Tuning", _tuned)
        tuned = [each.tuned for each in members]
        trials = [each.trial for each in members if each.trial]
        alike = len(trials) == count and len({each.moves for each in trials}) == 1
        ladder = pooled(problems, tuned)
        trial = pooled(problems, trials) if alike else None
        members[:] = [replace(each, tuned=ladder, trial=trial) for each in members]
        yield from in_turn(1, "Judging", partial(_measured, own=own))
        members[:] = _with_one_choice(members)
        if aim.goal == SAMPLE:
            yield from in_turn(2, "Counting the sweeps of", Averaging.counting_sweeps)
        yield Family.of(members, scaling_advice(tuned))

    yield from whole.timing(steps())


def _member_at_work(stage: str, progress: float, member: Case) -> Diagnosis:
    return Diagnosis(replace(member, stage=stage, progress=progress, judgement=UNFINISHED))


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
    docs/evidence.md says how often the verdict is right. For sampling, the test is the R̂ of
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
