"""Navigation and page set-up."""

import streamlit as st

from ptcore.paths import ASSETS
from ptcore.ui import settings
from ptcore.ui.widgets import explained, notice

st.set_page_config(page_title="ptcore", page_icon=str(ASSETS / "logo.svg"), layout="wide")
st.logo(str(ASSETS / "wordmark.svg"), size="large", icon_image=str(ASSETS / "logo.svg"))
st.html(f"<style>{''.join((ASSETS / name).read_text('utf-8') for name in ('app.css', 'markup.css'))}</style>")
page = st.navigation(
    [
        st.Page("pages/compare.py", title="Compare", default=True),
        st.Page("pages/schedules.py", title="Schedules"),
        st.Page("pages/mixing.py", title="Mixing"),
        st.Page("pages/time_to_solution.py", title="Time to solution"),
        st.Page("pages/studies.py", title="Studies"),
        st.Page("pages/diagnose.py", title="Diagnose"),
        st.Page("pages/learn.py", title="Learn"),
    ],
    position="top",
)
for complaint in settings.restore():
    notice(st.warning, complaint)
with explained():
    page.run()
settings.publish()  # last, since a page may fit the tuning, and each new URL adds to the browser's history
