"""Each kernel's share of its limit: the vector operations it needs, at the fastest rate this core gives."""

import time
from collections.abc import Sequence

import numpy as np
from numba import njit

import ptcore
from benchmarks.report import print_table
from ptcore.engine.model import Model
from ptcore.engine.moves.registry import model_of
from ptcore.engine.processor import VECTORS
from ptcore.engine.simd import load, store

# Counted from the source, in AVX-512's operations. Narrower vectors need more than their width explains.
DRAW = 8  # one step of the generator
LIMITS = DRAW + 20  # sixteen Metropolis thresholds

CHAINS = 8 if VECTORS == "AVX-512" else 2  # as many as stay in registers
WIDTH = 16 * CHAINS


@njit
def _churn(data: np.ndarray, rounds: int) -> None:
    """Independent chains of additions and exclusive ors, each with two operations a round."""
    a, b = load(data, 0, WIDTH), load(data, WIDTH, WIDTH)
    for _ in range(rounds):
        a = a + b
        b = b ^ a
    store(data, 0, a)


def operation_seconds() -> float:
    data, rounds, times = np.arange(2 * WIDTH, dtype=np.uint32), 10**7, []
    for _ in range(5):
        began = time.process_time()
        _churn(data, rounds)
        times.append(time.process_time() - began)
    return min(times) / rounds / (2 * CHAINS)


def operations(model: Model, replicas: int, acceptance: float) -> float:
    """For one sweep of the ladder, idle lanes included. Swaps and statistics count as free."""
    groups = -(-replicas // model.width)
    if (
        model.kernel.NAME == "lanes"
    ):  # an add for each link; a compare and a select for each level; the update
        return groups * (len(model.arrays.links) + model.size * (DRAW + 2 * len(model.levels) + 9))
    if model.kernel.NAME == "bits":  # for each word: one logic operation, a count and an add
        return groups * model.size * (3 * (model.arrays.rows.shape[1] + 1) + LIMITS + 12)
    vectors, blocks = (
        model.arrays.bias.itemsize,
        len(model.arrays.present),
    )  # a flip multiplies and adds a row
    return replicas * (
        blocks * (4 * LIMITS + 2 * vectors) + acceptance * model.size * vectors * (2 * blocks + 1)
    )


def print_limits(timed: Sequence[tuple[str, ptcore.Problem, np.ndarray, float]]) -> None:
    """From each instance's title, problem, ladder and measured seconds for a sweep."""
    fastest, rows = operation_seconds(), []
    for title, problem, ladder, taken in timed:
        acceptance = ptcore.simulate(problem, ladder, 1000).flip_acceptance.mean()
        needed = operations(model_of(problem), len(ladder), acceptance)
        times = [f"{1e6 * t:.1f}" for t in (needed * fastest, taken)]
        rows.append([title, f"{needed:,.0f}", *times, f"{needed * fastest / taken:.0%}"])
    print(f"This core does {1e-9 / fastest:.1f} billion 512-bit operations a second.\n")
    print_table(["instance", "operations a sweep", "limit, µs", "measured, µs", "share of the limit"], rows)
