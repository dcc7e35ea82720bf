"""Background work for every visitor, shared out fairly. A job is a generator of snapshots."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ptcore.engine.pool import CORES
from ptcore.errors import InputError

JOBS_FOR_EACH_VISITOR = 2
MOST_JOBS = 100
TURN_SECONDS = 5.0  # then a job makes way for any that wait
GRACE_SECONDS = 3.0  # for a visitor's connection to come back

QUEUED, RUNNING, DONE, STOPPED, FAILED = "queued", "running", "done", "stopped", "failed"


@dataclass(frozen=True)
class Work:
    key: Hashable  # equal for requests that give the same result
    steps: Callable[[], Iterator[Any]]
    # How long the job should have taken by a given snapshot, for work too quick to watch.
    pace: Callable[[Any], float] = lambda snapshot: 0.0
    least_seconds: float = 0.0  # what that pace comes to in all


@dataclass(eq=False)
class Job:
    work: Work
    tickets: list["Ticket"] = field(default_factory=list)
    state: str = QUEUED
    latest: Any = None
    error: str = ""
    seconds: float = 0.0  # spent running since the first snapshot
    slept: float = 0.0  # the part of it spent keeping pace
    steps: Iterator[Any] | None = None

    @property
    def seconds_left(self) -> float | None:
        done = getattr(self.latest, "progress", 0.0)
        if done < 0.01 or self.seconds < 0.5:
            return None
        return max((self.seconds - self.slept) * (1 - done) / done, self.work.least_seconds - self.seconds)


@dataclass(eq=False)
class Ticket:
    """One visitor's view of a job. Once stopped, it keeps what had been computed."""

    visitor: str
    job: Job
    seen: float = field(default_factory=time.monotonic)

    @property
    def active(self) -> bool:
        return self.job.state in (QUEUED, RUNNING)


class Scheduler:
    def __init__(self, present: Callable[[str], bool], slots: int = max(2, CORES)) -> None:
        """`present` tells whether a visitor is still connected."""
        self._present, self._slots, self._drivers = present, slots, 0
        self._lock = threading.RLock()
        self._jobs: dict[Hashable, Job] = {}  # those that are queued or running
        self._queue: deque[Job] = deque()

    def submit(self, visitor: str, work: Work) -> Ticket:
        with self._lock:
            own = sum(ticket.visitor == visitor for job in self._jobs.values() for ticket in job.tickets)
            if own >= JOBS_FOR_EACH_VISITOR:
                raise InputError(
                    f"You have {own} computations going on other pages. Stop one, or let it finish."
                )
            if work.key not in self._jobs:
                if len(self._jobs) >= MOST_JOBS:
                    raise InputError("The server's queue is full. Try again in a minute.")
                self._jobs[work.key] = Job(work)
                self._queue.append(self._jobs[work.key])
                if self._drivers < self._slots:
                    self._drivers += 1
                    threading.Thread(
                        target=self._drive, args=[self._take()], name="ptcore-job", daemon=True
                    ).start()
            ticket = Ticket(visitor, self._jobs[work.key])
            ticket.job.tickets.append(ticket)
            return ticket

    def stop(self, ticket: Ticket) -> None:
        """The job itself goes on for as long as anyone else is watching it."""
        with self._lock:
            if not ticket.active:
                return
            job = ticket.job
            job.tickets.remove(ticket)
            ticket.job = Job(job.work, state=STOPPED, latest=job.latest)
            if not job.tickets:
                self._end(job, STOPPED)

    def place(self, ticket: Ticket) -> int:
        """In the queue, from 1; 0 if not waiting."""
        with self._lock:
            return self._queue.index(ticket.job) + 1 if ticket.job in self._queue else 0

    def _end(self, job: Job, state: str) -> None:
        if self._jobs.get(job.work.key) is job:
            del self._jobs[job.work.key]
            job.state, job.tickets, job.steps = state, [], None
            if job in self._queue:
                self._queue.remove(job)

    def _drop_absent(self) -> None:
        now = time.monotonic()
        for ticket in [ticket for job in self._jobs.values() for ticket in job.tickets]:
            if self._present(ticket.visitor):
                ticket.seen = now
            elif now - ticket.seen > GRACE_SECONDS:
                self.stop(ticket)

    def _take(self) -> Job:
        job = self._queue.popleft()
        job.state = RUNNING
        return job

    def _drive(self, job: Job) -> None:
        while True:
            state = self._turn(job)
            with self._lock:
                if state == QUEUED and job.state == RUNNING:
                    job.state = QUEUED
                    self._queue.append(job)
                else:
                    self._end(job, state)
                if not self._queue:
                    self._drivers -= 1
                    return
                job = self._take()

    def _turn(self, job: Job) -> str:
        """Runs until the job ends, or must make way. Returns its next state."""
        began = before = time.monotonic()
        try:
            job.steps = steps = job.steps or job.work.steps()
            for snapshot in steps:
                if job.latest is not None and snapshot is not None and not self._queue:
                    time.sleep(pause := min(0.5, max(0.0, job.work.pace(snapshot) - job.seconds)))
                    job.slept += pause
                now = time.monotonic()
                job.seconds += (now - before) * (job.latest is not None)
                job.latest, before = snapshot, now
                with self._lock:
                    self._drop_absent()
                    if job.state != RUNNING:
                        return STOPPED
                    if self._queue and now - began > TURN_SECONDS:
                        return QUEUED
        except InputError as error:
            job.error = str(error)
        except MemoryError:
            job.error = "The server ran out of memory. Try a smaller problem or fewer replicas."
        except Exception:
            logging.getLogger("ptcore").exception("A computation failed")
            job.error = "The computation failed unexpectedly; the server's log has the details."
        return FAILED if job.error else DONE
