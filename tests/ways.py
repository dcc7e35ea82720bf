"""Runs whose true swap rates are known, written in each way that has misled a reader of traces."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc

import ptcore
from tests import histories
from tests.histories import WRITERS, diffusing, rows_with_swaps, with_steps

CAPACITY = 200
SCHEMES = ("alternating", "random", "every", "single")


class Case(NamedTuple):
    rng: np.random.Generator
    rates: np.ndarray
    temperatures: np.ndarray  # at which a harmonic solid has those rates
    rounds: int

    def trace(self, scheme=None, rounds=None):
        scheme = scheme or self.rng.choice(SCHEMES)
        return diffusing(self.rates, rounds or self.rounds, int(self.rng.integers(10**9)), scheme)


def exact_rates(temperatures):
    return 2 * betainc(CAPACITY, CAPACITY, 1 / (1 + temperatures[1:] / temperatures[:-1]))


def case_of(seed, uneven):
    """An uneven one has rates that differ by over three times, and often by little more."""
    rng = np.random.default_rng(seed)
    rates = np.full(rng.integers(2, 10), rng.choice([0.04, 0.15, 0.3, 0.5, 0.7]))
    if uneven:
        low = rng.permutation(len(rates))[: rng.integers(1, len(rates))]
        rates[low] /= rng.choice([3.05, 4, 10])
    ratios = [brentq(lambda r, p=p: exact_rates(np.array([1, r]))[0] - p, 1, 2) for p in rates]
    return Case(rng, rates, 300 * np.cumprod([1, *ratios]), int(rng.choice([40, 150, 600, 2500])))


def _thinned(case):
    every = case.rng.choice([2, 3, 4, 10, 25])
    trace = case.trace(rounds=case.rounds * min(every, 4))
    return with_steps(trace, range(0, len(trace), every))


def _any_pair(case):
    trace = histories.any_pair(case.temperatures, CAPACITY, case.rounds, case.rng)
    return with_steps(trace, range(0, len(trace), case.rng.choice([1, 1, 10])))


def _on_swaps(case):
    trace = case.trace()
    return with_steps(trace, rows_with_swaps(trace))


def _on_swaps_without_steps(case):
    trace = case.trace()
    return histories.table(trace[rows_with_swaps(trace)], None)


def _resumed(case):
    """The run goes on past its checkpoint, crashes, and takes another course from there."""
    scheme = case.rng.choice(SCHEMES)
    trace, checkpoint = case.trace(scheme), 2 * case.rng.integers(2, case.rounds // 2)
    crashed = np.vstack([trace[:checkpoint], case.trace(scheme)[:, trace[checkpoint]]])
    again = range(checkpoint + case.rng.integers(2), len(trace))
    return with_steps(crashed) + with_steps(trace, again)


def _cut_anywhere(case):
    write = WRITERS[case.rng.choice(list(WRITERS))]
    text = write(case.trace("alternating"), case.temperatures)
    start, stop = case.rng.integers(len(text) // 3, size=2)
    return text[start : len(text) - stop]


def _in_parts(case):
    trace, write = case.trace("alternating"), WRITERS[case.rng.choice(list(WRITERS))]
    edges = [0, *np.sort(case.rng.choice(np.arange(4, case.rounds - 4, 4), 2, replace=False)), case.rounds]
    return [write(trace[edges[at] : edges[at + 1] + 1], case.temperatures, edges[at]) for at in range(3)]


WAYS = {
    "whole": lambda case: with_steps(case.trace()),
    "thinned": _thinned,
    "any pair": _any_pair,
    "only on swaps": _on_swaps,
    "only on swaps, without steps": _on_swaps_without_steps,
    "resumed": _resumed,
    "cut anywhere": _cut_anywhere,
    "in parts": _in_parts,
}


def outcome(way, seed, uneven):
    """Whether the rates are "right", "wrong" or "untold"; and whether the ladder was to be kept."""
    case = case_of(seed, uneven)
    try:
        found = ptcore.respace(case.temperatures, trace=WAYS[way](case))
    except ptcore.InputError:
        return "refused", False
    kept = "Keep this ladder" in found.headline
    if found.swap_rates is None:
        assert "cannot be told" in repr(found)
        return "untold", kept
    attempts = found.measured.attempts
    noise = 4.5 * np.sqrt(case.rates * (1 - case.rates) / attempts) + 2 / attempts
    return "right" if (np.abs(found.swap_rates - case.rates) <= noise).all() else "wrong", kept
