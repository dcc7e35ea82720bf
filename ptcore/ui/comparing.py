"""The one comparison that Compare, Schedules, Mixing and Time to solution all look at."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from ptcore.charts import markup
from ptcore.charts.race import cost_text, estimate_text
from ptcore.engine.processor import SLOWDOWN
from ptcore.engine.simulation import SWAP_SCHEMES
from ptcore.errors import InputError
from ptcore.experiments import exports
from ptcore.experiments.comparison import STAGES, Comparison, Plan, compare, stage_seconds
from ptcore.experiments.race import ranking, summary
from ptcore.experiments.target import KINDS
from ptcore.problems.classes import critical_temperature
from ptcore.problems.formats.writer import problem_text
from ptcore.problems.limits import check_replicas
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import DENSITIES, Ladder, Options, Request, flow_distance
from ptcore.schedules.registry import METHODS, TUNING_SWEEPS, default_span, resolve_span
from ptcore.text import duration, rounded
from ptcore.ui import problem_picker, settings
from ptcore.ui.jobs import Work
from ptcore.ui.live import Task, View, live
from ptcore.ui.settings import EFFORTS, FILE, bound
from ptcore.ui.widgets import downloads, notice, table

SLOT = "comparison"
WATCHING_SECONDS = 4.0
AUTOSTART_SECONDS = 12.0


@dataclass(frozen=True)
class Shown:
    problem: Problem
    plan: Plan
    comparison: Comparison
    active: bool

    @property
    def critical(self) -> float | None:
        return critical_temperature(self.problem)

    @property
    def revision(self) -> str:
        return self.problem.fingerprint


def _range_controls(problem: Problem | None) -> tuple[float | None, float | None, int | None]:
    with st.spinner("Estimating a range"):
        span = default_span(problem) if problem else None
    hints = [rounded(span.t_min), rounded(span.t_max), str(span.replicas)] if span else [""] * 3
    left, right = st.columns(2)
    note = (
        "Left empty: the paper's Table 1 for its classes, and a pilot run's estimate otherwise. auto "
        "chooses whatever is left empty."
    )
    return (
        left.number_input("Lowest T", value=None, format="%g", placeholder=hints[0], **bound("t_min")),
        right.number_input("Highest T", value=None, format="%g", placeholder=hints[1], **bound("t_max")),
        st.number_input("Replicas M", value=None, placeholder=hints[2], help=note, **bound("replicas")),
    )


def _method_controls() -> None:
    aims = "\n\n".join(f"**{name}**: {method.aim}" for name, method in METHODS.items())
    st.pills("Methods", list(METHODS), selection_mode="multi", help=aims, **bound("methods"))
    hint = "paper: 100,000 sweeps of tuning for each method. quick: a fifth of that, and a shorter race."
    if st.segmented_control("Effort", EFFORTS, required=True, help=hint, **bound("effort")) == "custom":
        st.number_input("Sweeps of tuning", step=10_000, **bound("sweeps"))
        st.number_input("Seconds of racing for each method", step=1.0, **bound("race"))
    with st.expander("Advanced"):
        hint = (
            "sequential: every pair in turn. alternating: even pairs, then odd ones. By default only "
            "barrier and auto alternate."
        )
        st.selectbox("Swap scheme", ["default", *SWAP_SCHEMES], help=hint, **bound("swaps"))
        hint = (
            r"The paper derives $\eta \propto \sqrt{\Delta f} / \Delta T$ but prints $\sqrt{\Delta f / "
            r"\Delta T}$."
        )
        st.selectbox("Feedback: form of step 5", DENSITIES, help=hint, **bound("density"))
        st.number_input("Feedback: runs pooled in each iteration", **bound("pooled"))
        st.toggle("Slow the tuning down to watch it", **bound("slow"))


def _plan(request: Request) -> Plan:
    get = settings.get
    if not get("methods"):
        raise InputError("Choose at least one method.")
    effort, race = {"quick": (0.2, 0.6), "paper": (1.0, 2.0)}.get(
        get("effort"), (get("sweeps") / TUNING_SWEEPS, get("race"))
    )
    swaps = None if get("swaps") == "default" else get("swaps")
    options = Options(
        effort, start=get("start"), swaps=swaps, density=get("density"), pooled_runs=get("pooled")
    )
    methods = tuple(name for name in METHODS if name in get("methods"))
    return Plan(
        methods, request, options, round(100_000 * effort), round(500_000 * effort), race, get("seed")
    )


def comparison_task(problem: Problem, plan: Plan, slow: bool = False) -> Task:
    check_replicas(resolve_span(problem, plan.request).replicas, problem.size)
    stages = stage_seconds(problem, plan)

    def pace(now: Comparison) -> float:
        return slow * (now.stage == STAGES[0]) * WATCHING_SECONDS * now.progress * sum(stages) / stages[0]

    def seconds(slowdown: float) -> float:
        return slowdown * sum(stages) + slow * max(0, WATCHING_SECONDS - slowdown * stages[0])

    key = problem.fingerprint, problem.ground_energy, problem.origin, plan
    work = Work(key, lambda: compare(problem, plan), pace, slow * WATCHING_SECONDS)
    idle = f"Press Run: it takes about {duration(max(1, round(seconds(SLOWDOWN))))}."
    return Task(work, (problem, plan), idle, autostart=seconds(1) < AUTOSTART_SECONDS)


def _sidebar() -> Task:
    problem, fault = None, None
    with st.sidebar:
        try:
            if problem_picker.class_choice() == FILE:
                problem_picker.seed_choice()
                problem = problem_picker.own_problem(problem_picker.file_controls())
            else:
                problem = problem_picker.generated_problem()
        except InputError as error:
            fault = error  # the other controls must still be drawn
        ends = _range_controls(problem)
        _method_controls()
    if problem is None:
        raise fault or AssertionError
    return comparison_task(problem, _plan(Request(*ends)), settings.get("slow"))


def _unstarted(problem: Problem, plan: Plan) -> Comparison:
    """The two ladders that need no run, so that no page opens empty."""
    span = resolve_span(problem, plan.request)
    ladders = {"geometric": span.geometric(), "inverse-linear": span.inverse_linear()}
    return Comparison(
        "", 0.0, {name: Ladder(name, each) for name, each in ladders.items() if name in plan.methods}
    )


def show_comparison(slot: str, task: Task | None, draw: Callable[[Shown], None]) -> None:
    def frame(now: View) -> None:
        if context := now.context or (task and task.context):
            problem, plan = context
            draw(Shown(problem, plan, now.snapshot or _unstarted(problem, plan), now.active))

    live(slot, task, frame)


def page(draw: Callable[[Shown], None]) -> None:
    task = None
    with st.container():
        try:
            task = _sidebar()
        except InputError as error:
            notice(st.info if isinstance(error, problem_picker.NoFile) else st.error, str(error))
        if task and (source := task.context[0].source):
            with st.expander("How the file was read"):
                st.html(markup.facts(source.reading()))
    show_comparison(SLOT, task, draw)


def unit_choice() -> str:
    hint = (
        "Seconds are one core's CPU time. Flips ignore that cold replicas, or those sharing a vector, cost "
        "less."
    )
    return str(
        st.segmented_control(
            "Measure cost in", ("seconds", "flips"), required=True, help=hint, **bound("unit")
        )
    )


def verdict(shown: Shown, unit: str) -> None:
    """Who is winning, in words."""
    race = shown.comparison.race
    if not race or not race.standings:
        st.markdown("The race to the lowest energy starts once the ladders are set and measured.")
    else:
        st.markdown(f"{'*So far:* ' * (race.progress < 1)}{summary(race, unit)}")


def results_table(shown: Shown, unit: str) -> None:
    comparison, race = shown.comparison, shown.comparison.race
    if not race or not race.standings:
        return
    rows = []
    for name in ranking(race, unit):
        standing, run, cost = (
            race.standings[name],
            comparison.evidence[name].run,
            comparison.ladders[name].cost,
        )
        rows.append(
            [
                name,
                estimate_text(standing.estimate(unit), unit),
                f"{standing.lengths[unit]:,}",
                f"{standing.successes(unit):,} of {standing.hits.runs:,}",
                cost_text(getattr(cost, unit), unit) if cost.flips else "free",
                f"{flow_distance(run.flow):.2f}" if run.round_trips else "no round trips",
                f"{run.swap_acceptance.min():.0%}",
            ]
        )
    table(
        [
            "Method",
            f"TTS in {unit} (95% interval)",
            "Sweeps a run",
            "Runs that hit",
            "Tuning cost",
            "Flow distance",
            "Lowest swap rate",
        ],
        rows,
    )
    st.caption(f"The target is H = {race.target.energy:.8g}: {KINDS[race.target.kind]}.")


def notes(shown: Shown) -> None:
    for name, ladder in shown.comparison.ladders.items():
        if ladder.notes:
            st.markdown(f"**{name.capitalize()}:** {' '.join(ladder.notes)}")


def take_away(shown: Shown) -> None:
    if shown.active:
        return
    comparison, race = shown.comparison, shown.comparison.race
    files: dict[str, tuple[str, Callable[[], str | bytes]]] = {
        "Ladders (CSV)": ("ladders.csv", lambda: exports.ladders_csv(comparison.ladders))
    }
    if race:
        files["Results (CSV)"] = "time-to-solution.csv", lambda: exports.race_csv(race)
    files["Ladders and results (JSON)"] = (
        "comparison.json",
        lambda: exports.comparison_json(shown.problem, shown.plan, comparison),
    )
    if shown.problem.origin:
        files["The instance"] = "instance.txt", lambda: problem_text(shown.problem)
    downloads(files)
