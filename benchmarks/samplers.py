"""Parallel tempering written without ptcore, as someone else's code. Even and odd gaps take turns.

Each sampler takes β, coldest first, and gives `trace[round, replica]` and the mean energy on each rung.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

Measured = tuple[np.ndarray, np.ndarray]
SIDE, STATES = 12, 10
DIMENSIONS, PRIOR_WIDTH, CENTRE, WIDTHS = 8, 10.0, 4.0, (0.5, 0.8)


@njit
def _tempered(sweep: Any, states: Any, betas: Any, rounds: int, seed: int, setting: float) -> Measured:
    """A tenth as many rounds come first, as burn-in."""
    np.random.seed(seed)
    count = len(betas)
    on, energies, totals = np.arange(count), np.zeros(count), np.zeros(count)
    trace = np.empty((rounds + 1, count), np.int16)
    for done in range(-(rounds // 10) - 200, rounds + 1):
        for rung in range(count):
            energies[rung] = sweep(states[on[rung]], betas[rung], setting)
        totals += energies * (done > 0)
        for gap in range(done % 2, count - 1, 2):
            if np.log(np.random.random()) < (betas[gap] - betas[gap + 1]) * (
                energies[gap] - energies[gap + 1]
            ):
                on[gap], on[gap + 1] = on[gap + 1], on[gap]
        for rung in range(count):
            trace[max(done, 0), on[rung]] = rung
    return trace, totals / rounds


@njit
def _potts_sweep(spins: Any, beta: float, _: float) -> float:
    odds, energy = np.exp(-beta * np.arange(5)), 0
    for x in range(SIDE):
        for y in range(SIDE):
            draw = np.random.random() * STATES
            old, new, cost = spins[x, y], int(draw), 0
            for near in (spins[x - 1, y], spins[x + 1 - SIDE, y], spins[x, y - 1], spins[x, y + 1 - SIDE]):
                cost += int(near == old) - int(near == new)
            if cost <= 0 or draw - new < odds[cost]:
                spins[x, y] = new
    for x in range(SIDE):
        for y in range(SIDE):
            energy -= int(spins[x, y] == spins[x - 1, y]) + int(spins[x, y] == spins[x, y - 1])
    return energy


def potts(betas: np.ndarray, rounds: int, seed: int) -> Measured:
    """Ten states on 12 × 12 spins, with a first-order transition near T = 0.71."""
    return _tempered(_potts_sweep, np.zeros((len(betas), SIDE, SIDE), np.int8), betas, rounds, seed, 0.0)


@njit
def _minus_log_likelihood(point: Any) -> float:
    narrow = ((point - CENTRE) ** 2).sum() / (2 * WIDTHS[0] ** 2) + DIMENSIONS * np.log(WIDTHS[0])
    broad = ((point + CENTRE) ** 2).sum() / (2 * WIDTHS[1] ** 2) + DIMENSIONS * np.log(WIDTHS[1])
    return -np.logaddexp(-narrow, -broad)


@njit
def _posterior_sweep(point: Any, beta: float, _: float) -> float:
    energy, step = _minus_log_likelihood(point), 0.8 / np.sqrt(beta / WIDTHS[1] ** 2 + 1 / PRIOR_WIDTH**2)
    for _ in range(3):
        trial = point + step * np.random.standard_normal(DIMENSIONS)
        other, prior = (
            _minus_log_likelihood(trial),
            ((point**2).sum() - (trial**2).sum()) / (2 * PRIOR_WIDTH**2),
        )
        if np.log(np.random.random()) < prior + beta * (energy - other):
            point[:], energy = trial, other
    return energy


def posterior(betas: np.ndarray, rounds: int, seed: int) -> Measured:
    """Two Gaussian modes of unequal width in eight dimensions, under a broad Gaussian prior."""
    return _tempered(_posterior_sweep, np.zeros((len(betas), DIMENSIONS)), betas, rounds, seed, 0.0)


@njit
def _solid_sweep(place: Any, beta: float, memory: float) -> float:
    for at in range(len(place)):
        place[at] = memory * place[at] + np.sqrt((1 - memory**2) / beta) * np.random.standard_normal()
    return (place**2).sum() / 2


def solid(memory: float) -> Callable[[np.ndarray, int, int], Measured]:
    """Twenty oscillators, which keep this share of their displacement from one round to the next.

    Its swap rates are exactly even on a geometric ladder.
    """
    return lambda betas, rounds, seed: _tempered(
        _solid_sweep, np.zeros((len(betas), 20)), betas, rounds, seed, memory
    )
