"""The one comparison that Compare, Schedules, Mixing and Time to solution all look at."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ptcore.engine.moves.registry import CLUSTER, MOVES, promising_moves
from ptcore.engine.multispin.runs import suits
from ptcore.errors import InputError
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.plan import fitted, slowness
from ptcore.experiments.compare.stages import compare_steps
from ptcore.racing.entrant import STRANDS
from ptcore.text import duration
from ptcore.ui.server.jobs import work_on
from ptcore.ui.session import settings
from ptcore.ui.session.labels import Label, problem_label
from ptcore.ui.session.slots import Replay, Rerun, Runnable, View, run_with, slot
from ptcore.ui.views import comparison_controls, problem_picker
from ptcore.ui.views.live import live
from ptcore.ui.views.widgets import choice, lasting_button, notice

SLOT = "comparison"
AUTOSTART_SECONDS = 45.0
# A slow browser can take ten seconds over its first charts. The brief replay then gives way to the answer,
# but the slow one was asked for, so it waits.
_REPLAYS = {
    "brief": Replay(Comparison.rewound, frames=12, frame_seconds=0.1, patience=6),
    True: Replay(Comparison.rewound, frames=32, frame_seconds=0.25, patience=60),
}


def _seconds(prepared: Comparison) -> list[float]:
    return prepared.stage_seconds(slowness(prepared.problem, prepared.span))


def comparison_task(prepared: Comparison, label: Label, slow: object = False) -> Runnable:
    problem = prepared.problem
    plan = prepared.plan
    stages = _seconds(prepared)

    def worth(each: Comparison) -> tuple[int, bool, int]:
        return len(each.reusable(prepared)), each.plan.refinements <= plan.refinements, each.plan.refinements

    def reusing(results: list[Any]) -> Callable[[], Iterator[Comparison]]:
        usable = [each for each in results if isinstance(each, Comparison) and each.reusable(prepared)]
        best = max(usable, key=worth, default=None)
        return partial(compare_steps, prepared, best)

    copies = 16 if suits(problem, prepared.span.replicas) else STRANDS  # 256 runs take the memory of 16
    counts = [max(32, prepared.span.replicas), *(len(entry.temperatures) for _, entry in plan.own)]
    replicas = copies * (len(plan.names) + 3) * max(counts)  # three more find the cause of a lead
    work = work_on(
        problem, (problem.name, plan), partial(compare_steps, prepared), replicas, own=bool(plan.own)
    )
    least, most = (duration(max(1, round(seconds))) for seconds in (sum(stages[:-1]) + 1, sum(stages)))
    return Runnable(
        work,
        label,
        prepared,
        f"Press Run: it takes {f'{least} to {most}' if least != most else f'about {most}'}.",
        autostart=sum(stages) < AUTOSTART_SECONDS,
        may_end_early=True,
        replay=_REPLAYS.get(slow),
        reusing=reusing,
    )


def show_comparison(name: str, task: Runnable | None, draw: Callable[[View[Comparison]], None]) -> None:
    def frame(now: View) -> None:
        if prepared := now.context or (task and task.context):
            draw(replace(now, snapshot=now.snapshot or prepared))

    live(name, task, frame)


def offer_to_refine(shown: View[Comparison]) -> None:
    now = shown.snapshot
    if shown.active or not now.finished:
        return
    finer = replace(now, plan=replace(now.plan, refinements=now.plan.refinements + 1))
    longest = _seconds(finer)[-1] - _seconds(now)[-1]
    hint = f"Adds runs until the intervals are half as wide, for up to {duration(max(1, round(longest)))}."
    if lasting_button("Refine", "refine", icon=":material/more_time:", help=hint):
        run_with(SLOT, {"refine": settings.get("refine") + 1}, behind=True)


def _offer_to_fit(prepared: Comparison) -> None:
    asked = settings.get("tuning")
    fitting = fitted(prepared.problem, prepared.plan).tuning_sweeps
    if asked > fitting:
        st.info(
            f"This link was made with {asked:,} sweeps of tuning, and keeps them to give the same ladders. "
            f"On this machine, {fitting:,} fit a quick answer."
        )
        if lasting_button(f"Tune for {fitting:,} sweeps", "tune-less", icon=":material/bolt:"):
            run_with(SLOT, {"tuning": fitting})


def unit_choice() -> None:
    """A finished race is run again at once, since only `auto` has to be tuned anew."""

    def switch(unit: str) -> None:
        own = slot(SLOT)
        if own.view().finished and not own.stale:
            own.request = Rerun(own.latest)
        settings.change({"unit": unit})

    hint = (
        "ptcore sweeps up to 32 replicas for the price of one, and cold ones cost it less. In most other "
        "code every attempted flip costs the same. auto tunes for the unit that you choose."
    )
    titles = {"seconds": "seconds in ptcore", "flips": "flips in your own code"}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Measure cost in", help=hint, width="content")
        choice("Measure cost in", "unit", titles, apply=switch, label_visibility="collapsed")


def page(draw: Callable[[View[Comparison]], None]) -> None:
    task = None
    with st.container():
        try:
            prepared = comparison_controls.sidebar()
            budgets = ("sweeps", "race") if settings.get("effort") == "custom" else ("tuning",)
            label = problem_label(prepared.problem, (*settings.COMPARISON, *budgets, "refine"))
            task = comparison_task(prepared, label, settings.get("slow"))
        except InputError as error:
            notice(st.info if isinstance(error, problem_picker.NoFile) else st.error, str(error))
        if task and settings.get("tuning") and not task.autostart and not settings.get("refine"):
            _offer_to_fit(task.context)
        moves = task and promising_moves(task.context.problem)
        if moves:
            limit = " They visit only the states that keep its constraints." if moves != CLUSTER else ""
            st.markdown(
                f"This problem's structure suits **{MOVES[moves].title}**. Try them in the sidebar.{limit}"
            )
        if task:
            problem_picker.show_reading(task.context.problem)
    show_comparison(SLOT, task, draw)
