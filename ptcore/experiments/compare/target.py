"""The energy that counts as a solution."""

from collections.abc import Generator
from dataclasses import dataclass

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import model_of
from ptcore.experiments.solve.search import search
from ptcore.problems.exact import MAX_EXACT_SPINS, ground_state
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Span

KINDS = {
    "planted": "the planted ground state",
    "exact": "the ground state, by exact enumeration",
    "reference": "the lowest energy of a long search, not proven optimal",
    "improved": "the lowest energy seen, below that of the search and not proven optimal",
}


@dataclass(frozen=True)
class Target:
    energy: float
    kind: str
    tolerance: float

    def beaten_by(self, energy: float) -> bool:
        return energy < self.energy - self.tolerance

    def __str__(self) -> str:
        return f"The target is H = {self.energy:.8g}: {KINDS[self.kind]}."

    def moved_to(self, energy: float) -> "Target":
        return Target(energy, "improved", self.tolerance)


def needs_reference(problem: Problem) -> bool:
    return problem.ground_energy is None and problem.size > MAX_EXACT_SPINS


def best_known(problem: Problem, span: Span, sweeps: int, seed: int) -> Generator[float, None, Target]:
    """A search gets the work of so many sweeps of `span`, and yields its progress from 0 to 1."""
    if problem.ground_energy is not None:
        return Target(problem.ground_energy, "planted", problem.tolerance)
    if not needs_reference(problem):
        return Target(problem.energy(ground_state(problem)), "exact", problem.tolerance)
    budget = Budget(work=sweeps * model_of(problem).step_seconds(span.replicas, 0.3))
    for found in search(problem, seed, budget):
        yield found.progress
    return Target(found.best_energy, "exact" if found.proven else "reference", problem.tolerance)
