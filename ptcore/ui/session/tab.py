"""All that the server holds for one tab of a browser. Streamlit's session only points to it."""

import secrets
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

KEY = "tab"


@dataclass(eq=False)
class Tab:
    session: str
    values: dict[str, Any]  # the settings, which `settings` reads and changes
    slots: dict[str, Any] = field(default_factory=dict)  # the work and its results, as `visitor` keeps them
    remembered: dict[tuple[Any, ...], Any] = field(default_factory=dict)  # for `settings.change`
    changes: int = 0  # each that shows in the URL is a step for the browser's Back
    notices: list[str] = field(default_factory=list)  # until the next change
    token: str = field(default_factory=secrets.token_urlsafe)
    left_at: float | None = None


def current() -> Tab:
    return st.session_state[KEY]
