"""What a search has found so far."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ptcore.analysis.rounding import near_ties
from ptcore.experiments.solve.constraints import Constraints
from ptcore.files.solutions import solution_record
from ptcore.problems.exact import MAX_EXACT_SPINS
from ptcore.problems.problem import Problem
from ptcore.reporting import Result
from ptcore.schedules.ladder import Ladder
from ptcore.text import counted, unrounded

ENUMERATION = "enumeration"


class Answer(NamedTuple):
    objective: float
    solution: dict[str, int]


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """The best state that `solve` found. `table()` has a row for each variable.

    Attributes
    ----------
    objective, solution
        Its value and its variables, in the file's own terms and names.
    solutions
        The best distinct states that `keep` asked for, best first, each with an `objective` and a `solution`.
    best_energy, best_spins
        The same state as H and as ±1.
    proven
        Whether it is known to be optimal, because every state was enumerated.
    times_found, runs
        How many of the independent runs found it, and how many there were.
    reached
        Whether a target was given and met.
    strategy
        What found it first, in words.
    seconds
        How long the search took.
    ladder
        The `Ladder` that the search used.
    warnings
        Sentences on what may have been misread, lost in rounding, or left unchecked for want of time.

    Examples
    --------
    >>> import ptcore
    >>> ptcore.solve(ptcore.Problem([[0, -1], [-1, 0]], h=[1, 0])).solution
    {'0': 1, '1': -1}
    """

    problem: Problem
    constraints: Constraints
    ladder: Ladder
    target: float | None  # as an energy
    best_spins: np.ndarray = field(default_factory=lambda: np.empty(0, np.int8))  # until a state is seen
    best_energy: float = np.inf
    strategy: str = ""  # that found it first
    proven: bool = False
    seconds: float = 0.0  # on the wall clock, without compilation
    progress: float = 0.0
    run_energies: tuple[float, ...] = ()  # the best that each run found by itself; each pilot counts as one
    runners_up: tuple[np.ndarray, ...] = ()  # the next best states

    @property
    def runs(self) -> int:
        return len(self.run_energies)

    @property
    def times_found(self) -> int:
        """By how many of the runs."""
        return sum(
            energy <= self.best_energy + self.problem.tolerance < np.inf for energy in self.run_energies
        )

    @property
    def objective(self) -> float:
        return self.problem.objective(self.best_spins)

    @property
    def solution(self) -> dict[str, int]:
        return self.problem.solution(self.best_spins)

    @property
    def solutions(self) -> list[Answer]:
        states = self.best_spins, *self.runners_up
        return [Answer(self.problem.objective(each), self.problem.solution(each)) for each in states]

    @property
    def reached(self) -> bool:
        """Whether there was a target, and it was met."""
        return self.target is not None and self.best_energy <= self.target + self.problem.tolerance

    @property
    def run_warnings(self) -> list[str]:
        if self.proven:
            return []
        return [*self.constraints.warnings, *near_ties(self.problem, self.run_energies)]

    @property
    def warnings(self) -> list[str]:
        return self.problem.warnings + self.run_warnings

    def columns(self) -> dict[str, Any]:
        solution = self.solution
        return {"variable": list(solution), "value": list(solution.values())}

    def record(self) -> dict[str, Any]:
        search = self.pick("seconds", "proven", "times_found", "runs", "strategy")
        found = solution_record(self.problem, self.best_spins, self.warnings)
        search |= {"solutions": [each._asdict() for each in self.solutions]}
        return found | search | self.ladder.pick("temperatures", "moves")

    def summary(self) -> str:
        if not len(self.best_spins):
            return f"No state of {self.problem!r} yet."
        how = f"the best seen in {self.seconds:.1f} s; not proven optimal"
        target = "" if self.target is None else f"; the target was {'' if self.reached else 'not '}reached"
        how = "optimal, by enumeration" if self.proven else how
        lines = [f"objective:  {unrounded(self.objective)} ({how}{target})"]
        if not self.proven and self.strategy != ENUMERATION:
            doubt = ", so a better one may well exist" if self.times_found < 2 and not self.reached else ""
            found = f"{doubt}; first by {self.strategy}" if self.times_found else "; it is the initial state"
            lines.append(f"found by:   {self.times_found} of {counted(self.runs, 'run')}{found}")
            if self.times_found > 1 and not self.reached:
                lines.append(
                    "            That is evidence, not proof: short runs can all share one trap. `diagnose` "
                    "tests that with longer ones."
                )
        if self.runners_up:
            objectives = ", ".join(
                unrounded(self.problem.objective(each), 10) for each in self.runners_up[:10]
            )
            exact = self.proven and len(self.problem.present) <= MAX_EXACT_SPINS
            how = "by enumeration" if exact else "of those seen; others may lie between"
            more = ", ..." if len(self.runners_up) > 10 else ""
            lines.append(f"next best:  {objectives}{more} ({how})")
        if groups := self.constraints.groups:
            lines.append(f"groups:     {groups}. {groups.report(self.best_spins)}")
        return "\n".join(lines)
