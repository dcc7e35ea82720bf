"""The live chart: a component with a stable identity, since `st.plotly_chart` remounts on every change."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from importlib.resources import files

import streamlit as st
from streamlit.components.v1 import declare_component

from ptcore.charts.theme import Chart
from ptcore.ui.widgets import component

PLOTLY_FOLDER = files("plotly") / "package_data"
PLOTLY_SOURCE = f"component/{__name__}.plotly/plotly.min.js?v={version('plotly')}"


@cache
def _plotly_source() -> str:
    """Declaring a folder as a component has Streamlit serve it: here, plotly's own copy of plotly.js."""
    declare_component("plotly", path=str(PLOTLY_FOLDER))
    return PLOTLY_SOURCE


def show(
    charts: Sequence[Chart], key: str, revision: object = "", height: int = 300, columns: int = 2
) -> None:
    """A grid of charts. Zoom and legend choices last until `revision` changes."""
    mount = component("chart")
    shared = {"height": height, "revision": f"r{revision}", "source": _plotly_source()}
    with st.grid(min(columns, max(1, len(charts))), min_column_width=780 // columns, gap=("small", "medium")):
        for at, chart in enumerate(charts):
            data = {"title": chart.title, "caption": chart.caption, "figure": chart.figure_json()}
            mount(key=f"{key}-{at}", data=data | shared)
