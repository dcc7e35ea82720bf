"""Ladders side by side on one instance: what a comparison has found so far."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import CORES
from ptcore.engine.results import Evidence, Run, State
from ptcore.errors import one_of
from ptcore.experiments.compare.advice import Change, advise, choose
from ptcore.experiments.compare.plan import LONGEST_WAIT, Plan, cuts
from ptcore.experiments.compare.target import Target, needs_reference
from ptcore.files.solutions import problem_record
from ptcore.problems.problem import Problem
from ptcore.problems.states import objective_at
from ptcore.racing.entrant import STRANDS
from ptcore.racing.estimate import UNITS, estimate_text
from ptcore.racing.standings import TELLING_REGRET, Standings
from ptcore.racing.tts import MeasuredTTS
from ptcore.reporting import Result, Verdict, frame, records_csv
from ptcore.schedules.ladder import Iteration, Ladder, Span, flow_distance
from ptcore.schedules.registry import METHODS
from ptcore.text import extent, in_a_row, listed

if TYPE_CHECKING:
    from pandas import DataFrame

STAGES = (
    "Setting temperatures",
    "Measuring the ladders",
    "Finding the target energy",
    "Racing to the target",
)
REFINING_WORK = 3  # a refinement may take so many times the work of the race, and ends at half the margin


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What `compare` found. Printing it says which ladder to use, and how much the choice matters.

    Attributes
    ----------
    headline
        That advice, in words. Like the next two, it goes by the time to solution in `unit`.
    choice
        The name of the ladder to use. One that needs no tuning is preferred if it is level with the fastest.
    regret
        At most how many times as fast as `choice` another ladder is, with 95% confidence. It is 1 for a clear
        winner, and infinite if the runs cannot tell.
    ladders
        From the name of each method, and of each of your own, to its `Ladder`.
    unit
        "seconds" or "flips".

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
    target: Target | None = None
    tts: dict[str, MeasuredTTS] = field(default_factory=dict)  # of the ladders that have results so far
    # Of its rival, made like the choice in one way.
    changes: dict[Change, MeasuredTTS] = field(default_factory=dict)
    reused: tuple[str, ...] = ()  # the ladders that an earlier comparison set and measured

    @property
    def finished(self) -> bool:
        return self.progress == 1

    @property
    def unit(self) -> str:
        return self.plan.options.unit

    @property
    def best(self) -> State:
        """Of the tuning and the measuring."""
        seen = [*self.ladders.values(), *(each.run for each in self.evidence.values())]
        return reduce(State.or_lower, map(State.best_of, seen))

    def solving_sweeps(self, name: str) -> float:
        """A ladder's time to solution in sweeps; infinite if only a bound is known."""
        if name not in self.tts:
            return np.inf
        flips = self.tts[name].estimate("flips")
        return np.inf if flips.bound else flips.value / self.tts[name].sweep_flips

    def standings(self, unit: str) -> Standings[str]:
        """Where there are only bounds, a hit comes first, and then `auto`, which is seldom far behind."""
        names = sorted(self.tts, key=lambda name: (-self.tts[name].runs.hit.sum(), name != "auto"))
        return Standings({name: self.tts[name].estimate(unit) for name in names})

    @cached_property
    def advice(self) -> Verdict:
        """From the runs so far."""
        return advise(self)

    @property
    def headline(self) -> str:
        return self.advice.text

    @cached_property
    def _chosen(self) -> tuple[str, float]:
        return choose(self)

    @property
    def choice(self) -> str:
        return self._chosen[0]

    @property
    def regret(self) -> float:
        return self._chosen[1]

    @property
    def decided(self) -> bool:
        return self.regret <= TELLING_REGRET

    @property
    def notes(self) -> list[str]:
        """The target, what was held fixed, and what a fitted effort left out."""
        notes = [self.target.text(self.problem)] if self.target else []
        if held := [name for name in self.plan.methods if not METHODS[name].chooses_span]:
            notes.append(
                f"For {in_a_row(held)}, the ends and the count were held at {extent(self.span.geometric())}. "
                "Those often matter more than the spacing."
            )
        return [*notes, cuts(self.problem, self.plan)] if self.plan.fit and self.finished else notes

    def reusable(self, other: "Comparison") -> tuple[str, ...]:
        """Those of its ladders that this one has already set and measured."""
        if not self.finished or self.problem.identity != other.problem.identity:
            return ()
        return tuple(name for name in other.plan.names if self.plan.recipe(name) == other.plan.recipe(name))

    def stage_seconds(self, slowdown: float = 1.0) -> list[float]:
        """A rough wall time for each stage, at so many times the cost model's. A race may end sooner."""
        plan = self.plan
        count = len(self.plan.names)
        step = model_of(self.problem).step_seconds(self.span.replicas, 0.3)
        tuning = [METHODS[name].work(plan.effort_of(name), step) for name in plan.methods]
        setting = sum(tuning) / min(CORES, np.count_nonzero(tuning) or 1)
        measuring = count * 1.2 * plan.measured_sweeps * step / min(CORES, count)
        seeking = plan.reference_sweeps * step * needs_reference(self.problem)
        before = [slowdown * setting + 0.2, slowdown * measuring + 0.2, slowdown * seeking]
        racing = slowdown * count * plan.race_seconds / min(CORES, STRANDS * count)
        first = min(racing, max(2, LONGEST_WAIT - sum(before))) if plan.fit else racing
        return [*before, first + REFINING_WORK * plan.refinements * racing]

    def at(self, stage: int, done: float) -> "Comparison":
        """With that share of that stage done."""
        seconds = self.stage_seconds()
        return replace(
            self, stage=STAGES[stage], progress=(sum(seconds[:stage]) + done * seconds[stage]) / sum(seconds)
        )

    def rewound(self, share: float) -> "Comparison":
        """As it was when that share of the tuning was done; itself, if it has not come so far."""
        past = {
            name: each.rewound(share)
            for name, each in self.ladders.items()
            if each.history and each.progress > share and name not in self.reused
        }
        if not past:
            return self
        return Comparison(self.problem, self.plan, self.span, ladders=self.ladders | past).at(0, share)

    @property
    def measured(self) -> dict[str, Run | Iteration]:
        """The latest flow and swap rates of each ladder: from its own tuning until it has been measured."""
        tuning = {name: ladder.history[-1] for name, ladder in self.ladders.items() if ladder.history}
        return {name: each.run for name, each in self.evidence.items()} or dict(tuning)

    def rows(self, unit: str) -> list[dict[str, Any]]:
        """One for each ladder that has raced, fastest first."""
        rows = []
        for name in self.standings(unit).ranking:
            ladder = self.ladders[name]
            run = self.evidence[name].run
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

    def table(self, unit: str | None = None) -> "DataFrame":
        """A row for each ladder, fastest first.

        Parameters
        ----------
        unit
            The unit of the costs: "seconds" of one core, or attempted "flips". By default it is the race's.

        Returns
        -------
        DataFrame
            For each `method`, `tts` is the time to solution in `unit`, and `low` and `high` are its 95%
            interval. It is `lower_bound_only` after too few hits. Of all `runs`, `successes` hit within
            `run_length` sweeps; `run_cost` and `success_probability` are τ and θ of such a run. The other
            columns are `tuning_cost`, `t_min`, `t_max`, `replicas`, `flow_distance`, `lowest_swap_rate` and
            `round_trip_time`.

        Examples
        --------
        >>> import ptcore
        >>> table = ptcore.compare(ptcore.generate("wishart", 16), "geometric").table("flips")
        >>> bool(table.low[0] <= table.tts[0] <= table.high[0])
        True
        """
        return frame(self.rows(self.unit if unit is None else one_of("unit", unit, UNITS)))

    def csv(self) -> str:
        """Each row names the problem and the target, to stand on its own. The race's unit comes first."""
        assert self.target
        shared = {"target": self.target.energy, "target_kind": self.target.kind}
        shared |= {"problem": self.problem.name, "finished": self.finished}
        shared |= {"target_objective": objective_at(self.problem, self.target.energy), "tuned_for": self.unit}
        return records_csv(row | shared for row in self._both_units())

    def _both_units(self) -> list[dict[str, Any]]:
        return [row for unit in dict.fromkeys([self.unit, *UNITS]) for row in self.rows(unit)]

    def record(self) -> dict[str, Any]:
        return {
            "problem": problem_record(self.problem),
            **self.pick("finished", "warnings", "unit"),
            **(self.pick("headline", "choice", "regret") if self.target else {}),
            "settings": asdict(self.plan),
            "ladders": {name: ladder.record() for name, ladder in self.ladders.items()},
            "mixing": {name: each.run.record() for name, each in self.evidence.items()},
            "target": self.target and self.target.record(self.problem),
            "time_to_solution": self._both_units(),
        }

    @property
    def warnings(self) -> list[str]:
        return self.problem.warnings

    def summary(self) -> str:
        if not self.target:
            return f"A comparison on {self.problem!r} that has not raced yet."
        chosen = self.ladders[self.choice].temperatures
        standings = self.standings(self.unit)
        lines = [self.headline, f"The ladder “{self.choice}” has {extent(chosen)}:", f"  {listed(chosen)}"]
        lines.append(f"Time to solution in {self.unit} (95% interval):")
        lines += (
            f"  {name:15} {estimate_text(standings.costs[name], self.unit)}" for name in standings.ranking
        )
        return "\n".join([*lines, *self.notes])
