"""Time to solution across instances."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.ensemble import run_lengths
from ptcore.charts import theme
from ptcore.charts.theme import Chart, Part
from ptcore.problems.classes import CLASSES
from ptcore.racing.estimate import cost_text, estimate_text
from ptcore.studies.results import Ensemble, Series, common_unit
from ptcore.text import rounded

_FIGURES = {"3d-bimodal": "3a", "4d-bimodal": "3b", "sk-bimodal": "6a", "sk-gaussian": "6b", "wishart": "9"}


def _repeating(title: str, figure: str | None) -> str:
    return f"{title}, as in the paper's Figure {figure}" if figure else title


def _what(percentile: int) -> str:
    return "median TTS" if percentile == 50 else f"TTS, percentile {percentile}"


def _unit(ensembles: Sequence[Ensemble], wanted: str) -> tuple[str, str]:
    """The unit to draw in, and what the caption must then add."""
    unit = common_unit(ensembles, wanted)
    return unit, (" In flips, since these were measured on different processors." if unit != wanted else "")


def _nudged(places: Sequence[float], at: int, count: int) -> np.ndarray:
    """Methods sit a little apart, so that their bars do not hide each other."""
    return np.array(places) * (max(places) / min(places) * 1.3) ** (0.018 * (at - (count - 1) / 2))


def _ticks(title: str, places: Sequence[float]) -> Part:
    ends = np.log10([min(places), max(places)])
    margin = 0.04 + 0.12 * np.ptp(ends)
    reach = theme.numbers(ends + np.array([-margin, margin]))
    return theme.log_axis(title, tickvals=sorted(set(places)), tickformat="d", range=reach)


def _times(method: str, places: ArrayLike, found: Iterable[Series], unit: str, percentile: int) -> list[Part]:
    return theme.estimates(method, places, [series.estimate(unit, percentile) for series in found])


def scaling(ensembles: Sequence[Ensemble], unit: str, percentile: int) -> Chart:
    """The ensembles are of one class, in ascending size."""
    unit, note = _unit(ensembles, unit)
    methods = list(dict.fromkeys(name for each in ensembles for name in each.names))
    sizes = [each.group.size for each in ensembles]
    data = []
    for at, method in enumerate(methods):
        found = {k: series for k, each in enumerate(ensembles) if (series := each.of(method))}
        data += _times(
            method, _nudged(sizes, at, len(methods))[list(found)], found.values(), unit, percentile
        )
    counts = "; ".join(f"{each.instances} at N = {each.group.size}" for each in ensembles)
    caption = f"Lower is faster; bars are 95% intervals and ≥ marks a lower bound. Instances: {counts}.{note}"
    name = ensembles[0].group.problem_class
    return theme.chart(
        _repeating(CLASSES[name].title, _FIGURES.get(name)),
        caption,
        data,
        _ticks("number of spins N", sizes),
        theme.cost_axis(unit, _what(percentile)),
    )


def methods(ensemble: Ensemble, unit: str, percentile: int) -> Chart:
    unit, note = _unit([ensemble], unit)
    data = []
    for row, series in enumerate(ensemble.series):
        data += theme.estimates(series.name, [row], [series.estimate(unit, percentile)], along="x")
    y = theme.rows_axis(ensemble.names)
    caption = f"Further left is faster; bars are 95% intervals over {ensemble.instances} instances.{note}"
    return theme.chart(
        ensemble.group.label, caption, data, theme.cost_axis(unit, _what(percentile)), y, showlegend=False
    )


def by_replicas(ensemble: Ensemble, unit: str, percentile: int, allowed: int) -> list[Chart]:
    """`allowed` is the sweeps within which a run must hit for its instance to count as solved."""
    group = ensemble.group
    times = []
    shares = []
    counts = sorted(group.replicas)
    allowed = min(allowed, group.max_sweeps)
    unit, note = _unit([ensemble], unit)
    for at, method in enumerate(ensemble.names):
        found = [series for count in counts if (series := ensemble.of(method, count))]
        places = _nudged(counts, at, len(ensemble.names))
        solved = [series.share_solved(allowed) for series in found]
        times += _times(method, places, found, unit, percentile)
        shares += theme.estimates(method, places, solved)
    x = _ticks("number of replicas M", counts)
    return [
        theme.chart(
            _repeating(f"TTS against M: {group.label}", "12b"),
            f"More replicas cost more for each sweep; see whether they pay. {ensemble.instances} instances."
            + note,
            times,
            x,
            theme.cost_axis(unit, _what(percentile)),
        ),
        theme.chart(
            _repeating(f"Solved against M: {group.label}", "12a"),
            f"Instances solved in at least one of {group.runs} runs of {allowed:,} sweeps, with "
            "95% intervals.",
            shares,
            x,
            theme.share_axis("fraction solved"),
        ),
    ]


def by_budget(ensemble: Ensemble, replicas: int) -> Chart:
    """The fraction solved against the sweeps allowed."""
    group = ensemble.group
    data = []
    lengths = run_lengths(group.max_sweeps)
    for series in ensemble.series:
        if series.setting.replicas == replicas:
            shares, low, high, *_ = np.transpose([astuple(series.share_solved(n)) for n in lengths])
            start = max(0, int(np.argmax(shares > 0)) - 1)
            data += [
                theme.band(series.name, lengths[start:], low[start:], high[start:]),
                theme.series(series.name, lengths[start:], shares[start:]),
            ]
    return theme.chart(
        f"Fraction solved against the run budget: M = {replicas}",
        f"Of {ensemble.instances} instances, in at least one of {group.runs} runs; bands are 95% intervals. "
        "Further left is better.",
        data,
        theme.log_axis("sweeps allowed in a run", tickformat="~s"),
        theme.share_axis("fraction solved"),
    )


def head_to_head(ensemble: Ensemble, across: Series, up: Series, unit: str) -> Chart:
    unit, note = _unit([ensemble], unit)
    each = across.by_instance(unit), up.by_instance(unit)
    x, y = (np.array([estimate.value for estimate in side]) for side in each)
    bound = np.array([a.bound or b.bound for a, b in zip(*each, strict=True)])
    colour, symbol = theme.style(up.name)
    notes = np.array(
        [f"{estimate_text(a, unit)}<br>{estimate_text(b, unit)}" for a, b in zip(*each, strict=True)]
    )
    data = [theme.guide("equal", *[[min(*x, *y), max(*x, *y)]] * 2)]
    for name, part, look in (
        ("an instance", ~bound, (theme.translucent(colour, 0.8), symbol)),
        ("a lower bound on either side", bound, (theme.GREY, "triangle-ne-open")),
    ):
        data.append(
            theme.points(name, x[part], y[part], *look, 9, text=notes[part].tolist(), hoverinfo="text")
        )
    return theme.chart(
        f"Instance by instance: {across.group.label}",
        f"Below the line {up.name} is faster: on {np.sum((y < x) & ~bound)} of the {np.sum(~bound)} "
        f"instances with two values.{note}",
        data,
        theme.cost_axis(unit, across.name),
        theme.cost_axis(unit, up.name),
    )


def search(ensemble: Ensemble, method: str, replicas: int | None, unit: str, percentile: int) -> Chart:
    unit, note = _unit([ensemble], unit)
    table = ensemble.group.table_span
    lows: list[Any] = sorted(ensemble.group.t_min) or [table.t_min]
    highs: list[Any] = sorted(ensemble.group.t_max) or [table.t_max]
    found = {
        (series.setting.t_min or table.t_min, series.setting.t_max or table.t_max): series.estimate(
            unit, percentile
        )
        for series in ensemble.series
        if (series.name, series.setting.replicas) == (method, replicas)
    }
    best = min(series.rank(unit, percentile) for series in ensemble.series)[1]
    marked = (table.t_min, table.t_max) if replicas in (None, table.replicas) else None

    def label(*ends: float) -> str:
        estimate = found[ends[0], ends[1]]
        bound = "≥ " if estimate.bound else ""
        mark = "<br>(Table 1)" if ends == marked else ""
        return bound + cost_text(estimate.value, unit) + mark

    text = [[label(lo, hi) for lo in lows] for hi in highs]
    ticks = ([rounded(t, 6) if t else "the pilot's" for t in each] for each in (lows, highs))
    heat = theme.heat_map(
        next(ticks), next(ticks), [[found[lo, hi].value / best for lo in lows] for hi in highs], text
    )
    x, y = (theme.axis(f"T<sub>{end}</sub>", type="category", showgrid=False) for end in ("min", "max"))
    return theme.chart(
        f"{ensemble.group.label} with M = {replicas or table.replicas or 'that of the pilot'}"
        + (", around the paper's Table 1" if table.t_min else ""),
        f"The {_what(percentile)} for each range, over {ensemble.instances} instances. Colours compare all "
        f"M.{note}",
        [heat],
        x,
        y,
        showlegend=False,
    )
