"""Series of energies at each rung, from one run of any program or from several, and what follows from them.

A run holds an array `[sample, walker]` for each rung, coldest first. Each is averaged in bins of whole rounds,
so that errors allow for the correlation in time, between walkers, and between rungs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.stats import t as student

from ptcore.analysis import faults
from ptcore.analysis.convergence import independent_draws, jackknife, r_hat
from ptcore.analysis.reweighting import EVEN_LEVELS, LEVELS, best_pivot, carried_down, log_ratios, shared
from ptcore.analysis.thresholds import MOST_R_HAT
from ptcore.reporting import Frozen

Rungs = Sequence[np.ndarray]

BINS, BLOCKS = 128, 16  # of each run
# An error from so few blocks is itself uncertain. With this factor, 1.96 errors still cover 95%.
_STUDENT = student.ppf(0.975, BLOCKS - 1) / 1.96
_RANKS = slice(175, 326, 6)  # of the quantiles: those between 7 and 93%
_CHECKED, _DRAWN = 8000, 300  # values of each series


@dataclass(frozen=True, eq=False)
class Series(Frozen):
    beta: np.ndarray
    means: np.ndarray
    quantiles: np.ndarray  # [rung, level]
    even: np.ndarray  # the same at EVEN_LEVELS
    possible: float  # the share of the hottest rung's energies that are finite. Only those are in the above.
    pivots: np.ndarray
    overlapping: np.ndarray  # for each gap
    log_z: np.ndarray
    log_z_error: np.ndarray
    samples: list[int]  # of each run's shortest series
    burn_in: list[int]
    effective_samples: np.ndarray
    slow: bool  # whether the blocks are too short for the errors to be trusted
    apart: np.ndarray  # for each rung, whether the runs disagree there
    drifting: np.ndarray
    fit: faults.Fit
    paths: list[np.ndarray]  # for each run, [point, rung]: its first walker's energy


def _binned(values: np.ndarray, bins: int, span: int = 0) -> np.ndarray:
    """Means over equal stretches of `span` rounds. Whatever its length, their mean is that of the values."""
    rounds = values.mean(axis=1)
    places = np.arange(len(rounds)) * bins // (span or len(rounds))
    return rounds.mean() + np.bincount(places, rounds - rounds.mean(), bins) * bins / len(rounds)


def _ranks(energies: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Unlike the energies, these have no long tails."""
    return np.searchsorted(quantiles[_RANKS], energies)


def _quantiles(energies: np.ndarray) -> np.ndarray:
    return np.sort(energies, axis=None)[(LEVELS * energies.size).astype(int)]


def _burn_in(run: Rungs) -> int:
    """Twice the cut that leaves the best known mean (White, 1997), and at most half of the run."""
    length = min(map(len, run))
    means = np.array([_binned(_ranks(each, _quantiles(each))[:length], 32) for each in run])
    costs = [np.log(means[:, cut:].var(axis=1) / (32 - cut) + 1e-12).sum() for cut in range(9)]
    return length * max(1, 2 * int(np.argmin(costs))) // 32


def _thinned(run: Rungs, count: int, walkers: int | None = None) -> np.ndarray:
    """[point, rung], of the rounds that all rungs have."""
    length = min(map(len, run))
    values = [each[:length, :walkers].ravel() for each in run]
    return np.array([each[:: 1 + len(each) // count] for each in values]).T


def _binned_shares(run: Rungs, gaps: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """[upward or downward, bin, gap]. A series that is far shorter than the rest was written less often."""
    longest = max(map(len, run))
    sides = map(shared, run, run[1:], gaps, pivots)
    means = [[_binned(each, BLOCKS, min(longest, 4 * len(each))) for each in pair] for pair in sides]
    return np.moveaxis(means, 0, -1)


@np.errstate(all="ignore")
def series_of(beta: np.ndarray, runs: Sequence[Rungs]) -> Series:
    """β is in the inverse units of the energies, which may be infinite where it is 0."""
    burn_in, gaps = list(map(_burn_in, runs)), -np.diff(beta)
    kept = [[each[cut:] for each in run] for run, cut in zip(runs, burn_in, strict=True)]
    means, quantiles = np.empty(len(beta)), np.empty((len(beta), len(LEVELS)))
    for rung, same in enumerate(zip(*kept, strict=True)):
        pooled = np.concatenate(same, axis=None)
        finite = pooled[pooled < np.inf]
        means[rung], quantiles[rung] = finite.mean(), _quantiles(finite)
    pivots = np.array(list(map(best_pivot, quantiles, quantiles[1:], gaps)))

    sizes = np.array([[each.size for each in run] for run in kept])
    draws = np.minimum(sizes[:, 1:], sizes[:, :-1]).sum(axis=0)
    ratios = partial(log_ratios, gap=gaps, pivot=pivots, draws=draws)
    shares = np.stack([_binned_shares(run, gaps, pivots) for run in kept], axis=1)
    overlapping = np.isfinite(jackknife(ratios, *shares, blocks=BLOCKS)[1])
    log_z, error = jackknife(lambda *sides: carried_down(ratios(*sides)), *shares, blocks=BLOCKS)

    bins = min(BINS, min(len(each) for run in kept for each in run) // BLOCKS * BLOCKS)
    ranks, spread = np.empty((len(runs), bins, len(beta))), np.empty(len(beta))
    for at, run in enumerate(kept):
        for rung, each in enumerate(map(_ranks, run, quantiles)):
            ranks[at, :, rung], spread[rung] = _binned(each, bins), each.var()
    blocks = ranks.reshape(len(runs), BLOCKS, -1, len(beta)).mean(axis=2)
    apart = faults.runs_differ(blocks, sizes) & (r_hat(ranks) > MOST_R_HAT)
    if apart.any():  # any one of them may be the run that is right
        furthest = np.fmax.reduce(np.abs(carried_down(ratios(*shares.mean(axis=2))) - log_z))
        error = np.hypot(error, furthest)
    return Series(
        beta,
        means,
        quantiles,
        np.array([np.interp(EVEN_LEVELS, LEVELS, each) for each in quantiles]),
        finite.size / pooled.size,
        pivots,
        overlapping,
        np.where(np.isnan(error), np.nan, log_z),
        _STUDENT * error,
        [min(map(len, run)) for run in runs],
        burn_in,
        independent_draws(ranks, spread, sizes.mean(axis=0) / bins),
        bool(independent_draws(ranks, spread, 1).min() < BLOCKS * len(runs)),
        apart,
        faults.drifting(blocks, spread),
        faults.fit_of(np.concatenate([_thinned(run, _CHECKED) for run in kept]), gaps),
        [_thinned(run, _DRAWN, 1) for run in runs],
    )
