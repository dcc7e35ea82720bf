"""The diagnosis of one instance: a ladder is recommended and checked, and independent runs judge it."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.findings import findings
from ptcore.analysis.thresholds import ENOUGH_SWEEPS
from ptcore.analysis.verdict import EARLY_STOP, Rule
from ptcore.engine.budget import Budget
from ptcore.engine.evidence import MIN_SWEEPS, gather
from ptcore.engine.moves.registry import model_of, promising_moves, with_moves
from ptcore.engine.pool import interleave
from ptcore.engine.results import Evidence
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import valid_seed
from ptcore.experiments.diagnose.correction import allow_for_short_run, corrected
from ptcore.experiments.diagnose.optimising import judge_search
from ptcore.experiments.diagnose.result import PLAIN, RECOMMENDED, TITLES, USUAL_SECONDS, Aim, Diagnosis
from ptcore.experiments.diagnose.sampling import judge_sampling
from ptcore.experiments.sample.ladder import sampling_ladder
from ptcore.experiments.solve.constraints import Constraints
from ptcore.experiments.solve.search import search
from ptcore.files.ladders import YOURS, given_ladder
from ptcore.problems.limits import check_replicas, most_replicas
from ptcore.problems.problem import Problem
from ptcore.progress import watch
from ptcore.schedules.auto import auto_within
from ptcore.schedules.ladder import SAMPLE, Ladder, with_its_moves
from ptcore.schedules.survey import PILOT_REPLICAS

# For each stage: seconds of one core by the cost model; and, on a slow machine, its share of the clock.
TUNING_WORK, TUNING_SHARE = 1.0, 0.25
TRIAL_WORK, TRIAL_SHARE = 0.3, 0.08  # the tuning for other moves
SEARCH_WORK, SEARCH_SHARE = 0.4, 0.1
EVIDENCE_WORK, EVIDENCE_SHARE = 0.5, 0.15  # up to six times that work, if less leaves too few sweeps to judge
VERDICT_WORK, VERDICT_SHARE = 6.0, 0.2  # it gets all the time that is left, and at least this
MOST_SWEEPS = 50_000
MOST_CORRECTIONS = 3
SEARCH_SWEEPS = 500  # with time for fewer, a search would be all pilot


def _recommend(problem: Problem, aim: Aim, seed: int, budget: Budget) -> Iterator[Ladder]:
    if aim.goal != SAMPLE:
        return auto_within(problem, budget, seed, aim.t_min, aim.unit)
    assert aim.t_min
    return sampling_ladder(problem, aim.t_min, aim.unit, seed, budget)


def _quick_search(now: Diagnosis, seed: int, budget: Budget) -> Generator[Diagnosis, None, Diagnosis]:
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


def _try_moves(now: Diagnosis, seed: int, budget: Budget) -> Generator[Diagnosis, None, Diagnosis]:
    if budget.seconds_left > 0 and not now.constraints.cut_short and (moves := promising_moves(now.problem)):
        for ladder in _recommend(with_moves(now.problem, moves), now.aim, seed, budget):  # noqa: B007
            yield now
        now = replace(now, trial=ladder).having_seen(ladder.best_energy, ladder.best_spins)
    return now


def _plain(problem: Problem, recommended: np.ndarray) -> Ladder:
    count = min(max(20, len(recommended)), most_replicas(problem.size))
    return Ladder(PLAIN, np.geomspace(0.8 * recommended[0], 3 * recommended[-1], count), moves=problem.moves)


def _gather(problem: Problem, ladder: Ladder, seed: int, budget: Budget) -> Iterator[Evidence | None]:
    problem = with_moves(problem, ladder.moves)
    sweeps = budget.work / model_of(problem).step_seconds(len(ladder.temperatures), 0.15)
    sweeps = np.clip(max(sweeps, min(6 * sweeps, 2 * ENOUGH_SWEEPS)), MIN_SWEEPS, MOST_SWEEPS)
    return gather(problem, ladder.temperatures, ladder.swaps, int(sweeps), seed, budget)


def _check(
    now: Diagnosis, ladders: dict[str, Ladder], seed: int, budget: Budget
) -> Generator[Diagnosis, None, Diagnosis]:
    problem, began = now.problem, now.progress
    strands = {name: _gather(problem, each, spawn_seed(seed, name), budget) for name, each in ladders.items()}
    for latest in interleave(strands):
        evidence = {name: each for name, each in latest.items() if each}
        done = sum(each.progress for each in evidence.values()) / len(strands)
        yield (now := replace(now, evidence=now.evidence | evidence, progress=began + done * (0.3 - began)))
    for each in evidence.values():
        now = now.having_seen(each.run.best_energy, each.run.best_spins)
    wanted = now.aim.t_min if now.aim.goal == SAMPLE else None
    named = [name for name in ladders if name in TITLES]
    found = {name: findings(problem, evidence.get(name), wanted, now.aim.unit) for name in named}
    found[RECOMMENDED] = list(map(allow_for_short_run, found[RECOMMENDED]))
    current = {name: each for name, each in now.evidence.items() if name not in ladders or name in evidence}
    return replace(now, findings=now.findings | found, evidence=current)


def _steps(
    now: Diagnosis, seed: int, own: tuple[float, ...], whole: Budget, rule: Rule
) -> Iterator[Diagnosis]:
    problem, aim, work_scale = now.problem, now.aim, min(1.0, whole.seconds / USUAL_SECONDS)
    preparing = whole.part(1 - VERDICT_SHARE)

    def stage(share: float, work: float) -> Budget:
        return preparing.part(share / (1 - VERDICT_SHARE), work_scale * work)

    now = replace(now, constraints=Constraints.of(problem, whole))
    for ladder in _recommend(problem, aim, seed, stage(TUNING_SHARE, TUNING_WORK)):
        yield (now := replace(now, ladder=ladder, progress=0.15 * ladder.progress))
    now = replace(now.having_seen(ladder.best_energy, ladder.best_spins), stage="Trying other searches")
    now = yield from _quick_search(now, seed, stage(SEARCH_SHARE, SEARCH_WORK))
    now = yield from _try_moves(now, seed, stage(TRIAL_SHARE, TRIAL_WORK))
    other = Ladder(YOURS, np.array(own), moves=problem.moves) if own else _plain(problem, ladder.temperatures)
    others = {other.method: other} | ({now.trial.moves: now.trial} if now.trial else {})
    now, unchecked = replace(now, stage="Checking the ladders"), {RECOMMENDED: ladder} | others
    for corrections in range(MOST_CORRECTIONS + 1):
        now = yield from _check(now, unchecked, seed, stage(EVIDENCE_SHARE, EVIDENCE_WORK))
        evidence = now.evidence.get(RECOMMENDED)
        better = evidence and corrected(problem, now.ladder, evidence, now.findings[RECOMMENDED], aim.t_min)
        if not better or corrections == MOST_CORRECTIONS:
            break
        now, unchecked = replace(now, ladder=better), {RECOMMENDED: better}
    now = replace(now, stage="Comparing independent runs")
    ladders, seed = {RECOMMENDED: now.ladder} | others, spawn_seed(seed, "verdict")
    budget = whole.part(1, math.inf if aim.seconds else VERDICT_WORK)
    if aim.goal == SAMPLE:
        yield from judge_sampling(now, ladders, seed, budget)
    else:
        yield from judge_search(now, ladders, seed, budget, rule)


def diagnose_steps(
    problem: Problem, seed: int, own: tuple[float, ...] = (), aim: Aim | None = None, rule: Rule = EARLY_STOP
) -> Iterator[Diagnosis]:
    """`own` is the ladder in use today. Without one, a wide geometric ladder stands beside the recommended
    one, and shows what happens outside its range.
    """
    check_replicas(len(own), problem.size)
    now = Diagnosis(problem, aim or Aim(), Ladder("auto", np.empty(0), progress=0.0))
    model_of(problem)  # laid out before the clock starts
    budget = Budget(now.aim.seconds or USUAL_SECONDS)
    _ = problem.warnings  # they take a pass over the weights, which must not wait until after the deadline
    yield from budget.timing(_steps(now, seed, own, budget, rule))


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
    moves: str | None = None,
) -> Diagnosis:
    """Recommends temperatures, and says whether independent runs agree on them, as on the Diagnose page.

    The verdict is "settled" if at least seven of eight runs from random spins reach the lowest energy
    known, and then run as long again without finding a lower one. That is evidence, and never proof.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`.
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
        amount of work, and is cut off at 10 s. It stops sooner once it is settled.
    t_min
        The coldest temperature. Sampling needs it, or else takes it from `ladder`.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    moves
        The moves that the verdict is on, as in `simulate`. By default they are those of the `Ladder` given,
        or else "single". Beside single flips, others are tried if they fit the problem.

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
    temperatures = ladder.temperatures if isinstance(ladder, Ladder) else ladder
    own = () if temperatures is None else given_ladder(temperatures)
    if own and t_min is None and isinstance(goal, str) and goal == SAMPLE:
        t_min = own[0]
    problem = with_its_moves(problem, ladder, moves)
    steps = diagnose_steps(problem, valid_seed(seed), own, Aim(goal, unit, seconds, t_min))
    return watch(steps, "Diagnosing", progress)
