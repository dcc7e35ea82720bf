"""What a tab keeps, without a browser."""

import threading
import time
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode

import pytest

from ptcore import InputError
from ptcore.ui.server import jobs
from ptcore.ui.server.jobs import PRIVATE, Work
from ptcore.ui.session import settings, slots, tab
from ptcore.ui.session.labels import label
from ptcore.ui.session.slots import MOST_OTHERS, Runnable
from ptcore.ui.views import comparing, links, live
from tests.ui.test_jobs import Endless, until


@pytest.fixture(autouse=True)
def own(monkeypatch):
    made = tab.Tab("", settings.INPUTS | links.read({})[0])
    monkeypatch.setattr(tab, "current", lambda: made)
    monkeypatch.setattr(slots, "me", str)
    monkeypatch.setattr(slots.SCHEDULER, "_present", lambda visitor: True)
    yield made
    for slot in made.slots.values():
        slot.stop()


def task(seed, steps=None):
    settings.change({"seed": seed})
    return Runnable(Work(seed, steps or (lambda: iter([seed])), sharing=PRIVATE), label("", ["seed"]))


def finish(slot, seed):
    slot.start(task(seed))
    until(lambda: slot.latest.finished)


def test_stopped_work_never_pushes_out_finished_results():
    slot = slots.slot("slot")
    for seed in range(MOST_OTHERS + 2):
        finish(slot, seed)
    for seed in range(100, 102 + MOST_OTHERS):
        slot.start(task(seed, Endless(seed).steps))
        until(lambda: slot.view().snapshot)
    assert [each.key for each in slot.listed if each.finished] == list(range(MOST_OTHERS + 1, 1, -1))
    assert len(slot.listed) == 2 * MOST_OTHERS


def test_a_successor_that_fails_gives_back_the_answer_and_its_settings():
    go = threading.Event()

    def failing():
        yield "partial"
        go.wait(30)
        raise InputError("no room")

    finish(slot := slots.slot("slot"), 1)
    slot.start(task(2, failing), slots.Rerun(slot.latest, behind=True))
    until(lambda: slot.latest.ticket.job.latest)
    assert (slot.view().snapshot, slot.view().active, slot.fall_back()) == (1, True, False)
    go.set()
    until(slot.fall_back)
    assert (slot.view().snapshot, slot.view().finished, settings.get("seed")) == (1, True, 1)
    assert slot.cut_short.ticket.job.error == "no room"


@pytest.mark.parametrize(
    ("slow", "silence", "replaying"),
    [("brief", 1, True), ("brief", 15, False), (True, 15, True), (True, 300, False)],
)
def test_only_the_slow_replay_waits_for_a_slow_browser(slow, silence, replaying):
    replay = replace(comparing._REPLAYS[slow], rewound=lambda snapshot, share: "earlier")
    slot = slots.slot("slot")
    slot.start(replace(task(1), replay=replay))
    until(lambda: slot.latest.finished)
    slot.latest.asked = time.monotonic() - silence
    slot.latest.catch_up(asked=False)
    assert (slot.view().snapshot, slot.view().active) == ("earlier" if replaying else 1, replaying)


def test_work_starts_again_after_a_long_absence_but_not_after_stop():
    slot, job = slots.slot("slot"), Endless("job")
    slot.start(wanted := task(1, job.steps))
    until(lambda: job.starts == 1)
    slot.release()  # as the scheduler does once its patience ends
    live._begin("slot", wanted)
    until(lambda: job.starts == 2)
    slot.stop()
    live._begin("slot", wanted)
    assert slot.latest.state == jobs.STOPPED


def test_a_tour_of_pages_that_start_work_by_themselves_leaves_room_for_more(monkeypatch):
    monkeypatch.setattr(live, "LOADING_SECONDS", 0)
    pages = {name: Runnable(Endless(name).work, follow=True) for name in ("averages", "scan")}
    pages["diagnosis"] = Runnable(Endless("diagnosis").work, autostart=True)
    for name, wanted in pages.items():
        live._begin(name, wanted)
    assert [slots.slot(name).view().active for name in pages] == [False, False, True]
    live._begin("scan", pages["scan"])
    assert [slots.slot(name).view().active for name in pages] == [False, True, True]


@pytest.mark.parametrize("stopped", [False, True])
def test_a_link_starts_work_that_was_cut_off_but_shows_what_was_stopped(stopped, monkeypatch):
    monkeypatch.setattr(live, "LOADING_SECONDS", 0)
    slot = slots.slot("slot")
    slot.start(wanted := replace(task(1, Endless("job").steps), autostart=True))
    until(lambda: slot.view().snapshot)
    if stopped:
        slot.stop()
    slot.set_aside()
    for _ in range(2):
        live._begin("slot", wanted)
        assert slot.view().active != stopped


def test_a_widget_follows_its_setting_and_is_heard_even_without_its_callback(monkeypatch):
    state = {}
    monkeypatch.setattr(settings, "st", SimpleNamespace(session_state=state, rerun=lambda: None))
    settings.turn_to("Compare")
    old = settings.bound("seed")
    state[old["key"]] = 5
    assert settings.bound("seed")["key"] == old["key"] and settings.get("seed") == 5
    settings.change({"seed": 6})
    assert state[settings.bound("seed")["key"]] == 6
    state[old["key"]] = 7  # from a request that was already on its way
    old["on_change"]()
    assert settings.get("seed") == 6


def test_refinement_and_tuning_go_with_the_settings_that_they_were_for():
    settings.hold_tuning(7000)
    settings.change({"refine": 1})
    seen = []
    for changes in (
        {"method": "energy"},
        {"start": "uniform"},
        {"seed": 2},
        {"seed": 1, "start": "geometric"},
    ):
        settings.change(changes)
        seen.append((settings.get("tuning"), settings.get("refine")))
    assert seen == [(7000, 1), (7000, 0), (None, 0), (7000, 1)]


@pytest.mark.parametrize(
    "changes",
    [
        {"goal": "sample", "t_min": 0.2},
        {"goal": "sample", "t_min": 0.2, "down_to": 3.0},
        {"refine": 2, "tuning": 7000, "methods": ["auto", "energy"], "closer": "auto", "slow": False},
    ],
)
def test_a_link_gives_back_the_settings_that_it_was_written_from(changes):
    values = links.read({})[0] | changes
    query = dict(parse_qsl(urlencode(links.query_of(values)), keep_blank_values=True))
    assert links.read(query) == (values, [])
