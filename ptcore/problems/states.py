"""States that a user gives, as spins."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ptcore.errors import InputError, excerpt
from ptcore.problems.moves import kept_groups
from ptcore.problems.problem import Problem, real_array
from ptcore.problems.source import KINDS

States: TypeAlias = ArrayLike | Mapping[str, int]


def _in_order(problem: Problem, solution: Mapping[str, int]) -> list[int]:
    given = {str(label): value for label, value in solution.items()}
    labels = list(problem.solution(np.ones(problem.size)))
    if missing := [label for label in labels if label not in given]:
        raise InputError(f"initial has no value for the variable {excerpt(missing[0])}.")
    if unknown := given.keys() - labels:
        raise InputError(f"initial has a value for {excerpt(min(unknown))}, which is not a variable.")
    return [given[label] for label in labels]


def initial_spins(problem: Problem, initial: States, count: int = 1) -> np.ndarray:
    """One row of ±1, or `count` of them, from spins or from what `Problem.solution` gives."""
    values = real_array("initial", _in_order(problem, initial) if isinstance(initial, Mapping) else initial)
    if values.shape not in ((problem.size,), (1, problem.size), (count, problem.size)):
        rows = f", or a row of them for each of the {count:,} temperatures" if count > 1 else ""
        raise InputError(f"initial must hold {problem.size:,} values{rows}, not shape {values.shape}.")
    binary = problem.source is not None and KINDS[problem.source.kind].binary
    if not (np.abs(values) == 1).all() and not (binary and np.isin(values, (0, 1)).all()):
        raise InputError(f"initial must hold only +1 and -1{', or only 0 and 1' if binary else ''}.")
    states = np.where(np.atleast_2d(values) > 0, 1, -1).astype(np.int8)
    if (groups := kept_groups(problem)) and (broken := max(map(groups.broken, states))):
        raise InputError(
            f"initial breaks {broken:,} of the {len(groups.lines):,} one-hot groups, and one-hot moves need "
            "a state that keeps them all."
        )
    return states
