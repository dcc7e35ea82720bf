"""A diagnosis on the page: the ladder to use, the verdict, the warnings, and the rest folded away."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ptcore.analysis.findings import FINE, UNKNOWN
from ptcore.charts import markup
from ptcore.charts.diagnosis import evidence_charts, verdict_charts, warnings_by_chart
from ptcore.charts.report import findings_html, headline, members_html, report
from ptcore.engine.moves.registry import MOVES, SINGLE
from ptcore.experiments.diagnose.family import Family
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.files.solutions import solution_csv
from ptcore.reporting import json_text, table_csv
from ptcore.schedules.ladder import ladders_csv
from ptcore.schedules.script import python_script
from ptcore.text import listed
from ptcore.ui.session import settings
from ptcore.ui.session.slots import View, run_with
from ptcore.ui.views.chart import show
from ptcore.ui.views.widgets import as_text, downloads, lasting_button

SLOT = "diagnosis"


def _verdict(diagnosis: Diagnosis) -> None:
    if diagnosis.case.judgement:
        st.html(markup.answer(diagnosis.recommendation))
        st.code(listed(diagnosis.case.ladders[diagnosis.case.offered[0]].temperatures), None, wrap_lines=True)
    st.html(markup.verdict(diagnosis.verdict, diagnosis.headline, diagnosis.explanation))
    if members := members_html(diagnosis):
        st.html(members)
    if more := diagnosis.run_warnings:
        st.html(markup.warnings(more))
    if diagnosis.case.judgement and (notes := diagnosis.structure_notes):
        st.html(markup.structure(notes, diagnosis.case.weak_penalty))
    if diagnosis.case.other_moves_recommended:
        moves = diagnosis.recommended.moves
        if lasting_button(f"Switch to {MOVES[moves].title}", "switch", icon=":material/swap_horiz:"):
            run_with(SLOT, {"moves": moves})
    if not diagnosis.longer:
        return
    seconds = min(diagnosis.longer, settings.MOST_SECONDS)
    if seconds <= (diagnosis.case.aim.seconds or 0):
        st.markdown("This page goes no longer. `ptcore diagnose --seconds` has no limit.")
    elif lasting_button(f"Go on for up to {seconds:g} s", "go-on", icon=":material/more_time:"):
        run_with(SLOT, {"seconds": seconds})


def _ladder(diagnosis: Diagnosis, name: str) -> None:
    problem, ladder = diagnosis.case.problem, diagnosis.case.ladders[name]
    if not (finished := bool(diagnosis.case.judgement)):  # the race and the checks may yet change it
        ladder = replace(ladder, progress=diagnosis.progress)
    with st.grid(4, min_column_width=150, border=True):
        for label, value in headline(diagnosis, name).items():
            st.metric(label, value)
    st.caption("T, in the objective's own units")
    st.code(listed(ladder.temperatures), language=None, wrap_lines=True)
    st.caption("The same as β = 1/T")
    st.code(listed(ladder.beta), language=None, wrap_lines=True)
    st.markdown(diagnosis.about(name))
    files: dict[str, Any] = {
        "Ladder (CSV)": (
            "ladder.csv",
            lambda: ladders_csv({ladder.method: ladder}, unit=diagnosis.case.aim.unit),
        ),
        "Ladder (JSON)": ("ladder.json", lambda: json_text(ladder.record())),
        "Python": ("run_ladder.py", lambda: python_script(problem, ladder)),
        "Best solution (CSV)": ("solution.csv", lambda: solution_csv(problem, diagnosis.best_spins)),
    }
    if isinstance(diagnosis, Family):
        files["Members (CSV)"] = "members.csv", lambda: table_csv(diagnosis)
        files["Best solution (CSV)"] = "solutions.csv", diagnosis.solutions_csv
    if finished:
        files = {"Report (HTML)": ("diagnosis.html", lambda: report(diagnosis))} | files
    downloads(files, finished)


def _recommendation(diagnosis: Diagnosis) -> None:
    name = diagnosis.case.offered[0]
    moves = diagnosis.case.ladders[name].moves
    title = "Recommended" if diagnosis.case.judgement else "Unfinished ladder"
    title += f" for {as_text(diagnosis.subject)}"
    if moves != SINGLE:
        title += f": {MOVES[moves].title}"
    st.header(title, anchor=False)
    if diagnosis.case.judgement:
        header, rows = diagnosis.cost_table()
        st.html(markup.table(header, rows, wrap=True))
        titles = {key: row[0] for key, row in zip(diagnosis.case.offered, rows, strict=True)}
        shown = f"ladder-{diagnosis.case.problem.fingerprint}-{'-'.join(titles)}"
        if len(titles) > 1:
            look: dict[str, Any] = {"default": name, "format_func": titles.__getitem__, "required": True}
            name = st.segmented_control("Show", list(titles), key=shown, **look) or name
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
    if (clusters := charts.pop("clusters")).figure["data"]:
        show([clusters], "clusters", revision, height=230)
    for key, warnings in warnings_by_chart(diagnosis).items():
        with st.grid(2, min_column_width=390, gap=("small", "medium")):
            st.html(findings_html(diagnosis, warnings))
            show([charts.pop(key)], f"warning-{key}", revision, height=230)
    if diagnosis.findings:
        with st.expander(diagnosis.other_checks(), icon=":material/checklist:"):
            st.html(findings_html(diagnosis, diagnosis.checks(UNKNOWN) + diagnosis.checks(FINE)))
            show(list(charts.values()), "diagnosis", revision, height=260)
