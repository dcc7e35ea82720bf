"""What holds across instances, sizes and replica counts?"""

import streamlit as st

from ptcore.racing.estimate import UNITS
from ptcore.studies.index import indexed
from ptcore.studies.results import PERCENTILES, Results, bundled_paths
from ptcore.ui.session.settings import STUDY_SOURCES, STUDY_VIEWS, bound
from ptcore.ui.views import study_views, studying
from ptcore.ui.views.widgets import choice, downloads, heading

SOURCES = dict(zip(STUDY_SOURCES, ("Bundled results", "Run a study", "Open a store"), strict=True))


def draw(results: Results) -> None:
    study_views.draw(results, view, unit, percentile)


heading(
    "What holds across many instances?",
    "One instance shows a mechanism; a claim needs many. A *study* measures each method's time to solution "
    "(TTS) on random instances, as Rozada, Aramon, Machta and Katzgraber (2019) did.",
    [
        "time to solution",
        "lower bound",
        "replica",
        "sweep",
        "swap rate",
        "flow",
        "critical temperature",
        "geometric",
        "inverse-linear",
        "energy method",
        "feedback",
        "auto",
        "spin glass",
        "Wishart problem",
    ],
)
with st.sidebar:
    source = st.radio("Results", STUDY_SOURCES, format_func=SOURCES.__getitem__, **bound("results"))
    hint = "Seconds are one core's CPU time. In flips, every replica costs the same, as in most other codes."
    unit = choice("Measure cost in", "unit", UNITS, help=hint)
    hint = "50 is the median instance, and 90 a hard one."
    percentile = choice("Percentile of the instances", "percentile", PERCENTILES, help=hint)
view = choice(
    "View", "view", {name: study_views.VIEWS[name][0] for name in STUDY_VIEWS}, label_visibility="collapsed"
)

if source == "new":
    studying.new_study(draw)
elif source == "open":
    studying.open_study(draw)
else:
    with st.spinner("Working through the bundled runs"):
        draw(indexed())
    st.caption(
        f"Bundled results: {studying.provenance(indexed())} Each store below was made by `ptcore study run` "
        "with the preset of its name."
    )
    downloads({f"Store: {name}": (path.name, path.read_bytes) for name, path in bundled_paths().items()})
