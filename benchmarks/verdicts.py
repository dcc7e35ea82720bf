"""How often a diagnosis is right, and how often an error bar covers the truth."""

import itertools
import json
import math
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, cast
from unittest import mock

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

import ptcore
from benchmarks.common.known import Known, half
from benchmarks.common.report import print_table
from ptcore.analysis.agreement import Agreement
from ptcore.analysis.ferromagnet import log_z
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


def optimising() -> None:
    """How often `diagnose` is right, on 128 problems whose optimum is known and hidden from it.

    They are the public files in PTCORE_INSTANCES, planted Wishart and XORSAT problems, and chains, strips,
    assignments and tours that are solved exactly. The rule for "settled" was chosen on one half, and the
    table is of the other. The longer wait on a plateau was set on other XORSAT instances. The verdicts are on
    single flips.

    "Missed, yet settled" is of the problems on which none of the eight runs reached the optimum. None should
    be called settled. "Easy, and settled" is of those that ten fresh runs of 1 s all solve. All should be
    called settled. The next four columns count the verdicts and their causes. The clock cuts the hardest
    diagnoses short, so a repeat can differ by a problem or two. Delete build/verdicts.jsonl to measure
    afresh.
    """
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


TRIALS = 100
NAMES = ("mean_energy", "log_z", "specific_heat", "entropy", "magnetisation", "overlap", "binder")


class Case(NamedTuple):
    problem: ptcore.Problem
    temperatures: np.ndarray
    exact: dict[str, np.ndarray]


def _from_moments(
    beta: np.ndarray, size: int, log_z: np.ndarray, mean: np.ndarray, variance: np.ndarray
) -> dict[str, np.ndarray]:
    return {
        "log_z": log_z,
        "mean_energy": mean,
        "specific_heat": variance * beta**2 / size,
        "entropy": log_z + beta * mean,
    }


def enumerated(size: int, seed: int, field: float = 0.5) -> Case:
    """A Gaussian glass, summed over all its states. The overlap's come from an XOR convolution."""
    rng = np.random.default_rng(seed)
    J = np.triu(rng.standard_normal((size, size)), 1) / math.sqrt(size)
    problem = ptcore.Problem(J + J.T, field * rng.standard_normal(size))
    temperatures = np.geomspace(0.3, 3, 8)
    states = 1 - 2 * (np.arange(2**size)[:, None] >> np.arange(size) & 1)
    energies, m = problem.energy(states), states.mean(axis=1)
    exponents = -np.outer(1 / temperatures, energies)
    weights = softmax(exponents, axis=1)
    mean, signed = weights @ energies, m if field else np.abs(m)

    def hadamard(values: np.ndarray) -> np.ndarray:
        for bit in range(size):
            low, high = values.reshape(len(values), -1, 2, 2**bit).transpose(2, 0, 1, 3)
            values = np.stack([low + high, low - high], axis=2).reshape(values.shape)
        return values

    pairs = hadamard(hadamard(weights) ** 2) / 2**size
    exact = _from_moments(
        1 / temperatures, size, logsumexp(exponents, axis=1), mean, weights @ energies**2 - mean**2
    )
    exact |= {"magnetisation": weights @ signed, "overlap": pairs @ signed}
    return Case(problem, temperatures, exact | {"binder": (3 - pairs @ m**4 / (pairs @ m**2) ** 2) / 2})


def ferromagnet(side: int) -> Case:
    ring = sparse.csr_array(np.roll(np.eye(side), 1, axis=0))
    J, beta, step = sparse.kronsum(ring, ring), 1 / np.geomspace(1.5, 4, 10), 1e-4
    below, at, above = (log_z(side, beta + k * step) for k in (-1, 0, 1))
    exact = _from_moments(beta, side**2, at, (below - above) / 2 / step, (below - 2 * at + above) / step**2)
    return Case(ptcore.Problem(J + J.T), 1 / beta, exact)


def deviations(case: Case, sweeps: int, seed: int) -> dict[str, np.ndarray]:
    """From the exact values, in standard errors, at the temperatures that settled."""
    found = ptcore.sample(case.problem, case.temperatures, sweeps, seed, progress=False)
    return {
        name: ((getattr(found, name) - exact) / getattr(found, f"{name}_error"))[found.settled]
        for name, exact in case.exact.items()
    }


def _rows() -> Iterator[list[str]]:
    cases: list[tuple[str, Callable[[int], Case], int]] = [
        ("14 spins with fields", lambda seed: enumerated(14, seed), 1_000),
        ("14 spins with fields", lambda seed: enumerated(14, seed), 10_000),
        ("ferromagnet 8 × 8", lambda seed: ferromagnet(8), 10_000),
        ("ferromagnet 16 × 16", lambda seed: ferromagnet(16), 2_000),
        ("ferromagnet 32 × 32", lambda seed: ferromagnet(32), 10_000),
    ]
    for title, make, sweeps in cases:
        trials = [deviations(make(seed), sweeps, seed) for seed in range(1, TRIALS + 1)]
        pooled = {name: np.concatenate([each[name] for each in trials]) for name in trials[0]}
        settled = len(pooled["log_z"]) / TRIALS / len(make(1).temperatures)
        covered = (f"{np.mean(np.abs(pooled[name]) <= 2):.1%}" if name in pooled else "" for name in NAMES)
        yield [title, f"{sweeps:,}", f"{settled:.0%}", *covered]


def sampling() -> None:
    """How often two standard errors of `sample` cover the exact value. It should be about 95% of the time.

    Each row is of 100 seeds, at the temperatures that settled. The glasses are new for each seed, and are
    enumerated at 8 temperatures from 0.3 to 3. The ferromagnets are compared with Kaufman's exact solution
    (1949) at 10 temperatures from 1.5 to 4. One run's values of ln Z err together, so that column is
    uncertain by about two points, and the others by about one.
    """
    print_table(["problem", "sweeps", "settled", *(f"`{name}`" for name in NAMES)], _rows())


BENCHMARKS = [optimising, sampling]
