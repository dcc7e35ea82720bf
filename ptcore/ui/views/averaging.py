"""The section of Mixing that samples with independent copies, on a ladder of the comparison."""

from functools import partial

import streamlit as st

from ptcore.charts.thermal import thermal_charts
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.sample.sampling import sampled, snapshots, sweep_work
from ptcore.ui.server.jobs import work_on
from ptcore.ui.session import settings
from ptcore.ui.session.labels import Label
from ptcore.ui.session.slots import Runnable, View, slot
from ptcore.ui.views import comparing
from ptcore.ui.views.chart import show
from ptcore.ui.views.live import live
from ptcore.ui.views.widgets import as_text, choice, downloads, say

AUTOSTART_WORK = 3.0
_LEADING = ("r_hat", "mean_energy", "p_q", "binder")


def _task(done: Comparison, origin: Label) -> Runnable | None:
    ladders = {name: each.temperatures for name, each in done.ladders.items() if each.progress == 1}
    if not ladders:
        return None
    with st.container(horizontal=True, gap="medium"):
        name = choice(
            "At the temperatures of", "averaged", list(ladders), next(iter(ladders)), format_func=as_text
        )
        sweeps = choice("Sweeps of each copy", "sampled", settings.SAMPLED_SWEEPS, format_func="{:,}".format)
    problem = done.problem
    temperatures = ladders[str(name)]
    seed = done.plan.seed
    quick = sweeps * sweep_work(problem, 2 * len(temperatures)) < AUTOSTART_WORK
    key = "averages", temperatures.tobytes(), sweeps, seed
    replicas = 32 * len(temperatures)
    steps = partial(sampled, problem, temperatures, sweeps, seed, interim=True)
    work = work_on(problem, key, lambda: snapshots(steps()), replicas, own=name not in done.plan.methods)
    label = Label(
        f"the {name} ladder, {sweeps:,} sweeps, on {origin.text}",
        {**origin.values, "averaged": settings.get("averaged"), "sampled": sweeps},
    )
    return Runnable(work, label, problem, "Press Sample.", autostart=quick, follow=quick)


def _draw(now: View) -> None:
    thermal = now.snapshot and now.snapshot.thermal
    charts = thermal_charts(thermal, now.context)
    revision = now.context and now.context.fingerprint
    with st.container():
        if thermal and not now.active:
            say(thermal.conclusion)
    show([charts.pop(name) for name in _LEADING], "averages", revision)
    with st.expander("Specific heat, overlap, magnetisation, ln Z, entropy and effective samples"):
        show(list(charts.values()), "more-averages", revision)
    if thermal and not now.active:
        downloads({"Averages (CSV)": ("averages.csv", thermal.csv)}, now.finished)


def section() -> None:
    st.header("Do independent copies give the same averages?", anchor=False)
    st.markdown(
        "One run cannot show that it is stuck, so eight independent copies are compared. Helper "
        "temperatures, not drawn, fill any wide gap and reach up to infinity, where $\\ln Z$ is known."
    )
    above = slot(comparing.SLOT)
    with st.container():
        task = None
        now = above.shown and above.shown.view()
        if above.shown and now and now.snapshot and not now.active:
            task = _task(now.snapshot, above.shown.task.label)
        if above.stale:
            task = None
            st.caption("This runs on the ladders above, which are stale. Press Run there first.")
        elif not task:
            st.caption("This runs on the ladders above, once they are finished.")
    live("averages", task, _draw, "Sample", every=0.5)
