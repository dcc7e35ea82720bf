"""What the energies at two neighbouring temperatures say of Z, and of every temperature between them.

ln Z is carried from rung to rung by the acceptance ratio of Bennett (1976). The distributions in between are
those of Ferrenberg and Swendsen (1989), from the two rungs alone. A `gap` is the colder β minus the hotter.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expit, ndtr, softmax

from ptcore.analysis.thresholds import FEWEST_SHARED

# A rung's energies are kept as quantiles. These crowd into the tails, where neighbours overlap.
_EDGES = ndtr(np.linspace(-5, 5, 501))
LEVELS, _WEIGHTS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)
# Energies of equal weight. With two Fibonacci numbers, these few pairs stand for all pairs of them.
EVEN_LEVELS = (np.arange(610) + 0.5) / 610
PARTNERS = np.arange(610) * 377 % 610


def shared(
    colder: np.ndarray, hotter: np.ndarray, gap: ArrayLike, pivot: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """How far each energy of the colder rung lies above the pivot, and of the hotter below, from 0 to 1."""
    return expit(gap * (colder - pivot)), expit(gap * (pivot - hotter))


def best_pivot(colder: np.ndarray, hotter: np.ndarray, gap: float) -> float:
    """From the quantiles at LEVELS. It may lie anywhere, and is best where both rungs share alike."""

    def imbalance(pivot: float) -> float:
        return np.subtract(*shared(colder, hotter, gap, pivot)) @ _WEIGHTS

    both = np.append(colder, hotter)
    return brentq(imbalance, both.min(), both.max(), xtol=1e-4 / gap, maxiter=2000)


def log_ratios(
    upward: np.ndarray, downward: np.ndarray, gap: np.ndarray, pivot: np.ndarray, draws: ArrayLike
) -> np.ndarray:
    """ln Z of each rung over the next hotter, from the means of `shared`. NaN where they do not overlap."""
    overlapping = np.minimum(upward, downward) * draws >= FEWEST_SHARED
    return np.where(overlapping, np.log(downward / upward) - gap * pivot, np.nan)


def carried_down(ratios: np.ndarray) -> np.ndarray:
    """ln Z at each rung, from 0 at the hottest."""
    return np.cumsum(np.insert(ratios[..., ::-1], 0, 0, axis=-1), axis=-1)[..., ::-1]


def reweighted(quantiles: np.ndarray, gap: float, pivot: float, beyond: np.ndarray) -> np.ndarray:
    """The energies at EVEN_LEVELS, from both rungs' quantiles, at each β so far `beyond` the hotter's.

    Each rung counts by how near it is, so that the result does not jump from one gap to the next.
    """
    order = quantiles.argsort(axis=None)
    energies = quantiles.ravel()[order]
    rung, level = np.divmod(order, len(LEVELS))
    excess = energies - pivot
    beyond = beyond[:, None]
    colder, hotter = np.log(np.maximum([beyond, gap - beyond], 1e-9 * gap))
    drawn = np.logaddexp(colder - gap * excess, hotter)
    weights = np.log(_WEIGHTS[level]) + np.where(rung, hotter, colder) - drawn - beyond * excess
    return energies[[np.searchsorted(each, EVEN_LEVELS) for each in softmax(weights, axis=1).cumsum(axis=1)]]
