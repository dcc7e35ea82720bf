"""Where is the bottleneck?"""

import streamlit as st

from ptcore.charts import mixing
from ptcore.engine.moves.registry import CLUSTER
from ptcore.experiments.compare.comparison import Comparison
from ptcore.ui.session.slots import View
from ptcore.ui.views import averaging, comparing
from ptcore.ui.views.chart import show
from ptcore.ui.views.comparison_results import cluster_note, take_away
from ptcore.ui.views.widgets import choice, heading


def draw(shown: View[Comparison]) -> None:
    now, critical = shown.snapshot, shown.snapshot.problem.critical_temperature
    runs = {name: each.run for name, each in now.evidence.items()}
    charts = [
        mixing.flow_by_temperature(now.measured, critical),
        mixing.swaps(now.measured, critical),
        mixing.flips(runs, critical),
        mixing.specific_heat(now.evidence, critical),
    ]
    if now.problem.moves == CLUSTER:
        charts.append(mixing.clusters(runs, critical))
    show(charts, "mixing", now.problem.identity)
    cluster_note(now)
    trips = ", ".join(f"{name} **{run.round_trips:,}**" for name, run in runs.items())
    st.markdown(f"Round trips from cold to hot and back: {trips or 'not measured yet'}.")
    name = choice("Look closer at", "closer", now.plan.methods, now.plan.methods[-1])
    evidence = now.evidence.get(name)
    closer = [
        mixing.trajectory(name, evidence.paths if evidence else None),
        mixing.histograms(name, evidence),
    ]
    show(closer, "closer", (now.problem.identity, name))
    take_away(shown)


heading(
    "Where is the bottleneck?",
    "*Replicas*, the copies of the system, must travel between hot and cold. The *flow* is the share of "
    "them that came last from the cold end, and it drops wherever they are held up.",
    [
        "replica",
        "flow",
        "round trip",
        "swap rate",
        "flip rate",
        "specific heat",
        "critical temperature",
        "first-order transition",
        "cluster move",
        "settled",
        "R̂",
        "effective samples",
        "overlap",
    ],
)
comparing.page(draw)
averaging.section()
