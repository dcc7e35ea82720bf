"""What a comparison may spend on each of its stages."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from ptcore.engine.model import model_of
from ptcore.errors import InputError
from ptcore.experiments.target import needs_reference
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Options, Request
from ptcore.schedules.registry import METHODS, PAPER_METHODS, TUNING_SWEEPS, resolve_span

# Each named effort's share of the paper's sweeps, and its seconds of racing for each method.
EFFORTS = {"quick": (0.2, 0.6), "paper": (1.0, 2.0)}
FIT = "fit"
# What FIT allows, in seconds of a core with AVX2: for each method's tuning and measuring, for the target,
# and for all of a comparison of the paper's four methods. The race gets what is left, within bounds.
TUNING_SECONDS, MEASURING_SECONDS, TARGET_SECONDS, ALL_SECONDS = 13.0, 1.0, 4.0, 46.0
RACE_SECONDS = 2.5, 8.0
PRECISION, FINEST_PRECISION = 0.2, 0.05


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
    precision: float = 0.0  # a ladder stops racing once its time to solution is known to this share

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

    def refined(self) -> "Plan | None":
        """Twice as precise, which takes four times the runs."""
        if self.precision <= FINEST_PRECISION:
            return None
        return replace(self, precision=self.precision / 2, race_seconds=4 * self.race_seconds)

    @property
    def ladder_terms(self) -> "Plan":
        """Plans that agree in this give a method the same ladder and measurements, and the same target."""
        return replace(self, methods=(), race_seconds=0, precision=0)


def _rounded_down(value: float, digits: int) -> float:
    places = digits - 1 - math.floor(math.log10(value))
    return round(math.floor(value * 10**places) / 10**places, places)


def fitted(problem: Problem, plan: Plan) -> Plan:
    """The plan with budgets that answer in about half a minute at most, on two ordinary cores.

    They come from the cost model, so a link gives the same ladders everywhere; and they do not depend on the
    methods chosen, so one can be added later.
    """
    model = model_of(problem)
    slowdown = model.kernel.AVX2_SLOWDOWN
    step = slowdown * model.step_seconds(resolve_span(problem, plan.request).replicas, 0.3)

    def sweeps(wanted: int, seconds: float) -> int:
        return int(_rounded_down(max(1, min(wanted, seconds / step)), 2))

    effort = _rounded_down(min(1.0, TUNING_SECONDS / step / TUNING_SWEEPS), 1)
    # Small problems mix, and are solved, in few sweeps.
    measured = sweeps(min(TUNING_SWEEPS, max(10_000, 160 * problem.size)), MEASURING_SECONDS)
    reference = sweeps(min(5 * TUNING_SWEEPS, max(50_000, 500 * problem.size)), TARGET_SECONDS)
    # Two of the four methods tune, and the search for the target leaves a core idle.
    spent = step * (2 * effort * TUNING_SWEEPS + 4 * measured + 2 * reference * needs_reference(problem))
    racing = min(max((ALL_SECONDS - spent) / 4, RACE_SECONDS[0]), RACE_SECONDS[1])
    return replace(
        plan,
        options=replace(plan.options, effort=effort),
        measured_sweeps=measured,
        reference_sweeps=reference,
        race_seconds=round(racing / slowdown, 2),
        precision=PRECISION,
    )


def cuts(problem: Problem, plan: Plan) -> str:
    """How a fitted plan falls short of the paper's effort."""
    tuning = round(plan.options.effort * TUNING_SWEEPS)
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
