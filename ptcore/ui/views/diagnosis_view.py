"""A diagnosis on the page: the ladder to use, the verdict, the warnings, and the rest folded away."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ptcore.charts.diagnosis import evidence_charts, verdict_charts, warnings_by_chart
from ptcore.charts.markup import markup
from ptcore.charts.report import report
from ptcore.engine.moves.registry import MOVES
from ptcore.experiments.diagnose.family import Family
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.files.solutions import solution_csv
from ptcore.schedules.ladder import ladders_csv
from ptcore.schedules.script import python_script
from ptcore.text import listed
from ptcore.ui.session import settings
from ptcore.ui.session.slots import View, run_with
from ptcore.ui.views.chart import show
from ptcore.ui.views.widgets import Files, as_text, choice, downloads, lasting_button, say

SLOT = "diagnosis"


def _verdict(diagnosis: Diagnosis) -> None:
    case = diagnosis.case
    if not case.finished:
        return say(diagnosis.conclusion)
    say(diagnosis.answer)
    st.code(listed(case.ladders[case.offered[0]].temperatures), None, wrap_lines=True)
    say(*diagnosis.verdict_parts())
    if diagnosis.run_warnings:
        st.html(markup.warnings(diagnosis.run_warnings))
    moves = diagnosis.recommended.moves
    if case.other_moves_recommended and lasting_button(
        f"Switch to {MOVES[moves].title}", "switch", icon=":material/swap_horiz:"
    ):
        run_with(SLOT, {"moves": moves})
    if not diagnosis.longer:
        return
    seconds = min(diagnosis.longer, settings.MOST_SECONDS)
    if seconds <= (case.aim.seconds or 0):
        st.markdown("This page goes no longer. `ptcore diagnose --seconds` has no limit.")
    elif lasting_button(f"Go on for up to {seconds:g} s", "go-on", icon=":material/more_time:"):
        run_with(SLOT, {"seconds": seconds})


def _ladder(diagnosis: Diagnosis, name: str) -> None:
    case = diagnosis.case
    ladder = replace(case.ladders[name], progress=case.progress)  # the race and the checks may yet change it
    values, about = diagnosis.ladder_parts(name)
    for title, text in values.items():
        st.caption(title)
        st.code(text, language=None, wrap_lines=True)
    say(about)
    files: Files = {"Report (HTML)": ("diagnosis.html", partial(report, diagnosis))} if case.finished else {}
    files |= {
        "Ladder (CSV)": ("ladder.csv", partial(ladders_csv, {ladder.method: ladder}, unit=case.aim.unit)),
        "Ladder (JSON)": ("ladder.json", ladder.json),
        "Python": ("run_ladder.py", partial(python_script, case.problem, ladder)),
        "Best solution (CSV)": ("solution.csv", partial(solution_csv, case.problem, diagnosis.best_spins)),
    }
    if isinstance(diagnosis, Family):
        files["Members (CSV)"] = "members.csv", diagnosis.csv
        files["Best solution (CSV)"] = "solutions.csv", diagnosis.solutions_csv
    downloads(files, case.finished)


def _recommendation(diagnosis: Diagnosis) -> None:
    case = diagnosis.case
    name = case.offered[0]
    title = f"{'Recommended' if case.finished else 'Unfinished ladder'} for {as_text(diagnosis.subject)}"
    st.header(f"{title}: {MOVES[name].title}" if name in MOVES else title, anchor=False)
    if case.finished:
        say(diagnosis.cost_table())
        titles = {each: case.title(each).capitalize() for each in case.offered}
        if len(titles) > 1:
            name = choice("Show", f"ladder-{case.problem.fingerprint}-{name}", titles, name)
    _ladder(diagnosis, name)


def draw(now: View) -> None:
    """The containers stand in every state, so that the charts between them are never remounted."""
    diagnosis: Diagnosis | None = now.snapshot
    if not diagnosis:
        return
    revision = diagnosis.case.problem.fingerprint
    with st.container():
        if not now.active:
            _verdict(diagnosis)
    show(list(verdict_charts(diagnosis.case).values()), "verdict", revision, height=280)
    if now.active:
        return
    with st.container():
        if diagnosis.case.tuned.progress == 1 and len(diagnosis.best_spins):
            _recommendation(diagnosis)
    charts = evidence_charts(diagnosis.case)
    clusters = charts.pop("clusters")
    if clusters.figure["data"]:
        show([clusters], "clusters", revision, height=230)
    for key, warnings in warnings_by_chart(diagnosis).items():
        with st.grid(2, min_column_width=390, gap=("small", "medium")):
            st.html(markup.findings(diagnosis, warnings))
            show([charts.pop(key)], f"warning-{key}", revision, height=230)
    if diagnosis.case.checked:
        with st.expander(diagnosis.other_checks(), icon=":material/checklist:"):
            st.html(markup.findings(diagnosis, diagnosis.quiet_checks))
            show(list(charts.values()), "diagnosis", revision, height=260)
