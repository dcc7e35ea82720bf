"""The section of Diagnose that runs a problem: its inputs."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ptcore.engine.moves.registry import with_moves
from ptcore.errors import InputError
from ptcore.experiments.diagnose.case import USUAL_SECONDS, Aim
from ptcore.experiments.diagnose.diagnosis import diagnose_steps, family_steps
from ptcore.files.ladders import ladder_reading, parse_ladder
from ptcore.problems.problem import Problem
from ptcore.racing.estimate import UNITS
from ptcore.schedules.ladder import GOALS, SAMPLE
from ptcore.schedules.registry import default_span
from ptcore.text import rounded
from ptcore.ui.server.jobs import work_on
from ptcore.ui.server.memory import footprint
from ptcore.ui.session import settings, tab
from ptcore.ui.session.labels import problem_label
from ptcore.ui.session.settings import bound, get
from ptcore.ui.session.slots import Runnable, slot
from ptcore.ui.views import diagnosis_view, problem_picker
from ptcore.ui.views.live import live
from ptcore.ui.views.widgets import Upload, choice, notice

_GOALS = dict(zip(GOALS, ("The lowest energy", "Thermal averages"), strict=True))
_UNITS = dict(zip(UNITS, ("ptcore", "My own code"), strict=True))
_OWN = "Judge the ladder you use today"


def _chosen_problem(main: Any, folded: Any) -> Problem:
    """The file's controls stand in `main`, and giving a file there makes it the problem of every page."""
    with main:
        given = problem_picker.file_controls(True, folded)
    with st.sidebar:
        generated = problem_picker.class_choice() != settings.FILE
        size_and_seed = st.container()
        moves = problem_picker.moves_choice()
    with size_and_seed:
        if generated:
            problem = problem_picker.generated_problem()
            problem_picker.instances_choice()
            return with_moves(problem, moves)
        problem_picker.seed_choice()
    with main:
        return with_moves(problem_picker.own_problem(given), moves)


def _fold(title: str, in_use: object) -> Any:
    """What is in use opens its box, which stays open when the visitor empties the field to type anew."""
    st.session_state[title] = bool(st.session_state.get(title) or in_use)
    return st.expander(title, expanded=st.session_state[title])


def _own_ladder() -> tuple[float, ...]:
    with _fold(_OWN, get("own-ladder")):
        pasted = st.text_area(
            "Its values, in any order",
            placeholder="0.1, 0.2, 0.5, 1, 2",
            max_chars=100_000,
            **bound("own-ladder"),
        )
        inverse = st.toggle("These are β = 1/T", **bound("own-inverse"))
        if ladder := parse_ladder(pasted, inverse) if pasted and pasted.strip() else ():
            st.caption(ladder_reading(ladder))
    return ladder


def _aim(problem: Problem, own: tuple[float, ...], family: bool) -> Aim:
    optional = partial(st.number_input, value=None, width=180)
    with _fold("Goal, unit and time", get("goal") == SAMPLE):
        goal = choice("The ladder is for", "goal", _GOALS)
        t_min = None
        if goal == SAMPLE:
            usual = own[0] if own else default_span(problem).t_min
            t_min = (
                optional("Down to T", format="%g", placeholder=rounded(usual), **bound("down_to")) or usual
            )
        hint = "ptcore sweeps up to 32 replicas for the price of one. For your own code, every flip counts."
        unit = choice("To be run in", "unit", _UNITS, help=hint)
        hint = "It stops sooner once it is settled. For a family it is the time for all its members."
        seconds = optional(
            "Most seconds",
            placeholder="as needed" if family else str(USUAL_SECONDS),
            help=hint,
            **bound("seconds"),
        )
    return Aim(goal, unit, seconds, t_min)


def _clear_for(file: Upload | None) -> None:
    """No verdict on another problem stands beside a new file, and no ladder that was judged on that one."""
    own = slot(diagnosis_view.SLOT)
    if not file or not own.latest:
        return
    values = own.latest.task.label.values
    if file not in (problem_picker.given_in(values), *values.get("family", ())):
        own.set_aside()
        if values["own-ladder"] and values["own-ladder"] == get("own-ladder"):
            settings.change({"own-ladder": "", "own-inverse": False})
            st.session_state[_OWN] = False


def _task(
    problem: Problem, others: list[Problem], file: Upload | None, own: tuple[float, ...], aim: Aim
) -> Runnable:
    asked_for = get("seed"), own, aim
    key = "diagnosis", file and file.identity, asked_for, *((each.name, each.identity) for each in others)
    steps = (
        partial(family_steps, [problem, *others], *asked_for)
        if others
        else partial(diagnose_steps, problem, *asked_for)
    )
    work = work_on(problem, key, steps, 16 * max(64, len(own)), own=bool(own))
    memory = work.memory + sum(footprint(each, 64) for each in others)
    work = replace(work, memory=memory, most_seconds=aim.seconds or (math.inf if others else USUAL_SECONDS))
    named = ["instances"] if problem.origin else ["several", "family"] if get("several") else ["several"]
    named += ["own-ladder", "own-inverse", "goal", "unit", "seconds"]
    if aim.goal == SAMPLE:
        named.append("down_to")
    small = not problem.source and problem.size <= 256 and not others
    idle = f"Press Run: it takes a few seconds{' for each' if others else ''}."
    return Runnable(work, problem_label(problem, named), problem, idle, autostart=small, may_end_early=True)


def section() -> None:
    task = None
    inputs = st.container()
    folded = st.grid(3, min_column_width=270)
    reading = st.container()
    file = problem_picker.given_in(tab.current().values) if get("problem") == settings.FILE else None
    _clear_for(file)
    try:
        problem = _chosen_problem(inputs, folded)
        with reading:
            problem_picker.show_reading(problem, expanded=not slot(diagnosis_view.SLOT).latest)
            others = [with_moves(each, problem.moves) for each in problem_picker.others_in_family(problem)]
        with folded:
            own = _own_ladder()
            aim = _aim(problem, own, bool(others))
        task = _task(problem, others, file, own, aim)
    except InputError as error:
        notice(reading.info if isinstance(error, problem_picker.NoFile) else reading.error, str(error))
    live(diagnosis_view.SLOT, task, diagnosis_view.draw)
