"""Charts that only the Learn page needs."""

from dataclasses import replace

import numpy as np

from ptcore.analysis.findings import split_slot
from ptcore.analysis.thermodynamics import histogram_edges
from ptcore.analysis.thresholds import SPLIT
from ptcore.charts import mixing, theme
from ptcore.charts.theme import Chart
from ptcore.engine.results import Evidence
from ptcore.experiments.learn.lessons import SIDE, WANDERING_WORK, Escape, Twins, Wandering
from ptcore.text import rounded


def spin_grid(title: str, agreement: np.ndarray | None) -> Chart:
    data = []
    if agreement is not None:
        look = {"colorscale": [[0, theme.HOT], [1, theme.COLD]], "zmin": -1, "zmax": 1, "xgap": 1, "ygap": 1}
        cells = agreement.reshape(SIDE, SIDE).tolist()
        data = [{"type": "heatmap", "z": cells, "showscale": False, "hoverinfo": "skip"} | look]
    caption = "Blue agrees with the best state."
    return theme.picture(title, caption, data, showlegend=False, margin=dict.fromkeys("lrtb", 4))


def escape_energy(escape: Escape | None) -> Chart:
    data = []
    if escape:
        data.append(theme.line("the lone chain", escape.work, escape.alone, theme.GREY, 2.5))
        ends = list(escape.annealed), list(escape.annealed.values())
        data.append(theme.line("annealing", *ends, theme.HOT, 2, "dot", mode="lines+markers"))
        data.append(theme.line("with swaps", escape.work, escape.tempered, theme.COLD, 2.5))
    return theme.chart(
        "Energy above the best known",
        "Equal work at each point. Each dot is a whole annealing; with swaps, it is the coldest replica.",
        data,
        theme.log_axis("sweeps, over all replicas", tickformat=".3~s"),
        theme.axis("energy − best", rangemode="tozero"),
    )


def trade_off(wandering: Wandering | None, chosen: int) -> Chart:
    data = []
    if wandering:
        counts = list(wandering.runs)
        trips = np.array([run.round_trips for run in wandering.runs.values()])
        data.append(theme.series("geometric", counts, trips, 2 * np.sqrt(trips)))
        data.append(theme.points("yours", [chosen], [trips[counts.index(chosen)]], theme.HOT, "circle", 13))
    axes = theme.axis("number of temperatures"), theme.axis("round trips", rangemode="tozero")
    caption = f"In {WANDERING_WORK:,} sweeps, shared among the replicas."
    return theme.chart("Round trips for equal work", caption, data, *axes, showlegend=False)


def stacked_histograms(evidence: Evidence | None) -> Chart:
    """A row for each of four temperatures. Wide bins let a lone deep state stand beside a broad peak."""
    data, labels = [], []
    if evidence:
        slots = mixing.telling_slots(evidence)
        edges = histogram_edges(evidence.energies[:, slots], bins=16)
        for row, slot in enumerate(slots):
            counts = np.histogram(evidence.energies[:, slot], edges)[0]
            heights = np.pad(np.repeat(0.85 * counts / counts.max(), 2), 1)
            colour = theme.temperature_colour(row / max(1, len(slots) - 1))
            labels.append(rounded(evidence.run.temperatures[slot]))
            outline = theme.line(f"T = {labels[-1]}", np.repeat(edges, 2), row + heights, colour, 1.5)
            data.append(outline | {"fill": "toself", "fillcolor": theme.translucent(colour, 0.45)})
    y = theme.axis("temperature T", tickvals=list(range(len(labels))), ticktext=labels, zeroline=False)
    return theme.chart(
        "Energy histograms",
        "Each row shows how often each energy occurs at one T.",
        data,
        "energy E",
        y,
        showlegend=False,
        hovermode=False,
    )


def flow_at_two_peaks(measured: mixing.Measured, evidence: Evidence | None) -> Chart:
    """The flow against temperature, and the temperature whose histogram has two peaks, if one has."""
    chart = mixing.flow_by_temperature(measured, None)
    caption = "A cliff in the flow is a bottleneck."
    slot, depth = split_slot(evidence) if evidence else (0, 0.0)
    if evidence and depth > SPLIT:
        temperature = evidence.run.temperatures[slot]
        mark = theme.guide("two peaks", [temperature, temperature], [0, 1])
        chart.figure["data"].append(mark | {"showlegend": False})
        caption += f" Dashed: the histogram has two peaks at T = {rounded(temperature)}."
    return replace(chart, caption=caption)


def tours(twins: Twins | None, count: int) -> Chart:
    """Those of the first `count` runs."""
    data = []
    if twins:
        looks = [(0, "first", theme.COLD, 4), (1, "second", theme.HOT, 2)]
        for run, name, colour, width in looks[: min(count, len(twins.runs))]:
            x, y = twins.route(run).T
            data.append(theme.line(f"{name} run", x, y, colour, width))
        x, y = twins.cities.T
        data.append(theme.points("cities", x, y, theme.GREY, "circle", 9, showlegend=False))
    caption = "Runs that have solved the problem draw the same tour."
    return theme.picture("The shortest tour found", caption, data)
