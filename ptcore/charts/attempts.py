"""The best energies of independent runs, against time."""

from collections.abc import Mapping

import numpy as np

from ptcore.analysis.agreement import IndependentRuns
from ptcore.charts import theme
from ptcore.charts.theme import Chart
from ptcore.engine.moves.registry import MOVES
from ptcore.text import rounded


def best_so_far(attempts: Mapping[str, IndependentRuns], lowest: float, tolerance: float, unit: str) -> Chart:
    """The first ladder is drawn boldly, as are other moves. The log axis has a line of its own for zero."""
    gaps = {name: each.energy - lowest for name, each in attempts.items()}
    above = np.concatenate([[], *(each[each > tolerance] for each in gaps.values())])
    low, high = np.log10([above.min(), above.max()]) if len(above) else (0.0, 0.0)
    zero = 10 ** (low - max(0.4, (high - low) / 6))
    data = []
    for rank, (name, each) in reversed(list(enumerate(attempts.items()))):
        time = each.sweeps * (each.sweep_flips if unit == "flips" else max(each.sweep_seconds, 1e-9))
        bold = not rank or name in MOVES
        line = {
            "color": theme.translucent(theme.style(name)[0], 0.9 if bold else 0.5),
            "width": 2 if bold else 1.2,
        }
        for run, gap in enumerate(gaps[name].T):
            look = {
                "legendgroup": name,
                "showlegend": not run,
                "legendrank": rank,
                "mode": "lines",
                "line": line,
            }
            data.append(
                theme.trace(name, time, np.where(gap > tolerance, gap, zero), uid=f"{name} {run}", **look)
            )
    powers = np.arange(np.ceil(low - 0.1), high + 0.3, 1 + (high - low) // 7)
    ticks = 10**powers if len(powers) > 1 else np.unique(10 ** np.array([low, high]))
    labels = {
        "tickvals": [zero, *ticks.tolist()],
        "ticktext": ["0", *map(rounded, ticks)],
        "range": [np.log10(zero) - 0.1, high + 0.1],
    }
    return Chart(
        "Independent runs",
        "Each line is one run's best so far. Settled runs all reach zero, and stay there.",
        theme.figure(
            data,
            theme.cost_axis(unit, "length of each run"),
            theme.log_axis("energy above the best known", **labels),
        ),
    )
