"""Charts that only the Learn page needs."""

import numpy as np

from ptcore.charts import theme
from ptcore.charts.theme import Chart
from ptcore.experiments.learn.lessons import SIDE, WANDERING_WORK, Escape, Twins, Wandering


def spin_grid(title: str, agreement: np.ndarray | None) -> Chart:
    data = []
    if agreement is not None:
        look = {"colorscale": [[0, theme.HOT], [1, theme.COLD]], "zmin": -1, "zmax": 1, "xgap": 1, "ygap": 1}
        cells = agreement.reshape(SIDE, SIDE).tolist()
        data = [{"type": "heatmap", "z": cells, "showscale": False, "hoverinfo": "skip"} | look]
    caption = "Blue agrees with the best state."
    return Chart(title, caption, theme.picture(data, showlegend=False, margin=dict.fromkeys("lrtb", 4)))


def escape_energy(escape: Escape | None) -> Chart:
    data = []
    if escape:
        data.append(theme.line("one cold chain", escape.work, escape.alone, theme.GREY, 2.5))
        ends = list(escape.annealed), list(escape.annealed.values())
        data.append(theme.line("annealing", *ends, theme.HOT, 2, "dot", mode="lines+markers"))
        data.append(theme.line("with swaps", escape.work, escape.tempered, theme.COLD, 2.5))
    return Chart(
        "Energy at the cold temperature",
        "All have done the same work at each point; each dot is a whole annealing. Zero is the best known.",
        theme.figure(
            data,
            theme.log_axis("sweeps, over all replicas", tickformat=".3~s"),
            theme.axis("energy − best", rangemode="tozero"),
        ),
    )


def trade_off(wandering: Wandering | None, chosen: int) -> Chart:
    data = []
    if wandering:
        counts, trips = list(wandering.runs), np.array([run.round_trips for run in wandering.runs.values()])
        data.append(theme.series("geometric", counts, trips, 2 * np.sqrt(trips)))
        data.append(theme.points("yours", [chosen], [trips[counts.index(chosen)]], theme.HOT, "circle", 13))
    axes = theme.axis("number of temperatures"), theme.axis("round trips", rangemode="tozero")
    caption = f"In {WANDERING_WORK:,} sweeps, shared among the replicas."
    return Chart("Round trips for equal work", caption, theme.figure(data, *axes, showlegend=False))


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
    return Chart("The shortest tour found", caption, theme.picture(data))
