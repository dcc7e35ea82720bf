"""The section of Diagnose that respaces the ladder of a visitor's own simulation."""

from typing import Any

import streamlit as st

from ptcore.charts.respacing import respacing_charts
from ptcore.experiments.respace.checks import BOLTZMANN, measurements
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.experiments.respace.respacing import USUAL_RATE, Respaced, next_ladder
from ptcore.files.decoding import decode
from ptcore.files.measurements import (
    BETA,
    ENERGIES,
    FLOW,
    MOST_CHARACTERS,
    RATES,
    TEMPERATURES,
    Column,
    read_rows,
    read_table,
)
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.reporting import json_text
from ptcore.schedules.ladder import ladders_csv
from ptcore.text import listed
from ptcore.ui.session.settings import bound
from ptcore.ui.views.chart import show
from ptcore.ui.views.widgets import as_text, downloads, optional_choice, upload

# A harmonic solid with a heat capacity of 30, on equal steps in T.
EXAMPLE = {TEMPERATURES: "1 1.5 2 2.5 3 3.5 4", RATES: ".12 .27 .39 .48 .55 .61"}
ROWS = {
    TEMPERATURES: ("Temperatures", "Those that you used, rising or falling."),
    RATES: ("Swap rates", "One for each gap between neighbours, as shares or percentages."),
    ENERGIES: ("or mean energies", "Of the whole system, one for each temperature."),
    FLOW: ("or flow", "The share of replicas that were last at the cold end, one for each temperature."),
}
FORMS = "Pasted rows", "A table"
REDUCED, OTHER = "the units of T", "another unit"


def _kept(name: str, default: Any = None) -> dict[str, Any]:
    return bound(f"respace-{name}", default)


def _from_table() -> tuple[dict[str, Column], list[str]]:
    with st.grid(2, min_column_width=300):
        file = upload("A CSV with named columns", "respace-file", megabytes=1)
        text = st.text_area(
            "Or paste it",
            placeholder="T, swap_rate, energy\n300, 0.48, -5120\n310, , -5045",
            help="Name the temperatures T or beta, and any of swap_rate, energy and flow.",
            max_chars=MOST_CHARACTERS,
            **_kept("table", ""),
        )
    if not file or (text and text.strip()):
        columns, notes = read_table(text or "")
        return columns, notes + ["The pasted table was used, not the file."] * bool(file)
    return read_table(decode(file.data)[0])


def _from_rows() -> tuple[dict[str, Column], list[str]]:
    rows = {}
    with st.grid(2, min_column_width=260):
        for name, (label, hint) in ROWS.items():
            example = f"such as {EXAMPLE[name]}" if name in EXAMPLE else None
            rows[name] = st.text_input(label, placeholder=example, help=hint, **_kept(name, ""))
    return read_rows({name: row for name, row in rows.items() if row and row.strip()}), []


def _boltzmann() -> float | str | None:
    with st.container(horizontal=True):
        titles = (
            {REDUCED: REDUCED} | {name: f"{name}, with T in kelvin" for name in BOLTZMANN} | {OTHER: OTHER}
        )
        label, unset = "What are the energies measured in?", "This sets Boltzmann's constant"
        unit = optional_choice(label, "respace-unit", titles, unset, width=340)
        if unit == OTHER:
            return st.text_input("Boltzmann's constant", width=220, **_kept("constant", "")) or None
    return 1.0 if unit == REDUCED else unit


def _answer(result: Respaced) -> None:
    st.markdown(f"**{as_text(result.headline)}**")
    charts = list(respacing_charts(result).values())
    show(charts, "respace", hash(result.measured.temperatures.tobytes()), height=260)
    st.markdown("\n".join(f"- {as_text(note)}" for note in result.notes))
    st.caption(f"The next ladder as {result.measured.symbol}, in your order:")
    st.code(listed(result.as_given), language=None, wrap_lines=True)
    ladder = "next-ladder.csv", lambda: ladders_csv({result.method: result})
    advice = "next-ladder.json", lambda: json_text(result.record())
    downloads({"Ladder (CSV)": ladder, "Ladder and advice (JSON)": advice})


def section() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        view = _kept("form", FORMS[0])
        form = st.radio(
            "Give the measurements as", FORMS, horizontal=True, label_visibility="collapsed", **view
        )
        beta = st.toggle("The temperatures are β = 1/T", **_kept("beta", False))
    with st.sidebar:
        replicas = st.number_input(
            "Replicas of the next ladder", 2, MAX_REPLICAS, None, placeholder="as now", **_kept("replicas")
        )
        usual = round(100 * USUAL_RATE)
        rate = st.slider("Count replicas for a swap rate of", 5, 90, format="%d%%", **_kept("rate", usual))
        titles = {name: f"{name}: {each.title}" for name, each in RESPACING_METHODS.items()}
        method = optional_choice("Respace by", "respace-method", titles, "whichever the data allow")
    columns, notes = _from_table() if form == FORMS[1] else _from_rows()
    if not columns:
        st.info("Until you enter your own, this is an example: a harmonic solid on equal steps in T.")
        columns, beta, method = read_rows(EXAMPLE), False, None
    elif columns.keys() <= {TEMPERATURES, BETA} or not columns.keys() & {TEMPERATURES, BETA}:
        st.info("Give the temperatures, and at least one of swap rates, mean energies and flow.")
        return
    ask = ENERGIES in columns and RATES not in columns and BETA not in columns and not beta
    measured = measurements(columns, beta, _boltzmann() if ask else None, notes)
    _answer(next_ladder(measured, replicas, method, rate / 100))
