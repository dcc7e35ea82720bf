"""Run, Stop, progress, and the fragment that redraws while work goes on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ptcore.problems.problem import Problem
from ptcore.text import duration
from ptcore.ui.jobs import DONE, FAILED, QUEUED, RUNNING, Scheduler, Ticket, Work
from ptcore.ui.widgets import explained, notice

FRAME_SECONDS = 0.2
QUEUED_FRAME_SECONDS = 1.0

SCHEDULER = Scheduler(
    lambda visitor: not runtime.exists() or runtime.get_instance().is_active_session(visitor)
)


@dataclass(frozen=True)
class Task:
    """What Run would start with the settings as they are. `context` is kept beside the result."""

    work: Work
    context: Any = None
    idle: str = "Press Run to start."
    autostart: bool = False  # if nothing has been run yet
    follow: bool = False  # start again whenever the settings change
    restarts: bool = True  # whether Run begins again while the same work is running


@dataclass(frozen=True)
class View:
    snapshot: Any
    context: Any
    active: bool

    def result_for(self, problem: Problem) -> Any:
        """Visitors with the same J and h share a job, but each must see their own file's name and labels."""
        return self.snapshot and replace(self.snapshot, problem=problem)


def _held(slot: str) -> tuple[Ticket, Any] | None:
    return st.session_state.get(f"job-{slot}")


def view(slot: str) -> View:
    """The visitor's latest work in one slot, which outlasts changes of page."""
    held = _held(slot)
    active = bool(held and held[0].active)  # read first: the snapshot of work that has ended is its last
    return View(held[0].job.latest, held[1], active) if held else View(None, None, False)


def stop(slot: str) -> None:
    if held := _held(slot):
        SCHEDULER.stop(held[0])


def forget(slot: str) -> None:
    stop(slot)
    st.session_state.pop(f"job-{slot}", None)


def abandon(slot: str) -> None:
    """Drops work that is still going on, and keeps any that has ended."""
    if view(slot).active:
        forget(slot)


def start(slot: str, task: Task) -> None:
    held = _held(slot)
    job = held[0].job if held and held[0].active else None
    if job and job.work.key == task.work.key and (job.state == QUEUED or not task.restarts):
        return  # pressing Run again must not cost a place in the queue, or a study's progress
    stop(slot)
    context = get_script_run_ctx()
    ticket = SCHEDULER.submit(context.session_id if context else "", task.work)
    st.session_state[f"job-{slot}"] = ticket, task.context


def _status(ticket: Ticket) -> str:
    job = ticket.job
    if place := SCHEDULER.place(ticket):
        return f"Waiting for a turn: number {place} in the queue."
    if not ticket.active:
        return {DONE: "Finished.", FAILED: "Failed."}.get(job.state, "Stopped. What was computed is kept.")
    if job.latest is None:
        return "Starting. On first use the kernels compile, which takes a few seconds."
    left = "" if (seconds := job.seconds_left) is None else f", about {duration(max(1, round(seconds)))} left"
    return f"{getattr(job.latest, 'stage', 'Running')}: {job.latest.progress:.0%}{left}"


def _controls(slot: str, task: Task | None, label: str) -> None:
    """The elements here keep their places in every state, so the charts below are never remounted."""
    row, messages = st.container(horizontal=True, vertical_alignment="center"), st.container()
    if row.button(label, type="primary", disabled=task is None, key=f"run-{slot}", width=96) and task:
        with messages, explained():
            start(slot, task)
            st.rerun()
    held = _held(slot)
    ticket = held[0] if held else None
    if row.button("Stop", disabled=not (ticket and ticket.active), key=f"stop-{slot}", width=96):
        stop(slot)
        st.rerun()
    if not ticket:
        row.progress(0.0, task.idle if task else "Nothing to run yet.")
        return
    done = 1.0 if ticket.job.state == DONE else getattr(ticket.job.latest, "progress", 0.0)
    row.progress(min(1.0, float(done)), _status(ticket))
    if ticket.job.error:
        notice(messages.error, ticket.job.error)
    if not task or task.work.key != ticket.job.work.key:
        messages.warning(f"These results are stale: the settings have changed. {task.idle if task else ''}")


def live(
    slot: str,
    task: Task | None,
    draw: Callable[[View], None],
    label: str = "Run",
    every: float = FRAME_SECONDS,
) -> None:
    """Controls for the work in `slot`, and below them whatever `draw` makes of its latest snapshot."""
    held = _held(slot)
    with st.container(), explained():
        if task and ((task.follow and held[0].job.work.key != task.work.key) if held else task.autostart):
            start(slot, task)

    def working() -> str | None:
        held = _held(slot)
        state = held[0].job.state if held else None
        return state if state in (QUEUED, RUNNING) else None

    state = working()

    # Queued work has nothing new to draw, and a class's redraws would starve the work that is running.
    @st.fragment(run_every=QUEUED_FRAME_SECONDS if state == QUEUED else None)
    def controls() -> None:
        if working() != state:
            st.rerun()  # only a whole run can change the polling, or end it
        _controls(slot, task, label)

    @st.fragment(run_every=every if state == RUNNING else None)
    def frame() -> None:
        controls()
        with explained():
            draw(view(slot))

    frame()
