"""Judges the judge: `diagnose`, blind, on problems with known optima.

The rule for "settled" is chosen on one half of the problems, from runs that are never stopped early. The
other half gets the diagnosis that users get. It is resumable: delete build/verdicts.jsonl to measure afresh.
The public files are in PTCORE_INSTANCES.
"""

import itertools
import json
import os
import time
from pathlib import Path
from typing import Any, cast
from unittest import mock

import numpy as np

import ptcore
from benchmarks.known import Known, half
from benchmarks.report import print_table
from ptcore.analysis.agreement import Agreement
from ptcore.analysis.thresholds import RUNS
from ptcore.analysis.verdict import EARLY_STOP, RULE, Rule
from ptcore.experiments.diagnose.case import TUNED
from ptcore.experiments.diagnose.choice import SHAPE_CHECKS
from ptcore.experiments.diagnose.diagnosis import diagnose_steps
from ptcore.experiments.diagnose.optimising import Optimising

STORE = Path("build/verdicts.jsonl")
FRESH_RUNS, FRESH_SECONDS = 10, 1.0  # about as long as a diagnosis lets each of its own go on
SLACK = 1e-6  # published optima have six decimals
RULES = [Rule(*each) for each in itertools.product((5, 6, 7, 8), (1, 2, 3, 5), (0.001, 0.01, 0.05))]
Record = dict[str, Any]


def always_solved(known: Known, report: Optimising) -> bool:
    """By fresh runs of the tuned ladder, of `FRESH_SECONDS` each."""
    sweeps, target = int(FRESH_SECONDS / report.runs[TUNED].sweep_seconds), known.optimum + SLACK
    runs = (
        ptcore.simulate(
            known.problem, report.tuned.temperatures, sweeps, seed, 1, target, swaps=report.tuned.swaps
        )
        for seed in range(FRESH_RUNS)
    )
    return all(run.best_energy <= target for run in runs)


def measure(known: Known, calibrating: bool) -> Record:
    looks, began, problem = {}, time.monotonic(), known.problem
    rule = EARLY_STOP._replace(hits=RUNS + 1) if calibrating else EARLY_STOP
    with mock.patch("ptcore.experiments.diagnose.optimising.EARLY_STOP", rule):
        for report in diagnose_steps(problem, 1):
            now = cast(Optimising, report.case)
            if calibrating and (ours := now.runs.get(TUNED)):
                short = now.best.energy > known.optimum + SLACK
                looks[ours.work] = short, ours.agreement(problem, now.best.energy)
    return {
        "spins": problem.size,
        "seconds": time.monotonic() - began,
        "cause": report.cause,
        "other_moves_recommended": now.other_moves_recommended,
        "short": now.runs[TUNED].best.energy > known.optimum + SLACK,
        "always": always_solved(known, now),
        "warnings": [each.check for _, each in report.checks("warning")],
        "looks": list(looks.values()),
    }


def records(which: int) -> list[Record]:
    STORE.parent.mkdir(exist_ok=True)
    STORE.touch()
    kept = [each for each in map(json.loads, STORE.read_text().splitlines()) if each["half"] == which]
    for family, name, make in list(half(which, Path(os.environ["PTCORE_INSTANCES"])))[len(kept) :]:
        kept.append({"half": which, "family": family, "name": name} | measure(make(), calibrating=which == 0))
        with STORE.open("a") as store:
            print(json.dumps(kept[-1]), file=store)
    return kept


def faults(rule: Rule, measured: list[Record]) -> tuple[int, int]:
    """Had it decided when to stop: the problems settled short, and those always solved yet left unsettled."""
    stops = [
        next((short for short, found in each["looks"] if rule.accepts(Agreement(*found))), None)
        for each in measured
    ]
    return stops.count(True), sum(
        stop is None and each["always"] for stop, each in zip(stops, measured, strict=True)
    )


def best_rules(measured: list[Record]) -> list[Rule]:
    """Those with the fewest faults, false all-clears first."""
    counts = {rule: faults(rule, measured) for rule in RULES}
    return [rule for rule in RULES if counts[rule] == min(counts.values())]


def row(title: str, measured: list[Record]) -> list[object]:
    def settled(key: str) -> str:
        among = [each for each in measured if each[key]]
        return f"{sum(each['cause'] is None for each in among)} of {len(among)}"

    causes = [sum(each["cause"] == cause for each in measured) for cause in (None, "time", "moves", "ladder")]
    return [
        title,
        len(measured),
        settled("short"),
        settled("always"),
        *causes,
        sum(each["other_moves_recommended"] for each in measured),
    ]


def main() -> None:
    calibration = records(0)
    best = best_rules(calibration)
    print(
        f"On {len(calibration)} problems, {len(best)} of {len(RULES)} rules do best, with "
        f"faults {faults(best[0], calibration)}. ptcore's has {faults(RULE, calibration)}."
    )
    # A laxer rule may settle one easy problem more. Only a false all-clear is a reason to change the rule.
    if faults(RULE, calibration)[0] > faults(best[0], calibration)[0]:
        raise SystemExit(f"{RULE} settles too soon. Change it before the other half is measured: {best}")
    held_out = records(1)
    families = [
        (name, list(group)) for name, group in itertools.groupby(held_out, lambda each: each["family"])
    ]
    print_table(
        [
            "problems",
            "count",
            "missed, yet settled",
            "easy, and settled",
            "settled",
            "time",
            "moves",
            "ladder",
            "other moves recommended",
        ],
        (row(*each) for each in [*families, ("all", held_out)]),
    )
    correctable = sum(bool(set(each["warnings"]) & set(SHAPE_CHECKS)) for each in held_out)
    quick = np.median([each["seconds"] for each in held_out if each["cause"] is None])
    slowest = max(each["seconds"] for each in held_out if each["spins"] <= 1000)
    print(f"Left with a warning on the recommended ladder's shape: {correctable}.")
    print(
        f"The settled took a median of {quick:.1f} s, and the slowest of up to 1,000 spins {slowest:.1f} s."
    )


if __name__ == "__main__":
    main()
