"""The live chart: a component with a stable identity, since `st.plotly_chart` remounts on every change."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from ptcore.charts.theme import Chart
from ptcore.ui.server.web import plotly_source
from ptcore.ui.views.widgets import component


def _clicked(key: str, on_click: Callable[[list[float]], None]) -> None:
    if cell := st.session_state[key].get("cell"):
        on_click(cell)


def show(
    charts: Sequence[Chart],
    key: str,
    revision: object = "",
    height: int = 300,
    columns: int = 2,
    narrowest: int = 390,
    on_click: Callable[[list[float]], None] | None = None,
) -> None:
    """A grid of charts. Zoom and legend choices last until `revision` changes.

    `on_click` is given the x and y of a heat map's cell.
    """
    shared = {"height": height, "revision": f"r{hash(str(revision))}", "source": plotly_source()}
    with st.grid(min(columns, max(1, len(charts))), min_column_width=narrowest, gap=("small", "medium")):
        for at, chart in enumerate(charts):
            data = {"title": chart.title, "caption": chart.caption, "figure": chart.figure_json()}
            events = {"on_cell_change": partial(_clicked, f"{key}-{at}", on_click)} if on_click else {}
            component("chart", f"{key}-{at}", data | shared | {"clickable": bool(on_click)}, (), **events)
