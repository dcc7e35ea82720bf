"""What ladder should I use for my Ising problem?"""

import streamlit as st

from ptcore.ui.session import settings
from ptcore.ui.views import diagnosing
from ptcore.ui.views.widgets import heading

heading(
    "What ladder should I use for my problem?",
    "",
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
if settings.get("have") == "measurements":
    settings.change({"have": "problem"})
    st.switch_page("pages/your_simulation.py")
st.page_link(
    "pages/your_simulation.py",
    label="Have a log of your own run? Go to **Your simulation**.",
    icon=":material/arrow_forward:",
)
diagnosing.section()
