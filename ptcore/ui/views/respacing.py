"""The section of Diagnose on a visitor's own simulation: whether it mixes, and its next ladder."""

from functools import cache, partial
from typing import Any

import streamlit as st

from ptcore.charts.report import report, respacing_answer
from ptcore.charts.respacing import respacing_charts
from ptcore.errors import InputError, explaining
from ptcore.experiments.respace.checks import BOLTZMANN, Measurements, measurements
from ptcore.experiments.respace.logged import from_log, temperatures_needed
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.experiments.respace.respacing import USUAL_RATE, next_ladder
from ptcore.experiments.respace.result import Respaced
from ptcore.files.headings import ATTEMPTS, BETA, ENERGIES, FLOW, RATES, TEMPERATURES
from ptcore.files.logs.log import Log
from ptcore.files.logs.reader import read_log, read_trace
from ptcore.files.measurements import MOST_CHARACTERS, Column, read_rows, read_table
from ptcore.paths import ASSETS
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.reporting import json_text
from ptcore.schedules.ladder import ladders_csv
from ptcore.ui.server.memory import guarded
from ptcore.ui.session.settings import bound, change, get
from ptcore.ui.session.slots import in_turn
from ptcore.ui.views.chart import show
from ptcore.ui.views.widgets import Upload, as_text, downloads, notice, optional_choice, upload

MOST_LOG_MB = 200
# A harmonic solid with a heat capacity of 30, on equal steps in T.
EXAMPLE = {TEMPERATURES: "1 1.5 2 2.5 3 3.5 4", RATES: ".12 .27 .39 .48 .55 .61"}
ROWS = {
    TEMPERATURES: ("Temperatures", "Those that you used, rising or falling."),
    RATES: ("Swap rates", "One for each gap between neighbours, as shares or percentages."),
    ATTEMPTS: ("Attempts, if known", "At each gap, or one number for all. They tell noise from unevenness."),
    ENERGIES: ("or mean energies", "Of the whole system, one for each temperature."),
    FLOW: ("or flow", "The share of replicas that were last at the cold end, one for each temperature."),
}
FORMS = "A log or a table", "Pasted rows"
REDUCED, OTHER = "the units of T", "another unit"


def _kept(name: str, default: Any = None) -> dict[str, Any]:
    return bound(f"respace-{name}", default)


def _give(name: str, value: Upload | str | None) -> None:
    """The temperatures of one log are not those of the next."""
    change({f"respace-{name}": value, "respace-ladder": "", "respace-prefer-file": name == "file"})


def _given() -> Upload | None:
    """The newer of a file and pasted text."""
    with st.grid(2, min_column_width=300):
        label = "The log of GROMACS, AMBER or LAMMPS, a trace, or a CSV"
        file = upload(label, "respace-file", MOST_LOG_MB, partial(_give, "file"))
        text = st.text_area(
            "Or paste a table",
            placeholder="T, swap_rate, attempts\n300, 0.48, 500",
            help="Name the temperatures T or beta, and any of swap_rate, attempts, energy and flow.",
            max_chars=MOST_CHARACTERS,
            height=68,
            **bound("respace-table", "", apply=partial(_give, "table")),
        )
    pasted = Upload("", text.encode(errors="replace"), text) if text and text.strip() else None
    return (file or pasted) if get("respace-prefer-file") else (pasted or file)


def _read(given: Upload) -> Log | str | InputError:
    """A mistake is kept too, or a long log would be read again at every rerun."""
    try:
        with guarded(share=0.1):
            return read_log(given.data, given.name)
    except InputError as error:
        return InputError(f"{given.name}: {error}" if given.name else str(error))


@cache
def _example() -> Measurements:
    return from_log(read_trace(ASSETS / "argon.log.xz"), {})


def _from_log(given: Upload, log: Log, beta: bool) -> Measurements | None:
    text = ""
    if log.temperatures is None:
        hint = "In the order of its rungs. A pasted `variable t world` line will do."
        text = st.text_input("The temperatures of this run", help=hint, **_kept("ladder", "")) or ""
        if not text.strip():
            notice(st.info, f"{temperatures_needed(log)}.")
            return None
    columns = read_rows({TEMPERATURES: text} if text else {})
    key = given.identity, text, beta
    return in_turn("Following the replicas", key, lambda: from_log(log, columns, beta))


def _from_columns(columns: dict[str, Column], notes: list[str], beta: bool) -> Measurements | None:
    if not columns.keys() & {RATES, ENERGIES, FLOW} or not columns.keys() & {TEMPERATURES, BETA}:
        st.info("Give the temperatures, and at least one of swap rates, mean energies and flow.")
        return None
    ask = ENERGIES in columns and RATES not in columns and BETA not in columns and not beta
    return measurements(columns, beta, _boltzmann() if ask else None, notes)


def _from_file(beta: bool) -> Measurements | None:
    if not (given := _given()):
        st.caption(
            "Until you give your own, this is an example: liquid argon in GROMACS, with one gap too wide."
        )
        return _example()
    if isinstance(found := in_turn("Reading the log", given.identity, lambda: _read(given)), InputError):
        raise InputError(str(found))
    if isinstance(found, Log):
        return _from_log(given, found, beta)
    with explaining(lambda error: f"{given.name}: {error}" if given.name else str(error), InputError):
        columns, notes = read_table(found)
    return _from_columns(columns, [*notes, f"The table is {given.name or 'the pasted one'}."], beta)


def _from_rows(beta: bool) -> Measurements | None:
    rows = {}
    with st.grid(3, min_column_width=220):
        for name, (label, hint) in ROWS.items():
            example = f"such as {EXAMPLE[name]}" if name in EXAMPLE else None
            rows[name] = st.text_input(label, placeholder=example, help=hint, **_kept(name, ""))
    if columns := read_rows({name: row for name, row in rows.items() if row and row.strip()}):
        return _from_columns(columns, [], beta)
    st.caption("Until you enter your own, this is an example: a harmonic solid on equal steps in T.")
    return measurements(read_rows(EXAMPLE), False, None)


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


def _bullets(sentences: tuple[str, ...]) -> None:
    st.markdown("\n".join(f"- {as_text(each)}" for each in sentences))


def _answer(result: Respaced) -> None:
    st.html(respacing_answer(result))
    _bullets(result.notes[: (evidence := len(result.verdict.evidence))])
    charts, measured = respacing_charts(result), result.measured
    revision = measured.temperatures.tobytes(), measured.name
    if measured.travel:
        height = min(max(280, 100 + 22 * measured.travel.replicas), 520)
        show([charts.pop("paths"), charts.pop("occupancy")], "respace-run", revision, height)
    columns = 3 if len(charts) == 3 else 2
    show(list(charts.values()), "respace", revision, height=260, columns=columns, narrowest=780 // columns)
    st.subheader("The ladder to run", anchor=False)
    inputs = result.inputs()
    for tab, text in zip(st.tabs([f"For {name}" for name in inputs]), inputs.values(), strict=True):
        tab.code(text, language=None, wrap_lines=True)
    _bullets(result.notes[evidence:])
    downloads(
        {
            "Report (HTML)": ("next-ladder.html", lambda: report(result)),
            "Ladder (CSV)": ("next-ladder.csv", lambda: ladders_csv({result.method: result})),
            "Ladder and advice (JSON)": ("next-ladder.json", lambda: json_text(result.record())),
        }
    )


def section() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        view = _kept("form", FORMS[0])
        form = st.radio(
            "Give the measurements as", FORMS, horizontal=True, label_visibility="collapsed", **view
        )
        beta = st.toggle("The temperatures are β = 1/T", **_kept("beta", False))
    with st.sidebar:
        optional = partial(st.number_input, value=None, placeholder="as now")
        replicas = optional("Replicas of the next ladder", 2, MAX_REPLICAS, **_kept("replicas"))
        ends = [
            optional(f"Its {end} temperature", format="%g", **_kept(end)) for end in ("lowest", "highest")
        ]
        usual = round(100 * USUAL_RATE)
        rate = st.slider("Count replicas for a swap rate of", 5, 90, format="%d%%", **_kept("rate", usual))
        titles = {name: f"{name}: {each.title}" for name, each in RESPACING_METHODS.items()}
        method = optional_choice("Respace by", "respace-method", titles, "whichever the data support")
    with st.container():
        measured = (_from_file if form == FORMS[0] else _from_rows)(beta)
    if measured:
        _answer(next_ladder(measured, replicas, method, rate / 100, *ends))
