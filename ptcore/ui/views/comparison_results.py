"""A comparison's results: in words, as a table, and as files to take away."""

import math
from collections.abc import Callable

import streamlit as st

from ptcore.analysis.findings import FINE, UNKNOWN
from ptcore.analysis.tts import cost_text, estimate_text
from ptcore.charts import markup
from ptcore.experiments.compare.comparison import Comparison
from ptcore.files.writer import problem_text
from ptcore.reporting import json_text
from ptcore.schedules.ladder import ladders_csv
from ptcore.schedules.script import python_script
from ptcore.text import extent, listed, rounded
from ptcore.ui.session.slots import View
from ptcore.ui.views.comparing import offer_to_refine
from ptcore.ui.views.widgets import downloads, table


def advice(comparison: Comparison, unit: str) -> None:
    """Which ladder to use, in a sentence. It keeps its place in every state."""
    found = comparison.advice(unit) if comparison.tts else None
    if not found:
        shown = markup.verdict(UNKNOWN, "The advice appears here once the ladders are set and have raced.")
    elif not comparison.finished:
        so_far = found.headline if found.decided else "It is too early to tell."
        shown = markup.verdict(UNKNOWN, f"Unfinished race. {so_far}")
    elif found.decided:
        shown = markup.verdict(FINE, found.headline)
    else:
        more = (
            "Refine, under the table, adds runs."
            if len(comparison.tts) > 1
            else "Add a method in the sidebar."
        )
        shown = markup.verdict(UNKNOWN, found.headline, more)
    st.html(shown)


def chosen_ladder(shown: View[Comparison], unit: str) -> None:
    comparison = shown.snapshot
    with st.container():
        if shown.active or not comparison.finished:
            return
        ladder = comparison.ladders[comparison.advice(unit).choice]
        st.markdown(f"**The {ladder.method} ladder, to copy:** {extent(ladder.temperatures)}, coldest first.")
        as_t, as_beta, as_python = st.tabs(["T", "β = 1/T", "Python"])
        as_t.code(listed(ladder.temperatures), language=None, wrap_lines=True)
        as_beta.code(listed(1 / ladder.temperatures), language=None, wrap_lines=True)
        as_python.code(python_script(comparison.problem, ladder), language="python")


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
            "Temperatures": f"{row['replicas']} from {rounded(row['t_min'])} to {rounded(row['t_max'])}",
            "Round trip": "none made"
            if math.isinf(trip := row["round_trip_time"])
            else f"{rounded(trip, 2)} sweeps",
            "Tuning cost": cost_text(row["tuning_cost"], unit) if row["tuning_cost"] else "free",
            "Flow distance": "no round trips" if math.isnan(far := row["flow_distance"]) else f"{far:.2f}",
            "Lowest swap rate": f"{row['lowest_swap_rate']:.0%}",
        }
        for row in comparison.rows(unit)
    ]
    table(list(rows[0]), [list(row.values()) for row in rows])
    reused = f" Ladders from an earlier run: {', '.join(comparison.reused)}. **Run** measures all afresh."
    timing = comparison.timing_note if unit == "seconds" else ""
    st.caption(f"{timing} {race.target} {comparison.effort_note}{reused if comparison.reused else ''}")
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
