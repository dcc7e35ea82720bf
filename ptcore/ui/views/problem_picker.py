"""The sidebar's choice of problem: a generated instance, or the visitor's own."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from ptcore.charts.markup import markup
from ptcore.engine.moves.registry import MOVES, SINGLE
from ptcore.errors import InputError
from ptcore.files.formats.orlib import IndexNeeded
from ptcore.files.reader import PASTED, KindNeeded, parse
from ptcore.problems.classes import CLASSES, generate
from ptcore.problems.problem import Origin, Problem
from ptcore.problems.source import KINDS
from ptcore.ui.server.memory import MOST_FILE_MB, guarded
from ptcore.ui.session import settings, tab
from ptcore.ui.session.settings import FILE, INPUTS, bound, get
from ptcore.ui.session.slots import in_turn
from ptcore.ui.views.widgets import Upload, optional_choice, upload, uploads

_TITLES = {name: family.title for name, family in CLASSES.items()} | {FILE: "Your own file"}
MOST_FAMILY_EDGES = 5_000_000  # in all the instances, which one visitor then holds
_SQUARE = "A square: of the side, or the cities."
_generate = st.cache_resource(max_entries=8, show_spinner=False)(guarded()(generate))


class NoFile(InputError):
    """A file was chosen as the problem, but none has been given."""


def _fresh(name: str) -> dict[str, Any]:
    """A class of problem, without the settings that suited the last."""
    ladder = dict.fromkeys(("t_min", "t_max", "replicas"))
    return {"problem": name, "size": settings.usual_size(name), "moves": SINGLE} | ladder


def given_in(values: Mapping[str, Any]) -> Upload | None:
    """The newer of a file and pasted text."""
    file = values.get("file")
    text = values.get("pasted", "")
    pasted = Upload(PASTED, text.encode(errors="replace"), text) if text.strip() else None
    return (file or pasted) if values.get("prefer-file") else (pasted or file)


def _give(name: str, value: Upload | str | None) -> None:
    """What was entered for the last file is dropped. What was entered before any file is meant for it."""
    values = tab.current().values
    changes = {name: value, "prefer-file": name == "file"}
    old = given_in(values)
    new = given_in(values | changes)
    if old and old != new:
        changes |= {
            each: INPUTS[each]
            for each in ("kind", "maximise", "index", "own-ladder", "own-inverse", "family")
        }
    settings.change(changes | (_fresh(FILE) if new and new != old else {}))


def _files() -> tuple[Upload, ...]:
    return tuple(filter(None, (get("file"), *get("family"))))


def _give_several(files: tuple[Upload, ...]) -> None:
    """The first is the problem of the other pages. Their settings hold for as long as any of them stays."""
    first = files[0] if files else None
    staying = {(each.name, each.data) for each in files} & {(each.name, each.data) for each in _files()}
    if not (staying and get("prefer-file") and get("problem") == FILE):
        _give("file", first)
    settings.change({"file": first, "family": files[1:]})


def _next_instances(first: Problem, origin: Origin, count: int) -> list[Problem]:
    if count * first.edges > MOST_FAMILY_EDGES:
        raise InputError(
            f"So many instances of this size have over {MOST_FAMILY_EDGES:,} couplings. Ask for fewer."
        )
    make = partial(guarded()(generate), origin.problem_class, first.size, alpha=origin.alpha)
    seeds = range(origin.seed + 1, origin.seed + count)
    return in_turn("Making the instances", (first.identity, count), lambda: list(map(make, seeds)))


def others_in_family(first: Problem) -> list[Problem]:
    """Those that are to share the problem's ladder: more seeds, or more files."""
    if first.origin and get("instances") > 1:
        return _next_instances(first, first.origin, get("instances"))
    files = get("family")
    if first.origin or not (get("several") and files):
        return []
    if len(files) >= settings.MOST_MEMBERS or sum(len(each.data) for each in files) > MOST_FILE_MB * 10**6:
        raise InputError(
            f"The dashboard takes {settings.MOST_MEMBERS} files, of {MOST_FILE_MB} MB in all. "
            "`ptcore diagnose` takes any number."
        )
    reading = None, get("kind"), get("maximise")
    parsed: list[Any] = in_turn(
        "Reading the files", (files, reading), lambda: [_parsed(each, *reading) for each in files]
    )
    for file, each in zip(files, parsed, strict=True):
        if isinstance(each, int):
            raise InputError(f"{file.name}: a member's file must hold one problem.")
    return parsed


def _file_box(family: bool) -> None:
    label = "Max-cut, QUBO or Ising file"
    box = st.container()
    several = family and st.toggle("Several files, for one ladder that suits them all", **bound("several"))
    with box:
        if several:
            uploads(f"{label}s", _files(), MOST_FILE_MB, _give_several)
        else:
            upload(label, "file", MOST_FILE_MB, partial(_give, "file"))


def file_controls(family: bool = False, folded: Any = st) -> Upload | None:
    """With `family`, the visitor may choose to give several files. The box to paste in goes in `folded`."""
    with st.grid(2, min_column_width=300):
        with st.container():
            _file_box(family)
        with st.container():
            titles = {name: f"{name}: {each.title}" for name, each in KINDS.items()}
            hint = "\n\n".join(f"**{name}**: {each.formula}" for name, each in KINDS.items())
            optional_choice("What the numbers mean", "kind", titles, "As the file says", help=hint)
            hint = "Seek the highest objective, as MQLib does. Max-cut and OR-Library files do so anyway."
            st.toggle("Maximise", help=hint, **bound("maximise"))
    with folded.expander("Or paste the problem"):
        view = bound("pasted", apply=partial(_give, "pasted"))
        st.text_area("Lines of i j w, a matrix, or a printed dict", max_chars=5_000_000, **view)
    return given_in(tab.current().values)


@guarded()
def _parsed(given: Upload, index: int | None, kind: str | None, maximise: bool) -> Problem | int:
    """The problem, or how many there are to choose from."""
    try:
        return parse(given.data, kind, given.name, maximise, index)
    except IndexNeeded as several:
        return several.count
    except KindNeeded:
        raise InputError(
            f"{given.name} does not say what its numbers mean. Choose under “What the numbers mean”."
        ) from None
    except InputError as error:
        raise type(error)(f"{given.name}: {error}") from None


def own_problem(given: Upload | None) -> Problem:
    """Parsed once, and kept in this visitor's session alone."""
    if not given:
        raise NoFile("Upload a file or paste its text. Files are never part of a link.")
    index = None
    if count := st.session_state.get("problems-in", {}).get(given.identity):
        index = st.number_input(
            f"Which of the file's {count:,} problems", 1, count, width=260, **bound("index")
        )
    reading = index, get("kind"), get("maximise")
    parsed = in_turn("Reading the file", (given.identity, reading), partial(_parsed, given, *reading))
    if isinstance(parsed, int):
        st.session_state["problems-in"] = {given.identity: parsed}
        st.rerun()
    return parsed


def instances_choice() -> None:
    hint = "From this seed on. They get one ladder, and each gets its own verdict."
    st.number_input("Instances of this class and size", help=hint, **bound("instances"))


def show_reading(problem: Problem, expanded: bool = False) -> None:
    if problem.warnings:
        st.html(markup.warnings(problem.warnings))
    if problem.source:
        with st.expander("How the file was read", expanded=expanded):
            st.html(markup.facts(problem.source.reading()))


def class_choice() -> str:
    view = bound("problem", apply=lambda name: settings.change(_fresh(name)))
    return str(st.selectbox("Problem", list(_TITLES), format_func=_TITLES.__getitem__, **view))


def seed_choice() -> int:
    return int(
        st.number_input("Seed", help="It fixes the instance and every random choice.", **bound("seed"))
    )


def moves_choice() -> str:
    hint = (
        "**single** flips one spin at a time. **cluster** also flips connected sets of them in two copies, "
        "which helps on a 2D lattice. **exchange** keeps exactly k of each group at 1, as in a portfolio. "
        "**one-hot** is its case k = 1, as in a tour. Those two never reach a state that breaks a group."
    )
    return str(st.pills("Moves", list(MOVES), required=True, help=hint, **bound("moves")))


def generated_problem() -> Problem:
    name = get("problem")
    family = CLASSES[name]
    sizes = [str(size) for size in sorted([*family.demo_sizes, *family.table])]
    usual = f"The paper uses {', '.join(map(str, family.table))}." if family.table else _SQUARE
    left, right = st.columns(2)
    sizes = list(dict.fromkeys([*sizes, get("size")]))
    hint = f"{usual} Type any other size."
    size = left.selectbox("Spins", sizes, accept_new_options=True, help=hint, **bound("size"))
    with right:
        seed = seed_choice()
    alpha = settings.SETTINGS["alpha"].default
    if name == "wishart":
        hint = "Equations for each spin. Below 1 the transition is first-order."
        alpha = st.number_input("α", step=0.05, help=hint, **bound("alpha"))
    return _generate(name, settings.page_size(name, size), seed, alpha=alpha)
