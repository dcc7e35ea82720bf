"""Someone's series of energies: their histograms, and the series themselves."""

import numpy as np

from ptcore.analysis.series import EnergySeries
from ptcore.charts import mixing, theme
from ptcore.charts.theme import Chart

NEIGHBOURS = 12  # on each side of the hardest gap, whose histograms are drawn


def series_charts(series: EnergySeries, temperatures: np.ndarray, hardest: int) -> dict[str, Chart]:
    """Energies that span decades get a log scale."""
    even = series.even
    lowest = even.min()
    widths = even.std(axis=1)
    decades = widths[-1] > 30 * widths[0] > 0
    title = "log₁₀(1 + E − lowest E)" if decades else "energy E"

    def scaled(energies: np.ndarray) -> np.ndarray:
        return np.log10(1 + np.maximum(energies - lowest, 0)) if decades else energies

    near = slice(max(0, hardest - NEIGHBOURS), hardest + NEIGHBOURS)
    caption = "Neighbours swap where they overlap, which is drawn darker. Blue is cold, and orange hot."
    histograms = mixing.energy_histograms(temperatures[near], scaled(even[near]), "Your histograms", caption)
    histograms.figure["layout"] |= {"xaxis": theme.axis(title), "showlegend": False}
    data = []
    for length, path in zip(series.lengths, series.paths, strict=True):
        drawn = scaled(path[:: 1 + len(path) // 300])
        x = np.linspace(0, length, len(drawn))
        for rung in {0, series.memory.argmax(), len(even) - 1}:
            colour = theme.translucent(theme.temperature_colour(rung / (len(even) - 1)), 0.7)
            data.append(theme.line(f"T = {temperatures[rung]:.4g}", x, drawn[:, rung], colour, 1))
    caption = "The coldest rung, the hottest, and the slowest. Each should be level after the shaded burn-in."
    paths = theme.chart(
        "Your series",
        caption,
        data,
        "sample",
        title,
        showlegend=False,
        shapes=[theme.shade(0, max(series.burn_in))],
    )
    return {"histograms": histograms, "series": paths}
