"""The URL as a view of the settings. It is read when a tab arrives or goes Back, and written after each run.

assets/tab.js does the writing, since `st.query_params` adds a step to the browser's history every time.
"""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from ptcore.errors import InputError
from ptcore.experiments.compare.plan import FIT
from ptcore.schedules.ladder import SAMPLE, Request
from ptcore.schedules.registry import METHODS, TUNING_SWEEPS
from ptcore.ui.server import visitor
from ptcore.ui.session import reconnect, settings, tab
from ptcore.ui.session.labels import labelled
from ptcore.ui.session.settings import FILE, INPUTS, INSTANCE, SETTINGS
from ptcore.ui.session.tab import Tab
from ptcore.ui.views.widgets import component, notice, press_again

LEARN = "Learn"
_HEARD = "tab-report"  # the number of the last report from the browser that this session has acted on


def read(query: Mapping[str, str], page: str) -> tuple[dict[str, Any], list[str]]:
    """The value of every setting, and what was wrong with the link."""
    query, values, complaints = dict(query), {name: each.default for name, each in SETTINGS.items()}, []
    # In links from earlier releases, t_min also says how far down Diagnose samples.
    if query.get("goal") == SAMPLE and "t_min" in query and "down_to" not in query:
        query["down_to"] = query.pop("t_min") if page == "Diagnose" else query["t_min"]
    # Their first lesson was step 1, which they left unsaid.
    if page == LEARN and {"problem", "chain"} & set(query):
        query.setdefault("step", "1")
    for name in (name for name in SETTINGS if name in query or name == "size"):
        try:
            if name == "size":
                values[name] = settings.usual_size(values["problem"])
                if name in query and values["problem"] != FILE:
                    values[name] = str(settings.page_size(values["problem"], query[name]))
            elif query[name] or SETTINGS[name].default is not None:
                value = SETTINGS[name].parse(query[name])
                if name == "t_max":
                    with labelled():
                        Request(values["t_min"], value)
                values[name] = value
        except InputError as error:
            complaints.append(f"The link's “{name}” cannot be used, so the default stands. {error}")
    # Links from the release whose default was the paper's effort name the instance and no effort.
    if "effort" not in query and all(map(query.get, INSTANCE)):
        values["tuning"] = values["tuning"] or TUNING_SWEEPS
    if values["effort"] != FIT or values["problem"] == FILE:
        values["tuning"] = None
    return values, complaints


def query_of(values: Mapping[str, Any], page: str) -> dict[str, str]:
    stated = {*INSTANCE, "effort"}
    if page == LEARN:
        stated.add("step")
    if values["goal"] == SAMPLE and values["t_min"]:
        stated.add("down_to")  # even if it is empty, or this would read as a link from an earlier release
    chosen = {
        name: values[name] for name in SETTINGS if name in stated or values[name] != SETTINGS[name].default
    }
    for name in ("closer", "beside", "averaged"):  # the name of one's own ladder is never part of a link
        if chosen.get(name) not in (*METHODS, "none"):
            chosen.pop(name, None)
    return {
        name: ",".join(value) if isinstance(value, list) else "" if value is None else str(value)
        for name, value in chosen.items()
    }


def _open(own: Tab, query: Mapping[str, str], page: str) -> None:
    settings.remember(own)
    values, own.notices = read(query, page)
    own.values |= values


def _come_back(own: Tab, report: Mapping[str, Any], query: Mapping[str, str], page: str) -> None:
    """The browser's tab had another session before this one."""
    press_again()  # a quick press can outrun the report, and what it did is replaced below
    if old := reconnect.find(str(report["token"])):
        reconnect.take_over(own, old)
        own.values, own.notices = dict(old.values), []
    if (report.get("moved") or not old) and query != query_of(own.values, page):  # another link
        _open(own, query, page)
        for name, slot in own.slots.items():
            # What this session began by itself was for the link that has just been loaded.
            if not slot.resumable and ((old and name in old.slots) or not report.get("moved")):
                slot.set_aside()
    if not old and (had := report.get("had")) in ("study", "file"):
        own.notices.append(
            f"The {had} that this tab had is gone: it is kept for up to {reconnect.KEPT_HOURS} hours after "
            "the connection is lost, and not past a restart of the server. "
            + ("If you downloaded its store, open that." if had == "study" else "Give it again.")
        )


def follow(page: str) -> None:
    """Before the page is drawn."""
    state = st.session_state
    if tab.KEY not in state:
        values, complaints = read(st.query_params.to_dict(), page)
        reconnect.keep(own := Tab(visitor.me(), INPUTS | values, notices=complaints))
        state[tab.KEY] = own
    own = tab.current()
    report = component("tab", "unseen-tab", {"page": page}, on_report_change=lambda: None).report
    if isinstance(report, dict) and report.get("number") != state.get(_HEARD):
        query = dict(parse_qsl(str(report.get("query")), keep_blank_values=True))
        if report.get("token") not in (None, own.token):
            _come_back(own, report, query, page)
        elif report.get("moved") and query:
            _open(own, query, page)
        state[_HEARD] = report.get("number")
    settings.turn_to(page)
    with st.container(key=None if own.notices else "unseen-notices"):
        for text in own.notices:
            notice(st.warning, text)


def publish(page: str) -> None:
    """After the page is drawn, since drawing it may fit the tuning."""
    own = tab.current()
    given = own.values["file"] or own.values["pasted"]
    link = {  # flat, since Streamlit would load pandas to look into a nested one
        "page": page,
        "query": urlencode(query_of(own.values, page), safe=","),
        "lesson": own.values["step"],
        "changes": own.changes,
        "token": own.token,
        "had": "study" if reconnect.has_study(own) else "file" if given else "",
        "heard": st.session_state.get(_HEARD, 0),
    }
    component("tab", "unseen-link", link)
