"""A comparison's results, in words and as a table."""

import streamlit as st

from ptcore.charts.race import cost_text, estimate_text
from ptcore.experiments.comparison import Comparison
from ptcore.experiments.race import ranking, summary
from ptcore.experiments.target import KINDS
from ptcore.schedules.ladder import flow_distance
from ptcore.ui.widgets import table


def verdict(comparison: Comparison, unit: str) -> None:
    """Who is winning, in words."""
    race = comparison.race
    if not race or not race.standings:
        st.markdown("The race to the lowest energy starts once the ladders are set and measured.")
    else:
        st.markdown(f"{'*So far:* ' * (race.progress < 1)}{summary(race, unit)}")


def results_table(comparison: Comparison, unit: str) -> None:
    race = comparison.race
    if not race or not race.standings:
        return
    rows = []
    for name in ranking(race, unit):
        standing, run, cost = (
            race.standings[name],
            comparison.evidence[name].run,
            comparison.ladders[name].cost,
        )
        rows.append(
            [
                name,
                estimate_text(standing.estimate(unit), unit),
                f"{standing.lengths[unit]:,}",
                f"{standing.successes(unit):,} of {standing.hits.runs:,}",
                cost_text(getattr(cost, unit), unit) if cost.flips else "free",
                f"{flow_distance(run.flow):.2f}" if run.round_trips else "no round trips",
                f"{run.swap_acceptance.min():.0%}",
            ]
        )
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
    st.caption(f"The target is H = {race.target.energy:.8g}: {KINDS[race.target.kind]}.")


def notes(comparison: Comparison) -> None:
    for name, ladder in comparison.ladders.items():
        if ladder.notes:
            st.markdown(f"**{name.capitalize()}:** {' '.join(ladder.notes)}")
