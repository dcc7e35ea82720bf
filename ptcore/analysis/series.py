"""Series of energies at each rung, from one run of any program or from several, and what follows from them.

A run holds an array `[sample, walker]` for each rung, coldest first. Each is averaged in bins of whole
rounds, so that errors allow for the correlation in time, between walkers, and between rungs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ptcore.analysis import faults
from ptcore.analysis.convergence import jackknife, r_hat
from ptcore.analysis.reweighting import EVEN_LEVELS, LEVELS, best_pivot, carried_down, log_ratios, shared
from ptcore.analysis.thresholds import MOST_MEMORY, MOST_R_HAT

Rungs = Sequence[np.ndarray]

BINS, BLOCKS = 128, 16  # of each run
_RANKS = slice(150, 351, 6)  # of the quantiles: those between 2 and 98%
_POINTS = 4000  # of each run, for its chart and for the check on its fit to the temperatures


@dataclass(frozen=True, eq=False)
class Series:
    beta: np.ndarray
    means: np.ndarray
    quantiles: np.ndarray  # [rung, level], at LEVELS
    even: np.ndarray  # the same at EVEN_LEVELS
    possible: float  # the share of the hottest rung's energies that are finite. The above hold only those.
    pivots: np.ndarray
    gap_errors: np.ndarray  # of ln Z across each gap. It is NaN where the histograms do not overlap.
    log_z: np.ndarray
    log_z_error: np.ndarray
    burn_in: int  # the longest
    memory: np.ndarray  # at each rung: 1 if the energy hardly changes within a block
    apart: np.ndarray  # for each rung, whether the runs disagree there
    drifting: np.ndarray
    fit: faults.Fit
    paths: list[np.ndarray]  # for each run, [point, rung]: its energies, thinned
    lengths: list[int]  # of each run's shortest series


def _binned(values: np.ndarray, bins: int, span: int = 0) -> np.ndarray:
    """Means over equal stretches of `span` rounds. Whatever its length, their mean is that of the values."""
    count, mean = len(values), values.mean()
    places = np.arange(count) * bins // (span or count)
    return mean + np.bincount(places, values.mean(axis=1) - mean, bins) * bins / count


def _quantiles(energies: np.ndarray) -> np.ndarray:
    return np.sort(energies, axis=None)[(LEVELS * energies.size).astype(int)]


def _ranks(energies: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Roughly as normal scores, which have a spread of 1 and no long tails."""
    return np.searchsorted(quantiles[_RANKS], energies) / 8


def _burn_in(run: Rungs, length: int) -> int:
    """Twice the cut that leaves the best known mean (White, 1997), and at most half of the run."""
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
    return np.moveaxis(means, 0, -1)


@np.errstate(all="ignore")
def series_of(beta: np.ndarray, runs: Sequence[Rungs]) -> Series:
    """β is in the inverse units of the energies, which may be infinite where it is 0."""
    lengths, gaps = [min(map(len, run)) for run in runs], -np.diff(beta)
    cuts = list(map(_burn_in, runs, lengths))
    kept = [[each[cut:] for each in run] for run, cut in zip(runs, cuts, strict=True)]
    sizes = np.array([[each.size for each in run] for run in kept])
    bins = min(BINS, np.subtract(lengths, cuts).min() // BLOCKS * BLOCKS)
    rungs = []
    for same in zip(*kept, strict=True):
        pooled = np.concatenate(same, axis=None)
        finite = pooled[pooled < np.inf]
        levels = _quantiles(finite)
        binned = [_binned(_ranks(each, levels), bins) for each in same]
        even = np.interp(EVEN_LEVELS, LEVELS, levels)
        rungs.append((finite.mean(), levels, even, binned))
    means, quantiles, even, ranks = map(np.array, zip(*rungs, strict=True))
    ranks = np.moveaxis(ranks, 0, -1)
    blocks = ranks.reshape(len(runs), BLOCKS, -1, len(beta)).mean(axis=2)
    memory = blocks.var(axis=1).sum(axis=0) / (ranks.var(axis=1).sum(axis=0) + 1e-9)
    apart = faults.runs_differ(blocks, sizes) & (r_hat(ranks) > MOST_R_HAT)

    pivots = np.array(list(map(best_pivot, quantiles, quantiles[1:], gaps)))
    ratios = partial(log_ratios, gap=gaps, pivot=pivots, draws=sizes.min(axis=1).sum())
    shares = np.stack([_binned_shares(run, gaps, pivots) for run in kept], axis=1)
    parts = 4 if memory.max() > MOST_MEMORY else 8  # of each run, for its errors
    log_z, error = jackknife(lambda *sides: carried_down(ratios(*sides)), *shares, blocks=parts)
    # An error from so few parts is itself uncertain, and 1.96 of it must still cover 95%.
    error *= stdtrit(parts * len(runs) - 1, 0.975) / 1.96
    if apart.any():  # any one of them may be the run that is right
        error += np.fmax.reduce(np.abs(carried_down(ratios(*shares.mean(axis=2))) - log_z)) / 2

    return Series(
        beta,
        means,
        quantiles,
        even,
        finite.size / pooled.size,
        pivots,
        jackknife(ratios, *shares, blocks=parts)[1],
        np.where(np.isnan(error), np.nan, log_z),
        error,
        max(cuts),
        memory,
        apart,
        faults.drifting(blocks),
        faults.fit_of(np.vstack(list(map(_thinned, kept))), gaps),
        list(map(_thinned, runs)),
        lengths,
    )
