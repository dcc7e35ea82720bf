"""What `ptcore dashboard` gives Streamlit: app.py, inside the server of `ptcore.ui.server.web`."""

import streamlit as st

from ptcore.paths import APP_ROOT
from ptcore.ui.server import web

app = st.App(APP_ROOT / "app.py", middleware=web.MIDDLEWARE, lifespan=web.lifespan)
