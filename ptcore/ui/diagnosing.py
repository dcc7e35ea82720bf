"""The section of Diagnose that runs a problem."""

from typing import Any

import streamlit as st

from ptcore.charts import ladders, markup
from ptcore.charts.diagnosis import evidence_charts
from ptcore.charts.report import findings_html, headline, report
from ptcore.errors import InputError
from ptcore.experiments import exports
from ptcore.experiments.diagnosis import TITLES, Diagnosis, diagnose_steps
from ptcore.experiments.own_ladder import parse_ladder
from ptcore.problems.classes import critical_temperature
from ptcore.problems.problem import Problem
from ptcore.tables import json_text
from ptcore.text import listed
from ptcore.ui import problem_picker, settings
from ptcore.ui.chart import show
from ptcore.ui.jobs import Work
from ptcore.ui.live import Task, View, live
from ptcore.ui.widgets import as_text, downloads, notice


def _chosen_problem(main: Any) -> Problem:
    """The file's controls stand in `main`, and giving a file there makes it the problem of every page."""
    with main:
        given = problem_picker.file_controls()
    with st.sidebar:
        if problem_picker.class_choice() != settings.FILE:
            return problem_picker.generated_problem()
        problem_picker.seed_choice()
    with main:
        return problem_picker.own_problem(given)


def _answer(diagnosis: Diagnosis) -> None:
    problem, ladder = diagnosis.problem, diagnosis.ladder
    st.header(f"Recommended for {as_text(problem.name)}", anchor=False)
    with st.grid(4, min_column_width=150, border=True):
        for name, value in headline(diagnosis).items():
            st.metric(name, value)
    st.markdown(
        f"{len(ladder.candidates)} candidates raced. {' '.join(ladder.notes)} It aims at the lowest energy, "
        "not at sampling. T is in the objective's own units."
    )
    st.code(listed(ladder.temperatures), language=None, wrap_lines=True)
    files: dict[str, Any] = {
        "Ladder (CSV)": ("ladder.csv", lambda: exports.ladders_csv({"auto": ladder})),
        "Ladder (JSON)": ("ladder.json", lambda: json_text(exports.ladder_record(ladder))),
        "Python": ("run_ladder.py", lambda: exports.python_script(problem, ladder)),
        "Best solution (CSV)": ("solution.csv", lambda: exports.solution_csv(problem, diagnosis.best_spins)),
    }
    if diagnosis.findings:
        files = {"Report (HTML)": ("diagnosis.html", lambda: report(diagnosis))} | files
    downloads(files)


def _draw(now: View) -> None:
    problem, diagnosis = now.context, now.result_for(now.context)
    critical = critical_temperature(problem) if problem else None
    charts = evidence_charts(diagnosis, critical)
    with st.container():
        if diagnosis and diagnosis.ladder.progress == 1 and not now.active:
            _answer(diagnosis)
            with st.grid(max(1, len(diagnosis.findings)), min_column_width=380, gap="medium"):
                for name in diagnosis.findings:
                    with st.container():
                        st.subheader(f"Findings on {TITLES[name]}", anchor=False)
                        st.html(findings_html(diagnosis, name, charts))
    if diagnosis:
        tried = ladders.tried(diagnosis.ladder, critical).values()
        st.header("Evidence", anchor=False)
        show([*tried, *charts.values()], "diagnosis", problem.fingerprint, height=260)


def section() -> None:
    task, inputs = None, st.container()
    try:
        problem = _chosen_problem(inputs)
        with inputs:
            if problem.source:
                with st.expander("How the file was read", expanded=True):
                    st.html(markup.facts(problem.source.reading()))
            with st.expander("Compare with the ladder you use today"):
                pasted = st.text_area(
                    "Its values, in any order",
                    placeholder="0.1, 0.2, 0.5, 1, 2",
                    max_chars=100_000,
                    key="own-ladder",
                    persist_state="session",
                )
                inverse = st.toggle("These are β = 1/T", key="own-inverse", persist_state="session")
        own, seed = parse_ladder(pasted, inverse) if pasted and pasted.strip() else (), settings.get("seed")
        work = Work(
            ("diagnosis", problem.fingerprint, problem.origin, seed, own),
            lambda: diagnose_steps(problem, seed, own),
        )
        task = Task(
            work,
            problem,
            "Press Run: it takes a few seconds.",
            autostart=not problem.source and problem.size <= 256,
        )
    except InputError as error:
        notice(inputs.info if isinstance(error, problem_picker.NoFile) else inputs.error, str(error))
    live("diagnosis", task, _draw)
