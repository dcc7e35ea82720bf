"""Features of energy distributions."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from scipy.special import erfc, erfcinv
from scipy.stats import sem

from ptcore.engine.results import Evidence

LEAST_RATE = 1e-4  # a swap rate below this says only that its gap is wide


def specific_heat_error(evidence: Evidence) -> np.ndarray:
    """One standard error, from the scatter between blocks."""
    run = evidence.run
    if len(evidence.block_energy) < 2:
        return np.zeros(len(run.temperatures))
    squares = evidence.block_variance + (evidence.block_energy - evidence.block_energy.mean(axis=0)) ** 2
    return sem(squares / run.temperatures**2, axis=0) / (run.variables or len(run.best_spins))


def thermodynamic_length(swap_acceptance: np.ndarray | float) -> np.ndarray:
    """Δβ σ(E) across each gap, from the swap rate erfc(Δβ σ / 2) of Gaussian energies."""
    return 2 * erfcinv(np.clip(swap_acceptance, LEAST_RATE, 1))


def swap_rate(length: np.ndarray) -> np.ndarray:
    """The inverse of `thermodynamic_length`."""
    return erfc(length / 2)


def histogram_edges(energies: np.ndarray, bins: int = 60) -> np.ndarray:
    """Where energies lie on a grid, each bin holds the same number of its levels, so no comb appears."""
    levels = np.unique(energies)
    if len(levels) == 1:
        return levels[0] + np.array([-0.5, 0.5]) * (abs(levels[0]) or 1) / 100
    step = np.diff(levels).min()
    width = step * np.ceil((levels[-1] - levels[0]) / bins / step)
    return levels[0] - step / 2 + width * np.arange((levels[-1] - levels[0] + step / 2) // width + 2)


def two_peaks(energies: np.ndarray, temperature: float) -> float:
    """The depth of the valley between two well-filled peaks: 0 for none, 1 for an empty one.

    Detail finer than T, or than the spacing of the levels, is smoothed away: it is no barrier.
    """
    levels = np.unique(energies)
    if len(levels) < 12:
        return 0.0
    width = max(temperature, 0.15 * energies.std(), float(np.median(np.diff(levels))))
    counts, edges = np.histogram(energies, 256, (levels[0] - 3 * width, levels[-1] + 3 * width))
    density = gaussian_filter1d(counts.astype(float), width / (edges[1] - edges[0]))
    below = np.cumsum(counts) / len(energies)
    depth = 0.0
    for valley in find_peaks(-density)[0]:
        if 0.1 < below[valley] < 0.9:
            depth = max(depth, 1 - density[valley] / min(density[:valley].max(), density[valley:].max()))
    return depth
