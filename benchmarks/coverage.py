"""How often two standard errors of `sample` cover the exact value. It should be about 95% of the time."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

import ptcore
from benchmarks.report import print_table
from ptcore.analysis.ferromagnet import log_z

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


if __name__ == "__main__":
    print_table(["problem", "sweeps", "settled", *(f"`{name}`" for name in NAMES)], _rows())
