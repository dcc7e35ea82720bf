"""Non-reversible PT (Syed, Bouchard-Côté, Deligiannidis and Doucet, 2022).

Even and odd swaps alternate, and rounds of doubling length equalise the rejection rates. Their sum
estimates the communication barrier Λ; about 2Λ replicas are enough.
"""

from collections.abc import Iterator

import numpy as np

from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder, Options, Span
from ptcore.schedules.tuning import Tuning, equal_shares
from ptcore.text import encodable


def rejections(swap_acceptance: np.ndarray) -> np.ndarray:
    return np.maximum(1 - swap_acceptance, 1e-3)


def barrier(problem: Problem, span: Span, options: Options, seed: int) -> Iterator[Ladder]:
    rounds, mean_sweeps = options.budget(10, 10_000)
    lengths = [max(4, rounds * mean_sweeps >> left) for left in range(rounds, 0, -1)]
    tuning = Tuning("barrier", problem, span, options, seed, swaps="alternating")
    tuning.planned_sweeps = sum(lengths)
    temperatures = tuning.start
    for sweeps in lengths:
        run = yield from tuning.iterate(temperatures, sweeps)
        temperatures = span.pin(
            1 / equal_shares(1 / temperatures, rejections(run.swap_acceptance), span.replicas)
        )
    total = float(np.sum(1 - run.swap_acceptance))
    note = encodable(
        f"The communication barrier is Λ = {total:.1f}, so about {max(2, round(2 * total))} replicas suit "
        "this range."
    )
    yield tuning.ladder(temperatures, barrier=total, notes=(note,))
