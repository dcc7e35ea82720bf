"""Whether the kernels' rounding of the weights is seen to matter."""

from collections.abc import Sequence

import numpy as np

from ptcore.engine.moves.registry import model_of
from ptcore.problems.problem import Problem
from ptcore.text import rounded


def near_ties(problem: Problem, energies: Sequence[float]) -> list[str]:
    """A warning, if the two lowest of these differ by less than rounding typically moves an energy.

    It catches what the weights alone do not show, such as a partition of real numbers.
    """
    gaps = np.array(energies) - min(energies, default=0) if np.isfinite(energies).any() else np.empty(0)
    gap = gaps[gaps > problem.tolerance].min(initial=np.inf)
    if gap == np.inf or problem.rounding_warning:
        return []
    model = model_of(problem)
    # The errors of the terms add like a random walk.
    error = model.unit * min(model.slack, np.sqrt(problem.edges + problem.size))
    if gap > error:
        return []
    return [
        f"The search works on rounded weights, which moves an objective by about {rounded(error, 1)}. The "
        f"best states found lie only {rounded(gap, 1)} apart, so rounding could change which is best. "
        "Whole-number weights are exact."
    ]
