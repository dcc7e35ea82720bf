"""Time to solution on one instance."""

from scipy.special import betaincinv

from ptcore.analysis.intervals import MeasuredTTS
from ptcore.analysis.tts import FEW_SUCCESSES, TAIL, run_lengths
from ptcore.charts import theme
from ptcore.charts.theme import Chart


def time_to_solution(times: dict[str, MeasuredTTS], unit: str) -> Chart:
    data = []
    for row, (name, measured) in enumerate(times.items()):
        data += theme.estimates(name, [row], [measured.estimate(unit)], along="x")
    return Chart(
        "Time to solution",
        "Further left is faster. Bars are 95% intervals; an open arrow (≥) is only a lower bound.",
        theme.figure(data, theme.cost_axis(unit), theme.rows_axis(list(times)), showlegend=False),
    )


def by_run_length(times: dict[str, MeasuredTTS], unit: str) -> Chart:
    data = []
    for name, measured in times.items():
        hits, lengths = measured.hits, run_lengths(measured.hits.limit)
        shown = hits.successes(lengths) >= FEW_SUCCESSES
        lengths = lengths[shown & (lengths <= 3 * max(hits.first.max(), measured.lengths[unit]))]
        low, middle, high = (hits.quantile(lengths, unit, level) for level in (TAIL, 0.5, 1 - TAIL))
        if len(lengths):
            data += [theme.band(name, lengths, low, high), theme.series(name, lengths, middle, mode="lines")]
            chosen = [measured.lengths[unit]], [measured.estimate(unit)]
            data += theme.estimates(name, *chosen, uid=f"{name} best", showlegend=False)
    return Chart(
        "Time to solution against run length",
        "Short runs fail and long ones waste time. Marks were chosen on other runs.",
        theme.figure(data, theme.log_axis("run length (sweeps)", tickformat=".3~s"), theme.cost_axis(unit)),
    )


def success(times: dict[str, MeasuredTTS], unit: str) -> Chart:
    data = []
    for name, measured in times.items():
        hits, lengths = measured.hits, run_lengths(measured.hits.limit)
        shortest, longest = min(hits.first.min(), hits.limit) / 2, 2 * hits.first.max()
        lengths = lengths[(shortest <= lengths) & (lengths <= longest)]
        y, cost = hits.successes(lengths), hits.tau(lengths, unit)
        low, high = (betaincinv(0.5 + y, 0.5 + hits.runs - y, level) for level in (TAIL, 1 - TAIL))
        data += [theme.band(name, cost, low, high), theme.series(name, cost, y / hits.runs)]
    return Chart(
        "Chance of success",
        "The share of runs that have hit, with a 95% band. Further left is faster.",
        theme.figure(data, theme.cost_axis(unit, "cost of one run"), theme.share_axis("chance of success θ")),
    )
