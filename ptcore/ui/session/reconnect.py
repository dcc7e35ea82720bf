"""Keeps a tab's settings and results after its session ends, as it does on a reload or when a laptop sleeps.

The browser's tab holds the token that brings them back. It is never in the URL, so a link gives nothing away.
"""

import threading
import time

from ptcore.ui.server import memory, visitor
from ptcore.ui.session.tab import Tab

KEPT_HOURS = 4
MOST_TABS = 100  # that have no connection and no study

_tabs: dict[str, Tab] = {}
_lock = threading.Lock()


def has_study(tab: Tab) -> bool:
    return any(slot.resumable for slot in list(tab.slots.values()))


def expire(most: int = MOST_TABS) -> None:
    with _lock:
        now = time.monotonic()
        for tab in _tabs.values():
            tab.left_at = None if visitor.present(tab.session) else tab.left_at or now
        left = sorted((tab for tab in _tabs.values() if tab.left_at), key=lambda tab: -(tab.left_at or 0))
        late = [tab for tab in left if now - (tab.left_at or now) >= 3600 * KEPT_HOURS]
        for tab in late + [tab for tab in left if not has_study(tab)][most:]:
            _tabs.pop(tab.token, None)


def _evict() -> None:
    """Studies, and what is on somebody's screen, are spared."""
    expire(most=0)
    with _lock:
        for slot in [slot for tab in _tabs.values() for slot in list(tab.slots.values())]:
            slot.others = slot.others if slot.resumable else []


memory.EVICTIONS.append(_evict)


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
    if not visitor.present(old.session):
        for slot in old.slots.values():
            slot.release()
        with _lock:
            _tabs.pop(tab.token, None)
            tab.token = old.token
            _tabs[tab.token] = tab
