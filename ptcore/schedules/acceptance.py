"""Hukushima and Nemoto's iteration (1996): scale each gap in β by its measured swap rate."""

from collections.abc import Iterator

import numpy as np

from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder, Options, Span
from ptcore.schedules.tuning import Tuning


def next_ladder(temperatures: np.ndarray, swap_acceptance: np.ndarray) -> np.ndarray:
    # The plain iteration overshoots where rates are low, and a rate of zero would close its gap for good.
    # Going halfway has the same fixed point.
    rates = np.maximum(swap_acceptance, 1e-3)
    beta = 1 / temperatures
    gaps = -np.diff(beta) * (1 + rates / rates.mean()) / 2
    above_hottest = np.concatenate([np.cumsum(gaps[::-1])[::-1], [0]])
    return 1 / (beta[-1] + above_hottest * (beta[0] - beta[-1]) / gaps.sum())


def acceptance(problem: Problem, span: Span, options: Options, seed: int) -> Iterator[Ladder]:
    iterations, sweeps = options.budget(25, 4_000)
    tuning = Tuning("acceptance", problem, span, options, seed)
    yield from tuning.relax(
        lambda run: next_ladder(run.temperatures, run.swap_acceptance), iterations, sweeps, iterations // 5
    )
