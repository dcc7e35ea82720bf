"""Who a visitor is, whether they are still connected, and the scheduler that they all share."""

import secrets
import threading

import streamlit as st

from ptcore.ui.server import internals, memory
from ptcore.ui.server.jobs import Scheduler

PRESENT: set[str] = set()
CLOSING = threading.Event()  # the server is stopping


@st.cache_resource(scope="session", on_release=PRESENT.discard, show_spinner=False)
def _connected(visitor: str) -> str:
    """Streamlit releases it when the connection is lost."""
    PRESENT.add(visitor)
    return visitor


def me() -> str:
    """To ask is also to show that one is here."""
    return _connected(st.session_state.setdefault("visitor", internals.session_id() or secrets.token_hex()))


def is_local() -> bool:
    return st.context.ip_address in (None, "::ffff:127.0.0.1")


SCHEDULER = Scheduler(PRESENT.__contains__, closing=CLOSING.is_set)
memory.EVICTIONS.extend([SCHEDULER.cache.clear, SCHEDULER.check_presence])
