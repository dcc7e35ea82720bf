"""Thermal averages against temperature. Wherever the copies disagree, the chart says so."""

from collections.abc import Iterator

import numpy as np

from ptcore.analysis.thermal import Thermal
from ptcore.analysis.thresholds import FEWEST_SAMPLES, MOST_R_HAT
from ptcore.charts import theme
from ptcore.charts.theme import Chart, Part
from ptcore.text import rounded

# Attribute: title, axis and caption.
_AVERAGES = {
    "mean_energy": ("Mean energy", "⟨E⟩", "Bars are two standard errors. Do not trust the shaded range."),
    "specific_heat": ("Specific heat", "var(E) / N T²", "Copies that disagree inflate it."),
    "overlap": (
        "Overlap between copies",
        "⟨q⟩",
        "It rises as copies freeze alike. Without fields it is ⟨|q|⟩.",
    ),
    "binder": (
        "Binder ratio",
        "(3 − ⟨q⁴⟩ / ⟨q²⟩²) / 2",
        "Without fields: 0 when disordered, 1 in one frozen state.",
    ),
    "magnetisation": (
        "Magnetisation",
        "⟨m⟩ per spin",
        "Near zero in a spin glass. Without fields it is ⟨|m|⟩.",
    ),
    "log_z": ("Partition function", "ln Z", "Carried down from N ln 2 at infinite temperature."),
    "entropy": (
        "Entropy",
        "S = ln Z + ⟨E⟩ / T",
        "In the cold it tends to the log of the number of ground states.",
    ),
}


def _shading(thermal: Thermal) -> list[Part]:
    log_t = np.log(thermal.temperatures)
    padded = (
        np.pad(log_t, 1, "reflect", reflect_type="odd")
        if len(log_t) > 1
        else log_t + np.array([-0.2, 0, 0.2])
    )
    edges = np.exp(np.minimum((padded[1:] + padded[:-1]) / 2, 700))
    stretches = edges[np.flatnonzero(np.diff(np.pad(~thermal.settled, 1)))].reshape(-1, 2)
    look = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    return [
        look | {"x0": x0, "x1": x1, "fillcolor": theme.translucent(theme.HOT, 0.14)}
        for x0, x1 in stretches.tolist()
    ]


def _marked(
    thermal: Thermal | None, name: str, y: Part, critical: float | None, limit: float | None = None
) -> Part:
    if thermal is None:
        return theme.against_temperature([], y, critical)
    data, values = [], getattr(thermal, name)
    errors = getattr(thermal, f"{name}_error", None)
    for label, own, colour, symbol in (
        ("settled", thermal.settled, theme.COLD, "circle"),
        ("unsettled", ~thermal.settled, theme.HOT, "x"),
    ):
        look: Part = {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 7}}
        if errors is not None:
            look["error_y"] = {
                "array": theme.numbers(2 * errors[own]),
                "color": colour,
                "thickness": 1.2,
                "width": 0,
            }
        data += [theme.trace(label, thermal.temperatures[own], values[own], **look)] * bool(own.any())
    if limit:
        data.append(theme.guide(f"limit, {limit:g}", thermal.temperatures[[0, -1]], [limit, limit]))
    figure = theme.against_temperature(data, y, critical)
    figure["layout"]["shapes"] = _shading(thermal) + figure["layout"].get("shapes", [])
    return figure


def agreement(thermal: Thermal | None, critical: float | None) -> Chart:
    return Chart(
        "Agreement between independent copies",
        "R̂ is 1 if they agree. A temperature is unsettled above the limit, or below one that is stuck.",
        _marked(thermal, "r_hat", theme.axis("R̂"), critical, MOST_R_HAT),
    )


def _densities(thermal: Thermal) -> Iterator[Part]:
    slots = np.unique(np.linspace(0, len(thermal.temperatures) - 1, 4).round().astype(int))
    for at, slot in enumerate(slots):
        colour, sure = theme.temperature_colour(at / max(1, len(slots) - 1)), thermal.settled[slot]
        error = {"array": theme.numbers(2 * thermal.p_q_error[slot]), "color": theme.translucent(colour, 0.4)}
        look = {
            "mode": "lines",
            "line": {"color": colour, "dash": "solid" if sure else "dot"},
            "error_y": error | {"width": 0},
        }
        name = f"T = {rounded(thermal.temperatures[slot])}" + ("" if sure else " (unsettled)")
        yield theme.trace(name, thermal.q, thermal.p_q[slot], uid=f"q{at}", **look)


def _overlaps(thermal: Thermal | None) -> Chart:
    data = list(_densities(thermal)) if thermal else []
    return Chart(
        "Distribution of the overlap",
        "One peak when hot. In the cold, a peak for each pair of valleys.",
        theme.figure(
            data, theme.axis("overlap q", range=[-1.03, 1.03]), theme.axis("P(q)", rangemode="tozero")
        ),
    )


def thermal_charts(thermal: Thermal | None, critical: float | None) -> dict[str, Chart]:
    averages = {
        name: Chart(title, caption, _marked(thermal, name, theme.axis(y), critical))
        for name, (title, y, caption) in _AVERAGES.items()
    }
    samples = Chart(
        "Effective samples",
        "How many independent draws the copies are worth together.",
        _marked(
            thermal,
            "effective_samples",
            theme.log_axis("effective samples", tickformat=".3~s"),
            critical,
            FEWEST_SAMPLES,
        ),
    )
    return {
        "r_hat": agreement(thermal, critical),
        **averages,
        "p_q": _overlaps(thermal),
        "effective_samples": samples,
    }
