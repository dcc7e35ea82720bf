"""A comparison's results, in words and as a table."""

import math

import streamlit as st

from ptcore.analysis.tts import cost_text, estimate_text
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.race import summary
from ptcore.ui.views.comparing import Shown, offer_to_refine
from ptcore.ui.views.widgets import table


def verdict(comparison: Comparison, unit: str) -> None:
    """Who is winning, in words."""
    race = comparison.race
    if not race or not race.tts:
        st.markdown("The race to the lowest energy starts once the ladders are set and measured.")
    else:
        st.markdown(f"{'*So far:* ' * (race.progress < 1)}{summary(race, unit)}")


def results_table(shown: Shown, unit: str) -> None:
    comparison, race = shown.comparison, shown.comparison.race
    if not race or not race.tts:
        return
    rows = [
        [
            row["method"],
            estimate_text(race.tts[row["method"]].estimate(unit), unit),
            f"{row['run_length']:,}",
            f"{row['successes']:,} of {row['runs']:,}",
            cost_text(row["tuning_cost"], unit) if row["tuning_cost"] else "free",
            "no round trips" if math.isnan(row["flow_distance"]) else f"{row['flow_distance']:.2f}",
            f"{row['lowest_swap_rate']:.0%}",
        ]
        for row in comparison.rows(unit)
    ]
    table(
        [
            "Method",
            f"TTS in {unit} (95% interval)",
            "Sweeps a run",
            "Runs that hit",
            "Tuning cost",
            "Flow distance",
            "Lowest swap rate",
        ],
        rows,
    )
    reused = f" Ladders from an earlier run: {', '.join(comparison.reused)}. **Run** measures all afresh."
    st.caption(f"{race.target} {comparison.economies}{reused * bool(comparison.reused)}")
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
