"""What a diagnosis says of a problem's structure: its graph, or its groups and their penalty."""

from typing import NamedTuple

import numpy as np

from ptcore.engine.results import State
from ptcore.problems.dimension import low_dimension
from ptcore.problems.groups import Groups
from ptcore.problems.problem import Problem
from ptcore.text import in_full


class BestStates(NamedTuple):
    """The best state seen that keeps every one-hot group, and the best that does not."""

    feasible: State = State()
    infeasible: State = State()

    def having_seen(self, state: State, broken: bool) -> "BestStates":
        if broken:
            return self._replace(infeasible=self.infeasible.or_lower(state))
        return self._replace(feasible=self.feasible.or_lower(state))

    def weak_penalty(self, problem: Problem) -> bool:
        return self.infeasible.energy + problem.tolerance < self.feasible.energy < np.inf


def described(problem: Problem, groups: Groups | None, best: np.ndarray, seen: BestStates) -> list[str]:
    if not groups:
        dimension = low_dimension(problem)
        if not dimension:
            return []
        return [f"The graph is low-dimensional: its neighbourhoods grow as in {dimension:.1f} dimensions."]
    found = [f"The problem has {groups}.", groups.report(best)]
    if seen.weak_penalty(problem):
        kept, broken = (in_full(problem.objective(each.spins)) for each in seen)
        found.append(
            f"The penalty is too weak: a state that breaks a group has {broken}, and the best seen that "
            f"keeps them all only {kept}. Raise it, unless some group is not meant to have exactly one "
            "variable on."
        )
    return found
