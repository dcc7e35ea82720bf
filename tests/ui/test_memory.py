import sys

import numpy as np
import pytest

import ptcore
from benchmarks.common.serving import dashboard
from benchmarks.dashboard import refused
from ptcore.files.reader import parse
from ptcore.ui.server import cache, memory, visitor
from ptcore.ui.server.jobs import PRIVATE, SHARED, Job, Scheduler, Ticket, Work
from ptcore.ui.session import reconnect
from ptcore.ui.session.slots import HeldWork, Runnable, Slot
from ptcore.ui.session.tab import Tab
from tests.ui.test_jobs import until

MB = 10**6
# A server on which each tab that is still in memory takes a third of the allowance.
WITH_HEAVY_TABS = """
import gc, sys
from ptcore import cli
from ptcore.ui.server import memory
from ptcore.ui.session.tab import Tab
memory.resident = lambda: memory.ALLOWANCE // 3 * sum(type(each) is Tab for each in gc.get_objects())
cli.main(sys.argv[1:])
"""


def held(sharing=SHARED, seconds=1, resumes=False):
    work = Work(object(), list, sharing=sharing)
    return HeldWork(Ticket("", Job(work, seconds=seconds)), Runnable(work, resumes=resumes))


@pytest.fixture
def spare(monkeypatch):
    room = {"MB": 100}
    monkeypatch.setattr(memory, "resident", lambda: memory.ALLOWANCE - room["MB"] * MB)
    monkeypatch.setattr(memory, "EVICTIONS", [])
    return room


def test_claims_add_up_and_what_can_go_goes_before_a_refusal(spare):
    first = memory.Reservation(60 * MB)
    with pytest.raises(memory.NoRoom, match="60 MB"):
        memory.Reservation(60 * MB)
    memory.EVICTIONS.append(lambda: spare.update(MB=130))
    assert memory.Reservation(60 * MB).size == first.size


def test_work_and_files_with_no_room_are_refused_by_name(spare):
    ticket = Scheduler(lambda _: True).submit("a", Work("large", lambda: iter([1]), memory=200 * MB))
    until(lambda: not ticket.active)
    assert ticket.job.latest is None and "200 MB of memory" in ticket.job.error

    spare["MB"], text = 1, b"".join(b"%d %d 1\n" % (k, k + 1) for k in range(1, 20_000))
    for build in (lambda: parse(text, "maxcut", "chain"), lambda: ptcore.generate("sk-gaussian", 1024)):
        with pytest.raises(memory.NoRoom), memory.guarded():
            build()
        assert build().size > 1000  # the library is not bound


def test_the_result_cache_is_bounded_in_count_and_in_bytes(monkeypatch):
    monkeypatch.setattr(cache, "MOST_RESULTS", 3)
    monkeypatch.setattr(cache, "MOST_BYTES", MB)
    kept = cache.ResultCache()
    for key in "abcd":
        kept.put(key, key)
        kept.get("a")
    assert sorted(kept.results()) == ["a", "c", "d"]
    for key, size in (("large", 0.3), ("larger", 0.4), ("too large", 2)):
        kept.put(key, np.zeros(int(size * MB), np.int8))
    assert [len(each) for each in kept.results()] == [0.4 * MB]


def test_a_tab_is_kept_for_the_stated_time_after_its_visitor_left(monkeypatch):
    hours = [1]
    monkeypatch.setattr(reconnect, "time", type("Clock", (), {"monotonic": lambda: 3600 * hours[0]}))
    monkeypatch.setattr(visitor, "PRESENT", {"here"})
    monkeypatch.setattr(reconnect, "_tabs", {name: Tab(name, {}, token=name) for name in ("here", "away")})
    left = []
    for hours[0] in (1, 0.99 + reconnect.KEPT_HOURS, 1.01 + reconnect.KEPT_HOURS):
        reconnect.expire()
        left.append(list(reconnect._tabs))
    assert left == [["here", "away"], ["here", "away"], ["here"]]


@pytest.mark.slow
def test_short_of_memory_only_studies_and_what_is_on_a_screen_are_kept(monkeypatch):
    def tab(name, study):
        latest, other = (held(resumes=study) for _ in range(2))
        return Tab(name, {}, {"slot": Slot(latest, [other])}, token=name)

    tabs = {name: tab(name, name == "study") for name in ("here", "away", "study")}
    monkeypatch.setattr(visitor, "PRESENT", {"here"})
    monkeypatch.setattr(reconnect, "_tabs", tabs)
    with pytest.raises(memory.NoRoom):
        memory.Reservation(memory.ALLOWANCE - 1)
    assert {name: len(each.slots["slot"].others) for name, each in tabs.items()} == {"here": 0, "study": 1}


def test_a_procession_of_visitors_pushes_out_only_what_a_link_gives_again(monkeypatch):
    monkeypatch.setattr(reconnect, "_tabs", {})
    precious = [
        Tab("pasted", {"pasted": "1 2 3"}),
        Tab("private", {}, {"slot": Slot(held(PRIVATE))}),
        Tab("long", {}, {"slot": Slot(held(), [held(seconds=300)])}),
    ]
    for tab in [*precious, *(Tab(str(k), {"seed": k}, {"slot": Slot(held())}) for k in range(300))]:
        reconnect.keep(tab)
    kept = list(reconnect._tabs.values())
    assert kept[:3] == precious and len(kept) == 3 + reconnect.MOST_REPLACEABLE and kept[-1].session == "299"


@pytest.mark.slow
def test_the_sessions_of_visitors_who_have_left_give_way_to_the_next():
    """Streamlit would hold each, with its results, for two minutes. Here they would fill the budget twice."""
    with dashboard([sys.executable, "-c", WITH_HEAVY_TABS]) as server:
        assert [refused(server.url, seed, "size=12&methods=geometric") for seed in range(6)] == [False] * 6
