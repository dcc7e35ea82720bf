"""The chart that shows the evidence for each finding."""

from ptcore.charts import ladders, mixing
from ptcore.charts.theme import Chart
from ptcore.experiments.diagnosis import RECOMMENDED, Diagnosis

# Each check's chart, by its key in `evidence_charts`.
SHOWN_IN = {
    "gap": "swaps",
    "round-trips": "flow",
    "cold-top": "flips",
    "warm-bottom": "energy",
    "waste": "swaps",
    "drift": "drift",
    "heat-peak": "heat",
    "first-order": "histograms {ladder}",
}


def evidence_charts(diagnosis: Diagnosis | None, critical: float | None) -> dict[str, Chart]:
    evidence = diagnosis.evidence if diagnosis else {}
    runs = {name: each.run for name, each in evidence.items()}
    temperatures = {name: run.temperatures for name, run in runs.items()}
    if diagnosis and len(diagnosis.ladder.temperatures):
        temperatures = {RECOMMENDED: diagnosis.ladder.temperatures} | temperatures
    return {
        "ladders": ladders.rungs(temperatures, critical),
        "swaps": mixing.swaps(runs, critical),
        "flow": mixing.flow(runs),
        "flips": mixing.flips(runs, critical),
        "energy": mixing.excess_energy(runs, critical),
        "heat": mixing.specific_heat(evidence, critical),
        "drift": mixing.drift(evidence),
        **{f"histograms {name}": mixing.histograms(name, each) for name, each in evidence.items()},
    }
