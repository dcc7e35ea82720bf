"""Where is the bottleneck?"""

import streamlit as st

from ptcore.analysis.bottleneck import bottleneck_advice
from ptcore.charts import mixing
from ptcore.engine.moves.registry import CLUSTER
from ptcore.experiments.compare.comparison import Comparison
from ptcore.reporting import UNKNOWN, Verdict
from ptcore.ui.session.slots import View
from ptcore.ui.views import averaging, comparing, players
from ptcore.ui.views.chart import show
from ptcore.ui.views.comparison_results import cluster_note, pending, take_away
from ptcore.ui.views.widgets import as_text, choice, heading, say


def answer(shown: View[Comparison]) -> Verdict:
    """On the geometric ladder if there is one, since a tuned ladder has spread its bottleneck out."""
    now = shown.snapshot
    runs = {name: each.run for name, each in now.evidence.items() if each.progress == 1}
    if len(runs) < len(now.plan.names):
        return Verdict(UNKNOWN, "The answer appears here once the ladders are set and measured.")
    name = "geometric" if "geometric" in runs else next(iter(runs))
    return pending(bottleneck_advice(name, runs, now.solving_sweeps), shown)


def watch(shown: View[Comparison]) -> str:
    """Returns the method to look closer at. The player comes last, or its arrival would move the choices."""
    now = shown.snapshot
    methods = shown.snapshot.plan.names
    with st.container(horizontal=True, gap="medium"):
        name = choice(
            "Look closer at",
            "closer",
            methods,
            "feedback" if "feedback" in methods else methods[-1],
            format_func=as_text,
        )
        others = [*(each for each in methods if each != name), "none"]
        beside = choice("Beside", "beside", others, others[0], format_func=as_text)
    found = {each: now.evidence[each].recording for each in (beside, name) if each in now.evidence}
    with st.container():
        recordings = {each: made for each, made in found.items() if made}
        if not shown.active and recordings:
            players.ladders(recordings, now.problem.critical_temperature, "replicas", 320)
        else:
            st.caption(players.WAITING)
    return str(name)


def draw(shown: View[Comparison]) -> None:
    now = shown.snapshot
    critical = shown.snapshot.problem.critical_temperature
    runs = {name: each.run for name, each in now.evidence.items()}
    say(answer(shown))
    rates = [mixing.flow_by_temperature(now.measured, critical), mixing.swaps(now.measured, critical)]
    show(rates, "mixing", now.problem.identity, height=260)
    trips = ", ".join(f"{as_text(name)} **{run.round_trips:,}**" for name, run in runs.items())
    st.markdown(f"Round trips from cold to hot and back: {trips or 'not measured yet'}.")
    name = watch(shown)
    evidence = now.evidence.get(name)
    closer = [
        mixing.trajectory(name, evidence.recording if evidence else None),
        mixing.histograms(name, evidence),
    ]
    show(closer, "closer", (now.problem.identity, name))
    charts = [
        mixing.over_exact(mixing.mean_energy(runs, critical), now.problem, "mean_energy"),
        mixing.over_exact(mixing.specific_heat(now.evidence, critical), now.problem, "specific_heat"),
        mixing.flips(runs, critical),
    ]
    if now.problem.moves == CLUSTER:
        charts.append(mixing.clusters(runs, critical))
    show(charts, "thermal", now.problem.identity)
    cluster_note(now)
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
        "spin overlap",
    ],
)
comparing.page(draw)
averaging.section()
