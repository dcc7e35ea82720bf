"""Run, Stop, progress, and the fragment that redraws while work goes on."""

import time
from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from ptcore.engine.pool import CORES
from ptcore.errors import InputError
from ptcore.text import duration
from ptcore.ui.server.jobs import DONE, FAILED, QUEUED, RUNNING, STOPPED
from ptcore.ui.server.visitor import SCHEDULER, is_local, me
from ptcore.ui.session import settings, tab
from ptcore.ui.session.slots import MOST_OTHERS, HeldWork, Runnable, Slot, View, slot
from ptcore.ui.views.widgets import as_text, component, explained, lasting_button, notice, press_awaits

FRAME_SECONDS = 0.2
STATUS_SECONDS = 1.0
LOADING_SECONDS = 1.5
OTHERS = "Your other results"


def _crowd() -> float:
    """By this, frames are slowed: all visitors together get about as many as two would alone."""
    return max(1, SCHEDULER.watchers() / 2)


def _status(own: Slot, held: HeldWork, task: Runnable | None) -> str:
    job = held.ticket.job
    now = held.view()
    if place := SCHEDULER.place(held.ticket):
        return f"Waiting for a turn: number {place} in the queue."
    if own.cut_short:
        how = "Failed" if own.cut_short.state == FAILED else "Stopped"
        return f"{how}. Your finished answer from before stands."
    if not now.active:
        if job.state != STOPPED:
            return "Failed." if job.state == FAILED else "Finished."
        if held.empty:
            return "Stopped before there were any results."
        rest = f" {task.idle}" if task and task.resumes and not own.stale else ""
        return f"Stopped. What was computed is kept.{rest}"
    if now.snapshot is None:
        return "Starting. On first use the kernels compile, which takes a few seconds."
    text = f"{getattr(now.snapshot, 'stage', 'Running')}: {now.snapshot.progress:.0%}"
    seconds = job.seconds_left
    if held.replay or seconds is None:
        return text
    return (
        f"{text}, {'up to' if held.task.may_end_early else 'about'} {duration(max(1, round(seconds)))} left"
    )


def _age(held: HeldWork) -> str:
    return duration(max(1, round(time.time() - held.ticket.job.ended_at)))


def _caption(own: Slot, shown: HeldWork, run: str) -> str:
    now = shown.view()
    lead = "Results" if now.finished else "Results so far" if now.active else "**Unfinished** results"
    if shown.empty and not now.active:
        lead = "No results"
    text = f"{lead} for **{as_text(shown.task.label.text)}**."
    if shown is not own.latest:
        return f"{text} They stay until the new ones are finished."
    if now.finished and shown.recalled and not (own.stale or own.cut_short or shown.task.resumes):
        return f"{text} **Earlier results**, from {_age(shown)} ago. **{run}** measures afresh."
    return text


def _others(name: str, own: Slot, active: bool) -> None:
    """The results that have left the screen. Each brings its settings back with it."""
    others = own.listed
    if not others:
        return
    with st.popover(f"{OTHERS} ({len(others)})", icon=":material/history:", disabled=active):
        if active:
            return
        for each in others:
            done = getattr(each.ticket.job.latest, "progress", 0.0)
            state = "finished" if each.finished else f"stopped at {done:.0%}"
            text = f"{as_text(each.task.label.text)} ({state}, {_age(each)} ago)"
            if lasting_button(text, f"other-{name}-{id(each)}", type="tertiary"):
                settings.change(each.task.label.values)
                own.show(each)
                st.rerun()
        st.caption(f"This tab keeps the last {MOST_OTHERS} that finished, and as many that were stopped.")


def _controls(name: str, task: Runnable | None, run: str) -> None:
    """The elements here keep their places in every state, so the charts below are never remounted."""
    own = slot(name)
    row = st.container(horizontal=True, vertical_alignment="center", key=f"controls-{name}")
    messages = st.container(key=f"messages-{name}")
    ended = not task or (task.resumes and getattr(task.work.initial, "progress", 0) == 1)
    # With its label in the key, a press of Resume cannot start a study that has just been edited.
    if lasting_button(run, f"{run}-{name}", row, ended, type="primary", width=96) and task:
        with messages, explained():
            own.start(task)
            st.rerun()
    held = own.latest
    shown = own.shown
    active = own.view().active
    if lasting_button("Stop", f"stop-{name}", row, not active, width=96):
        own.stop()
        st.rerun()
    if held and shown:
        done = 1.0 if held.state == DONE else getattr(held.view().snapshot, "progress", 0.0)
        row.progress(min(1.0, float(done)), _status(own, held, task))
        if error := (own.cut_short or held).ticket.job.error:
            notice(messages.error, error)
        if own.stale:
            messages.warning(
                f"These results are stale: the settings have changed. {task.idle if task else ''}"
            )
        messages.caption(_caption(own, shown, run))
    elif task:
        row.progress(float(getattr(task.work.initial, "progress", 0.0)), task.idle)
    else:
        row.progress(0.0, "Nothing to run yet.")
    if not (task and task.follow):  # such work comes back by itself with its settings
        with row:
            _others(name, own, active)


def _ask_for_frames(name: str, every: float) -> None:
    """A browser asks for a frame once it has drawn the last, so a slow one gets few and a hidden one none."""
    held = slot(name).shown
    count = f"frames-{name}"
    st.session_state[count] = st.session_state.get(count, 0) + 1
    pace = {}
    if held and held.state == RUNNING:
        # A replay must not outlast the work by much.
        seconds = held.replay.frame_seconds * min(3, _crowd()) if held.replay else every * _crowd()
        pace = {"frame": st.session_state[count], "seconds": seconds, "rests": not held.replay}

    def asked() -> None:
        if now := slot(name).latest:
            now.catch_up(asked=True)

    component("frames", f"unseen-frames-{name}", pace, on_next_change=asked)


def _begin(name: str, task: Runnable | None) -> None:
    """What a page does by itself. Earlier results never take the place of work that is going on."""
    own = slot(name)
    held = own.latest
    request = own.request
    own.request = None
    own.wanted = task and task.work.key
    if own.fall_back():
        st.rerun()
    if not task:
        return
    if held and held.key == task.work.key:
        if held.state == STOPPED and not held.stopped:  # its visitor was away for too long
            own.start(task)
    elif request:
        if not own.recall(task, unfinished=False):
            own.start(task, request)
    elif held and held.ticket.active and not task.follow:
        return
    elif not own.recall(task, unfinished=not task.follow) and (task.follow or (task.autostart and not held)):
        # A browser on this machine is still loading, and needs the same few cores.
        loading = not held and f"frames-{name}" not in st.session_state and CORES < 4 and is_local()
        delay = LOADING_SECONDS if loading else 0.0
        own.start(replace(task, work=replace(task.work, delay=delay)))


def live(
    name: str,
    task: Runnable | None,
    draw: Callable[[View], None],
    run: str = "Run",
    every: float = FRAME_SECONDS,
) -> None:
    """Controls for the work in the slot of that name, and below them whatever `draw` makes of it.

    If a visitor acts just as the browser asks for a frame, the two go as one request, which redraws only the
    frame. So a frame reruns the whole page if it finds that a setting has changed, or that a press awaits.
    """
    with st.container():
        try:
            _begin(name, task)
        except InputError as error:  # no room for it just now, which is no mistake of the visitor's
            notice(st.info, str(error))

    def working() -> str | None:
        me()  # a frame may be the first sign of a connection that has come back
        held = slot(name).latest
        if not held:
            return None
        held.catch_up(asked=False)
        state = held.state
        return state if state in (QUEUED, RUNNING) else None

    state = working()
    changes = tab.current().changes

    @st.fragment(run_every=state and STATUS_SECONDS * (min(4, _crowd()) if state == QUEUED else 1))
    def controls() -> None:
        if working() != state or tab.current().changes != changes:
            st.rerun()  # only a whole run can change the polling, or follow the settings
        _controls(name, task, run)

    @st.fragment
    def frame() -> None:
        controls()
        with st.container(), explained():
            draw(slot(name).view())
        _ask_for_frames(name, every)
        if press_awaits() and not whole_run:
            st.rerun()

    whole_run = True
    frame()
    whole_run = False
