"""The energy that counts as a solution."""

from collections.abc import Generator
from dataclasses import asdict, dataclass
from typing import Any

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import model_of
from ptcore.experiments.solve.search import search
from ptcore.problems.exact import MAX_EXACT_SPINS, ground_state
from ptcore.problems.problem import Problem
from ptcore.problems.states import objective_at
from ptcore.text import in_full

KINDS = {
    "planted": "the planted ground state",
    "exact": "the optimum, by exact enumeration",
    "reference": "the best of a long search, not proven optimal",
    "improved": "the best seen, better than that of the search and not proven optimal",
}


@dataclass(frozen=True)
class Target:
    energy: float
    kind: str
    tolerance: float

    def beaten_by(self, energy: float) -> bool:
        return energy < self.energy - self.tolerance

    def text(self, problem: Problem) -> str:
        """In the terms of the problem's file, if it has one."""
        name = (
            "H ="
            if not problem.source
            else "a cut of"
            if problem.source.kind == "maxcut"
            else "an objective of"
        )
        return f"The target is {name} {in_full(objective_at(problem, self.energy))}: {KINDS[self.kind]}."

    def record(self, problem: Problem) -> dict[str, Any]:
        return asdict(self) | {"objective": objective_at(problem, self.energy)}

    def after(self, lowest: float) -> "Target":
        """Once that energy has been seen."""
        return self.moved_to(lowest) if self.beaten_by(lowest) else self

    def moved_to(self, energy: float) -> "Target":
        return Target(energy, "improved", self.tolerance)


def needs_reference(problem: Problem) -> bool:
    return problem.ground_energy is None and problem.size > MAX_EXACT_SPINS


def best_known(problem: Problem, replicas: int, sweeps: int, seed: int) -> Generator[float, None, Target]:
    """A search gets the work of so many sweeps of so many replicas, and yields its progress from 0 to 1."""
    if problem.ground_energy is not None:
        return Target(problem.ground_energy, "planted", problem.tolerance)
    if not needs_reference(problem):
        return Target(problem.energy(ground_state(problem)), "exact", problem.tolerance)
    budget = Budget(work=sweeps * model_of(problem).step_seconds(replicas, 0.3))
    for found in search(problem, seed, budget):
        yield found.progress
    return Target(found.best_energy, "exact" if found.proven else "reference", problem.tolerance)
