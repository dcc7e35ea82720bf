"""What ladder should I use for my file, or for my own simulation?"""

import streamlit as st

from ptcore.ui.session import settings
from ptcore.ui.views import diagnosing, respacing
from ptcore.ui.views.widgets import choice, heading

CASES = dict(zip(settings.CASES, ("An Ising problem", "My own simulation"), strict=True))

heading(
    "What ladder should I use for my problem?",
    "Bring an Ising problem for ptcore to run, or the log of a simulation that you ran yourself.",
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
        "free diffusion",
        "autocorrelation",
        "specific heat",
        "first-order transition",
    ],
)
have = choice("I have", "have", CASES, label_visibility="collapsed")
if have == "measurements":
    respacing.section()
else:
    st.markdown(
        "Pilot runs choose the temperatures, and independent runs show whether they agree on the answer. "
        "Bring a file, or try it on the problem in the sidebar."
    )
    diagnosing.section()
