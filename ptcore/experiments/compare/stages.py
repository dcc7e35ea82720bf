"""The stages of a comparison: each method sets its ladder, the ladders are measured, and then they race."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.evidence import gather
from ptcore.engine.moves.registry import SINGLE, with_moves
from ptcore.engine.pool import interleave, last, relay
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import InputError, excerpt, one_of, valid_seed, within
from ptcore.experiments.compare.advice import Change, changed_ladders
from ptcore.experiments.compare.comparison import REFINING_WORK, Comparison
from ptcore.experiments.compare.plan import EFFORTS, FIT, LONGEST_WAIT, Plan, fitted
from ptcore.experiments.compare.target import Target, best_known
from ptcore.files.ladders import given_ladder
from ptcore.problems.limits import check_replicas
from ptcore.problems.problem import Problem
from ptcore.progress import watch
from ptcore.racing.entrant import Entry, Pace
from ptcore.racing.policies import LOOK_GROWTH, ROUGH, UntilDecided, UntilPrecise
from ptcore.racing.race import Policy, Race
from ptcore.schedules.auto import WORK, auto_within
from ptcore.schedules.ladder import Ladder, Options, Request
from ptcore.schedules.registry import METHODS, USUAL_METHODS, resolve_span, snapshots

FIT_MARGIN, FINEST_MARGIN = 0.07, 0.03
ROUGH_SWEEPS = 500  # for each spin. A small problem's answer is wanted at once, and a rough one will do.
AUTO_SHARE = 0.6  # of the longest wait
LEAST_RACE, WHY_SECONDS = (
    2.0,
    2.5,
)  # for a fitted race, however late it begins; and to find the cause of a lead


def prepare(problem: Problem, plan: Plan) -> Comparison:
    """Before any run: the range, and those ladders that follow from it alone or were given."""
    span = resolve_span(problem, plan.request)
    fixed = [name for name in plan.methods if not METHODS[name].budget]
    ladders = {name: last(snapshots(problem, name, span, plan.options, plan.seed)) for name in fixed}
    for name, (temperatures, swaps, moves) in plan.own:
        check_replicas(len(temperatures), problem.size)
        ladders[name] = Ladder(name, np.array(temperatures), swaps, moves=moves)
    return Comparison(problem, plan, span, ladders=ladders)


def _tuning(now: Comparison, name: str, clock: Budget) -> Iterator[Ladder]:
    plan = now.plan
    options = now.plan.options
    if name in now.ladders:
        return iter([now.ladders[name]])
    if name == "auto":
        budget = clock.part(AUTO_SHARE, plan.effort_of(name) * WORK)
        return auto_within(now.problem, plan.request, options.unit, plan.seed, budget, options.swaps)
    return snapshots(now.problem, name, plan.request, options, plan.seed)


def _race(now: Comparison, target: Target, earlier: Comparison, clock: Budget) -> Iterator[Comparison]:
    """The race itself, each refinement that `earlier` lacks, and the cause of the choice's lead."""
    plan = now.plan
    work = now.plan.race_seconds
    kept = now.reused if earlier.target == target and earlier.plan.refinements <= plan.refinements else ()
    race = Race(now.problem, target.energy, spawn_seed(plan.seed, "race"), Pace(work))
    for name, ladder in now.ladders.items():
        race.enter(name, ladder.entry, earlier=earlier.tts.get(name) if name in kept else None)
    refinements = range(earlier.plan.refinements if kept else 0, plan.refinements)

    def results(done: float, growth: float = LOOK_GROWTH) -> Comparison:
        times = race.times(growth)
        changes = {key: times.pop(key) for key in list(times) if isinstance(key, Change)}
        return replace(
            now.at(3, min(0.999, done)), target=target.after(race.best.energy), tts=times, changes=changes
        )

    def stage(number: int, goal: UntilPrecise, policy: Policy, budget: Budget) -> Iterator[Comparison]:
        done = 0.0
        for _ in race.run(policy, budget):
            done = max(done, budget.spent(), float(np.mean([goal.progress(each) for each in race.field])))
            yield results((number + min(1, done)) / (1 + len(refinements)))

    if plan.fit:
        goal = UntilPrecise(work, FIT_MARGIN, ROUGH_SWEEPS * now.problem.size)
        deadline = Budget(max(clock.seconds_left, LEAST_RACE), whole=clock)
        yield from stage(0, goal, UntilDecided(goal, now.unit), deadline)
    else:
        goal = UntilPrecise(work, FINEST_MARGIN)
        yield from stage(0, goal, goal, UNLIMITED)
    for number, _ in enumerate(refinements, 1):
        margins = {race.entrants[name]: min(ROUGH, each.margin / 2) for name, each in race.times().items()}
        most = max(each.spent + each.forfeited for each in race.field) + REFINING_WORK * work
        goal = UntilPrecise(most, ROUGH, margins=margins)
        yield from stage(number, goal, goal, UNLIMITED)
    if changed := changed_ladders(results(1, 1)):
        margins = dict.fromkeys(race.field, math.inf)
        for change, ladder in changed.items():
            race.enter(change, ladder.entry)
        goal = UntilPrecise(work / 2, ROUGH, margins=margins)
        yield from stage(
            len(refinements) + 1, goal, goal, Budget(WHY_SECONDS if plan.fit else math.inf, whole=clock)
        )
    yield replace(results(1, 1), progress=1.0)


def compare_steps(now: Comparison, earlier: Comparison | None = None) -> Iterator[Comparison]:
    """Carries on from what `prepare` gave, taking from `earlier` whichever ladders and runs it can."""
    clock = Budget(LONGEST_WAIT if now.plan.fit else math.inf)
    yield from clock.timing(_steps(now, earlier if earlier and earlier.reusable(now) else now, clock))


def _steps(now: Comparison, earlier: Comparison, clock: Budget) -> Iterator[Comparison]:
    problem = now.problem
    plan = now.plan
    reused = earlier.reusable(now)
    now = replace(now, reused=reused, ladders=now.ladders | {name: earlier.ladders[name] for name in reused})
    for ladders in interleave({name: _tuning(now, name, clock) for name in plan.names}):
        shown = {name: ladder for name, ladder in ladders.items() if len(ladder.temperatures)}
        now = replace(now.at(0, min(ladder.progress for ladder in ladders.values())), ladders=shown)
        yield now
    sweeps = plan.measured_sweeps
    seed = spawn_seed(plan.seed, "mixing")
    probes = {
        name: gather(problem, each.temperatures, each.swaps, sweeps, spawn_seed(seed, name), recorded=True)
        for name, each in now.ladders.items()
    }
    probes |= {name: iter([earlier.evidence[name]]) for name in reused}
    for latest in interleave(probes):
        evidence = {name: each for name, each in latest.items() if each}
        done = sum(each.progress for each in evidence.values()) / len(probes)
        now = replace(now.at(1, done), evidence=evidence)
        yield now
    reference = best_known(
        problem, now.span.replicas, plan.reference_sweeps, spawn_seed(plan.seed, "reference")
    )
    target = earlier.target or (yield from relay(reference, partial(now.at, 2)))
    yield from _race(now, target.after(now.best.energy), earlier, clock)


def own_entries(ladders: object, moves: str, beta: bool = False) -> tuple[tuple[str, Entry], ...]:
    """A `Ladder` keeps its swap scheme. Bare temperatures get the paper's."""
    if not isinstance(ladders, Mapping):
        raise InputError(f'ladders must be a dict, such as {{"mine": [0.5, 1, 2]}}, not {excerpt(ladders)}.')
    entries = []
    for name, given in ladders.items():
        if not isinstance(given, Ladder):
            with within(f"The ladder {excerpt(name)}: "):
                entries.append((name, Entry(given_ladder(given, beta), "sequential", moves)))
        elif given.moves in (SINGLE, moves):
            entries.append((name, Entry(given_ladder(given.temperatures), given.swaps, moves)))
        else:
            raise InputError(
                f'The ladder {excerpt(name)} was made for other moves. Pass moves="{given.moves}".'
            )
    return tuple(entries)


def compare(
    problem: Problem,
    methods: str | Iterable[str] | None = None,
    seed: int = 1,
    effort: str = FIT,
    *,
    t_min: float | None = None,
    t_max: float | None = None,
    replicas: int | None = None,
    options: Options | None = None,
    progress: bool = True,
    moves: str = SINGLE,
    ladders: Mapping[str, Ladder | ArrayLike] | None = None,
    unit: str | None = None,
    beta: bool = False,
) -> Comparison:
    """Each method sets a ladder, and the ladders race to the lowest energy known, as on the Compare page.

    They are ranked by time to solution, TTS = τ ln 0.01 / ln(1 − θ), where τ is the cost of one run and θ
    is its chance of reaching that energy.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`.
    methods
        One or several of the names that `tune` takes. By default they are the paper's four, and "auto".
        With `ladders`, the list may be empty.
    seed
        Fixes the ladders and the runs, if the effort is not "fit". Measured seconds still vary.
    effort
        "fit" does what this machine can in half a minute at most. "paper" tunes for 100,000 sweeps, and
        "quick" for a fifth of that, on any machine.
    t_min, t_max, replicas, moves
        As in `tune`.
    options
        As in `tune`. An `options.effort` other than 1 sets the length of the tuning, whatever the `effort`.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    ladders
        Up to 12 of your own, to race beside the methods: a dict from a name to temperatures or a `Ladder`.
    unit
        The cost that counts: ptcore's own "seconds", or "flips" for your own code, where every replica
        costs. "auto" tunes for it, and the advice goes by it. By default it is that of `options`.
    beta
        Whether the values in `ladders` are β = 1/T.

    Returns
    -------
    Comparison
        Print it for the advice and the ranking, or take its `choice`, its `ladders` or its `table()`.

    References
    ----------
    Rozada, Aramon, Machta and Katzgraber, "Effects of setting temperatures in the parallel tempering
    Monte Carlo algorithm" (2019).

    Examples
    --------
    >>> import ptcore
    >>> race = ptcore.compare(ptcore.generate("wishart", 16), ["geometric", "feedback"], replicas=6)
    >>> sorted(race.table().method)
    ['feedback', 'geometric']
    """
    share, race_seconds = EFFORTS.get(one_of("effort", effort, (*EFFORTS, FIT)), EFFORTS["paper"])
    options = Options() if options is None else options
    if not isinstance(options, Options):
        raise InputError(f"options must be a ptcore.Options, not {excerpt(options)}.")
    asked = options.effort != 1
    options = replace(
        options, effort=options.effort if asked else share, unit=options.unit if unit is None else unit
    )
    methods = USUAL_METHODS if methods is None else methods
    several = isinstance(methods, Iterable) and not isinstance(methods, str)
    names = [one_of("method", name, METHODS) for name in (methods if several else [methods])]
    problem = with_moves(problem, moves)
    request = Request(t_min, t_max, replicas)
    own = () if ladders is None else own_entries(ladders, moves, beta)
    plan = Plan.scaled(
        names, options, request=request, race_seconds=race_seconds, seed=valid_seed(seed), own=own
    )
    plan = fitted(problem, plan, plan.tuning_sweeps if asked else None) if effort == FIT else plan
    return watch(compare_steps(prepare(problem, plan)), "Comparing", progress)
