"""The URL as a view of the settings. It is read when a tab arrives or goes Back, and written after each run.

assets/tab.js does the writing, since `st.query_params` adds a step to the browser's history every time.
"""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from ptcore.errors import InputError
from ptcore.experiments.compare.plan import FIT
from ptcore.schedules.ladder import Request
from ptcore.schedules.registry import METHODS
from ptcore.ui.server import visitor
from ptcore.ui.session import reconnect, settings, tab
from ptcore.ui.session.settings import FILE, INPUTS, INSTANCE, SETTINGS
from ptcore.ui.session.tab import Tab
from ptcore.ui.views.widgets import component, notice, press_again

_HEARD = "tab-report"  # the number of the last report from the browser that this session has acted on


def _parsed(name: str, text: str, earlier: Mapping[str, Any]) -> Any:
    if name == "size":
        return (
            str(settings.page_size(earlier["problem"], text)) if earlier["problem"] != FILE else earlier[name]
        )
    value = SETTINGS[name].parse(text)
    return Request(earlier["t_min"], value).t_max if name == "t_max" else value


def read(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The value of every setting, and what was wrong with the link."""
    values: dict[str, Any] = {}
    complaints = []
    for name, setting in SETTINGS.items():
        values[name] = settings.usual_size(values["problem"]) if name == "size" else setting.default
        try:
            if name in query and (query[name] or setting.default is not None):
                values[name] = _parsed(name, query[name], values)
        except InputError as error:
            complaints.append(f"The link's “{name}” cannot be used, so the default stands. {error}")
    if values["effort"] != FIT or values["problem"] == FILE:
        values["tuning"] = None
    return values, complaints


def query_of(values: Mapping[str, Any]) -> dict[str, str]:
    stated = (*INSTANCE, "effort")
    query = {}
    for name, setting in SETTINGS.items():
        value = values[name]
        # The name of one's own ladder is never part of a link.
        private = name in ("closer", "beside", "averaged") and value not in (*METHODS, "none")
        if not private and (name in stated or value != setting.default):
            query[name] = ",".join(value) if isinstance(value, list) else str(value)
    return query


def _open(own: Tab, query: Mapping[str, str]) -> None:
    settings.remember(own)
    values, own.notices = read(query)
    own.values |= values


def _come_back(own: Tab, report: Mapping[str, Any], query: Mapping[str, str]) -> None:
    """The browser's tab had another session before this one."""
    press_again()  # a quick press can outrun the report, and what it did is replaced below
    if old := reconnect.find(str(report["token"])):
        reconnect.take_over(own, old)
        own.values = dict(old.values)
        own.notices = []
    if (report.get("moved") or not old) and query != query_of(own.values):  # another link
        _open(own, query)
        for name, slot in own.slots.items():
            # What this session began by itself was for the link that has just been loaded.
            if not slot.resumable and ((old and name in old.slots) or not report.get("moved")):
                slot.set_aside()
    had = report.get("had")
    if not old and had in ("study", "file"):
        own.notices.append(
            f"The {had} that this tab had is gone: it is kept for up to {reconnect.KEPT_HOURS} hours after "
            "the connection is lost, and not past a restart of the server. "
            + ("If you downloaded its store, open that." if had == "study" else "Give it again.")
        )


def follow(page: str) -> None:
    """Before the page is drawn."""
    state = st.session_state
    if tab.KEY not in state:
        values, complaints = read(st.query_params.to_dict())
        own = Tab(visitor.me(), INPUTS | values, notices=complaints)
        reconnect.keep(own)
        state[tab.KEY] = own
    own = tab.current()
    visitor.me()  # shows that a connection has come back
    report = component("tab", "unseen-tab", {"page": page}, on_report_change=lambda: None).report
    if isinstance(report, dict) and report.get("number") != state.get(_HEARD):
        query = dict(parse_qsl(str(report.get("query")), keep_blank_values=True))
        if report.get("token") not in (None, own.token):
            _come_back(own, report, query)
        elif report.get("moved") and query:
            _open(own, query)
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
        "query": urlencode(query_of(own.values), safe=","),
        "lesson": own.values["step"],
        "changes": own.changes,
        "token": own.token,
        "had": "study" if reconnect.has_study(own) else "file" if given else "",
        "heard": st.session_state.get(_HEARD, 0),
    }
    component("tab", "unseen-link", link)
