"""A comparison's results: in words, as a table, and as files to take away."""

import math

import streamlit as st

from ptcore.experiments.compare.comparison import Comparison
from ptcore.files.writer import problem_text
from ptcore.racing.estimate import cost_text, estimate_text
from ptcore.reporting import UNKNOWN, Verdict
from ptcore.schedules.ladder import ladders_csv
from ptcore.schedules.script import python_script
from ptcore.text import extent, listed, rounded
from ptcore.ui.session.slots import View
from ptcore.ui.views.comparing import offer_to_refine
from ptcore.ui.views.widgets import Files, as_text, downloads, say, table


def advice(shown: View[Comparison]) -> None:
    """Which ladder to use, as soon as that is decided. It keeps its place in every state."""
    now = shown.snapshot
    if now.decided:
        going = "The race goes on, to narrow the intervals." if shown.active else "The race is unfinished."
        say(now.advice if now.finished else now.advice._replace(detail=going))
    elif now.finished:
        say(
            now.advice.adding(
                "Refine, under the table, adds runs." if len(now.tts) > 1 else "Add a method in the sidebar."
            )
        )
    elif now.tts:
        say(Verdict(UNKNOWN, "Unfinished race. It is too early to tell."))
    else:
        say(Verdict(UNKNOWN, "The advice appears here once the ladders are set and have raced."))


def pending(found: Verdict, shown: View[Comparison]) -> Verdict:
    """Only the race shows whether a run was long enough to find the lowest energy many times over."""
    waits = shown.active and not shown.snapshot.finished and found.status == UNKNOWN
    return found.adding("The race, which is yet to end, may tell more.") if waits else found


def chosen_ladder(shown: View[Comparison]) -> None:
    comparison = shown.snapshot
    with st.container():
        if shown.active or not comparison.finished:
            return
        ladder = comparison.ladders[comparison.choice]
        title = f"The ladder “{as_text(comparison.choice)}”, to copy"
        st.markdown(f"**{title}:** {extent(ladder.temperatures)}, coldest first, with {ladder.swaps} swaps.")
        as_t, as_beta, as_python = st.tabs(["T", "β = 1/T", "Python"])
        as_t.code(listed(ladder.temperatures), language=None, wrap_lines=True)
        as_beta.code(listed(ladder.beta), language=None, wrap_lines=True)
        as_python.code(python_script(comparison.problem, ladder), language="python")


def results_table(shown: View[Comparison]) -> None:
    comparison = shown.snapshot
    unit = shown.snapshot.unit
    if not comparison.tts:
        return
    rows = [
        {
            "Method": row["method"],
            f"TTS in {unit} (95% interval)": estimate_text(
                comparison.tts[row["method"]].estimate(unit), unit
            ),
            "Sweeps a run": f"{row['run_length']:,}",
            "Runs that hit": f"{row['successes']:,} of {row['runs']:,}",
            "Temperatures": f"{row['replicas']} from {rounded(row['t_min'])} to {rounded(row['t_max'])}",
            "Round trip": "none made"
            if math.isinf(row["round_trip_time"])
            else f"{rounded(row['round_trip_time'], 2)} sweeps",
            "Tuning cost": cost_text(row["tuning_cost"], unit) if row["tuning_cost"] else "free",
            "Flow distance": "no round trips"
            if math.isnan(row["flow_distance"])
            else f"{row['flow_distance']:.2f}",
            "Lowest swap rate": f"{row['lowest_swap_rate']:.0%}",
        }
        for row in comparison.rows(unit)
    ]
    table(list(rows[0]), [list(row.values()) for row in rows])
    reused = (
        f" Ladders from an earlier run: {as_text(', '.join(comparison.reused))}. **Run** measures all afresh."
    )
    st.caption(as_text(" ".join(comparison.notes)) + (reused if comparison.reused else ""))
    offer_to_refine(shown)


def cluster_note(comparison: Comparison) -> None:
    with st.container():
        for name, each in list(comparison.evidence.items())[:1]:
            if each.run.clusters:
                st.markdown(f"**On the {as_text(name)} ladder:** {each.run.clusters}")


def notes(comparison: Comparison) -> None:
    cluster_note(comparison)
    for name, ladder in comparison.ladders.items():
        if ladder.notes:
            st.markdown(f"**{name.capitalize()}:** {' '.join(ladder.notes)}")


def take_away(shown: View[Comparison]) -> None:
    if shown.active:
        return
    comparison = shown.snapshot
    files: Files = {
        "Ladders (CSV)": ("ladders.csv", lambda: ladders_csv(comparison.ladders, unit=comparison.unit))
    }
    if comparison.tts:
        files["Results (CSV)"] = f"time-to-solution-{comparison.unit}.csv", comparison.csv
    files["Ladders and results (JSON)"] = "comparison.json", comparison.json
    with st.container(horizontal=True):
        downloads(files, comparison.finished)
        if comparison.problem.origin:
            downloads({"The instance": ("instance.txt", lambda: problem_text(comparison.problem))})
