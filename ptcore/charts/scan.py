"""The map of a scan: both charts are cuts through its fastest ladder, with the ladders of a race marked."""

from collections.abc import Mapping

import numpy as np

from ptcore.charts import theme
from ptcore.charts.theme import Chart
from ptcore.experiments.compare.grid import Grid
from ptcore.racing.estimate import Estimate
from ptcore.racing.standings import factor_text
from ptcore.schedules.ladder import Span
from ptcore.text import rounded

Raced = Mapping[str, tuple[Span, Estimate]]


def _label(cost: Estimate, best: Estimate) -> str:
    ratio = cost.value / best.value
    if cost.bound:
        return f"≥ {factor_text(ratio)}" if ratio > 1 and not best.bound else "?"
    return "best" if cost is best else f"{rounded(ratio, 2)}×"


def ends(grid: Grid, raced: Raced) -> Chart:
    ticks: list[theme.Part] = [{}, {}]
    data, title = [], "The two ends"
    if grid.tts:
        count = grid.leader.replicas
        best = grid.cost(grid.leader)
        costs = {(cell.t_min, cell.t_max): grid.cost(cell) for cell in grid.tts if cell.replicas == count}
        lows, highs = (sorted({vars(cell)[axis] for cell in grid.cells}) for axis in ("t_min", "t_max"))
        for bound in (False, True):
            rows = [[costs.get((low, high)) for low in lows] for high in highs]
            rows = [[each if each and each.bound == bound else None for each in row] for row in rows]
            ratios = [[each.value / best.value if each else np.nan for each in row] for row in rows]
            text = [[_label(each, best) if each else "" for each in row] for row in rows]
            data.append(theme.heat_map(lows, highs, ratios, text, grey=bound))
        for name, (span, _) in raced.items():
            colour, symbol = theme.style(name)
            ring = {"color": colour, "symbol": f"{symbol}-open", "size": 36, "line": {"width": 2}}
            data.append(
                theme.trace(name, [span.t_min], [span.t_max], mode="markers", marker=ring, hoverinfo="skip")
            )
        ticks = [{"tickvals": each} for each in (lows, highs)]
        title = f"The two ends, with {count} temperatures"
    x, y = (
        theme.axis(f"{end} temperature", type="log", showgrid=False, tickformat=".3~g", **more)
        for end, more in zip(("coldest", "hottest"), ticks, strict=True)
    )
    caption = "Times over the best. Grey cells are only lower bounds, and outlines mark the race's ladders."
    return theme.chart(title, caption, data, x, y)


def count(grid: Grid, raced: Raced) -> Chart:
    data = []
    line = {at: cell for at, cell in grid.line("replicas").items() if cell in grid.tts} if grid.tts else {}
    if line:
        data += theme.estimates("the best ends", list(line), [grid.cost(cell) for cell in line.values()])
        for name, (span, cost) in raced.items():
            data += theme.estimates(name, [span.replicas], [cost], mode="markers")
    caption = "The line keeps the ends of the best ladder. An open arrow (≥) is only a lower bound."
    return theme.chart(
        "The count", caption, data, theme.log_axis("number of temperatures"), theme.cost_axis(grid.unit)
    )
