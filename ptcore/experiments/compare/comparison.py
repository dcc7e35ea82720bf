"""Methods side by side on one instance: each sets its ladder, the ladders are measured, then they race."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ptcore.analysis.advice import Advice, Standings, ranking
from ptcore.analysis.intervals import MeasuredTTS
from ptcore.analysis.tts import estimate_text
from ptcore.engine.budget import Budget
from ptcore.engine.evidence import gather
from ptcore.engine.moves.registry import SINGLE, model_of, with_moves
from ptcore.engine.pool import CORES, interleave, last, relay
from ptcore.engine.results import Evidence, Run
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import InputError, excerpt, one_of, valid_seed
from ptcore.experiments.compare.entrant import STRANDS
from ptcore.experiments.compare.plan import EFFORTS, FIT, Plan, cuts, fitted
from ptcore.experiments.compare.precedents import precedent
from ptcore.experiments.compare.race import REFINING_WORK, Race, race
from ptcore.experiments.compare.target import best_known, needs_reference
from ptcore.files.ladders import YOURS
from ptcore.files.solutions import problem_record
from ptcore.problems.problem import Problem
from ptcore.progress import watch
from ptcore.reporting import Result, csv_text, frame
from ptcore.schedules.ladder import UNITS, Iteration, Ladder, Options, Request, Span, flow_distance
from ptcore.schedules.registry import METHODS, PAPER_METHODS, resolve_span, snapshots
from ptcore.text import extent, listed

if TYPE_CHECKING:
    from pandas import DataFrame

STAGES = (
    "Setting temperatures",
    "Measuring the ladders",
    "Finding the target energy",
    "Racing to the target",
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What `compare` found. Printing it says which ladder to use, and how much the choice matters.

    Attributes
    ----------
    headline
        That advice, in a sentence. Like the next two, it goes by the time to solution in seconds.
    choice
        The name of the method to use. One that needs no tuning is preferred if no other is much faster.
    regret
        At most how many times as fast as `choice` another ladder is, with 95% confidence. It is 1 for a clear
        winner, and infinite if the runs cannot tell.
    ladders
        From each method's name to its `Ladder`.

    Examples
    --------
    >>> import ptcore
    >>> race = ptcore.compare(ptcore.generate("wishart", 16), "geometric", replicas=6)
    >>> len(race.ladders[race.choice].temperatures)
    6
    """

    problem: Problem
    plan: Plan
    span: Span  # of every method that does not choose its own
    stage: str = ""
    progress: float = 0.0
    ladders: dict[str, Ladder] = field(default_factory=dict)
    evidence: dict[str, Evidence] = field(default_factory=dict)
    race: Race | None = None
    reused: tuple[str, ...] = ()  # the ladders that an earlier comparison set and measured

    @property
    def finished(self) -> bool:
        return self.race is not None and self.race.progress == 1

    @property
    def tts(self) -> dict[str, MeasuredTTS]:
        """Of the ladders that have results so far."""
        return self.race.tts if self.race else {}

    def solving_sweeps(self, name: str) -> float:
        """A ladder's time to solution in sweeps; infinite if only a bound is known."""
        if name not in self.tts or (time := self.tts[name].estimate("flips")).bound:
            return np.inf
        return time.value / model_of(self.problem).sweep_flips(len(self.ladders[name].temperatures))

    def advice(self, unit: str) -> Advice:
        """From the runs so far."""
        tuning = {name: getattr(ladder.cost, unit) for name, ladder in self.ladders.items()}
        within = (
            "in half a minute" if self.plan.precision and not self.plan.refinements else "in the time given"
        )
        found = precedent(self.problem, self.span, self.plan.options, unit)
        return Standings(self.tts, tuning, unit).advice(within, found)

    @property
    def headline(self) -> str:
        return self.advice("seconds").headline

    @property
    def choice(self) -> str:
        return self.advice("seconds").choice

    @property
    def regret(self) -> float:
        return self.advice("seconds").regret

    @property
    def effort_note(self) -> str:
        """What a fitted effort left out."""
        return cuts(self.problem, self.plan) if self.plan.precision and self.finished else ""

    @property
    def timing_note(self) -> str:
        """Why the advice can be surer than the intervals in seconds look."""
        timings = {each.sweep_time for each in self.tts.values()}
        if len(timings) != 1 or len(self.tts) == 1:
            return ""
        return (
            f"The time of a sweep is known to ±{timings.pop().margin:.0%}, which widens these intervals. "
            "It is the same for every ladder, so it drops out when they are compared."
        )

    def reusable_ladders(self, other: "Comparison") -> int:
        """How many of its ladders this one has already set and measured."""
        same = self.problem.identity == other.problem.identity
        if not (self.finished and same and self.plan.ladder_terms == other.plan.ladder_terms):
            return 0
        return len({*self.plan.methods} & {*other.plan.methods})

    def reusable_runs(self, other: "Comparison") -> bool:
        """Whether, given reusable ladders, this one's race is part of the other's."""
        same = (
            replace(self.plan, methods=other.plan.methods, refinements=other.plan.refinements) == other.plan
        )
        return same and self.plan.refinements <= other.plan.refinements

    def rewound(self, share: float) -> "Comparison":
        """As it was when that share of the tuning was done; itself, if it has not come so far."""
        past = {
            name: each.rewound(share)
            for name, each in self.ladders.items()
            if each.history and each.progress > share and name not in self.reused
        }
        if not past:
            return self
        seconds = stage_seconds(self)
        progress = share * seconds[0] / sum(seconds)
        return Comparison(self.problem, self.plan, self.span, STAGES[0], progress, self.ladders | past)

    @property
    def measured(self) -> dict[str, Run | Iteration]:
        """The latest flow and swap rates of each ladder: from its own tuning until it has been measured."""
        tuning = {name: ladder.history[-1] for name, ladder in self.ladders.items() if ladder.history}
        return {name: each.run for name, each in self.evidence.items()} or dict(tuning)

    def rows(self, unit: str) -> list[dict[str, Any]]:
        """One for each ladder that has raced, fastest first."""
        rows = []
        for name in ranking(self.tts, unit):
            ladder, run = self.ladders[name], self.evidence[name].run
            measured = {
                "tuning_cost": getattr(ladder.cost, unit),
                "flow_distance": flow_distance(run.flow) if run.round_trips else np.nan,
                "lowest_swap_rate": run.swap_acceptance.min(),
                "t_min": ladder.temperatures[0],
                "t_max": ladder.temperatures[-1],
                "replicas": len(ladder.temperatures),
                "round_trip_time": run.round_trip_time,
            }
            rows.append({"method": name} | self.tts[name].record(unit) | measured)
        return rows

    def table(self, unit: str = "seconds") -> "DataFrame":
        """A row for each method, fastest first.

        Parameters
        ----------
        unit
            The unit of the costs: "seconds" of one core, or attempted "flips".

        Returns
        -------
        DataFrame
            `tts` is the time to solution, and `low` and `high` are its 95% interval. docs/python.md lists
            the other columns.

        Examples
        --------
        >>> import ptcore
        >>> table = ptcore.compare(ptcore.generate("wishart", 16), "geometric").table("flips")
        >>> bool(table.low[0] <= table.tts[0] <= table.high[0])
        True
        """
        return frame(self.rows(one_of("unit", unit, UNITS)))

    def csv(self) -> str:
        """Each row names the problem and the target, to stand on its own."""
        assert self.race
        shared = {"target": self.race.target.energy, "target_kind": self.race.target.kind}
        shared |= {"problem": self.problem.name, "finished": self.finished}
        by_key = {(row["method"], unit): row for unit in UNITS for row in self.rows(unit)}
        rows = [by_key[name, unit] | shared for name in self.tts for unit in UNITS]
        return csv_text(list(rows[0]) if rows else [], (row.values() for row in rows))

    def record(self) -> dict[str, Any]:
        return {
            "problem": problem_record(self.problem),
            **self.pick("finished", "warnings"),
            **(self.pick("headline", "choice", "regret") if self.tts else {}),
            "settings": asdict(self.plan),
            "ladders": {name: ladder.record() for name, ladder in self.ladders.items()},
            "mixing": {name: each.run.record() for name, each in self.evidence.items()},
            "target": asdict(self.race.target) if self.race else None,
            "time_to_solution": [
                {"method": name} | each.record(unit) for name, each in self.tts.items() for unit in UNITS
            ],
        }

    @property
    def warnings(self) -> list[str]:
        return self.problem.warnings

    def summary(self) -> str:
        if not self.race or not self.tts:
            return f"A comparison on {self.problem!r} that has not raced yet."
        times = (
            f"  {name:16}{estimate_text(self.tts[name].estimate('seconds'), 'seconds')}"
            for name in ranking(self.tts, "seconds")
        )
        chosen = self.ladders[self.choice].temperatures
        lines = [self.headline, f"{self.choice.capitalize()} has {extent(chosen)}:", f"  {listed(chosen)}"]
        lines += ["Time to solution (95% interval):", *times, self.timing_note]
        return "\n".join(filter(None, [*lines, str(self.race.target), self.effort_note]))


def prepare(problem: Problem, plan: Plan) -> Comparison:
    """Before any run: the range, and those ladders that follow from it alone."""
    span = resolve_span(problem, plan.request)
    fixed = [name for name in plan.methods if not METHODS[name].budget]
    ladders = {name: last(snapshots(problem, name, span, plan.options, plan.seed)) for name in fixed}
    return Comparison(problem, plan, span, ladders=ladders)


def stage_seconds(prepared: Comparison, slowdown: float = 1.0) -> list[float]:
    """A rough wall time for each stage, at so many times the cost model's. A race may end sooner."""
    problem, plan, model = prepared.problem, prepared.plan, model_of(prepared.problem)
    step, count = slowdown * model.step_seconds(prepared.span.replicas, 0.3), len(plan.methods)
    tuning = [METHODS[name].budget * plan.tuning_sweeps * step for name in plan.methods]
    return [
        max(*tuning, sum(tuning) / CORES) + 0.2,
        count * 1.2 * plan.measured_sweeps * step / min(CORES, count) + 0.2,
        plan.reference_sweeps * step * needs_reference(problem),
        count
        * slowdown
        * plan.race_seconds
        * (1 + REFINING_WORK * plan.refinements)
        / min(CORES, STRANDS * count),
    ]


def compare_steps(now: Comparison, earlier: Comparison | None = None) -> Iterator[Comparison]:
    """Carries on from what `prepare` gave, taking from `earlier` whichever ladders and runs it can."""
    clock = Budget()
    yield from clock.timing(_steps(now, earlier, clock))


def _steps(now: Comparison, earlier: Comparison | None, clock: Budget) -> Iterator[Comparison]:
    problem, plan, span, seconds = now.problem, now.plan, now.span, stage_seconds(now)
    earlier = earlier if earlier and earlier.reusable_ladders(now) else Comparison(problem, plan, span)
    now = replace(now, reused=tuple(name for name in plan.methods if name in earlier.ladders))

    def at(stage: int, done: float) -> Comparison:
        return replace(
            now, stage=STAGES[stage], progress=(sum(seconds[:stage]) + done * seconds[stage]) / sum(seconds)
        )

    requests = {name: plan.request if METHODS[name].chooses_span else span for name in plan.methods}
    tuners = {name: snapshots(problem, name, requests[name], plan.options, plan.seed) for name in requests}
    tuners |= {name: iter([earlier.ladders[name]]) for name in now.reused}
    if plan.own:
        tuners[YOURS] = iter([Ladder(YOURS, np.array(plan.own), moves=problem.moves)])
    for ladders in interleave(tuners):
        shown = {name: ladder for name, ladder in ladders.items() if len(ladder.temperatures)}
        yield (now := replace(at(0, min(ladder.progress for ladder in ladders.values())), ladders=shown))
    sweeps, seed_of = plan.measured_sweeps, partial(spawn_seed, plan.seed, "mixing")
    probes = {
        name: gather(problem, each.temperatures, each.swaps, sweeps, seed_of(name), recorded=True)
        for name, each in now.ladders.items()
    }
    probes |= {name: iter([earlier.evidence[name]]) for name in now.reused}
    for latest in interleave(probes):
        evidence = {name: each for name, each in latest.items() if each}
        done = sum(each.progress for each in evidence.values()) / len(probes)
        yield (now := replace(at(1, done), evidence=evidence))
    reference = best_known(problem, span, plan.reference_sweeps, spawn_seed(plan.seed, "reference"))
    target = earlier.race.target if earlier.race else (yield from relay(reference, lambda done: at(2, done)))
    if target.beaten_by(lowest := min(each.run.best_energy for each in now.evidence.values())):
        target = target.moved_to(lowest)
    terms = plan.goal(problem, clock), spawn_seed(plan.seed, "race"), plan.refinements
    for result in race(
        problem, now.ladders, target, *terms, earlier.race if earlier.reusable_runs(now) else None
    ):
        yield replace(at(3, result.progress), race=result)


def compare(
    problem: Problem,
    methods: str | Iterable[str] | None = None,
    seed: int = 1,
    effort: str = "quick",
    *,
    t_min: float | None = None,
    t_max: float | None = None,
    replicas: int | None = None,
    options: Options | None = None,
    progress: bool = True,
    moves: str = SINGLE,
) -> Comparison:
    """Each method sets a ladder, and the ladders race to the lowest energy known, as on the Compare page.

    They are ranked by time to solution, TTS = τ ln 0.01 / ln(1 − θ), where τ is the cost of one run and θ
    is its chance of reaching that energy.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`.
    methods
        One or several of the names that `tune` takes. By default they are the paper's four.
    seed
        Fixes the ladders and the runs. Measured seconds still vary.
    effort
        "paper" tunes for 100,000 sweeps, and "quick" for a fifth of that. "fit" does what this machine can
        in about half a minute.
    t_min, t_max, replicas, moves
        As in `tune`.
    options
        As in `tune`. An `options.effort` other than 1 replaces that of "quick" or "paper" for all but the
        race.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.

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
    if options is not None and not isinstance(options, Options):
        raise InputError(f"options must be a ptcore.Options, not {excerpt(options)}.")
    if effort == FIT and options and options.effort != 1:
        raise InputError('effort="fit" sets options.effort itself; leave out one of the two.')
    if options is None or options.effort == 1:
        options = replace(options or Options(), effort=share)
    methods = PAPER_METHODS if methods is None else methods
    several = isinstance(methods, Iterable) and not isinstance(methods, str)
    names = [one_of("method", name, METHODS) for name in (methods if several else [methods])]
    plan = Plan.scaled(names, Request(t_min, t_max, replicas), options, race_seconds, valid_seed(seed))
    problem = with_moves(problem, moves)
    plan = fitted(problem, plan) if effort == FIT else plan
    return watch(compare_steps(prepare(problem, plan)), "Comparing", progress)
