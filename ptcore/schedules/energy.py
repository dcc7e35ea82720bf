"""The energy method (Hukushima, 1999; the paper's Algorithm 2): even swap rates from mean energies."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import isotonic_regression

from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder, Options, Span
from ptcore.schedules.tuning import Tuning

AVERAGED_SHARE = 0.1  # the last 50 of 500 ladders


def distances(temperatures: np.ndarray, mean_energy: np.ndarray) -> np.ndarray:
    """√(Δβ ΔE) across each gap, which the method makes equal. With Gaussian energies it is Δβ σ(E)."""
    return np.sqrt(np.maximum(-np.diff(1 / temperatures) * np.diff(mean_energy), 0))


def energy_curve(temperatures: np.ndarray, mean_energy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ascending β, and an energy that falls with it."""
    beta = 1 / temperatures
    fitted = isotonic_regression(mean_energy).x
    # A slight tilt gives the equation one root where E(β) is flat: the middle of the two neighbours.
    fitted = (fitted - fitted[0]) / (np.ptp(fitted) or 1) - 1e-9 * beta / beta[0]
    return beta[::-1].copy(), fitted[::-1].copy()


def balance(temperatures: np.ndarray, curve: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Moves every second β halfway to where Δβ ΔE is equal on both its sides; then the others.

    The difference of the two products is linear in β and E, so it is straight between the curve's knots, and
    interpolating between those gives its root exactly.
    """
    beta = 1 / temperatures
    knots = np.concatenate([[0], curve[0], [np.inf]])
    for first in (1, 2):
        inner = np.arange(first, len(beta) - 1, 2)
        hot = beta[inner + 1, None]
        cold = beta[inner - 1, None]
        start = np.searchsorted(knots, hot) - 1
        between = start + np.arange(np.max(np.searchsorted(knots, cold) - start, initial=0) + 1)
        trial = np.clip(knots.take(between, mode="clip"), hot, cold)
        energy = np.interp(trial, *curve)
        hot_side = (trial - hot) * (energy[:, :1] - energy)
        cold_side = (cold - trial) * (energy - energy[:, -1:])
        for index, imbalance, candidates in zip(inner, hot_side - cold_side, trial, strict=True):
            beta[index] = (beta[index] + np.interp(0, imbalance, candidates)) / 2
    return 1 / beta


def next_ladder(temperatures: np.ndarray, mean_energy: np.ndarray) -> np.ndarray:
    return balance(temperatures, energy_curve(temperatures, mean_energy))


def energy(problem: Problem, span: Span, options: Options, seed: int) -> Iterator[Ladder]:
    iterations, sweeps = options.budget(500, 200)
    tuning = Tuning("energy", problem, span, options, seed)
    averaged = round(AVERAGED_SHARE * iterations)
    yield from tuning.relax(
        lambda run: next_ladder(run.temperatures, run.mean_energy), iterations, sweeps, averaged
    )
