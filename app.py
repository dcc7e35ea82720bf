"""The server's set-up, and the navigation.

Streamlit imports this file once to find `app`, and then runs it as a script for every visitor.
"""

import streamlit as st

from ptcore.paths import ASSETS
from ptcore.ui.server import web
from ptcore.ui.views import links
from ptcore.ui.views.widgets import explained, forget_press


def navigate() -> None:
    st.set_page_config(page_title="ptcore", page_icon=str(ASSETS / "logo.svg"), layout="wide")
    st.logo(str(ASSETS / "wordmark.svg"), size="large", icon_image=str(ASSETS / "logo.svg"))
    styles = "".join((ASSETS / name).read_text("utf-8") for name in ("app.css", "markup.css"))
    st.html(f"<style>{styles}</style>")
    page = st.navigation(
        [
            st.Page("pages/compare.py", title="Compare", default=True),
            st.Page("pages/schedules.py", title="Schedules"),
            st.Page("pages/mixing.py", title="Mixing"),
            st.Page("pages/time_to_solution.py", title="Time to solution"),
            st.Page("pages/studies.py", title="Studies"),
            st.Page("pages/diagnose.py", title="Diagnose"),
            st.Page("pages/your_simulation.py", title="Your simulation"),
            st.Page("pages/learn.py", title="Learn"),
        ],
        position="top",
    )
    links.follow(page.title)
    with explained():
        page.run()
    forget_press()
    links.publish(page.title)


if __name__ == "__main__":
    navigate()
else:
    app = st.App(__file__, middleware=web.middleware(), lifespan=web.lifespan)
