"""The ways of looking at a study's results."""

from collections import Counter
from collections.abc import Iterable

import streamlit as st

from ptcore.analysis.ensemble import run_lengths
from ptcore.charts import studies as charts
from ptcore.charts.markup import markup
from ptcore.problems.classes import CLASSES
from ptcore.racing.estimate import cost_text
from ptcore.reporting import Verdict, csv_text
from ptcore.studies import exports, payoff
from ptcore.studies.results import Ensemble, Results, common_unit
from ptcore.studies.verdicts import UNDECIDED, fastest_overall, verdicts
from ptcore.text import counted
from ptcore.ui.session.settings import bound
from ptcore.ui.views.chart import show
from ptcore.ui.views.widgets import downloads, say, table

_VARIANTS = {
    "feedback-printed": "moves the temperatures by the formula in step 5 of the paper's algorithm, where "
    "feedback uses the one that the paper derives",
    "feedback-pooled": "shares each measurement of the flow among four independent runs, for the same work",
    "auto-flips": "is auto when it saves attempted flips, and not seconds",
}
_PLOTTED = "The plotted numbers (CSV)"


def _pick(label: str, name: str, options: list[str], usual: int = 0) -> str:
    return str(st.selectbox(label, options, **bound(name, options[usual], among=options)))


def _explain_variants(ensembles: Iterable[Ensemble]) -> None:
    names = {name.partition(" + ")[0] for each in ensembles for name in each.names}
    if said := [f"**{name}** {meaning}." for name, meaning in _VARIANTS.items() if name in names]:
        st.caption(" ".join(said))


def _offer_times(curves: list[list[Ensemble]], unit: str, percentile: int) -> None:
    """The ensembles of one chart share a unit."""
    drawn = [(each, common_unit(ensembles, unit)) for ensembles in curves for each in ensembles]
    _explain_variants(each for each, _ in drawn)
    downloads({_PLOTTED: ("time-to-solution.csv", lambda: exports.times_csv(drawn, percentile))})


def _telling_length(scans: list[Ensemble], lengths: list[int]) -> int:
    """The shortest that solves half of the instances, over all the series. Given long enough, all do."""
    series = [each for scan in scans for each in scan.series]
    half = sum(len(each.hits) for each in series) / 2
    return next((n for n in lengths if sum(each.solved(n) for each in series) >= half), lengths[-1])


def _numbers(curves: list[list[Ensemble]], wanted: str, percentile: int) -> None:
    """Each class in the unit of its chart."""
    rows, counts = [], []
    for ensembles in curves:
        unit = common_unit(ensembles, wanted)
        suffix = " flips" if unit == "flips" else ""
        for ensemble in ensembles:
            group = ensemble.group
            cpus = " and ".join(sorted(ensemble.processors))
            counts.append([group.label, ensemble.instances, group.runs, f"{group.max_sweeps:,}", cpus[:200]])
            for series in ensemble.series:
                tts = series.estimate(unit, percentile)
                value = cost_text(tts.value, unit)
                value = f"at least {value}" if tts.bound else f"{value} ± {cost_text(tts.deviation, unit)}"
                cost = series.tuning(unit)
                tuning = cost_text(cost, unit) + suffix if cost else "free"
                solved = f"{series.solved()} of {ensemble.instances}"
                rows.append(
                    [group.label, series.name, value + suffix, f"{series.length(unit):,}", solved, tuning]
                )
    with st.expander(f"What was run: {counted(len(counts), 'size')}"):
        table(["Problem", "Instances", "Runs of each ladder", "Sweeps allowed", "Processor"], counts)
    with st.expander("The numbers"):
        table(
            ["Problem", "Method", "TTS: bootstrap mean ± deviation", "Sweeps a run", "Solved", "Tuning"], rows
        )


def _scaling(results: Results, unit: str, percentile: int) -> bool:
    ensembles = results.standard() or [each for each in results.ensembles if not each.scan]
    by_class = ([each for each in ensembles if each.group.problem_class == name] for name in CLASSES)
    groups = list(filter(None, by_class))
    if groups:
        show([charts.scaling(group, unit, percentile) for group in groups], "scaling", unit, height=340)
        _offer_times(groups, unit, percentile)
        _numbers(groups, unit, percentile)
    return bool(groups)


def _claims(results: Results, unit: str, percentile: int) -> bool:
    if judged := verdicts(results, unit):
        tally = Counter(each.outcome for found in judged.values() for each in found)
        counts = ", ".join(f"{outcome} **{count}**" for outcome, count in tally.most_common())
        text = (
            "A claim **holds** if our whole 95% interval lies in the claimed range, and **does not hold** if "
            f"none of it does. TTS is the median. Over all claims and sizes: {counts}."
        )
        if UNDECIDED in tally:
            text += (
                " A count of instances that would decide a verdict assumes that the value stays where it is."
            )
        st.markdown(text)
        downloads({"The verdicts (CSV)": ("verdicts.csv", lambda: exports.verdicts_csv(judged))})
        st.html(markup.claims(judged))
    return bool(judged)


def _replicas(results: Results, unit: str, percentile: int) -> bool:
    if scans := [each for each in results.ensembles if each.scan == "replicas"]:
        lengths = run_lengths(max(each.group.max_sweeps for each in scans))[::-2][::-1].tolist()
        allowed = _telling_length(scans, lengths)
        if len(lengths) > 1:
            label = (
                "Sweeps allowed in a run, for the fraction solved. It opens where half of the instances are "
                "solved, since in long runs the methods no longer differ."
            )
            choice = bound("allowed", allowed, among=lengths)
            allowed = st.select_slider(label, lengths, format_func="{:,}".format, **choice)
        drawn = [chart for each in scans for chart in charts.by_replicas(each, unit, percentile, allowed)]
        drawn += [
            charts.by_budget(each, count) for each in scans for count in sorted(each.group.replicas)[:6]
        ]
        show(drawn, "replicas", unit, height=380)
        _offer_times([[each] for each in scans], unit, percentile)
        downloads({"The fractions solved (CSV)": ("solved.csv", lambda: exports.solved_csv(scans))})
    return bool(scans)


def _instances(results: Results, unit: str, percentile: int) -> bool:
    ensembles = {
        f"{each.group.label}, {each.instances} instances of {len(each.series)} methods": each
        for each in results.ensembles
        if not each.scan and len(each.series) > 1
    }
    if ensembles:
        with st.grid(3, min_column_width=300):
            ensemble = ensembles[_pick("Problem", "study-problem", list(ensembles))]
            series = {each.name: each for each in ensemble.series}
            across = _pick("Across", "across", list(series))
            up = _pick("Up", "up", list(series), min(3, len(series) - 1))
        chart = charts.head_to_head(ensemble, series[across], series[up], unit)
        show([chart], "instances", (unit, ensemble.group.label, across, up), height=480)
        _explain_variants([ensemble])
        own = common_unit([ensemble], unit)
        downloads({_PLOTTED: ("instances.csv", lambda: exports.instances_csv(ensemble, own))})
    return bool(ensembles)


def _search(results: Results, unit: str, percentile: int) -> bool:
    ranges = [each for each in results.ensembles if each.scan == "range"]
    scans = {f"{each.group.label}, {method}": (each, method) for each in ranges for method in each.names}
    if scans:
        ensemble, method = scans[_pick("Problem and method", "scan", list(scans))]
        counts = ensemble.group.replicas or (None,)
        show([charts.search(ensemble, method, count, unit, percentile) for count in counts], "search")
        _offer_times([[ensemble]], unit, percentile)
    return bool(scans)


def _auto(results: Results, unit: str, percentile: int) -> bool:
    if rows := payoff.payoff(results):
        st.markdown(
            "**auto** chooses the range, the count and the spacing together. Here it meets the best of the "
            "paper's four methods on their default range, which for the paper's classes is Table 1's."
        )
        table([name[0].upper() + name[1:] for name in payoff.HEADER], rows)
        ensembles = [each for each in results.ensembles if each.standard and each.of("auto")]
        show([charts.methods(each, unit, percentile) for each in ensembles], "auto", unit, height=260)
        _offer_times([[each] for each in ensembles], unit, percentile)
        downloads({"The table (CSV)": ("auto.csv", lambda: csv_text(payoff.HEADER, rows))})
    return bool(rows)


# Title, what draws it, and what a study needs for it.
VIEWS = {
    "scaling": ("TTS against size", _scaling, "one ladder for each method"),
    "claims": ("The paper's claims", _claims, "the paper's methods at the sizes and ranges of its Table 1"),
    "replicas": ("Number of replicas", _replicas, "several values under `replicas`"),
    "instances": ("Instance by instance", _instances, "two or more methods"),
    "search": ("Range search", _search, "several values under `t_min` or `t_max`"),
    "auto": ("Past the paper", _auto, "`auto` beside the paper's four methods"),
}


def draw(results: Results, view: str, unit: str, percentile: int) -> None:
    _, drawer, needs = VIEWS[view]
    if not results.ensembles:
        st.info("Charts appear once the first few instances are finished.")
        return
    beyond = f"For ptcore's own auto, see “{VIEWS['auto'][0]}”." if payoff.payoff(results) else ""
    say(Verdict(*fastest_overall(results, unit, percentile)).adding(beyond))
    if not drawer(results, unit, percentile):
        st.info(f"This view needs a study with {needs}. The bundled results have one.")
