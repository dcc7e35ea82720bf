"""Keeps a visitor's study for a while after their session ends, as it does when a laptop sleeps.

The browser's tab holds the token that brings it back. It is never in the URL, so a link gives nothing away.
"""

import secrets
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from ptcore.ui import memory, visitor
from ptcore.ui.widgets import component

KEPT_HOURS = 4


@dataclass
class _Kept:
    visitor: str
    state: dict[str, Any]
    left_at: float | None = None


_kept: dict[str, _Kept] = {}
_lock = threading.Lock()


def expire() -> None:
    with _lock:
        for token, each in list(_kept.items()):
            each.left_at = None if visitor.present(each.visitor) else each.left_at or time.monotonic()
            if each.left_at and time.monotonic() - each.left_at >= 3600 * KEPT_HOURS:
                del _kept[token]


memory.RELIEFS.append(expire)


def _restore(token: str) -> None:
    with _lock:
        kept = _kept.get(token)
    if not kept:
        st.session_state["study-gone"] = True
        return
    st.session_state.update(kept.state | {"study-token": token})
    for each in kept.state.values():
        if isinstance(each, visitor.Held):
            each.ticket.visitor = visitor.me()


def keep(slots: Iterable[str], names: Iterable[str]) -> None:
    """The work in these slots and the session's values of these names. It goes before their widgets."""
    state, keys = st.session_state, [visitor.key_of(slot) for slot in slots]
    expire()
    with st.container():
        if not state.get("study-token") and any(key in state for key in keys):
            state["study-token"] = secrets.token_urlsafe()
        token, gone = state.get("study-token"), state.get("study-gone", False)
        data = {"token": token, "gone": gone, "visitor": visitor.me()}
        back = component("tab")(key="unseen-tab", data=data, on_back_change=lambda: None).back
        if token:
            with _lock:
                _kept[token] = _Kept(
                    visitor.me(), {key: state[key] for key in (*keys, *names) if key in state}
                )
        elif gone:
            st.warning(
                f"The study that this tab had is gone: it is kept for {KEPT_HOURS} hours after the "
                "connection is lost, and not past a restart of the server. If you downloaded its store, "
                "open that."
            )
        elif isinstance(back, str):
            _restore(back)
            st.rerun()
