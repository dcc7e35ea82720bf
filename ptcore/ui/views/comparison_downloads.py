"""The files that a visitor can take away from a comparison."""

from collections.abc import Callable

import streamlit as st

from ptcore.files.writer import problem_text
from ptcore.reporting import json_text
from ptcore.schedules.ladder import ladders_csv
from ptcore.ui.views.comparing import Shown
from ptcore.ui.views.widgets import downloads


def take_away(shown: Shown) -> None:
    if shown.active:
        return
    comparison, race = shown.comparison, shown.comparison.race
    files: dict[str, tuple[str, Callable[[], str | bytes]]] = {
        "Ladders (CSV)": ("ladders.csv", lambda: ladders_csv(comparison.ladders))
    }
    if race and race.tts:
        files["Results (CSV)"] = "time-to-solution.csv", lambda: comparison.csv()
    files["Ladders and results (JSON)"] = (
        "comparison.json",
        lambda: json_text(comparison.record()),
    )
    with st.container(horizontal=True):
        downloads(files, comparison.finished)
        if comparison.problem.origin:
            downloads({"The instance": ("instance.txt", lambda: problem_text(comparison.problem))})
