"""The charts of a diagnosis: one for its verdict, and one with the evidence for each finding."""

from collections.abc import Mapping
from typing import TypeVar

from ptcore.analysis.findings import WARNING, Finding
from ptcore.charts import ladders, mixing
from ptcore.charts.attempts import best_so_far
from ptcore.charts.theme import Chart
from ptcore.charts.thermal import agreement
from ptcore.engine.moves.registry import MOVES, SINGLE
from ptcore.experiments.diagnose.result import RECOMMENDED, Diagnosis
from ptcore.problems.classes import critical_temperature
from ptcore.schedules.ladder import SAMPLE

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


def _named(diagnosis: Diagnosis, by_ladder: Mapping[str, T]) -> dict[str, T]:
    """Beside other moves, the ladder for single flips may not be the one that is recommended."""
    ours = MOVES[SINGLE].title if diagnosis.trial else RECOMMENDED
    return {ours if name == RECOMMENDED else name: each for name, each in by_ladder.items()}


def _verdict_chart(diagnosis: Diagnosis) -> Chart:
    problem, judged = diagnosis.problem, diagnosis.judged
    if diagnosis.aim.goal == SAMPLE:
        return agreement(diagnosis.averages.get(judged), critical_temperature(problem))
    attempts = dict(sorted(diagnosis.runs.items(), key=lambda pair: pair[0] != judged))
    return best_so_far(
        _named(diagnosis, attempts), diagnosis.lowest_known, problem.tolerance, diagnosis.aim.unit
    )


def verdict_charts(diagnosis: Diagnosis) -> dict[str, Chart]:
    temperatures = {name: each.run.temperatures for name, each in sorted(diagnosis.evidence.items())}
    if len(diagnosis.temperatures):
        ours = {RECOMMENDED: diagnosis.temperatures}
        temperatures = ours | temperatures | ours
    rungs = ladders.rungs(_named(diagnosis, temperatures), critical_temperature(diagnosis.problem))
    return {"verdict": _verdict_chart(diagnosis), "ladders": rungs}


def evidence_charts(diagnosis: Diagnosis) -> dict[str, Chart]:
    evidence, critical = _named(diagnosis, diagnosis.evidence), critical_temperature(diagnosis.problem)
    runs = {name: each.run for name, each in evidence.items()}
    return {
        "swaps": mixing.swaps(runs, critical),
        "flow": mixing.flow(runs),
        "flips": mixing.flips(runs, critical),
        "clusters": mixing.clusters(runs, critical),
        "energy": mixing.excess_energy(runs, critical),
        "heat": mixing.specific_heat(evidence, critical),
        "drift": mixing.drift(evidence),
        **{f"histograms {name}": mixing.histograms(name, each) for name, each in diagnosis.evidence.items()},
        **ladders.tried(diagnosis.ladder, critical),
    }


def diagnosis_charts(diagnosis: Diagnosis) -> dict[str, Chart]:
    return verdict_charts(diagnosis) | evidence_charts(diagnosis)


def warnings_by_chart(diagnosis: Diagnosis) -> dict[str, list[tuple[str, Finding]]]:
    grouped: dict[str, list[tuple[str, Finding]]] = {}
    for name, found in diagnosis.checks(WARNING):
        grouped.setdefault(_SHOWN_IN[found.check].format(ladder=name), []).append((name, found))
    return grouped
