import pytest
import streamlit as st
from streamlit.runtime.pages_manager import PagesManager

from ptcore.ui.server import internals
from ptcore.ui.views import live
from tests.pages.visitor import OFFERED, Visitor


@pytest.fixture
def visit(monkeypatch, briefly):
    """Opens a link as a new visitor. `AppTest` would give them all one session, and fetches no download."""

    def offer(label, make, name, **look):
        OFFERED[label] = name, make

    # Or `AppTest` would run each page without app.py, as a server does only for its very first visit.
    monkeypatch.setattr(PagesManager, "is_pages_directory_enabled", False)
    monkeypatch.setattr(st, "download_button", offer)
    monkeypatch.setattr(internals, "session_id", lambda: None)
    monkeypatch.setattr(live, "LOADING_SECONDS", 0)
    visitors = []

    def arrive(link):
        visitors.append(Visitor(link))
        return visitors[-1]

    yield arrive
    for slot in (slot for each in visitors for slot in each.slots):
        slot.stop()
