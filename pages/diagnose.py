"""What ladder should I use for my file?"""

import streamlit as st

from ptcore.charts import markup
from ptcore.errors import InputError
from ptcore.experiments.diagnosis import diagnose_steps
from ptcore.experiments.own_ladder import parse_ladder
from ptcore.ui import diagnosing, problem_picker, settings
from ptcore.ui.jobs import Work
from ptcore.ui.live import Task, live
from ptcore.ui.widgets import heading, notice

heading(
    "What ladder should I use for my problem?",
    "Short pilot runs choose the range, number and spacing of the temperatures, then check the result. "
    "Bring a file, or try it on the problem in the sidebar.",
    [
        "ladder",
        "replica",
        "sweep",
        "swap rate",
        "flip rate",
        "flow",
        "round trip",
        "memory",
        "specific heat",
        "first-order transition",
    ],
)
task, inputs = None, st.container()
try:
    problem = diagnosing.chosen_problem(inputs)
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
live("diagnosis", task, diagnosing.draw)
