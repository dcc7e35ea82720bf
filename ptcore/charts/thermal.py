"""Thermal averages against temperature. Wherever the copies disagree, the chart says so."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ptcore.analysis.thermal import Thermal
from ptcore.analysis.thresholds import FEWEST_SAMPLES, MOST_R_HAT
from ptcore.charts import theme
from ptcore.charts.mixing import over_exact
from ptcore.charts.theme import Chart, Part
from ptcore.problems.problem import Problem
from ptcore.text import rounded

_LONE_WIDTH = np.array([-0.2, 0, 0.2])  # in ln T, around a single temperature
# Attribute: title, axis and caption.
_AVERAGES: dict[str, Any] = {
    "r_hat": (
        "Agreement between independent copies",
        "R̂",
        "R̂ is 1 if they agree. A temperature is unsettled above the limit, or below one that is stuck.",
    ),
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
    "effective_samples": (
        "Effective samples",
        theme.log_axis("effective samples", tickformat=".3~s"),
        "How many independent draws the copies are worth together.",
    ),
}
_LIMITS = {"r_hat": MOST_R_HAT, "effective_samples": FEWEST_SAMPLES}


def _shading(thermal: Thermal) -> list[Part]:
    log_t = np.log(thermal.temperatures)
    padded = np.pad(log_t, 1, "reflect", reflect_type="odd") if len(log_t) > 1 else log_t + _LONE_WIDTH
    edges = np.exp(np.minimum((padded[1:] + padded[:-1]) / 2, 700))
    stretches = edges[np.flatnonzero(np.diff(np.pad(~thermal.settled, 1)))].reshape(-1, 2)
    return [theme.shade(low, high) for low, high in stretches.tolist()]


def marked(thermal: Thermal | None, name: str, critical: float | None) -> Chart:
    title, y, caption = _AVERAGES[name]
    if thermal is None:
        return theme.against_temperature(title, caption, [], y, critical)
    data = []
    values = getattr(thermal, name)
    errors = getattr(thermal, f"{name}_error", None)
    for label, own, colour, symbol in (
        ("settled", thermal.settled, theme.COLD, "circle"),
        ("unsettled", ~thermal.settled, theme.HOT, "x"),
    ):
        bars = theme.error_bars(None if errors is None else 2 * errors[own], colour)
        if own.any():
            data.append(
                theme.points(label, thermal.temperatures[own], values[own], colour, symbol, 7, **bars)
            )
    if limit := _LIMITS.get(name):
        data.append(theme.guide(f"limit, {limit:g}", thermal.temperatures[[0, -1]], [limit, limit]))
    return theme.against_temperature(title, caption, data, y, critical, shapes=_shading(thermal))


def _densities(thermal: Thermal) -> Iterator[Part]:
    slots = np.unique(np.linspace(0, len(thermal.temperatures) - 1, 4).round().astype(int))
    for at, slot in enumerate(slots):
        colour = theme.temperature_colour(at / max(1, len(slots) - 1))
        sure = thermal.settled[slot]
        bars = theme.error_bars(2 * thermal.p_q_error[slot], theme.translucent(colour, 0.4))
        name = f"T = {rounded(thermal.temperatures[slot])}" + ("" if sure else " (unsettled)")
        dash = "solid" if sure else "dot"
        yield theme.line(name, thermal.q, thermal.p_q[slot], colour, 2, dash, uid=f"q{at}", **bars)


def _overlaps(thermal: Thermal | None) -> Chart:
    data = list(_densities(thermal)) if thermal else []
    return theme.chart(
        "Distribution of the overlap",
        "One peak when hot. In the cold, a peak for each pair of valleys.",
        data,
        theme.axis("overlap q", range=[-1.03, 1.03]),
        theme.axis("P(q)", rangemode="tozero"),
    )


def thermal_charts(thermal: Thermal | None, problem: Problem | None) -> dict[str, Chart]:
    critical = problem.critical_temperature if problem else None
    charts = {name: marked(thermal, name, critical) for name in _AVERAGES}
    charts |= {name: over_exact(charts[name], problem, name) for name in ("mean_energy", "specific_heat")}
    return charts | {"p_q": _overlaps(thermal)}
