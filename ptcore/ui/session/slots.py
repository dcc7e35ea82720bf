"""The work in each of a visitor's slots, the results that it has given, and what to show of them."""

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ptcore.errors import InputError
from ptcore.ui.server.jobs import DONE, FAILED, PRIVATE, QUEUED, RUNNING, STOPPED, Ticket, Work
from ptcore.ui.server.memory import NoRoom
from ptcore.ui.server.visitor import SCHEDULER, me
from ptcore.ui.session import settings, tab
from ptcore.ui.session.labels import Label

T = TypeVar("T")

MOST_OTHERS = 6  # finished results in each slot beside the one on screen, and as many unfinished


@dataclass(frozen=True)
class Replay:
    """For a beginning that is over too soon to watch. The work does not wait for it."""

    rewound: Callable[[Any, float], Any]  # a snapshot at some share of that beginning; itself if not past it
    frames: int
    frame_seconds: float
    patience: float  # it is given up if the browser asks for no frame in so many seconds


@dataclass(frozen=True)
class Runnable:
    """What Run would start with the settings as they are. `context` is kept beside the result."""

    work: Work
    label: Label = field(default_factory=Label)
    context: Any = None
    idle: str = "Press Run to start."
    autostart: bool = False  # if nothing has been run yet
    follow: bool = False  # start again whenever the settings change
    resumes: bool = False  # whether it goes on from where it was, and does not begin again
    may_end_early: bool = False
    replay: Replay | None = None
    # The same steps, but for what can be taken from these earlier results.
    reusing: Callable[[list[Any]], Callable[[], Iterator[Any]]] | None = None


@dataclass(frozen=True)
class View(Generic[T]):
    snapshot: T
    context: Any
    active: bool
    finished: bool = False
    stale: bool = False


@dataclass(eq=False)
class HeldWork:
    """A visitor's work or its result, with the task that it came from."""

    ticket: Ticket
    task: Runnable
    replay: Replay | None = None  # until it is over
    before: "HeldWork | None" = None  # the finished answer that this is to replace
    behind: bool = False  # whether that stays on screen meanwhile
    stopped: bool = False  # by the visitor, and not for want of one
    recalled: bool = False  # it was not computed just now
    frame: int = 1
    asked: float = field(default_factory=time.monotonic)

    @property
    def key(self) -> Hashable:
        return self.task.work.key

    @property
    def finished(self) -> bool:
        return self.ticket.job.state == DONE

    @property
    def empty(self) -> bool:
        """Whether it has computed nothing that could be shown."""
        latest = self.ticket.job.latest
        return latest is None or getattr(latest, "empty", False)

    @property
    def state(self) -> str:
        state = self.ticket.job.state
        return RUNNING if state == DONE and self.replay else state

    def catch_up(self, asked: bool) -> None:
        """The replay moves on by one frame for each that the browser has drawn."""
        job = self.ticket.job
        now = time.monotonic()
        if asked:
            job.page_drawn.set()
        if asked or job.latest is None:
            self.frame = self.frame + (job.latest is not None)
            self.asked = now
        if self.replay and (
            self.frame > self.replay.frames
            or now - self.asked > self.replay.patience
            or (job.state == DONE and self.view().snapshot is job.latest)
        ):
            self.replay = None

    def view(self) -> View:
        # Read first: the snapshot of work that has ended is its last.
        state = self.state
        active = state in (QUEUED, RUNNING)
        snapshot = self.ticket.job.latest
        if active and self.replay and snapshot is not None:
            snapshot = self.replay.rewound(snapshot, self.frame / (self.replay.frames + 1))
        return View(snapshot, self.task.context, active, state == DONE)


class Rerun(NamedTuple):
    """A button has changed the settings, and the work is to start at once."""

    before: HeldWork | None = None  # the answer that it improves on
    behind: bool = False  # whether that stays on screen meanwhile


@dataclass(eq=False)
class Slot:
    """One place on the pages where work is shown. What leaves the screen goes among the `others`."""

    latest: HeldWork | None = None
    others: list[HeldWork] = field(default_factory=list)  # the newest first
    wanted: Hashable = None  # the key of the work that the settings describe, if they describe any
    request: Rerun | None = None
    cut_short: HeldWork | None = None  # the work that ended early, while the answer from before it is shown

    @property
    def shown(self) -> HeldWork | None:
        now = self.latest
        return now.before if now and now.behind and now.before and now.state != DONE else now

    @property
    def stale(self) -> bool:
        now = self.latest
        if not now:
            return False
        if self.wanted is None:
            return not now.task.label.current
        return self.wanted not in (now.key, self.shown and self.shown.key)

    @property
    def resumable(self) -> bool:
        return any(each and each.task.resumes for each in (self.latest, *self.others))

    @property
    def listed(self) -> list[HeldWork]:
        """The others, less any that the one on screen has replaced."""
        now = self.shown
        replaced = now.key if now and now.finished else None
        return [each for each in self.others if not (each.finished and each.key == replaced)]

    def view(self) -> View:
        shown = self.shown
        if not shown:
            return View(None, None, False)
        seen = shown.view()
        return replace(seen, active=seen.active or shown is not self.latest, stale=self.stale)

    def find(self, key: Hashable, finished: bool) -> HeldWork | None:
        found = (each for each in (self.latest, *self.others) if each and each.key == key)
        return next((each for each in found if each.finished == finished), None)

    def release(self) -> None:
        """Gives up the work, which its visitor has not asked to stop."""
        if self.latest:
            SCHEDULER.stop(self.latest.ticket)

    def stop(self) -> None:
        if self.latest:  # first, or another script thread could take it for abandoned, and restart it
            self.latest.replay, self.latest.stopped = None, True
        self.release()

    def set_aside(self) -> None:
        """Empties the screen. Whatever was computed goes among the others."""
        self.release()
        now = self.latest
        self.latest = None
        self.cut_short = None
        if now and not now.empty:
            now.before, now.replay, now.recalled = None, None, True
            kept = [
                now,
                *(each for each in self.others if (each.key, each.finished) != (now.key, now.finished)),
            ]
            # Counted apart, so that nothing finished makes way for anything unfinished.
            self.others = [
                each
                for at, each in enumerate(kept)
                if sum(other.finished == each.finished for other in kept[:at]) < MOST_OTHERS
            ]

    def show(self, held: HeldWork) -> None:
        self.others = [each for each in self.others if each is not held]
        self.set_aside()
        self.latest = held
        held.stopped = held.state == STOPPED  # so that showing it does not start it again

    def copy(self, visitor: str) -> "Slot":
        now = self.latest
        return Slot(
            now and replace(now, ticket=SCHEDULER.join(visitor, now.ticket), recalled=now.finished),
            list(self.others),
        )

    def recall(self, task: Runnable, unfinished: bool) -> bool:
        """Shows the task's earlier result, if this visitor or the server has one."""
        found = self.find(task.work.key, finished=True)
        if not found:
            ticket = SCHEDULER.recall(me(), task.work)
            found = HeldWork(ticket, task, recalled=True) if ticket else None
        if not found and unfinished:
            part = self.find(task.work.key, finished=False)
            # A part that a new link merely cut off is not shown.
            found = part if part and (part.stopped or task.resumes) else None
        if found:
            self.show(found)
        return bool(found)

    def start(self, task: Runnable, request: Rerun = Rerun()) -> None:  # noqa: B008 (it is immutable)
        """Work that the visitor already has is done afresh. Any other may build on earlier results."""
        now = self.latest
        work = replace(task.work, gives_way=task.follow)
        if now and now.key == work.key:
            if now.ticket.active and (now.state == QUEUED or task.resumes):
                return  # pressing Run again must not cost a place in the queue, or a study's progress
            request = request if now.finished else Rerun(now.before, now.behind)
        elif task.reusing:
            own = [each.ticket.job.latest for each in (now, *self.others) if each]
            work = replace(work, steps=task.reusing(own + SCHEDULER.cache.results()))
        before = request.before or self.find(work.key, finished=True)
        self.stop()
        behind = bool(before and request.behind)
        ticket = SCHEDULER.submit(me(), work)
        self.show(HeldWork(ticket, task, None if behind else task.replay, before, behind))
        self.others = [each for each in self.others if each.key != work.key or each.finished]

    def fall_back(self) -> bool:
        """Work that was stopped, or failed, gives way to the finished answer from before it."""
        now = self.latest
        if not now or not now.before:
            return False
        if now.state != FAILED and not (now.state == STOPPED and now.stopped):
            return False
        if now.task.label.current:
            settings.change(now.before.task.label.values)
        self.show(now.before)
        self.cut_short = now
        return True


def slot(name: str) -> Slot:
    return tab.current().slots.setdefault(name, Slot())


def run_with(name: str, changes: Mapping[str, Any], behind: bool = False) -> None:
    """Changes these settings and runs with them at once. A Stop leads back to the answer on screen."""
    own = slot(name)
    before = own.latest if own.latest and own.latest.finished and not own.stale else None
    settings.change(changes)
    own.request = Rerun(before, behind)
    st.rerun()


def _outcome(compute: Callable[[], Any]) -> Iterator[Any]:
    """A mistake is a result too, or a long file would be read again at every rerun."""
    try:
        yield compute()
    except NoRoom:
        raise
    except InputError as error:
        yield copy(error)  # without the frames that it came through


def _awaited(doing: str, key: object, compute: Callable[[], Any], line: DeltaGenerator) -> Any:
    own = st.session_state.setdefault("in-turn", Slot())
    if not own.latest or own.latest.key != key:
        own.start(Runnable(Work(key, partial(_outcome, compute), sharing=PRIVATE)))
    ticket = own.latest.ticket
    pause = 0.015
    time.sleep(pause)
    while ticket.active:
        place = SCHEDULER.place(ticket)
        status = f"{doing}: number {place} in the queue." if place else f"{doing}…"
        line.html(f'<p class="pt-reading">{status}</p>')
        pause = min(0.5, 1.5 * pause)
        time.sleep(pause)
    line.empty()
    del st.session_state["in-turn"]
    if ticket.job.state != DONE:
        raise InputError(ticket.job.error or f"{doing} was cut short. Try again.")
    return ticket.job.latest


def in_turn(doing: str, key: object, compute: Callable[[], T]) -> T:
    """What `compute` gives, once it has had its turn in the queue. The page waits, and says so.

    The session keeps the last result of each kind of `doing`, for as long as its `key` stays the same.
    """
    line = st.empty()  # in every run, or all that is below it would move up a place in the next
    if key not in st.session_state.get(doing, {}):
        st.session_state[doing] = {key: _awaited(doing, key, compute, line)}
    result = st.session_state[doing][key]
    if isinstance(result, InputError):
        raise copy(result)
    return result
