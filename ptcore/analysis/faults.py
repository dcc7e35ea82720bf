"""What can be wrong with series of energies.

`blocks` are means of normal scores over stretches of time, as [run, block, rung].
"""

import numpy as np
from scipy.special import expit, fdtrc
from scipy.stats import sem

from ptcore.analysis import thresholds as limit


def runs_differ(blocks: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """At each rung, whether their last four blocks do, by Fisher's test with the runs weighted by size.

    The noise is taken from the steps between blocks, so that finding a basin does not count as noise. Each
    run's steps are worth ten degrees of freedom.
    """
    runs, _, rungs = blocks.shape
    means = blocks[:, -4:].mean(axis=1)
    between = (sizes * (means - np.average(means, axis=0, weights=sizes)) ** 2).sum(axis=0) / (runs - 1)
    within = (sizes * np.diff(blocks, axis=1).var(axis=1)).mean(axis=0) / 8 + 1e-9
    return fdtrc(runs - 1, 10 * runs, between / within) < limit.APART_P_VALUE / rungs


def drifting(blocks: np.ndarray) -> np.ndarray:
    """At each rung, whether any run's first third differs from its last."""
    early, _, late = np.array_split(blocks, 3, axis=1)
    error = np.hypot(sem(early, axis=1), sem(late, axis=1))
    change = np.abs(late.mean(axis=1) - early.mean(axis=1))
    return (change > limit.DRIFT_ERRORS * error + limit.DRIFT_SCATTER).any(axis=0)


def _clearly_positive(values: np.ndarray) -> np.ndarray:
    """From [sample, gap]: for each gap, by itself or as one of all."""
    blocks = np.array([each.mean(axis=0) for each in np.array_split(values, 16)])
    blocks = np.column_stack([blocks, blocks.mean(axis=1)])
    clear = blocks.mean(axis=0) > limit.MISFIT_ERRORS * sem(blocks) + limit.MISFIT_SHARE
    return clear[:-1] | clear[-1]


def fit_of(energies: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """From [sample, rung]: which gaps misfit their temperatures; how often the colder rung of each has the
    higher energy; and roughly what the energies would have to be multiplied by.

    Whatever the distributions' shapes, if two neighbours' energies differ by d, the colder has the higher one
    with a chance of 1 / (1 + e^(Δβ d)). That follows from the test of Shirts (2013).
    Where that never happens, var(E) = −dE/dβ is all that can be checked.
    """
    energies = np.minimum(energies, 1e100)
    gains = gaps * np.diff(energies, axis=1)
    inverted = (1 - np.sign(gains)) / 2
    too_large = _clearly_positive(inverted - expit(-np.abs(gains) / limit.MISFIT_FACTOR))
    too_small = _clearly_positive(expit(-np.abs(gains) * limit.MISFIT_FACTOR) - inverted)
    widths = energies.std(axis=0)
    spreads = gaps**2 * widths[1:] * widths[:-1]
    factor = np.median(np.where(spreads > 0, gains.mean(axis=0) / spreads, 1))
    unlike = np.median(np.abs(np.diff(np.log(widths))))  # over a wide gap, the factor is rough
    far_off = inverted.mean() < limit.MISFIT_SHARE and abs(np.log(factor)) > 0.7 + unlike / 2
    repeated = ~gains.any(axis=0) & (widths[1:] >= widths.max() / 1000)
    return too_large | too_small | far_off | repeated, inverted.mean(axis=0), factor
