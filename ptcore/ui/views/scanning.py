"""The section of Time to solution that maps the ends and the count, around the race's `auto` ladder."""

from functools import partial
from typing import Any

import streamlit as st

from ptcore.charts import scan
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.grid import AXES, Grid
from ptcore.experiments.compare.scan import scan_steps
from ptcore.reporting import UNKNOWN, Verdict
from ptcore.ui.server.jobs import work_on
from ptcore.ui.session import settings
from ptcore.ui.session.labels import Label
from ptcore.ui.session.slots import Runnable, View, slot
from ptcore.ui.views import comparing
from ptcore.ui.views.chart import show
from ptcore.ui.views.live import live
from ptcore.ui.views.widgets import downloads, say

QUICK_SECONDS = 0.3  # the map starts by itself if the race's best time to solution is under this
REPLICAS = 2000  # in all cells, roughly


def _task(done: Comparison, origin: Label) -> Runnable:
    auto = done.ladders.get("auto")
    seed = done.plan.seed
    terms: tuple[Any, ...] = done.unit, seed, {}, auto and auto.span, done.target
    work = work_on(done.problem, ("scan", repr(terms)), partial(scan_steps, done.problem, *terms), REPLICAS)
    quick = any(each.estimate("seconds").high < QUICK_SECONDS for each in done.tts.values())
    idle = "Press Scan: it takes some seconds, and may tell little on so hard a problem."
    label = Label(f"the map of {origin.text}", origin.values)
    return Runnable(work, label, done, idle, follow=quick, may_end_early=True)


def _set_sidebar(grid: Grid, point: list[float]) -> None:
    values = *(f"{each:.3g}" for each in point), str(grid.leader.replicas)
    settings.change(
        {name: settings.SETTINGS[name].parse(text) for name, text in zip(AXES, values, strict=True)}
    )
    st.session_state["cell-taken"] = (
        "The sidebar now has {2} temperatures from {0} to {1}. Press Run above to race them.".format(*values)
    )


def _draw(now: View) -> None:
    grid = now.snapshot
    race = now.context
    if not grid:
        return
    if now.active and (not grid.tts or len(grid.tts) < len(grid.cells)):
        say(Verdict(UNKNOWN, "The map is filling in."))
    else:
        say(grid.conclusion if now.finished else grid.conclusion._replace(status=UNKNOWN))
    raced = {name: (race.ladders[name].span, each.estimate(grid.unit)) for name, each in race.tts.items()}
    charts = [scan.ends(grid, raced), scan.count(grid, raced)]
    show(charts, "map", (grid.problem.identity, grid.unit), height=380, on_click=partial(_set_sidebar, grid))
    if not now.active and grid.tts:
        downloads({"Map (CSV)": ("map.csv", grid.csv)}, now.finished)


def section() -> None:
    st.header("What do the ends and the count do?", anchor=False)
    st.markdown("Each cell is a geometric ladder. Click one to put it in the sidebar.")
    above = slot(comparing.SLOT).shown
    task = _task(above.view().snapshot, above.task.label) if above and above.view().finished else None
    if task or slot("scan").latest:
        live("scan", task, _draw, "Scan", every=0.5)
    else:
        st.caption("The map begins once the race above has finished, since it is centred on auto's ladder.")
    if taken := st.session_state.pop("cell-taken", None):
        st.toast(taken)
