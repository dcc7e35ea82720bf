"""Local minima of a QUBO under single flips: a pilot run that needs no temperature."""

from collections.abc import Callable

import numpy as np

from ptcore.problems.groups import Qubo

PART = 256  # variables; to seek the steepest flip among many more would take time that grows as N²
MOST_PASSES = 10


def local_minima(
    qubo: Qubo, groups: list[np.ndarray], count: int, check_time: Callable[[], None]
) -> np.ndarray:
    """[state, variable], lowest first. From random states, each group in turn descends by steepest flips."""
    pairs, singles = qubo
    rng = np.random.default_rng(0)
    rest = np.setdiff1d(np.arange(len(singles)), np.concatenate(groups))
    parts = [*groups, *(rest[at : at + PART] for at in range(0, len(rest), PART))]
    states = rng.random((count, len(singles))) < 0.5
    least = 1e-12 * np.abs(singles).max()
    for x in states:
        field = pairs @ x.astype(float) + singles
        signs = 2.0 * x - 1
        for _ in range(MOST_PASSES):
            before = signs.copy()
            for sites in parts:
                check_time()
                while True:
                    site = sites[(signs[sites] * field[sites]).argmax()]
                    if signs[site] * field[site] <= least:
                        break
                    signs[site] *= -1
                    row = slice(pairs.indptr[site], pairs.indptr[site + 1])
                    field[pairs.indices[row]] += signs[site] * pairs.data[row]
            if (signs == before).all():
                break
        x[:] = signs > 0
    return states[np.argsort([qubo.value(x.astype(float)) for x in states], kind="stable")]
