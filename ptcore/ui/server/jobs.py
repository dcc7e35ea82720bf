"""Background work for every visitor, shared out fairly. A job is a generator of snapshots."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ptcore.engine.pool import CORES
from ptcore.errors import InputError
from ptcore.problems.problem import Problem
from ptcore.ui.server.cache import ResultCache
from ptcore.ui.server.memory import Reservation, footprint

JOBS_FOR_EACH_VISITOR = 2
MOST_JOBS = 100
# After this a job makes way for any that wait. With shorter turns, short jobs would all end late.
TURN_SECONDS = 15.0
GRACE_SECONDS = 120.0  # a job stands still for this long, for its visitor's connection to come back

QUEUED, RUNNING, DONE, STOPPED, FAILED = "queued", "running", "done", "stopped", "failed"
# Who may see a job: its visitor; all who ask for the same while it runs; all who do so later too.
PRIVATE, SHARED, CACHED = "private", "shared", "cached"
_PAUSED, _UNATTENDED, _WATCHED = range(3)


@dataclass(frozen=True)
class Work:
    key: Hashable  # equal for requests that give the same result
    steps: Callable[[], Iterator[Any]]
    least_seconds: float = 0.0  # work too quick to watch is spread over this long, by its `progress`
    most_seconds: float = math.inf  # its own deadline
    sharing: str = SHARED
    memory: int = 0  # the bytes to reserve
    unattended: float = 0.0  # for how many seconds it goes on without its visitor, if nobody else is waiting
    delay: float = 0.0  # the most seconds to wait for `Job.page_drawn`, likewise
    initial: Any = None  # the snapshot that it resumes from
    gives_way: bool = False  # its page starts it again by itself, so it stops for its visitor's other work


@dataclass(eq=False)
class Job:
    work: Work
    key: Hashable = None
    tickets: list["Ticket"] = field(default_factory=list)
    state: str = QUEUED
    latest: Any = None
    error: str = ""
    seconds: float = 0.0  # spent running since the first snapshot
    slept: float = 0.0  # the part of it spent keeping pace
    steps: Iterator[Any] | None = None
    reservation: Reservation | None = None
    ended_at: float = field(default_factory=time.time)  # by the calendar; until then, when it was asked for
    page_drawn: threading.Event = field(default_factory=threading.Event)

    @property
    def seconds_left(self) -> float | None:
        done = getattr(self.latest, "progress", 0.0)
        if done < 0.01 or self.seconds < 0.5:
            return None
        left = min((self.seconds - self.slept) * (1 - done) / done, self.work.most_seconds - self.seconds)
        return max(left, self.work.least_seconds - self.seconds)

    @property
    def priority(self) -> int:
        away = min(ticket.away for ticket in self.tickets)
        return _WATCHED if not away else _UNATTENDED if away < self.work.unattended else _PAUSED


@dataclass(eq=False)
class Ticket:
    """One visitor's view of a job. Once stopped, it keeps what had been computed."""

    visitor: str
    job: Job
    left_at: float | None = None

    @property
    def active(self) -> bool:
        return self.job.state in (QUEUED, RUNNING)

    @property
    def away(self) -> float:
        """For how many seconds; never 0 for one who has left, however coarse the clock."""
        return 0.0 if self.left_at is None else time.monotonic() - self.left_at + 1e-9


class Scheduler:
    def __init__(
        self,
        present: Callable[[str], bool],
        slots: int = max(2, CORES),
        closing: Callable[[], bool] = lambda: False,
    ) -> None:
        """`present` tells whether a visitor is connected, and `closing` whether the server is stopping."""
        self._present, self._slots, self._closing, self._drivers = present, slots, closing, 0
        self._lock = threading.RLock()
        self._jobs: dict[Hashable, Job] = {}  # those that are queued or running
        self._queue: deque[Job] = deque()
        self.cache = ResultCache()

    def submit(self, visitor: str, work: Work) -> Ticket:
        key = work.key, work.sharing == PRIVATE and visitor
        with self._lock:
            self.check_presence()
            own = [ticket for ticket in self._tickets() if ticket.visitor == visitor]
            for ticket in own:
                if ticket.job.work.gives_way:
                    self.stop(ticket)
            going = sum(ticket.active for ticket in own)
            if going >= JOBS_FOR_EACH_VISITOR:
                raise InputError(
                    f"You have {going} computations going on other pages. Stop one, or let it finish."
                )
            if key not in self._jobs:
                if sum(job.priority == _WATCHED for job in self._jobs.values()) >= MOST_JOBS:
                    raise InputError("The server's queue is full. Try again in a minute.")
                self._jobs[key] = Job(work, key, latest=work.initial)
                self._queue.append(self._jobs[key])
            ticket = Ticket(visitor, self._jobs[key])
            ticket.job.tickets.append(ticket)
            self._dispatch()
            return ticket

    def join(self, visitor: str, ticket: Ticket) -> Ticket:
        """Another ticket to the same job, however private, for a visitor who is back in a new session."""
        with self._lock:
            joined = Ticket(visitor, ticket.job)
            if joined.active:
                joined.job.tickets.append(joined)
            return joined

    def recall(self, visitor: str, work: Work) -> Ticket | None:
        """A ticket to the result that this work gave before, if that is still in the cache."""
        entry = self.cache.get(work.key) if work.sharing == CACHED else None
        if not entry:
            return None
        return Ticket(visitor, Job(work, state=DONE, latest=entry.result, ended_at=entry.when))

    def stop(self, ticket: Ticket) -> None:
        """The job itself goes on for as long as anyone else is watching it."""
        with self._lock:
            if not ticket.active:
                return
            job = ticket.job
            job.tickets.remove(ticket)
            ticket.job = Job(job.work, state=STOPPED, latest=job.latest, seconds=job.seconds)
            if not job.tickets:
                self._end(job, STOPPED)

    def place(self, ticket: Ticket) -> int:
        """In the queue, from 1; 0 if not waiting. Asking wakes a job whose visitor has come back."""
        with self._lock:
            if ticket.job not in self._queue:
                return 0
            self.check_presence()
            self._dispatch()
            line = self._line()
            return line.index(ticket.job) + 1 if ticket.job in line else 0

    def watchers(self) -> int:
        """Those in the queue count too."""
        with self._lock:
            return sum(not ticket.away for ticket in self._tickets())

    def check_presence(self) -> None:
        """Notes who has left or come back, and stops the work of those who have been away too long."""
        with self._lock:
            for ticket in self._tickets():
                if self._present(ticket.visitor):
                    ticket.left_at = None
                    continue
                ticket.left_at = ticket.left_at or time.monotonic()
                if ticket.away > max(GRACE_SECONDS, ticket.job.work.unattended):
                    self.stop(ticket)

    def _tickets(self) -> list[Ticket]:
        return [ticket for job in self._jobs.values() for ticket in job.tickets]

    def _line(self) -> list[Job]:
        return sorted((job for job in self._queue if job.priority != _PAUSED), key=lambda job: -job.priority)

    def _end(self, job: Job, state: str) -> None:
        if self._jobs.get(job.key) is job:
            del self._jobs[job.key]
            job.ended_at = time.time()
            job.state, job.tickets, job.steps, job.reservation = state, [], None, None
            if job in self._queue:
                self._queue.remove(job)

    def _dispatch(self) -> None:
        for job in [] if self._closing() else self._line()[: self._slots - self._drivers]:
            self._queue.remove(job)
            job.state = RUNNING
            self._drivers += 1
            threading.Thread(target=self._drive, args=[job], name="ptcore-job", daemon=True).start()

    def _drive(self, job: Job) -> None:
        state = self._turn(job)
        with self._lock:
            if state == QUEUED and job.state == RUNNING:
                job.state = QUEUED
                self._queue.append(job)
            else:
                self._end(job, state)
            self._drivers -= 1
            self._dispatch()

    def _must_make_way(self, job: Job, seconds: float) -> bool:
        if job.priority == _PAUSED:
            return True
        waiting = max((each.priority for each in self._queue), default=_PAUSED)
        return waiting > job.priority or (waiting == job.priority and seconds > TURN_SECONDS)

    def _turn(self, job: Job) -> str:
        """Runs until the job ends, or must make way. Returns its next state."""
        job.page_drawn.wait(0 if job.steps or self._queue else job.work.delay)
        began = before = time.monotonic()
        crowded = False
        try:
            job.reservation = job.reservation or Reservation(job.work.memory)
            job.steps = steps = job.steps or job.work.steps()
            for snapshot in steps:
                if job.latest is not None and snapshot is not None and not crowded:
                    due = job.work.least_seconds * getattr(snapshot, "progress", 0.0)
                    pause = min(0.5, max(0.0, due - job.seconds))
                    time.sleep(pause)
                    job.slept += pause
                now = time.monotonic()
                if job.latest is not None:
                    job.seconds += now - before
                job.latest, before = snapshot, now
                with self._lock:
                    self.check_presence()
                    if job.state != RUNNING:
                        return STOPPED
                    if self._must_make_way(job, now - began):
                        return QUEUED
                    crowded = bool(self._line())
            if job.work.sharing == CACHED:
                self.cache.put(job.work.key, job.latest)
        except InputError as error:
            job.error = str(error)
        except MemoryError:
            job.error = "The server ran out of memory. Try a smaller problem or fewer replicas."
        except Exception:
            if self._closing():  # Python has shut the pool of threads under it
                return STOPPED
            logging.getLogger("ptcore").exception("A computation failed")
            job.error = "The computation failed unexpectedly; the server's log has the details."
        return FAILED if job.error else DONE


def work_on(
    problem: Problem, key: Hashable, steps: Callable[[], Iterator[Any]], replicas: int, own: bool = False
) -> Work:
    """Others may see the result if the problem was generated, and nothing else is the visitor's `own`."""
    sharing = CACHED if problem.origin and not own else PRIVATE
    return Work((problem.identity, key), steps, sharing=sharing, memory=footprint(problem, replicas))
