"""Keeps a live frame from discarding the messages that still wait to go to the browser.

As a fragment starts, Streamlit drops its unsent elements, even those of a whole run that has just ended. The
browser is still told that the run finished, so it removes the charts that it did not get, with their zoom.
"""

from streamlit.runtime.app_session import AppSession

_clear_queue = AppSession._clear_queue  # noqa: SLF001 (no option turns this off)


def _clear_only_for_a_whole_run(self: AppSession, fragment_ids_this_run: list[str] | None = None) -> None:
    # The call is still needed: it stops this run's elements from being merged into the last one's.
    _clear_queue(self, fragment_ids_this_run and ["no fragment"])


def keep_unsent() -> None:
    AppSession._clear_queue = _clear_only_for_a_whole_run  # type: ignore[method-assign]  # noqa: SLF001
