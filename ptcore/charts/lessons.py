"""Charts that only the Learn page needs."""

import numpy as np

from ptcore.charts import theme
from ptcore.charts.theme import Chart
from ptcore.experiments.learn.lessons import SIDE, Escape, Twins


def spin_grid(title: str, agreement: np.ndarray | None) -> Chart:
    data = []
    if agreement is not None:
        look = {"colorscale": [[0, theme.HOT], [1, theme.COLD]], "zmin": -1, "zmax": 1, "xgap": 1, "ygap": 1}
        data = [
            {
                "type": "heatmap",
                "z": agreement.reshape(SIDE, SIDE).tolist(),
                "showscale": False,
                "hoverinfo": "skip",
            }
            | look
        ]
    hidden = {"visible": False, "fixedrange": True}
    return Chart(
        title,
        "Blue spins agree with the best state known, and orange ones oppose it.",
        theme.figure(
            data, hidden, hidden | {"scaleanchor": "x"}, showlegend=False, margin=dict.fromkeys("lrtb", 4)
        ),
    )


def escape_energy(escape: Escape | None) -> Chart:
    data = []
    if escape:
        for name, energies, colour in (
            ("one cold chain", escape.alone, theme.GREY),
            ("with swaps", escape.tempered, theme.COLD),
        ):
            data.append(
                theme.trace(name, escape.work, energies, mode="lines", line={"color": colour, "width": 2.5})
            )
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
        for run, (name, colour, width) in enumerate(
            [("first", theme.COLD, 4), ("second", theme.HOT, 2)][:count]
        ):
            line = {"color": colour, "width": width}
            data.append(theme.trace(f"{name} run", *twins.route(run).T, mode="lines", line=line))
        marker = {"color": theme.GREY, "size": 9}
        data.append(theme.trace("cities", *twins.cities.T, mode="markers", marker=marker, showlegend=False))
    hidden = {"visible": False, "fixedrange": True}
    return Chart(
        "The shortest tour found",
        "Runs that have solved the problem draw the same tour.",
        theme.figure(data, hidden, hidden | {"scaleanchor": "x"}),
    )
