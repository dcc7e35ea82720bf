"""Someone's own run, and its ladder beside the next one."""

import numpy as np

from ptcore.analysis.diffusion import free_flow
from ptcore.analysis.thermodynamics import swap_rate
from ptcore.analysis.travel import Travel
from ptcore.charts import ladders, mixing, theme
from ptcore.charts.series import series_charts
from ptcore.charts.theme import Chart, Part
from ptcore.experiments.respace.methods import heat_capacity, known_lengths
from ptcore.experiments.respace.result import Respaced
from ptcore.files.ladders import YOURS
from ptcore.schedules.ladder import ideal_flow
from ptcore.text import rounded

_FAR = 1000  # a temperature so many times the one below would squeeze all the others into a corner


def _edge(result: Respaced) -> float:
    """Where hotter temperatures are drawn."""
    both = np.union1d(result.measured.temperatures, result.temperatures)
    far = np.flatnonzero(both[1:] > _FAR * both[:-1])
    return float(3 * both[far[-1]]) if len(far) and result.measured.offset else np.inf


def _placed(result: Respaced) -> tuple[np.ndarray, np.ndarray]:
    """The old ladder and the next, on the axis."""
    return np.minimum(result.measured.temperatures, _edge(result)), np.minimum(
        result.temperatures, _edge(result)
    )


def _marked(
    title: str, caption: str, result: Respaced, data: list[Part], y: Part | str, **more: object
) -> Chart:
    """Against T, with the old ladder's hardest gap shaded."""
    x = "temperature T = 1/β" if result.measured.beta else "temperature T"
    edge = _edge(result)
    if edge < np.inf:
        top = max(result.temperatures[-1], result.measured.temperatures[-1])
        x += f" (right end: {rounded(top)})"
    shade = theme.shade(*np.minimum(result.bottleneck, edge).tolist())
    return theme.chart(title, caption, data, theme.log_axis(x), y, shapes=[shade], **more)


def _ladders(result: Respaced) -> Chart:
    old, new = _placed(result)
    data = [ladders.marks(YOURS, old, 0), ladders.marks(result.method, new, 1) | {"name": "next"}]
    for marks, true in zip(data, (result.measured.temperatures, result.temperatures), strict=True):
        marks |= {"text": [rounded(each, 5) for each in true], "hovertemplate": "T = %{text}"}
    if len(old) == len(new):
        data.insert(0, ladders.strands(result.method, np.array([old, new]), np.arange(2)))
    caption = "Each mark is one temperature. The shaded gap is the hardest one on your ladder."
    return _marked(
        "Your ladder, and the next", caption, result, data, theme.rows_axis([YOURS, "next"]), showlegend=False
    )


def _swaps(result: Respaced) -> Chart:
    measured = result.measured
    data = []
    old, new = _placed(result)
    rates = result.swap_rates
    name = "yours, measured"
    error = None
    caption = "A rate near zero cuts the ladder in two. The dotted line is a prediction."
    attempts = measured.independent_attempts
    if rates is not None and attempts is not None:
        likely = (rates * attempts + 1) / (attempts + 2)  # so that a rate of 0 has an error too
        error = np.sqrt(likely * (1 - likely) / attempts)
        caption = f"{caption} Bars are one standard error."
    lengths = known_lengths(measured) if rates is None else None
    if lengths:
        rates = swap_rate(lengths(measured.shifted))
        name = "yours, from the energies"
    if rates is not None:
        data.append(theme.series(YOURS, mixing.middles(old), rates, error) | {"name": name})
    expected = result.expected_swap_rates
    if expected is not None:
        line = theme.series(result.method, mixing.middles(new), expected)
        data.append(line | {"name": "next, expected", "line": line["line"] | {"dash": "dot"}})
    return _marked("Swap rates, now and to expect", caption, result, data, theme.share_axis("swap rate"))


def _flow(result: Respaced, flow: np.ndarray) -> Chart:
    old = _placed(result)[0]
    run = result.measured.travel
    rates = result.swap_rates
    data = [
        theme.series(YOURS, old, flow, mixing.flow_error(flow, run.round_trips) if run else None),
        theme.guide("ideal", old, ideal_flow(len(old))),
    ]
    if run and rates is not None and rates.all():
        free = free_flow(rates, run.in_turn)
        data.append(theme.line("free diffusion", old, free, theme.COLD, 1.5, "dot"))
    caption = "The share of replicas that were last at the cold end. A cliff is a bottleneck."
    return _marked("Your flow", caption, result, data, theme.share_axis("flow f"))


def _energy(result: Respaced, energies: np.ndarray) -> Chart:
    data = [theme.series(YOURS, _placed(result)[0], energies)]
    caption = "The energy method moves temperatures to where the energy rises fastest."
    return _marked("Your mean energies", caption, result, data, "mean energy", showlegend=False)


def _heat(result: Respaced) -> Chart:
    temperatures, heat, _ = heat_capacity(result.measured)
    grid = np.minimum(temperatures, _edge(result))
    data = [theme.line("", grid, heat, theme.GREY, showlegend=False)]
    for name, rungs in zip((YOURS, result.method), _placed(result), strict=True):
        data.append(theme.points(name, rungs, np.interp(rungs, grid, heat), *theme.style(name), 11))
    caption = "The marks are your ladder and the next. Rungs need to be closest where it peaks."
    return _marked(
        "Your heat capacity", caption, result, data, theme.axis("heat capacity / k", rangemode="tozero")
    )


def _replica_axis(run: Travel) -> Part:
    first = run.first_replica
    end = run.first_replica + run.replicas
    ticks = list(range(first, end, 1 + (run.replicas - 1) // 12))
    return theme.axis("replica", tickvals=ticks, showgrid=False, range=[first - 0.5, end - 0.5])


def _paths(run: Travel) -> Chart:
    """Each replica has a lane, in which it is drawn from cold at the bottom to hot at the top."""
    data = []
    for replica, rungs in enumerate(run.paths.T, run.first_replica):
        path = replica + 0.8 * (rungs / (run.replicas - 1) - 0.5)
        colour = theme.temperature_colour(np.clip(2 * rungs.mean() / (run.replicas - 1) - 0.5, 0, 1))
        hover = {
            "customdata": (rungs + 1).tolist(),
            "hovertemplate": "round %{x}: temperature number %{customdata}",
        }
        data.append(theme.line(f"replica {replica}", run.path_rounds, path, colour, 1.2) | hover)
    lanes = [
        {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": at - 0.4, "y1": at + 0.4, "layer": "below"}
        | {"fillcolor": theme.translucent(theme.GREY, 0.12), "line": {"width": 0}}
        for at in range(run.first_replica, run.first_replica + run.replicas * (run.replicas <= 64))
    ]
    part = " This is the end of the run." if run.path_rounds[0] else ""
    caption = f"Each lane has cold below and hot above. A blue or orange path keeps to one end.{part}"
    x = theme.axis("round of exchanges", showgrid=False)
    return theme.chart(
        "Every replica's path", caption, data, x, _replica_axis(run), showlegend=False, shapes=lanes
    )


def _occupancy(run: Travel) -> Chart:
    count = run.replicas
    scale = [[0, theme.translucent(theme.COLD, 0)], [1, theme.COLD]]
    heat = {"type": "heatmap", "x0": 1, "dx": 1, "z": run.occupancy.round(4).tolist(), "colorscale": scale}
    heat |= {"y0": run.first_replica, "dy": 1, "zmin": 0, "zmax": max(2 / count, float(run.occupancy.max()))}
    heat |= {"colorbar": {"tickformat": ".0%", "thickness": 10, "outlinewidth": 0}}
    heat |= {"hovertemplate": "replica %{y}, temperature number %{x}: %{z:.1%}<extra></extra>"}
    x = theme.axis("temperature number, coldest first", showgrid=False, dtick=1 + (count - 1) // 16)
    caption = (
        f"A long run that mixes tends to {1 / count:.0%} everywhere. Blocks are replicas kept to one side."
    )
    return theme.chart("Each replica's time at each temperature", caption, [heat], x, _replica_axis(run))


def respacing_charts(result: Respaced) -> dict[str, Chart]:
    """Those that the data allow."""
    measured = result.measured
    charts = {}
    if measured.travel:
        charts = {"paths": _paths(measured.travel), "occupancy": _occupancy(measured.travel)}
    if measured.series:
        charts |= series_charts(measured.series, measured.temperatures, result.hardest)
    charts["ladders"] = _ladders(result)
    swaps = _swaps(result)
    if swaps.figure["data"]:
        charts["swaps"] = swaps
    if measured.flow is not None:
        charts["flow"] = _flow(result, measured.flow)
    if measured.energy_series:
        charts["heat"] = _heat(result)
    elif measured.mean_energies is not None:
        charts["energy"] = _energy(result, measured.mean_energies)
    return charts
