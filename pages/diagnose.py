"""What ladder should I use for my file, or for my own simulation?"""

import streamlit as st

from ptcore.ui.session import settings
from ptcore.ui.views import diagnosing, respacing
from ptcore.ui.views.widgets import choice, heading

CASES = dict(zip(settings.CASES, ("An Ising problem", "My own simulation"), strict=True))

heading(
    "What ladder should I use for my problem?",
    "Bring an Ising problem for ptcore to run, or the measurements of a simulation that you ran yourself.",
    [
        "settled",
        "cluster move",
        "group",
        "R̂",
        "effective samples",
        "ladder",
        "replica",
        "sweep",
        "swap rate",
        "flip rate",
        "flow",
        "round trip",
        "autocorrelation",
        "specific heat",
        "first-order transition",
    ],
)
have = choice("I have", "have", CASES, label_visibility="collapsed")
if have == "measurements":
    st.markdown(
        "For any model and any code: give the temperatures that you used and what you measured at them, "
        "and the paper's methods give the next ladder."
    )
    respacing.section()
else:
    st.markdown(
        "Pilot runs choose the temperatures, and independent runs show whether they can be trusted. "
        "Bring a file, or try it on the problem in the sidebar."
    )
    diagnosing.section()
