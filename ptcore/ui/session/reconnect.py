"""Keeps a tab's settings and results after its session ends, as it does on a reload or when a laptop sleeps.

The browser's tab holds the token that brings them back. It is never in the URL, so a link gives nothing away.
"""

import threading
import time
from functools import partial

from ptcore.ui.server import memory, visitor
from ptcore.ui.server.internals import close_session
from ptcore.ui.server.jobs import PRIVATE
from ptcore.ui.session.settings import INPUTS, SETTINGS
from ptcore.ui.session.tab import Tab

KEPT_HOURS = 4
MOST_TABS = 100  # that have no connection and no study
MOST_REPLACEABLE = 20  # among them
REPLACEABLE_SECONDS = 30  # of computing

_tabs: dict[str, Tab] = {}
_lock = threading.Lock()


def has_study(tab: Tab) -> bool:
    return any(slot.resumable for slot in list(tab.slots.values()))


def _replaceable(tab: Tab) -> bool:
    """Whether its visitor brought nothing, and links would soon give all its results again."""
    brought = any(value != INPUTS.get(name) for name, value in tab.values.items() if name not in SETTINGS)
    held = [each for slot in list(tab.slots.values()) for each in (slot.latest, *slot.others) if each]
    private = any(each.task.work.sharing == PRIVATE for each in held)
    seconds = sum(each.ticket.job.seconds for each in held)
    return not brought and not private and seconds < REPLACEABLE_SECONDS


def expire(most: int = MOST_TABS, most_replaceable: int = MOST_REPLACEABLE) -> None:
    with _lock:
        now = time.monotonic()
        for tab in _tabs.values():
            tab.left_at = None if tab.session in visitor.PRESENT else tab.left_at or now
        left = sorted((tab for tab in _tabs.values() if tab.left_at), key=lambda tab: -(tab.left_at or 0))
        dropped = [tab for tab in left if now - (tab.left_at or now) >= 3600 * KEPT_HOURS]
        left = [tab for tab in left if not has_study(tab)]
        dropped += left[most:] + list(filter(_replaceable, left))[most_replaceable:]
        for tab in dropped:
            _tabs.pop(tab.token, None)
    for tab in dropped:
        close_session(tab.session)


def _evict() -> None:
    """Studies, and what is on somebody's screen, are spared."""
    expire(most=0)
    with _lock:
        for slot in [slot for tab in _tabs.values() for slot in list(tab.slots.values())]:
            slot.others = slot.others if slot.resumable else []


memory.EVICTIONS.extend([partial(expire, most_replaceable=0), _evict])


def keep(tab: Tab) -> None:
    with _lock:
        _tabs[tab.token] = tab
    expire()


def find(token: str) -> Tab | None:
    with _lock:
        return _tabs.get(token)


def take_over(tab: Tab, old: Tab) -> None:
    """Gives `tab` the results and the running work of `old`. A duplicated tab leaves the original its own."""
    for name, slot in list(old.slots.items()):
        if name in tab.slots:
            tab.slots[name].stop()
        tab.slots[name] = slot.copy(tab.session)
    tab.remembered = dict(old.remembered)
    if old.session not in visitor.PRESENT:
        for slot in old.slots.values():
            slot.release()
        with _lock:
            _tabs.pop(tab.token, None)
            tab.token = old.token
            _tabs[tab.token] = tab
        close_session(old.session)
