"""A comparison's results: in words, as a table, and as files to take away."""

import math
from collections.abc import Callable

import streamlit as st

from ptcore.analysis.tts import cost_text, estimate_text
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.race import summary
from ptcore.files.writer import problem_text
from ptcore.reporting import json_text
from ptcore.schedules.ladder import ladders_csv
from ptcore.ui.session.slots import View
from ptcore.ui.views.comparing import offer_to_refine
from ptcore.ui.views.widgets import downloads, table


def verdict(comparison: Comparison, unit: str) -> None:
    """Who is winning, in words."""
    if not comparison.tts:
        st.markdown("The race to the lowest energy starts once the ladders are set and measured.")
    else:
        st.markdown(f"{'*So far:* ' * (not comparison.finished)}{summary(comparison.tts, unit)}")


def results_table(shown: View[Comparison], unit: str) -> None:
    comparison, race = shown.snapshot, shown.snapshot.race
    if not race or not race.tts:
        return
    rows = [
        {
            "Method": row["method"],
            f"TTS in {unit} (95% interval)": estimate_text(race.tts[row["method"]].estimate(unit), unit),
            "Sweeps a run": f"{row['run_length']:,}",
            "Runs that hit": f"{row['successes']:,} of {row['runs']:,}",
            "Tuning cost": cost_text(row["tuning_cost"], unit) if row["tuning_cost"] else "free",
            "Flow distance": "no round trips" if math.isnan(far := row["flow_distance"]) else f"{far:.2f}",
            "Lowest swap rate": f"{row['lowest_swap_rate']:.0%}",
        }
        for row in comparison.rows(unit)
    ]
    table(list(rows[0]), [list(row.values()) for row in rows])
    reused = f" Ladders from an earlier run: {', '.join(comparison.reused)}. **Run** measures all afresh."
    st.caption(f"{race.target} {comparison.effort_note}{reused * bool(comparison.reused)}")
    offer_to_refine(shown)


def cluster_note(comparison: Comparison) -> None:
    with st.container():
        for name, each in list(comparison.evidence.items())[:1]:
            if each.run.clusters:
                st.markdown(f"**On the {name} ladder:** {each.run.clusters}")


def notes(comparison: Comparison) -> None:
    cluster_note(comparison)
    for name, ladder in comparison.ladders.items():
        if ladder.notes:
            st.markdown(f"**{name.capitalize()}:** {' '.join(ladder.notes)}")


def take_away(shown: View[Comparison]) -> None:
    if shown.active:
        return
    comparison = shown.snapshot
    files: dict[str, tuple[str, Callable[[], str | bytes]]] = {
        "Ladders (CSV)": ("ladders.csv", lambda: ladders_csv(comparison.ladders))
    }
    if comparison.tts:
        files["Results (CSV)"] = "time-to-solution.csv", comparison.csv
    files["Ladders and results (JSON)"] = "comparison.json", lambda: json_text(comparison.record())
    with st.container(horizontal=True):
        downloads(files, comparison.finished)
        if comparison.problem.origin:
            downloads({"The instance": ("instance.txt", lambda: problem_text(comparison.problem))})
