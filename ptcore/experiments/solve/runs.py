"""The independent runs of a search, and how far they agree."""

import math
from collections.abc import Iterator

from ptcore.engine.jit import clock
from ptcore.experiments.solve.strategy import State
from ptcore.problems.moves import SINGLE, TITLES
from ptcore.problems.problem import Problem
from ptcore.problems.reduction import Reduction


class Runs:
    """They may work on different reductions of the problem. What is kept here is in terms of the whole."""

    def __init__(self, problem: Problem, initial: State, turn: float) -> None:
        self.best, self.finder = initial, ""
        self.energies: dict[
            object, float
        ] = {}  # infinite for a run that has not bettered the state it was given
        self._problem, self._turn = problem, turn
        self._news: list[tuple[State, str]] = []

    def follow(
        self, name: str, core: Reduction, steps: Iterator[State], given: float = math.inf
    ) -> Iterator[float]:
        """Yields the run's lowest energy after turns of about equal length, so that no core has to wait."""
        name += f" with {TITLES[core.problem.moves]}" * (core.problem.moves != SINGLE)
        key, best, going = object(), State(), True
        self.energies[key] = math.inf
        while going:
            end, before, going = clock() + self._turn, best, False
            for state in steps:
                best = best.or_lower(state)
                if going := clock() >= end:
                    break
            if best is not before:
                whole = State.of(self._problem, core.whole(best.spins)) if core.layers else best
                if whole.energy < given - self._problem.tolerance:
                    self.energies[key] = whole.energy
                self._news.append((whole, name))
            yield self.energies[key]

    def gather(self) -> None:
        """Between turns, when no other thread is at work."""
        for state, name in self._news:
            if state.energy < self.best.energy - self._problem.tolerance:
                self.finder = name
            self.best = self.best.or_lower(state)
        self._news.clear()

    def confirm(self, energy: float) -> bool:
        """Whether this is the lowest energy, and another run has reached it too."""
        level = self.best.energy + self._problem.tolerance
        return energy <= level and sum(each <= level for each in list(self.energies.values())) > 1
