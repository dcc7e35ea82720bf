"""Parallel tempering at its smallest: one particle in an uneven double well, at three temperatures."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import quad

from ptcore.reporting import Frozen

METROPOLIS, NEVER, ALWAYS = RULES = ("metropolis", "never", "always")
TEMPERATURES = (0.25, 0.8, 2.5)  # the barrier is about 20 times the first, and twice the last
BARRIER, TILT = 5.0, 0.15
START = 1.0  # in the shallower well
MOVES, STRIDE = 6, 0.45  # between two proposed swaps; and the longest move at T = 1
EDGES = np.linspace(-1.7, 1.7, 69)  # of the histogram


def potential(x: Any) -> Any:
    return BARRIER * (x * x - 1) ** 2 + TILT * x


def exact_shares(edges: np.ndarray) -> np.ndarray:
    """The Boltzmann probability of each bin at the cold temperature. The edges must take in both wells."""
    bins = pairwise(edges)
    weights = np.array([quad(lambda x: math.exp(-potential(x) / TEMPERATURES[0]), *ends)[0] for ends in bins])
    return weights / weights.sum()


@dataclass(frozen=True, eq=False)
class Proposals(Frozen):
    """A row for each proposed swap."""

    positions: np.ndarray  # [proposal, temperature], just before it
    pair: np.ndarray  # the colder of the two temperatures
    energies: np.ndarray  # [proposal, colder or hotter]
    exponent: np.ndarray  # Δβ ΔE
    accepted: np.ndarray


def propose(rule: str, seed: int, count: int = 6000) -> Proposals:
    """Each particle makes a few Metropolis moves, and then a random pair of neighbours is offered a swap."""
    rng = random.Random(seed)
    x = [START] * len(TEMPERATURES)
    rows = []
    for _ in range(count):
        for at, temperature in enumerate(TEMPERATURES * MOVES):
            at %= len(x)
            trial = x[at] + STRIDE * math.sqrt(temperature) * rng.uniform(-1, 1)
            if potential(trial) - potential(x[at]) < temperature * rng.expovariate(1):
                x[at] = trial
        cold = rng.randrange(len(x) - 1)
        energies = potential(x[cold]), potential(x[cold + 1])
        exponent = (1 / TEMPERATURES[cold] - 1 / TEMPERATURES[cold + 1]) * (energies[0] - energies[1])
        accepted = {METROPOLIS: rng.expovariate(1) > -exponent, NEVER: False, ALWAYS: True}[rule]
        rows.append((tuple(x), cold, energies, exponent, accepted))
        if accepted:
            x[cold], x[cold + 1] = x[cold + 1], x[cold]
    return Proposals(*map(np.array, zip(*rows, strict=True)))
