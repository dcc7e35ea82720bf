"""Between a user's terms and ptcore's: a state as spins, and an objective as H.

A file's objective is H up to a constant, and negated if it is maximised.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ptcore.errors import InputError, excerpt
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
    if broken := max(map(problem.space.broken, states)):
        raise InputError(
            f"initial breaks {broken:,} of the {problem.moves} groups, and {problem.moves} moves need a "
            "state that keeps them all."
        )
    return states


def _line(problem: Problem) -> tuple[int, float, float]:
    ones = np.ones(problem.size, np.int8)
    sign = -1 if problem.source and problem.source.maximised else 1
    return sign, problem.objective(ones), problem.energy(ones)


def energy_at(problem: Problem, objective: float) -> float:
    sign, known, energy = _line(problem)
    return float(sign * (objective - known) + energy)


def objective_at(problem: Problem, energy: float) -> float:
    sign, objective, known = _line(problem)
    return float(sign * (energy - known) + objective)
