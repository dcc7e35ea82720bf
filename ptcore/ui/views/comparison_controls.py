"""The controls that set up a comparison."""

from dataclasses import replace

import streamlit as st

from ptcore.engine.moves.registry import with_moves
from ptcore.engine.simulation import SWAP_SCHEMES
from ptcore.errors import InputError
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.plan import EFFORTS, FIT, Plan, fitted, slowness
from ptcore.experiments.compare.stages import own_entries, prepare
from ptcore.files.ladders import ladder_reading, parse_ladders
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import DENSITIES, Options, Request
from ptcore.schedules.registry import METHODS, TUNING_SWEEPS, default_span
from ptcore.text import rounded
from ptcore.ui.session import settings
from ptcore.ui.session.settings import FILE, bound
from ptcore.ui.views import problem_picker
from ptcore.ui.views.widgets import choice, notice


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
    with st.expander("Race your own ladders", expanded=bool(settings.get("rivals"))):
        example = "mine = 0.1, 0.2, 0.5, 1\nwide = 0.1, 0.5, 2"
        st.text_area(
            "Each on a new line, after its name", placeholder=example, max_chars=100_000, **bound("rivals")
        )
        st.toggle("These are β = 1/T", **bound("rivals-inverse"))
    hint = (
        "**fit**: an answer in half a minute at most, with the paper's tuning where that fits. **paper**: "
        "100,000 sweeps of tuning for each method. **quick**: a fifth of that, and a shorter race."
    )
    if choice("Effort", "effort", settings.EFFORTS, help=hint) == "custom":
        st.number_input("Sweeps of tuning", step=10_000, **bound("sweeps"))
        st.number_input("Seconds of racing for each method", step=1.0, **bound("race"))
    # Its widgets would cost the first chart a few tenths of a second. "rerun" might redraw only a live frame.
    advanced = st.expander("Advanced", key="advanced", on_change=st.rerun)
    if advanced.open:
        with advanced:
            _advanced_controls()


def _advanced_controls() -> None:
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
    hint = "Tuning a small problem is over too soon to watch. A replay changes no result."
    choice("Replay of the tuning", "slow", settings.REPLAYS, help=hint)


def _plan(problem: Problem, request: Request) -> Plan:
    get = settings.get
    effort, race = EFFORTS.get(get("effort"), (get("sweeps") / TUNING_SWEEPS, get("race")))
    own = own_entries(parse_ladders(get("rivals") or "", get("rivals-inverse")), problem.moves)
    if any(len(entry.temperatures) > settings.MOST_REPLICAS for _, entry in own):
        raise InputError(f"In the dashboard, a ladder can have up to {settings.MOST_REPLICAS} temperatures.")
    swaps = None if get("swaps") == "default" else get("swaps")
    options = Options(
        effort,
        start=get("start"),
        swaps=swaps,
        density=get("density"),
        pooled_runs=get("pooled"),
        unit=get("unit"),
    )
    plan = Plan.scaled(get("methods"), options, request=request, race_seconds=race, seed=get("seed"), own=own)
    if get("effort") == FIT:
        plan = fitted(problem, plan, get("tuning"))
        settings.hold_tuning(plan.tuning_sweeps)
    return replace(plan, refinements=get("refine"))


def sidebar() -> Comparison:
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
        try:
            moves = problem_picker.moves_choice()
            problem = problem and with_moves(problem, moves)
        except InputError as error:
            problem, fault = None, error
        ends = _range_controls(problem)
        _method_controls()
    if problem is None:
        raise fault or AssertionError
    with st.spinner("Timing this machine. On first use the kernels compile."):
        prepared = prepare(problem, _plan(problem, Request(*ends)))
        slowness(problem, prepared.span)  # every effort's estimate needs it
    for name, entry in prepared.plan.own:
        notice(st.caption, ladder_reading(entry.temperatures, name))
    return prepared
