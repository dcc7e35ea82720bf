"""Parallel tempering written without ptcore's engine, as someone else's code. Even and odd gaps take turns.

Each sampler takes β, coldest first, and gives `trace[round, replica]` and `energies[round, rung]`. The
energies begin with the burn-in, which the trace leaves out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit
from scipy.special import gammaln, logsumexp

from ptcore.analysis import ferromagnet as kaufman

Measured = tuple[np.ndarray, np.ndarray]
SIDE, STATES = 12, 10
SPINS, PRIOR_WIDTH = 30, 10.0


@njit
def _tempered(sweep: Any, states: Any, betas: Any, rounds: int, seed: int, setting: Any) -> Measured:
    """A tenth as many rounds come first, as burn-in."""
    np.random.seed(seed)
    count = len(betas)
    on, burn_in = np.arange(count), rounds // 10 + 200
    series = np.empty((burn_in + rounds + 1, count))
    trace = np.empty((rounds + 1, count), np.int16)
    for done in range(-burn_in, rounds + 1):
        energies = series[burn_in + done]
        for rung in range(count):
            energies[rung] = sweep(states[on[rung]], betas[rung], setting)
        for gap in range(done % 2, count - 1, 2):
            if np.log(np.random.random()) < (betas[gap] - betas[gap + 1]) * (
                energies[gap] - energies[gap + 1]
            ):
                on[gap], on[gap + 1] = on[gap + 1], on[gap]
        for rung in range(count):
            trace[max(done, 0), on[rung]] = rung
    return trace, series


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
def _minus_log_likelihood(point: Any, modes: Any) -> float:
    total = -np.inf
    for centre, width, weight in modes:
        total = np.logaddexp(
            total,
            np.log(weight) - ((point - centre) ** 2).sum() / (2 * width**2) - len(point) * np.log(width),
        )
    return -total


@njit
def _posterior_sweep(point: Any, beta: float, modes: Any) -> float:
    energy = _minus_log_likelihood(point, modes)
    step = 0.8 / np.sqrt(beta / modes[-1, 1] ** 2 + 1 / PRIOR_WIDTH**2)
    for _ in range(3):
        trial = point + step * np.random.standard_normal(len(point))
        other = _minus_log_likelihood(trial, modes)
        prior = ((point**2).sum() - (trial**2).sum()) / (2 * PRIOR_WIDTH**2)
        if np.log(np.random.random()) < prior + beta * (energy - other):
            point[:], energy = trial, other
    return energy


@dataclass
class Posterior:
    """Gaussian modes under a broad Gaussian prior. The steps suit the last mode."""

    dimensions: int
    modes: tuple[
        tuple[float, float, float], ...
    ]  # each one's centre on every axis, its width, and its weight

    def __call__(self, betas: np.ndarray, rounds: int, seed: int) -> Measured:
        points = np.zeros((len(betas), self.dimensions))
        return _tempered(_posterior_sweep, points, betas, rounds, seed, np.array(self.modes, float))

    def log_evidence(self) -> float:
        centres, widths, weights = np.transpose(self.modes)
        variances = widths**2 + PRIOR_WIDTH**2
        return logsumexp(-self.dimensions / 2 * (np.log(variances) + centres**2 / variances), b=weights)


posterior = Posterior(8, ((4, 0.5, 1), (-4, 0.8, 1)))


@njit
def _ising_sweep(spins: Any, beta: float, _: float) -> float:
    side, odds, energy = len(spins), 1 / (1 + np.exp(2 * beta * np.arange(-4, 5))), 0
    for x in range(side):
        for y in range(side):
            field = spins[x - 1, y] + spins[x + 1 - side, y] + spins[x, y - 1] + spins[x, y + 1 - side]
            spins[x, y] *= 1 - 2 * (np.random.random() < odds[4 + field * spins[x, y]])
    for x in range(side):
        for y in range(side):
            energy -= spins[x, y] * (spins[x - 1, y] + spins[x, y - 1])
    return energy


def ferromagnet(betas: np.ndarray, rounds: int, seed: int) -> Measured:
    """On 8 × 8 spins."""
    spins = np.random.default_rng(seed).choice([-1, 1], (len(betas), 8, 8))
    return _tempered(_ising_sweep, spins, betas, rounds, seed, 0.0)


def ferromagnet_log_z(betas: np.ndarray) -> np.ndarray:
    return kaufman.log_z(8, betas)


@njit
def _three_spin_energy(up: Any) -> Any:
    return -SPINS * (2 * up / SPINS - 1) ** 3


@njit
def _three_spin_sweep(up: Any, beta: float, _: float) -> float:
    for _attempt in range(SPINS):
        trial = up[0] + (-1 if np.random.random() * SPINS < up[0] else 1)
        cost = _three_spin_energy(trial) - _three_spin_energy(up[0])
        if np.random.random() * (1 + np.exp(beta * cost)) < 1:
            up[0] = trial
    return _three_spin_energy(up[0])


def three_spin(betas: np.ndarray, rounds: int, seed: int) -> Measured:
    """E = −N m³ for 30 spins, with a first-order transition near T = 1.5."""
    return _tempered(_three_spin_sweep, np.full((len(betas), 1), SPINS // 2), betas, rounds, seed, 0.0)


def three_spin_log_z(betas: np.ndarray) -> np.ndarray:
    up = np.arange(SPINS + 1)
    log_states = gammaln(SPINS + 1) - gammaln(up + 1) - gammaln(SPINS + 1 - up)
    return logsumexp(log_states - np.outer(betas, _three_spin_energy(up)), axis=1)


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
