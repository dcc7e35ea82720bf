"""Time to solution on one instance."""

import numpy as np

from ptcore.charts import theme
from ptcore.charts.theme import Chart
from ptcore.racing.tts import MeasuredTTS


def time_to_solution(times: dict[str, MeasuredTTS], unit: str) -> Chart:
    data = []
    for row, (name, measured) in enumerate(times.items()):
        data += theme.estimates(name, [row], [measured.estimate(unit)], along="x")
    return theme.chart(
        "Time to solution",
        "Further left is faster. Bars are 95% intervals; an open arrow (≥) is only a lower bound.",
        data,
        theme.cost_axis(unit),
        theme.rows_axis(list(times)),
        showlegend=False,
    )


def by_run_length(times: dict[str, MeasuredTTS], unit: str) -> Chart:
    data = []
    for name, measured in times.items():
        if not measured.hazard:
            continue
        best = measured.length(unit)
        lengths = measured.hazard.lengths
        shown = np.flatnonzero((measured.hazard.margin < 1) & (lengths <= 3 * best))[::-4][::-1]
        low, middle, high = (measured.curve(unit, side)[shown] for side in (-1, 0, 1))
        data += [theme.band(name, lengths[shown], low, high)]
        data += [theme.series(name, lengths[shown], middle, mode="lines")]
        data += theme.estimates(name, [best], [measured.estimate(unit)], uid=f"{name} best", showlegend=False)
    return theme.chart(
        "Time to solution against run length",
        "Short runs fail and long ones waste time. Each mark is at the best length.",
        data,
        theme.log_axis("run length (sweeps)", tickformat=".3~s"),
        theme.cost_axis(unit),
    )


def success(times: dict[str, MeasuredTTS], unit: str) -> Chart:
    data = []
    for name, measured in times.items():
        if hazard := measured.hazard:
            cost = measured.tau(hazard.lengths[::6], unit)
            total = hazard.total[::6]
            margin = hazard.margin[::6]
            low, middle, high = (-np.expm1(-total * np.exp(side * margin)) for side in (-1, 0, 1))
            data += [theme.band(name, cost, low, high), theme.series(name, cost, middle)]
    return theme.chart(
        "Chance of success",
        "The chance that one run has hit, with a 95% band. Further left is faster.",
        data,
        theme.cost_axis(unit, "cost of one run"),
        theme.share_axis("chance of success θ"),
    )
