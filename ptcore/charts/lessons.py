"""Charts that only the Learn page needs."""

import numpy as np

from ptcore.charts import theme
from ptcore.charts.theme import Chart
from ptcore.experiments.learn.lessons import SIDE, Escape, Twins


def spin_grid(title: str, agreement: np.ndarray | None) -> Chart:
    data = []
    if agreement is not None:
        look = {"colorscale": [[0, theme.HOT], [1, theme.COLD]], "zmin": -1, "zmax": 1, "xgap": 1, "ygap": 1}
        cells = agreement.reshape(SIDE, SIDE).tolist()
        data = [{"type": "heatmap", "z": cells, "showscale": False, "hoverinfo": "skip"} | look]
    caption = "Blue spins agree with the best state known, and orange ones oppose it."
    return Chart(title, caption, theme.picture(data, showlegend=False, margin=dict.fromkeys("lrtb", 4)))


def escape_energy(escape: Escape | None) -> Chart:
    data = []
    if escape:
        data.append(theme.line("one cold chain", escape.work, escape.alone, theme.GREY, 2.5))
        data.append(theme.line("with swaps", escape.work, escape.tempered, theme.COLD, 2.5))
    return Chart(
        "Energy at the cold temperature",
        "Both have done the same work at each point. Zero is the best state known.",
        theme.figure(
            data,
            theme.log_axis("sweeps, over all replicas", tickformat=".3~s"),
            theme.axis("energy above the best", rangemode="tozero"),
        ),
    )


def tours(twins: Twins | None, count: int) -> Chart:
    """Those of the first `count` runs."""
    data = []
    if twins:
        for run, name, colour, width in [(0, "first", theme.COLD, 4), (1, "second", theme.HOT, 2)][:count]:
            x, y = twins.route(run).T
            data.append(theme.line(f"{name} run", x, y, colour, width))
        x, y = twins.cities.T
        data.append(theme.points("cities", x, y, theme.GREY, "circle", 9, showlegend=False))
    caption = "Runs that have solved the problem draw the same tour."
    return Chart("The shortest tour found", caption, theme.picture(data))
