import itertools
import threading
import time
from dataclasses import dataclass, replace

import pytest

from ptcore import InputError
from ptcore.ui.server import jobs
from ptcore.ui.server.jobs import Scheduler, Work


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Endless:
    def __init__(self, key):
        self.starts, self.closed, self.work = 0, threading.Event(), Work(key, self.steps)

    def steps(self):
        self.starts += 1
        try:
            for step in itertools.count(1):
                time.sleep(0.002)
                yield step
        finally:
            self.closed.set()


@pytest.fixture
def here(monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)
    visitors = set("abc")
    yield visitors
    visitors.clear()


def test_identical_requests_share_one_computation_until_the_last_visitor_stops(here):
    scheduler, job = Scheduler(here.__contains__), Endless("same")
    first, second = scheduler.submit("a", job.work), scheduler.submit("b", job.work)
    until(lambda: first.job.latest)
    scheduler.stop(first)
    kept = first.job.latest
    until(lambda: second.job.latest > kept + 5)
    assert (job.starts, first.job.latest, first.active, job.closed.is_set()) == (1, kept, False, False)
    scheduler.stop(second)
    assert job.closed.wait(30)


def test_work_queues_in_order_and_a_closed_tab_frees_its_place(here, monkeypatch):
    monkeypatch.setattr(jobs, "TURN_SECONDS", 1e9)
    scheduler, work = Scheduler(here.__contains__, slots=1), {name: Endless(name) for name in "abc"}
    tickets = [scheduler.submit(name, each.work) for name, each in work.items()]
    assert [scheduler.place(ticket) for ticket in tickets] == [0, 1, 2]
    here.remove("b")
    until(lambda: scheduler.place(tickets[2]) == 1)
    here.remove("a")
    assert work["a"].closed.wait(30)
    until(lambda: tickets[2].job.latest)
    assert work["b"].starts == 0


def test_long_work_takes_turns(here, monkeypatch):
    monkeypatch.setattr(jobs, "TURN_SECONDS", 0.01)
    scheduler, work = Scheduler(here.__contains__, slots=1), {name: Endless(name) for name in "abc"}
    tickets = [scheduler.submit(name, each.work) for name, each in work.items()]
    until(lambda: all((ticket.job.latest or 0) > 30 for ticket in tickets))
    assert [each.starts for each in work.values()] == [1, 1, 1]


def test_each_visitor_has_a_cap(here):
    scheduler = Scheduler(here.__contains__)
    for key in range(2):
        scheduler.submit("a", Endless(key).work)
    with pytest.raises(InputError, match="Stop one"):
        scheduler.submit("a", Endless(2).work)
    assert scheduler.submit("b", Endless(2).work).active


def test_work_that_nobody_asked_for_gives_way_to_its_own_visitor_alone(here):
    scheduler, unasked = Scheduler(here.__contains__), replace(Endless("map").work, gives_way=True)
    asked = scheduler.submit("a", Endless(0).work)
    ours, theirs = scheduler.submit("a", unasked), scheduler.submit("b", unasked)
    assert scheduler.submit("a", Endless(1).work).active
    assert (asked.active, ours.active, theirs.active) == (True, False, True)


@pytest.mark.parametrize(
    ("error", "told"), [(InputError("too cold"), "too cold"), (KeyError("/secret"), "unexpectedly")]
)
def test_a_failure_keeps_the_last_snapshot_and_is_told_plainly(error, told, here):
    def steps():
        yield 1
        raise error

    ticket = Scheduler(here.__contains__).submit("a", Work("failing", steps))
    until(lambda: not ticket.active)
    assert ticket.job.latest == 1 and told in ticket.job.error


def test_a_lost_connection_pauses_work_and_frees_its_place_but_a_study_goes_on(here, monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 1e9)
    scheduler, race, study = Scheduler(here.__contains__, slots=1), Endless("race"), Endless("study")
    first = scheduler.submit("a", race.work)
    second = scheduler.submit("b", replace(study.work, unattended=1e9))
    until(lambda: first.job.latest)
    here -= {"a", "b"}
    until(lambda: second.job.latest)
    paused = first.job.latest
    until(lambda: second.job.latest > 20)
    assert (first.job.latest, first.active) == (paused, True)
    here.add("a")
    until(lambda: first.job.latest > paused)
    assert race.starts == 1
    for ticket in (first, second):
        scheduler.stop(ticket)


@pytest.mark.parametrize("sharing", [jobs.PRIVATE, jobs.SHARED, jobs.CACHED])
def test_only_finished_public_results_are_shown_to_later_visitors(sharing, here):
    scheduler, go = Scheduler(here.__contains__), threading.Event()
    work, stopped = Work("same", lambda: iter([go.wait(30)]), sharing=sharing), Endless("stopped")
    first, second = (scheduler.submit(name, work) for name in "ab")
    assert (first.job is second.job) == (sharing != jobs.PRIVATE)
    go.set()
    until(lambda: not first.active and not second.active)
    assert bool(scheduler.cache.results()) == bool(scheduler.recall("c", work)) == (sharing == jobs.CACHED)

    ticket = scheduler.submit("a", replace(stopped.work, sharing=sharing))
    until(lambda: ticket.job.latest)
    scheduler.stop(ticket)
    assert stopped.closed.wait(30) and not scheduler.recall("c", ticket.job.work)


class Reader:
    """Stands for a page that fills in a cached property just while the result is being weighed."""

    def __reduce__(self):
        self.result.advice = "cached"
        return int, ()


@dataclass
class Answer:
    reader: Reader
    progress: float = 1.0


def test_a_result_is_cached_even_if_a_page_reads_it_meanwhile(here):
    result = Answer(Reader())
    result.reader.result = result
    scheduler, work = Scheduler(here.__contains__), Work("key", lambda: iter([result]), sharing=jobs.CACHED)
    ticket = scheduler.submit("a", work)
    until(lambda: not ticket.active)
    assert ticket.job.state == jobs.DONE and scheduler.recall("b", work).job.latest is result
