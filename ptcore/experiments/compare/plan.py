"""What a comparison may spend on each of its stages."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any

from ptcore.engine.moves.registry import model_of
from ptcore.engine.multispin.runs import suits
from ptcore.engine.pool import CORES
from ptcore.engine.simulation import Simulation
from ptcore.errors import InputError, excerpt
from ptcore.experiments.compare.target import needs_reference
from ptcore.problems.problem import Problem
from ptcore.racing.entrant import Entry
from ptcore.schedules.ladder import Options, Request, Span
from ptcore.schedules.registry import METHODS, TUNING_SWEEPS, USUAL_METHODS, resolve_span

# Each named effort's share of the paper's sweeps, and its seconds of racing for each method.
EFFORTS = {"quick": (0.2, 0.6), "paper": (1.0, 2.0)}
FIT = "fit"
# What FIT allows, in seconds of one of two cores: for each method's tuning and measuring, and for the target.
TUNING_SECONDS, MEASURING_SECONDS, TARGET_SECONDS = 5.0, 0.6, 2.0
RACE_WORK = 5.0  # for each ladder, by the cost model
LONGEST_WAIT = 24.5  # seconds from the start, at which its race ends
LEAST_TUNING = 50  # sweeps
SLICES, SLICE_SECONDS = 5, 0.003  # by the cost model
MOST_OWN, LONGEST_NAME = 12, 40

_known: dict[tuple[str, str, int], float] = {}


@dataclass(frozen=True)
class Plan:
    methods: tuple[str, ...] = USUAL_METHODS
    request: Request = field(default_factory=Request)
    options: Options = field(default_factory=Options)
    measured_sweeps: int = 60_000
    reference_sweeps: int = 500_000
    race_seconds: float = 2.0  # for each ladder
    seed: int = 1
    own: tuple[tuple[str, Entry], ...] = ()  # the user's ladders by name, to race beside the methods
    fit: bool = False  # whether it must answer in half a minute
    refinements: int = 0

    def __post_init__(self) -> None:
        if not self.names:
            raise InputError("Choose at least one method, or give a ladder of your own.")
        if len(self.own) > MOST_OWN:
            raise InputError(f"Up to {MOST_OWN} ladders of your own can race at once, not {len(self.own):,}.")
        for name, _ in self.own:
            if not (
                isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= LONGEST_NAME
            ):
                raise InputError(
                    f"A ladder's name must be text of 1 to {LONGEST_NAME} letters, not {excerpt(name)}."
                )
            if self.names.count(name) > 1:
                raise InputError(f"Two ladders in the race are called {excerpt(name)}. Rename yours.")

    @classmethod
    def scaled(cls, methods: Collection[str], options: Options, **more: Any) -> "Plan":
        """The measuring and the reference run grow with the effort of the tuning."""
        sweeps = options.effort * TUNING_SWEEPS
        lengths: dict[str, Any] = {
            "measured_sweeps": round(sweeps),
            "reference_sweeps": max(1, round(5 * sweeps)),
        }
        return cls(tuple(name for name in METHODS if name in methods), options=options, **lengths, **more)

    @property
    def names(self) -> tuple[str, ...]:
        return *self.methods, *(name for name, _ in self.own)

    @property
    def tuning_sweeps(self) -> int:
        return round(self.options.effort * TUNING_SWEEPS)

    def effort_of(self, method: str) -> float:
        """`auto` always does its usual work, so that it gives the ladder of `tune` and `diagnose`."""
        return max(1.0, self.options.effort) if method == "auto" else self.options.effort

    def recipe(self, name: str) -> object:
        """Plans that agree in this give that ladder the same temperatures, measurements and target."""
        options = self.options if name == "auto" else replace(self.options, unit="seconds")
        budgets = self.measured_sweeps, self.reference_sweeps, self.seed
        return name in self.methods, dict(self.own).get(name), self.request, options, budgets


def _rounded_down(value: float, digits: int = 2) -> int:
    step = 10 ** max(0, len(str(int(value))) - digits)
    return max(1, int(value) // step * step)


def fitted(problem: Problem, plan: Plan, tuning: int | None = None) -> Plan:
    """The plan with budgets that answer in about half a minute at most, on this machine.

    They do not depend on the methods chosen, so one can be added later. Given the sweeps of `tuning`, every
    machine sets the same ladders, however long that takes.
    """
    span = resolve_span(problem, plan.request)
    slowdown = slowness(problem, span) * 2 / min(2, CORES)
    step = slowdown * model_of(problem).step_seconds(span.replicas, 0.3)

    def sweeps(wanted: int, seconds: float) -> int:
        return _rounded_down(min(wanted, seconds / step))

    tuning = tuning or max(LEAST_TUNING, _rounded_down(sweeps(TUNING_SWEEPS, TUNING_SECONDS), 1))
    # Small problems mix, and are solved, in few sweeps.
    measured = sweeps(min(TUNING_SWEEPS, max(10_000, 160 * problem.size)), MEASURING_SECONDS)
    # A race of 256 runs at once soon finds a lower target, if there is one.
    wanted = 50_000 if suits(problem, span.replicas) else max(50_000, 500 * problem.size)
    reference = sweeps(min(5 * TUNING_SWEEPS, wanted), TARGET_SECONDS)
    return replace(
        plan,
        options=replace(plan.options, effort=tuning / TUNING_SWEEPS),
        measured_sweeps=measured,
        reference_sweeps=reference,
        race_seconds=min(RACE_WORK, 10_000 * problem.size * step / slowdown),
        fit=True,
    )


def cuts(problem: Problem, plan: Plan) -> str:
    """How a fitted plan falls short of the paper's effort."""
    tuning = plan.tuning_sweeps
    if not any(METHODS[name].budget for name in plan.methods if name != "auto"):
        text = ""
    elif tuning == TUNING_SWEEPS:
        text = f"Tuning had the paper's {tuning:,} sweeps. "
    else:
        text = (
            f"To fit the time, tuning was cut from the paper's {TUNING_SWEEPS:,} sweeps to {tuning:,}, so "
            "the tuned methods may not be at their best. "
        )
    text += f"Each ladder was measured for {plan.measured_sweeps:,} sweeps (paper effort: {TUNING_SWEEPS:,})"
    if needs_reference(problem):
        text += f", and the target was sought for {plan.reference_sweeps:,} ({5 * TUNING_SWEEPS:,})"
    return f"{text}."


def _timed(problem: Problem, span: Span) -> float:
    simulation = Simulation(problem, span.geometric())
    ratios: list[float] = []
    steps = max(1, int(SLICE_SECONDS / simulation.model.step_seconds(span.replicas)))
    while len(ratios) < SLICES and simulation.seconds < 0.5:
        seconds = simulation.seconds
        work = simulation.work
        simulation.advance(steps)
        ratios.append((simulation.seconds - seconds) / (simulation.work - work))
    return median(ratios)


def slowness(problem: Problem, span: Span) -> float:
    """The seconds that pass here for each of the cost model's, rounded up to a power of √2.

    It is timed once for each kernel and magnitude of problem, so that equal requests get equal budgets.
    """
    model = model_of(problem)
    kind = model.name, problem.moves, round(math.log2(model.step_seconds(span.replicas)))
    if kind not in _known:
        _known.setdefault(kind, 2 ** (math.ceil(2 * math.log2(max(0.25, _timed(problem, span)))) / 2))
    return _known[kind]
