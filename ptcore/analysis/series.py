"""Series of energies at each rung, from one run of any program or from several, and what follows from them.

A run holds an array `[sample, walker]` for each rung, coldest first. Each is averaged in bins of whole
rounds, so that errors allow for the correlation in time, between walkers, and between rungs.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ptcore.analysis import faults
from ptcore.analysis.convergence import jackknife, r_hat
from ptcore.analysis.reweighting import (
    EVEN_LEVELS,
    LEVELS,
    PARTNERS,
    best_pivot,
    carried_down,
    log_ratios,
    shared,
)
from ptcore.analysis.thresholds import MOST_MEMORY, MOST_R_HAT

Rungs = Sequence[np.ndarray]

BINS, BLOCKS = 128, 16  # of each run
_RANKS = slice(150, 351, 6)  # of the quantiles: those between 2 and 98%
_POINTS = 4000  # of each run, for its chart and for the check on its fit to the temperatures


def _binned(values: np.ndarray, bins: int, span: int = 0) -> np.ndarray:
    """Means over equal stretches of `span` rounds. Whatever its length, their mean is that of the values."""
    count = len(values)
    mean = values.mean()
    places = np.arange(count) * bins // (span or count)
    return mean + np.bincount(places, values.mean(axis=1) - mean, bins) * bins / count


def _quantiles(energies: np.ndarray) -> np.ndarray:
    return np.sort(energies, axis=None)[(LEVELS * energies.size).astype(int)]


def _ranks(energies: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Roughly as normal scores, which have a spread of 1 and no long tails."""
    return np.searchsorted(quantiles[_RANKS], energies) / 8


def _burn_in(run: Rungs, length: int) -> int:
    """Twice the cut that leaves the mean with the least error, and at most half of the run."""
    means = np.array([_binned(_ranks(each[:length], _quantiles(each)), 32) for each in run])
    costs = [np.log(means[:, cut:].var(axis=1) / (32 - cut) + 1e-12).sum() for cut in range(9)]
    return length * max(1, 2 * int(np.argmin(costs))) // 32


def _thinned(run: Rungs) -> np.ndarray:
    """[point, rung], of the rounds that all rungs have."""
    count = min(each.size for each in run)
    return np.transpose([each.ravel()[: count : 1 + count // _POINTS] for each in run])


def _binned_shares(run: Rungs, gaps: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """[upward or downward, bin, gap]. A series that is far shorter than the rest was written less often."""
    longest = max(map(len, run))
    sides = map(shared, run, run[1:], gaps, pivots)
    means = [[_binned(each, BLOCKS, min(longest, 4 * len(each))) for each in pair] for pair in sides]
    return np.transpose(means, (1, 2, 0))


def _pooled(*same: np.ndarray) -> tuple[np.ndarray, float, float]:
    """From one rung of every run: the quantiles and the mean of the finite energies, and their share."""
    pooled = np.concatenate(same, axis=None)
    finite = pooled[pooled < np.inf]
    return _quantiles(finite), finite.mean(), finite.size / pooled.size


class EnergySeries:
    """β is in the inverse units of the energies, which may be infinite where it is 0."""

    @np.errstate(all="ignore")
    def __init__(self, beta: np.ndarray, runs: Sequence[Rungs]) -> None:
        self.beta = beta
        self.gaps = -np.diff(beta)
        self.lengths = [min(map(len, run)) for run in runs]
        self.burn_in = list(map(_burn_in, runs, self.lengths))
        kept = [[each[cut:] for each in run] for run, cut in zip(runs, self.burn_in, strict=True)]
        self.quantiles, self.means, self.possible = map(np.array, zip(*map(_pooled, *kept), strict=True))
        self.even = np.array([np.interp(EVEN_LEVELS, LEVELS, each) for each in self.quantiles])
        self.rates = self.swap_rates(beta, self.even)
        self.paths = list(map(_thinned, runs))
        self.misfits, self.inverted, self.factor = faults.fit_of(
            np.vstack(list(map(_thinned, kept))), self.gaps
        )
        sizes = np.array([[each.size for each in run] for run in kept])
        self._compare_stretches(kept, sizes)
        self._carry_log_z(kept, sizes.min(axis=1).sum())

    def swap_rates(self, beta: np.ndarray, energies: np.ndarray) -> np.ndarray:
        """From each rung's finite energies at EVEN_LEVELS. At β = 0, only those have a chance."""
        gains = np.diff(beta)[:, None] * (energies[1:, PARTNERS] - energies[:-1])
        possible = np.where(beta[1:] < 1e-12 * beta[:-1], self.possible[-1], 1)
        return possible * np.exp(np.minimum(gains, 0)).mean(axis=1)

    def _compare_stretches(self, runs: Sequence[Rungs], sizes: np.ndarray) -> None:
        """At each rung. Its `memory` is 1 if the energy hardly changes within a block."""
        bins = min(BINS, np.subtract(self.lengths, self.burn_in).min() // BLOCKS * BLOCKS)
        ranks = np.swapaxes(
            [[_binned(each, bins) for each in map(_ranks, run, self.quantiles)] for run in runs], 1, 2
        )
        blocks = ranks.reshape(len(runs), BLOCKS, -1, len(self.beta)).mean(axis=2)
        self.memory = blocks.var(axis=1).sum(axis=0) / (ranks.var(axis=1).sum(axis=0) + 1e-9)
        self.slow = self.memory.max() > MOST_MEMORY
        # Runs are compared by their last quarters, since one may have found its basin late.
        self.apart = faults.runs_differ(blocks, sizes) & (r_hat(ranks[:, -bins // 4 :]) > MOST_R_HAT)
        self.drifting = faults.drifting(blocks)

    def _carry_log_z(self, runs: Sequence[Rungs], draws: int) -> None:
        """A gap's error is NaN if its histograms do not overlap, and so is all that is colder."""
        self.pivots = np.array(list(map(best_pivot, self.quantiles, self.quantiles[1:], self.gaps)))
        ratios = partial(log_ratios, gap=self.gaps, pivot=self.pivots, draws=draws)
        shares = np.stack([_binned_shares(run, self.gaps, self.pivots) for run in runs], axis=1)
        parts = 4 if self.slow else 8  # of each run
        _, self.gap_errors = jackknife(ratios, *shares, blocks=parts)
        log_z, error = jackknife(lambda *sides: carried_down(ratios(*sides)), *shares, blocks=parts)
        # An error from so few parts is itself uncertain, and 1.96 of it must still cover 95%.
        error *= stdtrit(parts * len(runs) - 1, 0.975) / 1.96
        if self.apart.any():  # any one of them may be the run that is right
            error += np.fmax.reduce(np.abs(carried_down(ratios(*shares.mean(axis=2))) - log_z)) / 2
        self.log_z = np.where(np.isnan(error), np.nan, log_z)
        self.log_z_error = error
