"""Why does any of this matter?"""

import streamlit as st

from ptcore.ui.session import settings, slots
from ptcore.ui.views import problem_picker
from ptcore.ui.views.lessons import STEPS
from ptcore.ui.views.widgets import TERMS, choice, heading

heading(
    "Parallel tempering in six steps",
    "Every chart here is a real simulation, run as you watch.",
    list(TERMS),
)
with st.sidebar:
    seed = problem_picker.seed_choice()
    st.caption("The lessons bring their own small problems. Another seed gives other instances.")
titles = {at: f"{at} · {title}" for at, (title, _) in STEPS.items()}
step = choice("Step", "step", titles, label_visibility="collapsed")
for other in set(STEPS) - {step}:
    if (left := slots.slot(f"lesson{other}")).view().active:
        left.set_aside()
STEPS[step][1](f"lesson{step}", seed)
with st.container(horizontal=True, vertical_alignment="center"):
    if step + 1 in STEPS:
        st.button(
            f"Next: {STEPS[step + 1][0]}",
            on_click=settings.change,
            args=({"step": step + 1},),
            icon=":material/arrow_forward:",
        )
    else:
        st.page_link(
            "pages/compare.py",
            label="Next: compare the methods on other problems",
            icon=":material/arrow_forward:",
        )
        st.page_link("pages/diagnose.py", label="Or diagnose your own", icon=":material/arrow_forward:")
