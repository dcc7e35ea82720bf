"""Methods side by side on one instance: each sets its ladder, the ladders are measured, then they race."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ptcore.analysis.evidence import Evidence, gather
from ptcore.engine.model import model_of
from ptcore.engine.pool import CORES, interleave, relay
from ptcore.engine.results import Run
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.own_ladder import YOURS
from ptcore.experiments.race import STRANDS, Race, race
from ptcore.experiments.target import best_known, needs_reference
from ptcore.problems.limits import check_replicas
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Iteration, Ladder, Options, Request, Span
from ptcore.schedules.registry import METHODS, PAPER_METHODS, TUNING_SWEEPS, resolve_span, snapshots

# Each named effort's share of the paper's sweeps, and its seconds of racing for each method.
EFFORTS = {"quick": (0.2, 0.6), "paper": (1.0, 2.0)}
STAGES = (
    "Setting temperatures",
    "Measuring the ladders",
    "Finding the target energy",
    "Racing to the target",
)


@dataclass(frozen=True)
class Plan:
    methods: tuple[str, ...] = PAPER_METHODS
    request: Request = field(default_factory=Request)
    options: Options = field(default_factory=Options)
    measured_sweeps: int = 60_000
    reference_sweeps: int = 500_000
    race_seconds: float = 2.0  # for each method
    seed: int = 1
    own: tuple[float, ...] = ()  # a ladder of the user's, to race beside the methods

    @classmethod
    def scaled(
        cls, methods: Collection[str], request: Request, options: Options, race_seconds: float, seed: int
    ) -> "Plan":
        """The measuring and the reference run grow with the effort of the tuning."""
        sweeps = options.effort * TUNING_SWEEPS
        chosen = tuple(name for name in METHODS if name in methods)
        return cls(chosen, request, options, round(sweeps), round(5 * sweeps), race_seconds, seed)


@dataclass(frozen=True, eq=False)
class Comparison:
    problem: Problem
    plan: Plan
    span: Span  # of every method that does not choose its own
    stage: str = ""
    progress: float = 0.0
    ladders: dict[str, Ladder] = field(default_factory=dict)
    evidence: dict[str, Evidence] = field(default_factory=dict)
    race: Race | None = None

    @property
    def measured(self) -> dict[str, Run | Iteration]:
        """The latest flow and swap rates of each ladder: from its own tuning until it has been measured."""
        tuning = {name: ladder.history[-1] for name, ladder in self.ladders.items() if ladder.history}
        return {name: each.run for name, each in self.evidence.items()} or dict(tuning)


def prepare(problem: Problem, plan: Plan) -> Comparison:
    """Before any run: the range, and those ladders that follow from it alone."""
    span = resolve_span(problem, plan.request)
    check_replicas(span.replicas, problem.size)
    fixed = {"geometric": span.geometric(), "inverse-linear": span.inverse_linear()}
    ladders = {name: Ladder(name, each) for name, each in fixed.items() if name in plan.methods}
    return Comparison(problem, plan, span, ladders=ladders)


def stage_seconds(prepared: Comparison) -> list[float]:
    """A rough wall time for each stage, by the cost model, on as many cores as this machine has."""
    problem, plan = prepared.problem, prepared.plan
    step, count = model_of(problem).step_seconds(prepared.span.replicas, 0.3), len(plan.methods)
    tuning = [METHODS[name].budget * plan.options.effort * TUNING_SWEEPS * step for name in plan.methods]
    return [
        max(*tuning, sum(tuning) / CORES) + 0.2,
        count * 1.2 * plan.measured_sweeps * step / min(CORES, count) + 0.2,
        plan.reference_sweeps * step * needs_reference(problem),
        count * plan.race_seconds / min(CORES, STRANDS * count),
    ]


def compare_steps(now: Comparison) -> Iterator[Comparison]:
    """Carries on from what `prepare` gave."""
    problem, plan, span, seconds = now.problem, now.plan, now.span, stage_seconds(now)

    def at(stage: int, done: float) -> Comparison:
        return replace(
            now, stage=STAGES[stage], progress=(sum(seconds[:stage]) + done * seconds[stage]) / sum(seconds)
        )

    tuners = {
        name: snapshots(
            problem, name, plan.request if METHODS[name].chooses_span else span, plan.options, plan.seed
        )
        for name in plan.methods
    }
    if plan.own:
        tuners[YOURS] = iter([Ladder(YOURS, np.array(plan.own))])
    for ladders in interleave(tuners):
        shown = {name: ladder for name, ladder in ladders.items() if len(ladder.temperatures)}
        yield (now := replace(at(0, min(ladder.progress for ladder in ladders.values())), ladders=shown))
    probes = {
        name: gather(
            problem,
            ladder.temperatures,
            ladder.swaps,
            plan.measured_sweeps,
            spawn_seed(plan.seed, "mixing", name),
        )
        for name, ladder in now.ladders.items()
    }
    for latest in interleave(probes):
        evidence = {name: each for name, each in latest.items() if each}
        yield (
            now := replace(
                at(1, sum(each.progress for each in evidence.values()) / len(probes)), evidence=evidence
            )
        )
    reference = best_known(problem, span, plan.reference_sweeps, spawn_seed(plan.seed, "reference"))
    target = yield from relay(reference, lambda done: at(2, done))
    if target.beaten_by(lowest := min(each.run.best_energy for each in now.evidence.values())):
        target = target.moved_to(lowest)
    for result in race(problem, now.ladders, target, plan.race_seconds, spawn_seed(plan.seed, "race")):
        yield replace(at(3, result.progress), race=result)
