"""Who a visitor is, whether they are still connected, and the scheduler that they all share."""

import asyncio
from concurrent.futures import wait
from ipaddress import ip_address

import streamlit as st
from streamlit import runtime
from streamlit.runtime import RuntimeState
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ptcore.ui.server import memory
from ptcore.ui.server.jobs import Scheduler

LOOP: asyncio.AbstractEventLoop | None = None  # the server's, once it runs


def present(visitor: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(visitor)


def dismiss(visitors: list[str]) -> None:
    """Ends the sessions of those who have left. Streamlit would keep them, with their uploads and results,
    until somebody else leaves over two minutes later.
    """

    async def close() -> None:
        for visitor in visitors:
            if not present(visitor):
                runtime.get_instance().close_session(visitor)

    if visitors and LOOP and not _closing():
        wait([asyncio.run_coroutine_threadsafe(close(), LOOP)], timeout=5)


def _closing() -> bool:
    return runtime.exists() and runtime.get_instance().state in (RuntimeState.STOPPING, RuntimeState.STOPPED)


def is_local() -> bool:
    try:
        address = ip_address(st.context.ip_address or "::1")
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def me() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


SCHEDULER = Scheduler(present, closing=_closing)
memory.EVICTIONS.extend([SCHEDULER.cache.clear, SCHEDULER.check_presence])
