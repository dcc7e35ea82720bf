"""The charts of a diagnosis: one for its verdict, and one with the evidence for each finding."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ptcore.analysis.agreement import IndependentRuns
from ptcore.analysis.findings import Finding
from ptcore.charts import ladders, mixing, theme
from ptcore.charts.theme import Chart, Part
from ptcore.charts.thermal import marked
from ptcore.engine.moves.registry import MOVES, SINGLE
from ptcore.experiments.diagnose.case import TUNED, Case
from ptcore.experiments.diagnose.optimising import Optimising
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.experiments.diagnose.sampling import Averaging
from ptcore.reporting import WARNING
from ptcore.text import rounded

T = TypeVar("T")

# Each check's chart, by its key in `evidence_charts`.
_SHOWN_IN = {
    "gap": "swaps",
    "round-trips": "flow",
    "cold-top": "flips",
    "warm-bottom": "energy",
    "waste": "swaps",
    "drift": "drift",
    "heat-peak": "heat",
    "first-order": "histograms {ladder}",
}


def best_so_far(runs: Mapping[str, IndependentRuns], lowest: float, tolerance: float, unit: str) -> Chart:
    """The first ladder is drawn boldly, as are other moves. The log axis has a line of its own for zero."""
    gaps = {name: each.energy - lowest for name, each in runs.items()}
    above = np.concatenate([[], *(each[each > tolerance] for each in gaps.values())])
    low, high = np.log10([above.min(), above.max()]) if len(above) else (0.0, 0.0)
    zero = 10 ** (low - max(0.4, (high - low) / 6))
    data = []
    for rank, (name, each) in reversed(list(enumerate(runs.items()))):
        time = each.sweeps * (each.sweep_flips if unit == "flips" else max(each.sweep_seconds, 1e-9))
        bold = not rank or name in MOVES
        look = theme.translucent(theme.style(name)[0], 0.9 if bold else 0.5), 2 if bold else 1.2
        for run, gap in enumerate(np.where(gaps[name] > tolerance, gaps[name], zero).T):
            legend: Part = {"legendgroup": name, "showlegend": not run, "legendrank": rank}
            data.append(theme.line(name, time, gap, *look, uid=f"{name} {run}", **legend))
    powers = np.arange(np.ceil(low - 0.1), high + 0.3, 1 + (high - low) // 7)
    ticks = 10**powers if len(powers) > 1 else np.unique(10 ** np.array([low, high]))
    labels = {"tickvals": [zero, *ticks.tolist()], "ticktext": ["0", *map(rounded, ticks)]}
    y = theme.log_axis("energy above the best known", range=[np.log10(zero) - 0.1, high + 0.1], **labels)
    caption = "Each line is one run's best so far. Settled runs all reach zero, and stay there."
    return theme.chart("Independent runs", caption, data, theme.cost_axis(unit, "length of each run"), y)


def _named(case: Case, by_ladder: Mapping[str, T]) -> dict[str, T]:
    """Beside other moves, the tuned ladder goes by its own."""
    return {
        MOVES[SINGLE].title if name == TUNED and case.trial else name: each
        for name, each in by_ladder.items()
    }


def _verdict_chart(case: Case) -> Chart:
    problem = case.problem
    judged = case.judged
    if isinstance(case, Averaging):
        return marked(case.averages.get(judged), "r_hat", problem.critical_temperature)
    assert isinstance(case, Optimising)
    runs = dict(sorted(case.runs.items(), key=lambda pair: pair[0] != judged))
    return best_so_far(_named(case, runs), case.lowest_known, problem.tolerance, case.aim.unit)


def verdict_charts(case: Case) -> dict[str, Chart]:
    temperatures = {name: each.temperatures for name, each in case.ladders.items() if len(each.temperatures)}
    rungs = ladders.rungs(_named(case, temperatures), case.problem.critical_temperature)
    return {"verdict": _verdict_chart(case), "ladders": rungs}


def evidence_charts(case: Case) -> dict[str, Chart]:
    evidence = _named(case, case.evidence_from_best)
    critical = case.problem.critical_temperature
    charts = mixing.run_charts(evidence, case.problem)
    del charts["flow by temperature"]  # no finding rests on it
    return charts | {
        "drift": mixing.drift(evidence),
        **{
            f"histograms {name}": mixing.histograms(shown, each)
            for name, (shown, each) in zip(case.evidence, evidence.items(), strict=True)
        },
        **ladders.tried(case.tuned, critical),
    }


def diagnosis_charts(case: Case) -> dict[str, Chart]:
    return verdict_charts(case) | evidence_charts(case)


def warnings_by_chart(diagnosis: Diagnosis) -> dict[str, list[tuple[str, Finding]]]:
    grouped: dict[str, list[tuple[str, Finding]]] = {}
    for name, found in diagnosis.checks(WARNING):
        grouped.setdefault(_SHOWN_IN[found.check].format(ladder=name), []).append((name, found))
    return grouped
