"""Time to solution across instances."""

from collections.abc import Sequence

import numpy as np

from ptcore.analysis.tts import cost_text, estimate_text, share_estimate
from ptcore.charts import theme
from ptcore.charts.theme import Chart, Part
from ptcore.problems.classes import CLASSES
from ptcore.studies.results import Ensemble, Series
from ptcore.text import rounded


def _what(percentile: int) -> str:
    return "median TTS" if percentile == 50 else f"TTS, percentile {percentile}"


def _nudged(places: Sequence[float], at: int, count: int) -> np.ndarray:
    """Methods sit a little apart, so that their bars do not hide each other."""
    return np.array(places) * (max(places) / min(places) * 1.3) ** (0.018 * (at - (count - 1) / 2))


def _ticks(title: str, places: Sequence[float]) -> Part:
    ends = np.log10([min(places), max(places)])
    margin = 0.04 + 0.12 * np.ptp(ends)
    return theme.log_axis(
        title,
        tickvals=sorted(set(places)),
        tickformat="d",
        range=theme.numbers(ends + np.array([-margin, margin])),
    )


def scaling(ensembles: Sequence[Ensemble], unit: str, percentile: int) -> Chart:
    """The ensembles are of one class, in ascending size."""
    methods = list(dict.fromkeys(series.method for each in ensembles for series in each.series))
    sizes, data = [each.group.size for each in ensembles], []
    for at, method in enumerate(methods):
        found = [
            (x, s)
            for x, each in zip(_nudged(sizes, at, len(methods)), ensembles, strict=True)
            if (s := each.of(method))
        ]
        data += theme.estimates(
            method, [x for x, _ in found], [s.tts(unit, percentile).estimate() for _, s in found]
        )
    counts = ", ".join(f"{each.instances} at N = {each.group.size}" for each in ensembles)
    return Chart(
        CLASSES[ensembles[0].group.problem_class].title,
        f"Lower is faster; bars are 95% intervals and ≥ marks a lower bound. Instances: {counts}.",
        theme.figure(data, _ticks("number of spins N", sizes), theme.cost_axis(unit, _what(percentile))),
    )


def methods(ensemble: Ensemble, unit: str, percentile: int) -> Chart:
    data = []
    for row, series in enumerate(ensemble.series):
        data += theme.estimates(series.method, [row], [series.tts(unit, percentile).estimate()], along="x")
    y = theme.rows_axis([series.method for series in ensemble.series])
    return Chart(
        ensemble.group.label,
        f"Further left is faster; bars are 95% intervals over {ensemble.instances} instances.",
        theme.figure(data, theme.cost_axis(unit, _what(percentile)), y, showlegend=False),
    )


def by_replicas(ensemble: Ensemble, unit: str, percentile: int, allowed: int) -> list[Chart]:
    """`allowed` is the sweeps within which a run must hit for its instance to count as solved."""
    group, times, shares = ensemble.group, [], []
    counts, allowed = sorted(group.replicas), min(allowed, group.max_sweeps)
    for at, method in enumerate(group.methods):
        found = [series for count in counts if (series := ensemble.of(method, count))]
        places = _nudged(counts, at, len(group.methods))
        times += theme.estimates(
            method, places, [series.tts(unit, percentile).estimate() for series in found]
        )
        shares += theme.estimates(
            method, places, [share_estimate(s.solved(allowed), ensemble.instances) for s in found]
        )
    x = _ticks("number of replicas M", counts)
    return [
        Chart(
            f"Time to solution against M: {group.label}",
            f"More replicas cost more for each sweep; see whether they pay. {ensemble.instances} instances.",
            theme.figure(times, x, theme.cost_axis(unit, _what(percentile))),
        ),
        Chart(
            f"Fraction solved against M: {group.label}",
            f"Instances solved in at least one of {group.runs} runs of {allowed:,} sweeps, with "
            "95% intervals.",
            theme.figure(shares, x, theme.share_axis("fraction solved")),
        ),
    ]


def head_to_head(across: Series, up: Series, unit: str) -> Chart:
    each = [[hits.estimate(series.lengths[unit], unit) for hits in series.hits] for series in (across, up)]
    x, y = (np.array([estimate.value for estimate in side]) for side in each)
    bound = np.array([a.bound or b.bound for a, b in zip(*each, strict=True)])
    colour, symbol = theme.style(up.method)
    notes = np.array(
        [f"{estimate_text(a, unit)}<br>{estimate_text(b, unit)}" for a, b in zip(*each, strict=True)]
    )
    data = [theme.guide("equal", *[[min(*x, *y), max(*x, *y)]] * 2)]
    for name, part, marker in (
        ("an instance", ~bound, {"color": colour, "symbol": symbol, "size": 9, "opacity": 0.8}),
        (
            "a lower bound on either side",
            bound,
            {"color": theme.GREY, "symbol": "triangle-ne-open", "size": 9},
        ),
    ):
        data.append(
            theme.trace(
                name,
                x[part],
                y[part],
                mode="markers",
                marker=marker,
                text=notes[part].tolist(),
                hoverinfo="text",
            )
        )
    return Chart(
        f"Instance by instance: {across.group.label}",
        f"Below the line {up.method} is faster: on {np.sum((y < x) & ~bound)} of the {np.sum(~bound)} "
        "instances with two values.",
        theme.figure(data, theme.cost_axis(unit, across.method), theme.cost_axis(unit, up.method)),
    )


def search(ensemble: Ensemble, method: str, replicas: int | None, unit: str, percentile: int) -> Chart:
    table = ensemble.group.table_span
    lows, highs = sorted(ensemble.group.t_min or [table.t_min]), sorted(ensemble.group.t_max or [table.t_max])
    found = {
        (series.setting.t_min or table.t_min, series.setting.t_max or table.t_max): series.tts(
            unit, percentile
        ).estimate()
        for series in ensemble.series
        if (series.method, series.setting.replicas) == (method, replicas)
    }
    best = min(series.rank(unit, percentile) for series in ensemble.series)[1]
    marked = (table.t_min, table.t_max) if replicas in (None, table.replicas) else None

    def label(*ends: float) -> str:
        estimate = found[ends[0], ends[1]]
        return "≥ " * estimate.bound + cost_text(estimate.value, unit) + "<br>(Table 1)" * (ends == marked)

    text = [[label(lo, hi) for lo in lows] for hi in highs]
    heat = {
        "type": "heatmap",
        "x": [rounded(t, 6) for t in lows],
        "y": [rounded(t, 6) for t in highs],
        "z": [theme.numbers([np.log2(found[lo, hi].value / best) for lo in lows]) for hi in highs],
        "text": text,
        "texttemplate": "%{text}",
        "hoverinfo": "x+y+text",
        "colorscale": [[0, "#FFE873"], [0.4, "#DDE3E8"], [1, "#6FA3D8"]],
        "textfont": {"color": "#1C2330"},
        "zmin": 0,
        "zmax": 3,
        "xgap": 2,
        "ygap": 2,
        "colorbar": {
            "tickvals": [0, 1, 2, 3],
            "ticktext": ["best", "2×", "4×", "8×"],
            "thickness": 12,
            "outlinewidth": 0,
        },
    }
    x, y = (theme.axis(f"T<sub>{end}</sub>", type="category", showgrid=False) for end in ("min", "max"))
    return Chart(
        f"{ensemble.group.label} with M = {replicas or table.replicas}",
        f"The {_what(percentile)} for each range, over {ensemble.instances} instances. Colours compare all "
        "M.",
        theme.figure([heat], x, y, showlegend=False),
    )
