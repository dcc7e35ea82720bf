"""What other moves gain over single flips, from independent runs that were given the same work."""

from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from ptcore.analysis.agreement import IndependentRuns
from ptcore.analysis.thermal import Thermal
from ptcore.analysis.thresholds import CLEAR_GAIN, FEW_HITS, GAIN_P_VALUE, RUNS, UNSEEN_HITS
from ptcore.analysis.verdict import behind
from ptcore.problems.problem import Problem
from ptcore.text import duration, rounded


class Gain(NamedTuple):
    clear: bool
    evidence: str  # one or two sentences, to follow "With these moves, "


def _spent(runs: IndependentRuns, level: float) -> tuple[np.ndarray, int]:
    """The share of its sweeps that each run took to get there, or all of them; and how many did."""
    hit = runs.energy[-1] <= level
    return np.where(hit, runs.found_at / runs.sweeps[-1], 1), int(hit.sum())


def searching_gain(
    problem: Problem, single: IndependentRuns, other: IndependentRuns, lowest: float, unit: str
) -> Gain:
    """It is clear only if the cost model and the clock both say so. The figures are measured."""
    (slow, old), (fast, new) = (_spent(each, lowest + problem.tolerance) for each in (single, other))
    costs = [
        each.sweeps[-1] * (each.sweep_flips if unit == "flips" else each.sweep_seconds)
        for each in (single, other)
    ]
    works = costs if unit == "flips" else [single.work, other.work]
    sooner = mannwhitneyu(slow * works[0], fast * works[1], alternative="greater").pvalue < GAIN_P_VALUE
    ratio = slow.sum() / (old or UNSEEN_HITS) * new / max(fast.sum(), 1e-12)
    gain = ratio * costs[0] / max(costs[1], 1e-12)
    reached = f"{new} of {RUNS} runs reached the best known"
    if new > FEW_HITS and sooner and min(gain, ratio * works[0] / works[1]) > CLEAR_GAIN:
        each = fast.sum() / new * costs[1]
        cost = f"{rounded(each, 2)} flips" if unit == "flips" else duration(each)
        factor = f"{'about' if old else 'at least'} {rounded(gain, 2)} times as fast as single flips"
        return Gain(True, f"{reached}, at about {cost} a hit: {factor} ({old} of {RUNS}).")
    above = [rounded(max(0, np.median(each.energy[-1]) - lowest), 2) for each in (other, single)]
    if behind(single, other, problem.tolerance):
        return Gain(
            True,
            f"the median run ended {above[0]} above the best known, against {above[1]} with single flips "
            "in the same time. Too few reached it to give a factor.",
        )
    return Gain(False, f"{reached}, against {old} with single flips, and not clearly sooner.")


def sampling_gain(single: Thermal, other: Thermal, works: tuple[float, float]) -> Gain:
    """`works` is the cost of a sweep of each. Effective samples mean little where the copies disagree."""
    old, new = (int(np.count_nonzero(~each.settled)) for each in (single, other))
    if old or new:
        counts = f"{new} of {len(other.settled)} temperatures stayed unsettled"
        fewer = 2 * new * len(single.settled) < (old - 1) * len(other.settled)
        return Gain(fewer, f"{counts}, against {old} of {len(single.settled)} with single flips.")
    rates = [each.effective_samples[0] / each.sweeps for each in (single, other)]
    gain = rates[1] / works[1] / (rates[0] / works[0])
    return Gain(
        gain > CLEAR_GAIN,
        f"the same work gave {rounded(gain, 2)} times as many effective samples at the coldest temperature.",
    )
