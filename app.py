"""Navigation and page set-up."""

import streamlit as st

from ptcore.paths import ASSETS
from ptcore.ui.server import outbox, visitor
from ptcore.ui.views import links
from ptcore.ui.views.widgets import explained, forget_press

outbox.keep_unsent()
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
if not st.get_option("server.address") and not visitor.is_local():  # Streamlit then listens everywhere
    st.info(
        "This dashboard has no login, so it serves only its own machine until an address is chosen. To serve "
        "others, start it with `--server.address 0.0.0.0`."
    )
    st.stop()
links.follow(page.title)
with explained():
    page.run()
forget_press()
links.publish(page.title)
