"""Ground states that are known: by enumeration, or from the problem's maker."""

import numpy as np
from scipy import sparse

from ptcore.problems.problem import Problem

MAX_EXACT_SPINS = 22
STATED_PRECISION = 1e-6  # of a ground energy that was given, perhaps to few digits


def _states(size: int) -> np.ndarray:
    return 1.0 - 2.0 * (np.arange(2**size)[:, None] >> np.arange(size) & 1)


def ground_state(problem: Problem) -> np.ndarray:
    """The best of the states that the problem's moves reach."""
    return lowest_states(problem, 1)[0]


def lowest_states(problem: Problem, count: int) -> np.ndarray:
    """Lowest first. The spins are split in two, so all energies are one product of the halves' states."""
    couplings, h, _ = problem.summands
    J = couplings.toarray() if sparse.issparse(couplings) else couplings
    cut = problem.size // 2
    left, right = (_states(size).astype(h.dtype) for size in (cut, problem.size - cut))

    def alone(states: np.ndarray, part: slice) -> np.ndarray:
        return np.sum(states * (states @ np.triu(J[part, part]) + h[part]), axis=1)

    gain = left @ J[:cut, cut:] @ right.T
    gain += alone(left, slice(cut))[:, None] + alone(right, slice(cut, None))
    worst = -np.inf if h.dtype == float else np.iinfo(h.dtype).min
    np.copyto(gain, worst, where=~problem.space.allowed(left, right))
    gain, count = gain.ravel(), min(count, gain.size)
    best = np.argpartition(gain, -count)[-count:] if count > 1 else gain.argmax(keepdims=True)
    i, j = np.divmod(best[np.argsort(gain[best])[::-1]], len(right))
    return np.hstack([left[i], right[j]]).astype(np.int8)


def ground_level(problem: Problem) -> float:
    """A state above this is not the ground state. There is room for an energy given to few digits."""
    known = problem.ground_energy
    return np.inf if known is None else known + STATED_PRECISION * abs(known)
