"""A visitor's dealings with the scheduler: the work in each of their slots, and what to show of it."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime import RuntimeState
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ptcore.errors import InputError
from ptcore.ui import memory
from ptcore.ui.jobs import DONE, PRIVATE, QUEUED, RUNNING, Scheduler, Ticket, Work

T = TypeVar("T")

REPLAY_PATIENCE = 6.0  # seconds; a browser that asks for no frame in this time is not watching


def present(visitor: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(visitor)


def _closing() -> bool:
    return runtime.exists() and runtime.get_instance().state in (RuntimeState.STOPPING, RuntimeState.STOPPED)


def me() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


SCHEDULER = Scheduler(present, closing=_closing)
memory.RELIEFS.extend([SCHEDULER.shelf.clear, SCHEDULER.call_roll])


@dataclass(frozen=True)
class Replay:
    """For a beginning that is over too soon to watch. The work does not wait for it."""

    rewound: Callable[[Any, float], Any]  # a snapshot at some share of that beginning; itself if not past it
    frames: int
    frame_seconds: float


@dataclass(frozen=True)
class Task:
    """What Run would start with the settings as they are. `context` is kept beside the result."""

    work: Work
    context: Any = None
    idle: str = "Press Run to start."
    autostart: bool = False  # if nothing has been run yet
    follow: bool = False  # start again whenever the settings change
    restarts: bool = True  # whether Run begins again while the same work is running
    may_end_early: bool = False
    replay: Replay | None = None
    # The same steps, but for what can be taken from these earlier results.
    reusing: Callable[[list[Any]], Callable[[], Iterator[Any]]] | None = None


@dataclass(frozen=True)
class View:
    snapshot: Any
    context: Any
    active: bool


@dataclass
class Held:
    """What a visitor has in one slot, which outlasts changes of page."""

    ticket: Ticket
    task: Task
    replay: Replay | None = None  # until it is over
    frame: int = 1
    asked: float = field(default_factory=time.monotonic)

    @property
    def state(self) -> str:
        state = self.ticket.job.state
        return RUNNING if state == DONE and self.replay else state

    def catch_up(self, asked: bool) -> None:
        """The replay moves on by one frame for each that the browser has drawn."""
        job, now = self.ticket.job, time.monotonic()
        if asked:
            job.page_drawn.set()
        if asked or job.latest is None:
            self.frame, self.asked = self.frame + (job.latest is not None), now
        if self.replay and (
            self.frame > self.replay.frames
            or now - self.asked > REPLAY_PATIENCE
            or (job.state == DONE and self.view().snapshot is job.latest)
        ):
            self.replay = None

    def view(self) -> View:
        # Read first: the snapshot of work that has ended is its last.
        active = self.state in (QUEUED, RUNNING)
        snapshot = self.ticket.job.latest
        if active and self.replay and snapshot is not None:
            snapshot = self.replay.rewound(snapshot, self.frame / (self.replay.frames + 1))
        return View(snapshot, self.task.context, active)


def key_of(slot: str) -> str:
    return f"job-{slot}"


def held(slot: str) -> Held | None:
    return st.session_state.get(key_of(slot))


def view(slot: str) -> View:
    return now.view() if (now := held(slot)) else View(None, None, False)


def stop(slot: str) -> None:
    if now := held(slot):
        SCHEDULER.stop(now.ticket)
        now.replay = None


def forget(slot: str) -> None:
    stop(slot)
    st.session_state.pop(key_of(slot), None)


def abandon(slot: str) -> None:
    """Drops work that is still going on, and keeps any that has ended."""
    if view(slot).active:
        forget(slot)


def recall(slot: str, task: Task) -> bool:
    """Puts the task's earlier result in the slot, if the server has one."""
    if ticket := SCHEDULER.recall(me(), task.work):
        stop(slot)
        st.session_state[key_of(slot)] = Held(ticket, task)
    return bool(ticket)


def start(slot: str, task: Task) -> None:
    """Work that the visitor already has is done afresh. Any other may build on earlier results."""
    now, work = held(slot), task.work
    if now and now.task.work.key == work.key:
        if now.ticket.active and (now.state == QUEUED or not task.restarts):
            return  # pressing Run again must not cost a place in the queue, or a study's progress
    elif task.reusing:
        own = [now.ticket.job.latest] if now else []
        work = replace(work, steps=task.reusing(own + SCHEDULER.shelf.results()))
    stop(slot)
    st.session_state[key_of(slot)] = Held(SCHEDULER.submit(me(), work), task, task.replay)


def in_turn(doing: str, key: object, compute: Callable[[], T]) -> T:
    """What `compute` gives, once it has had its turn in the queue. The page waits, and says so."""
    slot, line = "in-turn", st.empty()
    if not (now := held(slot)) or now.task.work.key != key:
        start(slot, Task(Work(key, lambda: iter([compute()]), sharing=PRIVATE)))
    ticket, pause = st.session_state[key_of(slot)].ticket, 0.01
    while True:
        time.sleep(pause := min(0.5, 1.5 * pause))
        if not ticket.active:
            break
        place = SCHEDULER.place(ticket)
        line.caption(f"{doing}: number {place} in the queue." if place else f"{doing}…")
    line.empty()
    forget(slot)
    if ticket.job.state != DONE:
        raise InputError(ticket.job.error or f"{doing} was cut short. Try again.")
    return ticket.job.latest
