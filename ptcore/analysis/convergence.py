"""Agreement between independent chains, and the errors of their averages.

R̂ and the effective sample size are the split, rank-normalised ones of Vehtari, Gelman, Simpson, Carpenter and
Bürkner, "Rank-normalization, folding, and localization" (2021). Draws come as [chain, draw, ...].
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

BLOCKS = 4  # of each chain, for errors


def _halves(draws: np.ndarray) -> np.ndarray:
    return np.concatenate(np.split(draws[:, draws.shape[1] % 2 :], 2, axis=1))


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    pooled = draws.reshape(-1, *draws.shape[2:])
    return ndtri((rankdata(pooled, axis=0) - 3 / 8) / (len(pooled) + 1 / 4)).reshape(draws.shape)


def _variances(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Within the chains, and overall. The margin makes chains that never leave one value agree."""
    within = chains.var(axis=1, ddof=1).mean(axis=0)
    overall = within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(axis=0, ddof=1)
    return within + 1e-12, overall + 1e-12


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Near 1 if the chains agree, in both their centres and their spreads."""
    chains = _halves(draws)
    folded = np.abs(chains - np.median(chains, axis=(0, 1)))
    pairs = (_variances(_normal_scores(each)) for each in (chains, folded))
    return np.sqrt(np.max([overall / within for within, overall in pairs], axis=0))


def effective_size(draws: np.ndarray) -> np.ndarray:
    """How many independent draws they are worth, and at most their number."""
    chains = _normal_scores(_halves(draws))
    length = chains.shape[1]
    within, overall = _variances(chains)
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length, axis=1)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :length].mean(axis=0) / length
    correlation = 1 - (within - covariance) / overall
    correlation[0] = 1
    # Geyer's rule: the sums of neighbouring lags are positive and fall, and whatever does not is noise.
    pairs = correlation[0 : length - 1 : 2] + correlation[1:length:2]
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum(axis=0) - 1
    return len(chains) * length / np.maximum(time, 1)


def jackknife(
    statistic: Callable[..., np.ndarray], *means: np.ndarray, blocks: int = BLOCKS
) -> tuple[np.ndarray, np.ndarray]:
    """A function of averages, and its standard error. Each of `means` is [chain, part, ...].

    A few chains give a noisy error, and blocks of them give too small a one if they mix slowly, so it is the
    larger of the two.
    """
    chains = len(means[0])
    error = np.zeros(1)
    for units in (chains, chains * blocks):
        if units > 1:
            parts = [
                each.reshape(units, chains * each.shape[1] // units, *each.shape[2:]).mean(axis=1)
                for each in means
            ]
            without = statistic(*((each.sum(axis=0) - each) / (units - 1) for each in parts))
            error = np.maximum(error, np.sqrt((units - 1) * without.var(axis=0)))
    return statistic(*(each.mean(axis=(0, 1)) for each in means)), error
