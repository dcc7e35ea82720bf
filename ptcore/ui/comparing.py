"""The one comparison that Compare, Schedules, Mixing and Time to solution all look at."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from ptcore.engine.processor import SLOWDOWN
from ptcore.errors import InputError
from ptcore.experiments.comparison import STAGES, Comparison, compare_steps, stage_seconds
from ptcore.experiments.remedy import promising_moves
from ptcore.problems.classes import critical_temperature
from ptcore.problems.moves import TITLES
from ptcore.text import duration
from ptcore.ui import comparison_controls, problem_picker, settings
from ptcore.ui.jobs import Work
from ptcore.ui.live import Task, View, live
from ptcore.ui.widgets import notice

SLOT = "comparison"
WATCHING_SECONDS = 4.0
AUTOSTART_SECONDS = 12.0


@dataclass(frozen=True)
class Shown:
    comparison: Comparison
    active: bool

    @property
    def critical(self) -> float | None:
        return critical_temperature(self.comparison.problem)

    @property
    def revision(self) -> str:
        return self.comparison.problem.fingerprint + self.comparison.problem.moves


def comparison_task(prepared: Comparison, slow: bool = False) -> Task:
    problem, stages = prepared.problem, stage_seconds(prepared)

    def pace(now: Comparison) -> float:
        return slow * (now.stage == STAGES[0]) * WATCHING_SECONDS * now.progress * sum(stages) / stages[0]

    def seconds(slowdown: float) -> float:
        return slowdown * sum(stages) + slow * max(0, WATCHING_SECONDS - slowdown * stages[0])

    key = problem.identity, prepared.plan
    work = Work(key, lambda: compare_steps(prepared), pace, slow * WATCHING_SECONDS)
    idle = f"Press Run: it takes about {duration(max(1, round(seconds(SLOWDOWN))))}."
    return Task(work, prepared, idle, autostart=seconds(1) < AUTOSTART_SECONDS)


def show_comparison(slot: str, task: Task | None, draw: Callable[[Shown], None]) -> None:
    def frame(now: View) -> None:
        if prepared := now.context or (task and task.context):
            draw(Shown(now.result_for(prepared.problem) or prepared, now.active))

    live(slot, task, frame)


def page(draw: Callable[[Shown], None]) -> None:
    task = None
    with st.container():
        try:
            task = comparison_task(comparison_controls.sidebar(), settings.get("slow"))
        except InputError as error:
            notice(st.info if isinstance(error, problem_picker.NoFile) else st.error, str(error))
        if task and (moves := promising_moves(task.context.problem)):
            st.markdown(f"This problem's structure suits **{TITLES[moves]}**. Try them in the sidebar.")
        if task:
            problem_picker.show_reading(task.context.problem)
    show_comparison(SLOT, task, draw)
