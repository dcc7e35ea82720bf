"""The page Your simulation: whether a visitor's own run mixes, and its next ladder."""

import math
import re
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import streamlit as st

from ptcore.charts import ladders
from ptcore.charts.report import report
from ptcore.charts.respacing import respacing_charts
from ptcore.errors import InputError, within
from ptcore.experiments.respace.checks import BOLTZMANN, Measurements
from ptcore.experiments.respace.energies import with_series
from ptcore.experiments.respace.first import first_ladder
from ptcore.experiments.respace.logged import measure, temperatures_needed
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.experiments.respace.respacing import USUAL_RATE, next_ladder
from ptcore.experiments.respace.result import Proposal, Respaced
from ptcore.files.headings import ATTEMPTS, BETA, ENERGIES, FLOW, RATES, TEMPERATURES
from ptcore.files.lists import read_lists
from ptcore.files.logs.reader import Held, read_files
from ptcore.files.measurements import LADDERS, Sheet
from ptcore.files.printed import MOST_CHARACTERS
from ptcore.paths import ASSETS
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.schedules.ladder import ladders_csv
from ptcore.ui.server.memory import guarded
from ptcore.ui.session.settings import bound, change, get
from ptcore.ui.session.slots import in_turn
from ptcore.ui.views.chart import show
from ptcore.ui.views.widgets import (
    Files,
    Upload,
    as_text,
    choice,
    downloads,
    notice,
    optional_choice,
    say,
    uploads,
)

MOST_LOG_MB = 200
# A harmonic solid with a heat capacity of 30, on equal steps in T.
EXAMPLE = {TEMPERATURES: "1 1.5 2 2.5 3 3.5 4", RATES: ".12 .27 .39 .48 .55 .61"}
ROWS = {
    TEMPERATURES: (
        "Temperatures",
        "In the order of the rungs. A pasted `variable t world` line will do.",
    ),
    RATES: ("Swap rates", "One for each gap between neighbours, as shares or percentages."),
    ATTEMPTS: ("Attempts, if known", "At each gap, or one number for all. They tell noise from unevenness."),
    ENERGIES: ("Mean energies, if known", "Of the whole system, one for each temperature."),
    FLOW: (
        "Flow, if known",
        "The share of replicas that were last at the cold end, one for each temperature.",
    ),
}
FORMS = {"first": "I have not run yet", "log": "I have a log", "numbers": "I have numbers"}
# For a first ladder: the argument that gives the size, that field's label, and an example with its ends.
SYSTEMS = {
    "Molecules in water": ("atoms", "Atoms, with the water", 3000, 300.0, 450.0),
    "Molecules in a vacuum": ("atoms", "Atoms", 300, 300.0, 600.0),
    "A posterior": ("parameters", "Parameters", 10, 1.0, None),
    "Anything else": ("heat_capacity", "Heat capacity, in units of k", 100, 1.0, 3.0),
}
REDUCED, OTHER = "the units of T", "another unit"
# What was entered for one run is not meant for the next.
_NEXT = [f"respace-{name}" for name in ("replicas", "lowest", "highest", "method")]
_BESIDE = ["respace-beta", "respace-unit", *(f"respace-log-{name}" for name in ROWS)]


def _kept(name: str, default: Any = None) -> dict[str, Any]:
    return bound(f"respace-{name}", default)


def _start_anew(files: tuple[Upload, ...] = (), pasted: str = "") -> None:
    """A new run clears the sidebar, and what was typed beside the last run, if there was one."""
    dropped = _NEXT + _BESIDE if get("respace-files") or get("respace-pasted") else _NEXT
    change({"respace-files": files, "respace-pasted": pasted} | dict.fromkeys(dropped))


def _give_files(files: tuple[Upload, ...]) -> None:
    """Files that come together are the parts of one run. Those that come later are another run."""
    old = get("respace-files") or ()
    _start_anew(tuple(each for each in files if each not in old) or files)


def _given() -> tuple[Upload, ...]:
    with st.grid(2, min_column_width=300):
        with st.container():
            label = "A log, a trace or a CSV, or a run's parts all at once"
            uploads(label, get("respace-files") or (), MOST_LOG_MB, _give_files, "In use:")
        text = st.text_area(
            "Or paste a table, or the end of a log",
            placeholder="T, swap_rate, attempts\n300, 0.48, 500",
            help="Name the temperatures T or beta, and any of swap_rate, attempts, energy and flow.",
            max_chars=MOST_CHARACTERS,
            height=68,
            **bound("respace-pasted", "", apply=lambda text: _start_anew(pasted=text)),
        )
    return (
        (Upload("", text.encode(errors="replace"), text),) if text and text.strip() else get("respace-files")
    )


def _in_order(files: tuple[Upload, ...]) -> list[Held]:
    """By name, with 2 before 10."""
    ordered = sorted(files, key=lambda each: re.sub(r"\d+", lambda number: number[0].zfill(20), each.name))
    return [Held(each.name, each.data) for each in ordered]


@guarded(share=0.1)
def _read(files: tuple[Upload, ...]) -> Sheet:
    with within(f"{files[0].name}: " if len(files) == 1 and files[0].name else ""):
        return read_files(_in_order(files))


@cache
def _example() -> Measurements:
    return measure([read_files([ASSETS / "argon.log.xz"])])


def _typed(names: list[str], prefix: str) -> dict[str, str]:
    rows = {}
    with st.grid(3, min_column_width=220):
        for name in names:
            example = f"such as {EXAMPLE[name]}" if name in EXAMPLE and not prefix else ""
            label, hint = ROWS[name]
            rows[name] = (
                st.text_input(label, placeholder=example, help=hint, **_kept(prefix + name, "")) or ""
            )
    return {name: row for name, row in rows.items() if row.strip()}


def _measured(sheet: Sheet, rows: dict[str, str], key: object, beta: bool) -> Measurements | None:
    typed = Sheet(read_lists(rows))
    log = sheet.log
    names = sheet.columns.keys() | typed.columns.keys()
    if log and log.temperatures is None and not names & LADDERS:
        notice(st.info, f"{temperatures_needed(log)} above, in the order of its rungs.")
        return None
    if not log and not (names & LADDERS and names & {RATES, ENERGIES, FLOW}):
        needed = "Give the temperatures, and at least one of swap rates, mean energies and flow."
        notice(st.info, " ".join([*sheet.notes, needed]))
        return None
    boltzmann = _boltzmann() if ENERGIES in names and not names & {RATES, BETA} and not beta else None
    compute = partial(measure, [sheet, typed], beta, boltzmann)
    return in_turn("Following the replicas", (key, str(rows), beta, boltzmann), compute) if log else compute()


def _from_files(beta: bool) -> Measurements | None:
    files = _given()
    if not files:
        st.caption(
            "Until you give your own, this is an example: GROMACS's log of liquid argon. "
            "The logs of AMBER, LAMMPS and OpenMM are read too."
        )
        return _example()
    try:
        sheet = in_turn("Reading the log", files, partial(_read, files))
    except InputError:
        st.caption("If these are energies over time, give them under **I have numbers**.")
        raise
    names = [] if sheet.columns.keys() & LADDERS else [TEMPERATURES]
    if sheet.log:
        names += [ENERGIES, ATTEMPTS]
    return _measured(sheet, _typed(names, "log-"), files, beta)


def _from_series(files: tuple[Upload, ...], beta: bool) -> Measurements | None:
    with st.container(horizontal=True):
        typed = st.text_input("Temperatures", help="Or their values of β.", **_kept(TEMPERATURES, ""))
        negated = choice(
            "The files hold", "respace-negated", {False: "energies", True: "log-likelihoods"}, False
        )
        boltzmann = None if negated or beta else _boltzmann()
    if not typed:
        st.info("Give the temperatures, in the order of the columns or of the files' names.")
        return None
    ladder = measure([Sheet(read_lists({TEMPERATURES: typed}))], beta, boltzmann, more=True)
    key = files, typed, beta, boltzmann, negated
    compute = partial(with_series, ladder, _in_order(files), negated)
    return in_turn("Reading the series", key, guarded(share=0.1)(compute))


def _from_rows(beta: bool) -> Measurements | None:
    files = get("respace-series") or ()
    label = "Energies or log-likelihoods over time: a file for each rung, or a table or .npy for each run"
    uploads(
        label,
        files,
        MOST_LOG_MB,
        lambda files: change({"respace-series": files} | dict.fromkeys(_NEXT)),
        "In use:",
    )
    if files:
        return _from_series(files, beta)
    rows = _typed(list(ROWS), "")
    if not rows:
        st.caption("Until you enter your own, this is an example: a harmonic solid on equal steps in T.")
    return _measured(Sheet({}), rows or EXAMPLE, None, beta and bool(rows))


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


def _bullets(sentences: Sequence[str]) -> None:
    st.markdown("\n".join(f"- {as_text(each)}" for each in sentences))


def _answer(result: Respaced) -> None:
    say(result.conclusion)
    _bullets(result.main_notes[: result.leading])
    charts = respacing_charts(result)
    measured = result.measured
    revision = measured.temperatures.tobytes(), measured.name
    if measured.travel:
        height = min(max(280, 100 + 22 * measured.travel.replicas), 520)
        show([charts.pop("paths"), charts.pop("occupancy")], "respace-run", revision, height)
    columns = 3 if len(charts) == 3 else 2
    show(list(charts.values()), "respace", revision, height=260, columns=columns, narrowest=780 // columns)
    _ladder(
        result,
        result.main_notes[result.leading :],
        {"Report (HTML)": ("next-ladder.html", lambda: report(result))},
    )


def _ladder(result: Proposal, notes: Sequence[str], files: Files) -> None:
    st.subheader("The ladder to run", anchor=False)
    inputs = result.inputs()
    titles = [f"For {name}" for name in inputs]
    for tab, text in zip(st.tabs(titles, key=" ".join(inputs)), inputs.values(), strict=True):
        tab.code(text, language=None, wrap_lines=True)
    _bullets(notes)
    if details := [each for each in result.notes if each in result.details]:
        with st.expander("More about this run"):
            _bullets(details)
    files["Ladder (CSV)"] = "next-ladder.csv", lambda: ladders_csv({result.method: result})
    files["Ladder and advice (JSON)"] = "next-ladder.json", result.json
    downloads(files)


def _first(replicas: int | None, rate: float) -> None:
    with st.grid(4, min_column_width=180):
        system = st.selectbox("What you simulate", SYSTEMS, **_kept("system", next(iter(SYSTEMS))))
        argument, label, example, cold, hot = SYSTEMS[system]
        size = st.number_input(label, 1, 10**12, **_kept(f"{system}-size", example))
        t_min = st.number_input("Lowest temperature", format="%g", **_kept(f"{system}-cold", cold))
        t_max = st.number_input(
            "Highest temperature",
            value=None,
            format="%g",
            placeholder="∞, the prior",
            **_kept(f"{system}-hot", hot),
        )
    given = {argument: size, "solvent": "water" if "water" in system else "none"}
    result = first_ladder(t_min, math.inf if t_max is None else t_max, rate=rate, replicas=replicas, **given)
    say(result.conclusion)
    show(
        [ladders.rungs({result.method: result.temperatures}, None, "Your first ladder")], "first", height=150
    )
    _ladder(result, result.notes, {})


def _turn_to(form: str) -> None:
    change(dict.fromkeys([*_NEXT, "respace-beta"]) | {"respace-form": form})


def section() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        form = choice("What you have", "respace-form", FORMS, "log", _turn_to, label_visibility="collapsed")
        beta = form != "first" and st.toggle("The temperatures are β = 1/T", **_kept("beta", False))
    with st.sidebar:
        optional = partial(st.number_input, value=None, placeholder="automatic")
        replicas = optional("Replicas of the next ladder", 2, MAX_REPLICAS, **_kept("replicas"))
        usual = round(100 * USUAL_RATE)
        rate = st.slider("Count replicas for a swap rate of", 5, 90, format="%d%%", **_kept("rate", usual))
    if form == "first":
        _first(replicas, rate / 100)
        return
    with st.sidebar:
        ends = [
            optional(f"Its {end} temperature", format="%g", **_kept(end)) for end in ("lowest", "highest")
        ]
        titles = {name: each.title for name, each in RESPACING_METHODS.items()}
        method = optional_choice("Respace by", "respace-method", titles, "whichever the data support")
    with st.container():
        measured = (_from_files if form == "log" else _from_rows)(beta)
    if measured:
        _answer(next_ladder(measured, replicas, method, rate / 100, *ends))
