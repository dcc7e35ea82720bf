"""Between H and a file's own objective, which is H up to a constant, and negated for a cut."""

import numpy as np

from ptcore.problems.problem import Problem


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
