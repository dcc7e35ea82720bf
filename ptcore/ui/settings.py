"""The settings that hold on every page and in the URL. Each lives in the session under its name there."""

import math
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import streamlit as st

from ptcore.engine.simulation import SWAP_SCHEMES
from ptcore.errors import InputError, excerpt, one_of, whole_number
from ptcore.experiments import plan
from ptcore.problems.classes import CLASSES, DEFAULT_ALPHA, check_class
from ptcore.problems.moves import MOVES, SINGLE
from ptcore.schedules.ladder import DENSITIES, GOALS, STARTS, UNITS, Request
from ptcore.schedules.registry import METHODS, PAPER_METHODS, TUNING_SWEEPS

FILE = "file"
TUNED = [name for name, method in METHODS.items() if method.budget]
EFFORTS = (plan.FIT, *plan.EFFORTS, "custom")
REPLAYS = {False: "none", "brief": "brief", True: "slow"}
CASES = ("problem", "measurements")
STUDY_SOURCES = ("bundled", "new", "open")
STUDY_VIEWS = ("scaling", "claims", "replicas", "instances", "search", "auto")
PERCENTILES = (25, 50, 75, 90)
LESSON_TEMPERATURES = (
    0.08,
    0.1,
    0.115,
    0.13,
    0.145,
    0.16,
    0.18,
    0.2,
    0.225,
    0.25,
    0.3,
    0.35,
    0.45,
    0.6,
    0.8,
    1.0,
    1.4,
)
OWN_START = (0.115, 0.2, 0.3, 0.45, 0.8, 1.4)
# Lower than the library's limits, because a server is shared.
MOST_DENSE_SPINS, MOST_LATTICE_SPINS, MOST_REPLICAS = 2048, 65_536, 256
MOST_SECONDS = 600
SAMPLED_SWEEPS = (1000, 10_000, 100_000)


class Setting(NamedTuple):
    default: Any
    parse: Callable[[str], Any]
    bounds: tuple[Any, Any] = (None, None)


def _choice(default: Any, choices: Collection[Any]) -> Setting:
    named = {str(choice): choice for choice in choices}
    return Setting(default, lambda text: named[one_of("value", text, named)])


def _number(default: float | None, low: float, high: float) -> Setting:
    def parse(text: str) -> float:
        try:
            value = type(low)(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            kind = "a whole number" if isinstance(low, int) else "a number"
            raise InputError(f"{excerpt(text)} is not {kind} from {low:,} to {high:,}.")
        return value

    return Setting(default, parse, (low, high))


def _methods(text: str) -> list[str]:
    return list(dict.fromkeys(one_of("method", name, METHODS) for name in text.split(",")))


SETTINGS = {
    "problem": _choice("wishart", [*CLASSES, FILE]),
    "size": Setting("64", str),
    "seed": _number(1, 0, 10**15),
    "alpha": _number(DEFAULT_ALPHA, 0.05, 4.0),
    "moves": _choice(SINGLE, MOVES),
    "t_min": _number(None, 1e-100, 1e100),
    "t_max": _number(None, 1e-100, 1e100),
    "replicas": _number(None, 2, MOST_REPLICAS),
    "methods": Setting(list(PAPER_METHODS), _methods),
    "effort": _choice(plan.FIT, EFFORTS),
    "tuning": _number(None, plan.LEAST_TUNING, TUNING_SWEEPS),  # of the effort "fit"
    "sweeps": _number(100_000, 1000, 2_000_000),
    "race": _number(5.0, 0.1, 300.0),
    "start": _choice(STARTS[0], STARTS),
    "swaps": _choice("default", ["default", *SWAP_SCHEMES]),
    "density": _choice(DENSITIES[0], DENSITIES),
    "pooled": _number(1, 1, 50),
    "slow": _choice("brief", REPLAYS),
    "unit": _choice(UNITS[0], UNITS),
    "method": _choice("feedback", TUNED),
    "results": _choice(STUDY_SOURCES[0], STUDY_SOURCES),
    "view": _choice(STUDY_VIEWS[0], STUDY_VIEWS),
    "percentile": _choice(50, PERCENTILES),
    "have": _choice(CASES[0], CASES),
    "goal": _choice(GOALS[0], GOALS),
    "seconds": _number(None, 1, MOST_SECONDS),
    "sampled": _choice(10_000, SAMPLED_SWEEPS),
    "step": _choice(1, range(1, 7)),
    "chain": _number(0.15, 0.1, 1.0),
    "rungs": _number(8, 3, 16),
    "cold": _number(1.2, 0.6, 3.0),
    "hot": _number(1.4, 0.6, 3.0),
    **{f"own{at}": _choice(start, LESSON_TEMPERATURES) for at, start in enumerate(OWN_START, 1)},
}
_INSTANCE = ("problem", "size", "seed")
_ALWAYS_IN_URL = (*_INSTANCE, "effort")
_COSTLY = (*_INSTANCE, "alpha", "moves", "replicas", "effort")  # a change of these has the tuning fitted anew


def get(name: str) -> Any:
    return st.session_state[name]


def bound(name: str) -> dict[str, Any]:
    """Arguments that tie a widget to a setting."""
    low, high = SETTINGS[name].bounds
    return {"key": name, "persist_state": "session"} | (
        {} if low is None else {"min_value": low, "max_value": high}
    )


def page_size(problem_class: str, size: object) -> int:
    text = str(size).strip().replace(",", "")
    most = MOST_LATTICE_SPINS if CLASSES[problem_class].dimensions else MOST_DENSE_SPINS
    spins = int(text) if text.isascii() and text.isdigit() and len(text) < 30 else text
    return check_class(
        problem_class, whole_number("In the dashboard, the size of this class", spins, 2, most)
    )


def usual_size(problem_class: str) -> str:
    return str(CLASSES[problem_class].usual_size) if problem_class in CLASSES else SETTINGS["size"].default


def restore() -> list[str]:
    """Reads the URL when a visitor arrives. Returns what was wrong with it, until a setting changes."""
    state = st.session_state
    if "arrival" not in state:
        values, complaints = {name: setting.default for name, setting in SETTINGS.items()}, []
        for name in (name for name in SETTINGS if name in st.query_params or name == "size"):
            try:
                if name == "size":
                    values[name] = usual_size(values["problem"])
                    if name in st.query_params and values["problem"] != FILE:
                        values[name] = str(page_size(values["problem"], st.query_params[name]))
                else:
                    value = SETTINGS[name].parse(st.query_params[name])
                    if name == "t_max":
                        Request(values["t_min"], value)
                    values[name] = value
            except InputError as error:
                complaints.append(f"The link's “{name}” cannot be used, so the default stands. {error}")
        state.update(values)
        # Links from the release whose default was the paper's effort name the instance and no effort.
        older = "effort" not in st.query_params and all(map(st.query_params.get, _INSTANCE))
        hold_tuning(values.pop("tuning") or (TUNING_SWEEPS if older else None))
        state["arrival"] = values, complaints
    for name, setting in SETTINGS.items():
        state.setdefault(name, setting.default)
    if state["tuning-for"] != [get(name) for name in _COSTLY]:
        hold_tuning(None)
    values, complaints = state["arrival"]
    return complaints if all(state[name] == value for name, value in values.items()) else []


def hold_tuning(sweeps: int | None) -> None:
    """What fits depends on the machine, so a link states it, to give the same ladders everywhere."""
    linked = get("problem") != FILE and get("effort") == plan.FIT
    st.session_state.update({"tuning": sweeps if linked else None, "tuning-for": list(map(get, _COSTLY))})


def publish() -> None:
    """Writes the settings to the URL, which a change of page has emptied."""
    changed = {
        name: get(name) for name in SETTINGS if name in _ALWAYS_IN_URL or get(name) != SETTINGS[name].default
    }
    query = {
        name: ",".join(value) if isinstance(value, list) else str(value) for name, value in changed.items()
    }
    if query != st.query_params.to_dict():
        st.query_params.from_dict(query)
