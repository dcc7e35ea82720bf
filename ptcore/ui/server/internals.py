"""Improvements for which Streamlit has no public route. Each is skipped where its internals differ."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from inspect import signature
from pkgutil import resolve_name
from typing import Any

LOOP: Any = None  # the server's, once it runs


@contextmanager
def _optional() -> Iterator[None]:
    with suppress(ImportError, AttributeError, TypeError, RuntimeError):
        yield


@_optional()
def forgo_public_address() -> None:
    """Streamlit asks a site on the internet for it, to print it and to check the origin of a request."""
    resolve_name("streamlit.net_util").get_external_ip = lambda: None


@_optional()
def keep_unsent() -> None:
    """Keeps a live frame from discarding the messages that still wait to go to the browser.

    As a fragment starts, Streamlit drops its unsent elements, even those of a whole run that has just ended.
    The browser then removes the charts that it did not get, with their zoom.
    """
    session = resolve_name("streamlit.runtime.app_session.AppSession")
    clear = session._clear_queue

    def clear_only_for_a_whole_run(self: Any, fragment_ids_this_run: list[str] | None = None) -> None:
        # The call is still needed: it stops this run's elements from being merged into the last one's.
        clear(self, fragment_ids_this_run and ["no fragment"])

    if signature(clear).parameters.keys() == signature(clear_only_for_a_whole_run).parameters.keys():
        session._clear_queue = clear_only_for_a_whole_run


@_optional()
def session_id() -> str | None:
    return resolve_name("streamlit.runtime.scriptrunner.get_script_run_ctx")().session_id


@_optional()
def close_session(session: str) -> None:
    """If its visitor has left. Streamlit would keep it, with its uploads, until somebody else leaves."""
    runtime = resolve_name("streamlit.runtime.get_instance")()

    async def close() -> None:
        if not runtime.is_active_session(session):
            runtime.close_session(session)

    if runtime.state.name != "STOPPED":
        wait([asyncio.run_coroutine_threadsafe(close(), LOOP)], timeout=5)
