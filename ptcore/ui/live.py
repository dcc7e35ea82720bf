"""Run, Stop, progress, and the fragment that redraws while work goes on."""

import time
from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from ptcore.engine.pool import CORES
from ptcore.text import duration
from ptcore.ui import visitor
from ptcore.ui.jobs import DONE, FAILED, QUEUED, RUNNING
from ptcore.ui.visitor import SCHEDULER, Held, Task, View
from ptcore.ui.widgets import component, explained, notice

FRAME_SECONDS = 0.2
STATUS_SECONDS = 1.0
LOADING_SECONDS = 1.5


def _crowd() -> float:
    """By this, frames are slowed: all visitors together get about as many as two would alone."""
    return max(1, SCHEDULER.watchers() / 2)


def _status(held: Held, now: View) -> str:
    job = held.ticket.job
    if place := SCHEDULER.place(held.ticket):
        return f"Waiting for a turn: number {place} in the queue."
    if not now.active:
        return {DONE: "Finished.", FAILED: "Failed."}.get(job.state, "Stopped. What was computed is kept.")
    if now.snapshot is None:
        return "Starting. On first use the kernels compile, which takes a few seconds."
    text = f"{getattr(now.snapshot, 'stage', 'Running')}: {now.snapshot.progress:.0%}"
    if held.replay or (seconds := job.seconds_left) is None:
        return text
    return (
        f"{text}, {'up to' if held.task.may_end_early else 'about'} {duration(max(1, round(seconds)))} left"
    )


def _controls(slot: str, task: Task | None, label: str) -> None:
    """The elements here keep their places in every state, so the charts below are never remounted."""
    row, messages = st.container(horizontal=True, vertical_alignment="center"), st.container()
    if row.button(label, type="primary", disabled=task is None, key=f"run-{slot}", width=96) and task:
        with messages, explained():
            visitor.start(slot, task)
            st.rerun()
    held, now = visitor.held(slot), visitor.view(slot)
    if row.button("Stop", disabled=not now.active, key=f"stop-{slot}", width=96):
        visitor.stop(slot)
        st.rerun()
    if not held:
        row.progress(0.0, task.idle if task else "Nothing to run yet.")
        return
    job = held.ticket.job
    done = 1.0 if held.state == DONE else getattr(now.snapshot, "progress", 0.0)
    row.progress(min(1.0, float(done)), _status(held, now))
    if job.error:
        notice(messages.error, job.error)
    if not task or task.work.key != job.work.key:
        messages.warning(f"These results are stale: the settings have changed. {task.idle if task else ''}")
    elif job.shelved_at:
        age = duration(max(1, round(time.time() - job.shelved_at)))
        messages.caption(f"**Earlier results**, from this server {age} ago. **{label}** measures afresh.")


def _ask_for_frames(slot: str, every: float) -> None:
    """A browser asks for a frame once it has drawn the last, so a slow one gets few and a hidden one none."""
    held, count = visitor.held(slot), f"frames-{slot}"
    st.session_state[count] = st.session_state.get(count, 0) + 1
    pace = None
    if held and held.state == RUNNING:
        # A replay must not outlast the work by much.
        seconds = held.replay.frame_seconds * min(3, _crowd()) if held.replay else every * _crowd()
        pace = {"frame": st.session_state[count], "seconds": seconds, "rests": not held.replay}

    def asked() -> None:
        if now := visitor.held(slot):
            now.catch_up(asked=True)

    component("frames")(key=f"unseen-frames-{slot}", data=pace, on_next_change=asked)


def _begin(slot: str, task: Task) -> None:
    """What a page does by itself. Earlier results never take the place of work that is going on."""
    held = visitor.held(slot)
    if held and (held.task.work.key == task.work.key or (held.ticket.active and not task.follow)):
        return
    if not visitor.recall(slot, task) and (task.follow or (task.autostart and not held)):
        # A browser on this machine, which has no address, is still loading and needs the same few cores.
        loading = f"frames-{slot}" not in st.session_state and CORES < 4 and not st.context.ip_address
        visitor.start(slot, replace(task, work=replace(task.work, delay=LOADING_SECONDS * loading)))


def live(
    slot: str,
    task: Task | None,
    draw: Callable[[View], None],
    label: str = "Run",
    every: float = FRAME_SECONDS,
) -> None:
    """Controls for the work in `slot`, and below them whatever `draw` makes of its latest snapshot."""
    with st.container(), explained():
        if task:
            _begin(slot, task)

    def working() -> str | None:
        if not (held := visitor.held(slot)):
            return None
        held.catch_up(asked=False)
        return state if (state := held.state) in (QUEUED, RUNNING) else None

    state = working()

    @st.fragment(run_every=state and STATUS_SECONDS * (min(4, _crowd()) if state == QUEUED else 1))
    def controls() -> None:
        if working() != state:
            st.rerun()  # only a whole run can change the polling, or end it
        _controls(slot, task, label)

    @st.fragment
    def frame() -> None:
        controls()
        with st.container(), explained():
            draw(visitor.view(slot))
        _ask_for_frames(slot, every)

    frame()
