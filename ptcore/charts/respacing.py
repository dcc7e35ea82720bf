"""Someone's own ladder beside the next one."""

import numpy as np

from ptcore.analysis.thermodynamics import swap_rate
from ptcore.charts import ladders, mixing, theme
from ptcore.charts.theme import Chart, Part
from ptcore.experiments.respace.methods import known_lengths
from ptcore.experiments.respace.respacing import Respaced
from ptcore.files.ladders import YOURS
from ptcore.schedules.ladder import ideal_flow


def _marked(result: Respaced, data: list[Part], y: Part, **more: object) -> Part:
    """Against T, with the old ladder's hardest gap shaded."""
    x = theme.log_axis("temperature T = 1/β" if result.measured.beta else "temperature T")
    return theme.figure(data, x, y, shapes=[theme.shade(*result.bottleneck)], **more)


def _ladders(result: Respaced) -> Chart:
    old, new = result.measured.temperatures, result.temperatures
    data = [ladders.marks(YOURS, old, 0), ladders.marks(result.method, new, 1) | {"name": "next"}]
    if len(old) == len(new):
        data.insert(0, ladders.strands(result.method, np.array([old, new]), np.arange(2)))
    caption = "Each mark is one temperature. The shaded gap is the hardest one on your ladder."
    figure = _marked(result, data, theme.rows_axis([YOURS, "next"]), showlegend=False)
    return Chart("Your ladder, and the next", caption, figure)


def _swaps(result: Respaced) -> Chart:
    measured, data = result.measured, []
    old, rates, name = measured.temperatures, measured.swap_rates, "yours, measured"
    if rates is None and (lengths := known_lengths(measured)):
        rates, name = swap_rate(lengths(old)), "yours, from the energies"
    if rates is not None:
        data.append(theme.series(YOURS, mixing.middles(old), rates) | {"name": name})
    if (expected := result.expected_swap_rates) is not None:
        line = theme.series(result.method, mixing.middles(result.temperatures), expected)
        data.append(line | {"name": "next, expected", "line": line["line"] | {"dash": "dot"}})
    caption = "A rate near zero cuts the ladder in two. The dotted line is a prediction."
    figure = _marked(result, data, theme.share_axis("swap rate"))
    return Chart("Swap rates, now and to expect", caption, figure)


def _flow(result: Respaced, flow: np.ndarray) -> Chart:
    old = result.measured.temperatures
    data = [theme.series(YOURS, old, flow), theme.guide("ideal on your ladder", old, ideal_flow(len(old)))]
    caption = "Feedback moves temperatures to where the flow falls fastest."
    return Chart("Your flow", caption, _marked(result, data, theme.share_axis("flow f")))


def _energy(result: Respaced, energies: np.ndarray) -> Chart:
    data = [theme.series(YOURS, result.measured.temperatures, energies)]
    caption = "The energy method moves temperatures to where the energy rises fastest."
    figure = _marked(result, data, theme.axis("mean energy"), showlegend=False)
    return Chart("Your mean energies", caption, figure)


def respacing_charts(result: Respaced) -> dict[str, Chart]:
    """Those that the data allow."""
    measured, charts = result.measured, {"ladders": _ladders(result)}
    if (swaps := _swaps(result)).figure["data"]:
        charts["swaps"] = swaps
    if measured.flow is not None:
        charts["flow"] = _flow(result, measured.flow)
    if measured.mean_energies is not None:
        charts["energy"] = _energy(result, measured.mean_energies)
    return charts
