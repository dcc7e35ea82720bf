"""The settings that hold on every page. The tab owns their values; widgets and the URL are views of them."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import streamlit as st

from ptcore.engine.moves.registry import MOVES, SINGLE
from ptcore.engine.simulation import SWAP_SCHEMES
from ptcore.errors import InputError, excerpt, one_of, whole_number
from ptcore.experiments.compare import plan
from ptcore.experiments.learn.double_well import RULES
from ptcore.experiments.learn.lessons import COLDEST, RUNGS
from ptcore.problems.classes import CLASSES, DEFAULT_ALPHA, check_class
from ptcore.racing.estimate import UNITS
from ptcore.schedules.ladder import DENSITIES, GOALS, STARTS
from ptcore.schedules.registry import METHODS, TUNING_SWEEPS, USUAL_METHODS
from ptcore.studies.results import PERCENTILES
from ptcore.ui.session import tab

FILE = "file"
TUNED = [name for name, method in METHODS.items() if method.budget]
EFFORTS = (plan.FIT, *plan.EFFORTS, "custom")
REPLAYS = {False: "none", "brief": "brief", True: "slow"}
CASES = ("problem", "measurements")
STUDY_SOURCES = ("bundled", "new", "open")
STUDY_VIEWS = ("scaling", "claims", "replicas", "instances", "search", "auto")
LESSONS = ("swap", "1", "2", "3", "ferromagnet", "4", "5", "6")
_NEAR_TRANSITION = (0.08, 0.1, 0.115, 0.13, 0.145, 0.16, 0.18, 0.2, 0.225, 0.25)
LESSON_TEMPERATURES = (*_NEAR_TRANSITION, 0.3, 0.35, 0.45, 0.6, 0.8, 1.0, 1.4)
OWN_START = {"own1": 0.115, "own2": 0.2, "own3": 0.3, "own4": 0.45, "own5": 0.8, "own6": 1.4}
# Lower than the library's limits, because a server is shared.
MOST_DENSE_SPINS, MOST_LATTICE_SPINS, MOST_REPLICAS = 2048, 65_536, 256
MOST_SECONDS, MOST_MEMBERS = 600, 30
SAMPLED_SWEEPS = (1000, 10_000, 100_000)


class Parameter(NamedTuple):
    default: Any
    parse: Callable[[str], Any]
    bounds: tuple[Any, Any] = (None, None)


def _choice(default: Any, choices: Collection[Any]) -> Parameter:
    named = {str(choice): choice for choice in choices}
    return Parameter(default, lambda text: named[one_of("value", text, named)])


def _number(default: float | None, low: float, high: float) -> Parameter:
    def parse(text: str) -> float:
        try:
            value = type(low)(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            kind = "a whole number" if isinstance(low, int) else "a number"
            raise InputError(f"{excerpt(text)} is not {kind} from {low:,} to {high:,}.")
        return value

    return Parameter(default, parse, (low, high))


def _methods(text: str) -> list[str]:
    return list(dict.fromkeys(one_of("method", name, METHODS) for name in text.split(",") if text))


SETTINGS = {
    "problem": _choice("wishart", [*CLASSES, FILE]),
    "size": Parameter("64", str),
    "seed": _number(1, 0, 10**15),
    "alpha": _number(DEFAULT_ALPHA, 0.05, 4.0),
    "moves": _choice(SINGLE, MOVES),
    "t_min": _number(None, 1e-100, 1e100),
    "t_max": _number(None, 1e-100, 1e100),
    "replicas": _number(None, 2, MOST_REPLICAS),
    "methods": Parameter(list(USUAL_METHODS), _methods),
    "effort": _choice(plan.FIT, EFFORTS),
    "tuning": _number(None, plan.LEAST_TUNING, TUNING_SWEEPS),  # of the effort "fit"
    "refine": _number(0, 0, 1_000_000),  # how often Refine was pressed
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
    "down_to": _number(None, 1e-100, 1e100),
    "seconds": _number(None, 1, MOST_SECONDS),
    "instances": _number(1, 1, MOST_MEMBERS),
    "closer": _choice(None, METHODS),
    "beside": _choice(None, [*METHODS, "none"]),
    "averaged": _choice(None, METHODS),
    "sampled": _choice(10_000, SAMPLED_SWEEPS),
    "step": _choice(LESSONS[0], LESSONS),
    "rule": _choice(RULES[0], RULES),
    "show": _choice(None, ("temperatures", "replicas", "exact", "energies", "flow")),
    "second_run": _choice(False, (False, True)),
    "chain": _number(COLDEST, 0.1, 1.0),
    "rungs": _number(8, RUNGS[0], RUNGS[-1]),
    "cold": _number(1.2, 0.6, 3.0),
    "hot": _number(1.4, 0.6, 3.0),
    **{name: _choice(start, LESSON_TEMPERATURES) for name, start in OWN_START.items()},
}
# What a visitor types, uploads or picks from their own results is never part of a link. One that is not
# listed here starts as None.
INPUTS: dict[str, Any] = {
    **dict.fromkeys(("file", "kind")),
    **dict.fromkeys(("prefer-file", "maximise", "own-inverse", "rivals-inverse", "several"), False),
    **dict.fromkeys(("pasted", "own-ladder", "rivals"), ""),
    "index": 1,
    "family": (),
    "preset": "smoke",
}
FILE_INPUTS = ("file", "pasted", "prefer-file", "kind", "maximise", "index")
INSTANCE = ("problem", "size", "seed")
_COSTLY = (*INSTANCE, "alpha", "moves", "replicas", "effort")
COMPARISON = (
    *("t_min", "t_max", "replicas", "methods", "rivals", "rivals-inverse", "unit"),
    *("effort", "start", "swaps", "density", "pooled"),
)
# Each of these holds only for the values that those others had when it was set.
_DEPENDENT = {
    "tuning": _COSTLY,
    "refine": (*_COSTLY, *COMPARISON, *FILE_INPUTS, "sweeps", "race"),
}
_widget_numbers = itertools.count()


def get(name: str) -> Any:
    return tab.current().values.get(name)


def _dependents(values: dict[str, Any]) -> dict[str, tuple[Any, ...]]:
    """For each, the key under which its value is remembered. It must not keep an upload alive."""
    plain = {name: getattr(value, "identity", value) for name, value in values.items()}
    return {
        name: (name, hash(tuple(str(plain[each]) for each in others))) for name, others in _DEPENDENT.items()
    }


def remember(own: tab.Tab) -> None:
    """Before its settings change, so that a return to them finds the same tuning and refinement."""
    own.remembered |= {key: own.values[name] for name, key in _dependents(own.values).items()}


def change(values: Mapping[str, Any]) -> None:
    own = tab.current()
    remember(own)
    changed = own.values | dict(values)
    for name, key in _dependents(changed).items():
        changed[name] = values.get(name, own.remembered.get(key, SETTINGS[name].default))
    own.values = changed
    own.notices = []
    own.changes = own.changes + 1


def hold_tuning(sweeps: int) -> None:
    """What fits depends on the machine, so a link states it, to give the same ladders everywhere."""
    tab.current().values["tuning"] = None if get("problem") == FILE else sweeps


@dataclass
class _Widget:
    key: str
    value: Any  # as the browser has it
    options: list[Any] | None


def turn_to(page: str) -> None:
    """Each page has widgets of its own."""
    if st.session_state.get("widgets", ("",))[0] != page:
        st.session_state["widgets"] = page, {}


def widget(name: str, value: Any, options: list[Any] | None = None) -> _Widget:
    """The widget that shows `value`. It is a new one whenever the value has come from anywhere else.

    A request that is already on its way, with the old widget's value, then cannot undo the change.
    """
    widgets = st.session_state["widgets"][1]
    if name not in widgets or (widgets[name].value, widgets[name].options) != (value, options):
        widgets[name] = _Widget(f"{name}-{next(_widget_numbers)}", value, options)
    return widgets[name]


def bound(
    name: str,
    default: Any = None,
    among: Iterable[Any] | None = None,
    apply: Callable[[Any], None] | None = None,
) -> dict[str, Any]:
    """Arguments that make a widget a view of a setting.

    default: shown while the setting is None, or not `among` the options that the widget has now.
    apply: takes the visitor's new value, in place of a plain `change`.
    """
    options = None if among is None else list(among)
    value = get(name)
    if value is None or (options is not None and value not in options):
        value = default
    shown = widget(name, value, options)
    state = st.session_state

    def taken() -> bool:
        new = state[shown.key]
        if state["widgets"][1].get(name) is not shown or new == shown.value:
            return False
        (apply or (lambda value: change({name: value})))(new)
        shown.value = new
        return True

    if shown.key not in state:
        state[shown.key] = value
    elif taken():  # a second request cut the callback short, and Streamlit does not call it again
        st.rerun()

    low, high = SETTINGS[name].bounds if name in SETTINGS else (None, None)
    limits = {} if low is None else {"min_value": low, "max_value": high}
    return {"key": shown.key, "on_change": taken, "persist_state": "page"} | limits


def page_size(problem_class: str, size: object) -> int:
    text = str(size).strip().replace(",", "")
    most = MOST_LATTICE_SPINS if CLASSES[problem_class].dimensions else MOST_DENSE_SPINS
    spins = int(text) if text.isascii() and text.isdigit() and len(text) < 30 else text
    return check_class(
        problem_class, whole_number("In the dashboard, the size of this class", spins, 2, most)
    )


def usual_size(problem_class: str) -> str:
    return str(CLASSES[problem_class].usual_size) if problem_class in CLASSES else SETTINGS["size"].default
