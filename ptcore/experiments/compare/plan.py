"""What a comparison may spend on each of its stages."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from statistics import median

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import model_of
from ptcore.engine.multispin.runs import suits
from ptcore.engine.pool import CORES
from ptcore.engine.simulation import Simulation
from ptcore.errors import InputError
from ptcore.experiments.compare.entrant import Goal
from ptcore.experiments.compare.target import needs_reference
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Options, Request, Span
from ptcore.schedules.registry import METHODS, PAPER_METHODS, TUNING_SWEEPS, resolve_span

# Each named effort's share of the paper's sweeps, and its seconds of racing for each method.
EFFORTS = {"quick": (0.2, 0.6), "paper": (1.0, 2.0)}
FIT = "fit"
# What FIT allows, in seconds of one of two cores: for each method's tuning and measuring, for the target,
# and for all of a comparison of the paper's four methods. The race gets what is left, within bounds.
TUNING_SECONDS, MEASURING_SECONDS, TARGET_SECONDS, ALL_SECONDS = 8.0, 0.75, 2.0, 52.0
RACE_SECONDS = 1.5, 11.0
# If the machine has slowed down, a race is cut short at the CPU time that two free cores give within the
# longest wait. If they are not free, it is cut by the wall clock, so many seconds later.
LONGEST_WAIT, GRACE_SECONDS = 25.0, 3.0
LEAST_TUNING = 5000  # the energy method takes this many sweeps, however few it is given
FIT_PRECISION, FINEST_PRECISION = 0.07, 0.03
SLICES, SLICE_SECONDS = 5, 0.003  # by the cost model

_known: dict[tuple[str, str, int], float] = {}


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
    precision: float = (
        0.0  # of a fitted plan: a ladder stops once its time to solution is known to this share
    )
    refinements: int = 0

    @classmethod
    def scaled(
        cls, methods: Collection[str], request: Request, options: Options, race_seconds: float, seed: int
    ) -> "Plan":
        """The measuring and the reference run grow with the effort of the tuning."""
        if not methods:
            raise InputError("Choose at least one method.")
        sweeps = options.effort * TUNING_SWEEPS
        chosen = tuple(name for name in METHODS if name in methods)
        return cls(chosen, request, options, round(sweeps), max(1, round(5 * sweeps)), race_seconds, seed)

    def goal(self, problem: Problem, clock: Budget) -> Goal:
        """For each ladder in a race that begins now. The clock has timed the other stages."""
        if not self.precision:
            return Goal(self.race_seconds, FINEST_PRECISION)
        ladders = max(4, len(self.methods))
        per_core = ladders / min(2, CORES)
        share = max((ladders / 4 * LONGEST_WAIT - clock.elapsed) / per_core, RACE_SECONDS[0])
        deadline = Budget(share * per_core + GRACE_SECONDS, whole=clock)
        # A small problem's answer is wanted at once, and a rough one will do.
        return Goal(self.race_seconds, self.precision, 500 * problem.size, share, deadline)

    @property
    def tuning_sweeps(self) -> int:
        return round(self.options.effort * TUNING_SWEEPS)

    @property
    def ladder_terms(self) -> "Plan":
        """Plans that agree in this give a method the same ladder and measurements, and the same target."""
        return replace(self, methods=(), race_seconds=0, precision=0, refinements=0)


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
    # Two of the four methods tune, and the search for the target leaves a core idle.
    spent = step * (2 * tuning + 4 * measured + 2 * reference * needs_reference(problem))
    racing = min(
        max((ALL_SECONDS - spent) / 4, RACE_SECONDS[0]), RACE_SECONDS[1], 10_000 * problem.size * step
    )
    return replace(
        plan,
        options=replace(plan.options, effort=tuning / TUNING_SWEEPS),
        measured_sweeps=measured,
        reference_sweeps=reference,
        race_seconds=racing / slowdown,
        precision=FIT_PRECISION,
    )


def cuts(problem: Problem, plan: Plan) -> str:
    """How a fitted plan falls short of the paper's effort."""
    tuning = plan.tuning_sweeps
    if not any(METHODS[name].budget for name in plan.methods):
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
        seconds, work = simulation.seconds, simulation.work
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
