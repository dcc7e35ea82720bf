"""The best state that can be found in a given time."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ptcore.engine.pool import CORES, interleave
from ptcore.engine.results import Frozen
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.errors import check_target, valid_seconds, valid_seed, whole_number
from ptcore.problems.exact import MAX_EXACT_SPINS, ground_state
from ptcore.problems.objective import energy_at
from ptcore.problems.problem import Problem, checked_problem
from ptcore.problems.states import States, initial_spins
from ptcore.progress import watch
from ptcore.schedules.auto import affordable_effort
from ptcore.schedules.ladder import Ladder, Options, Request
from ptcore.schedules.registry import snapshots
from ptcore.tables import frame
from ptcore.text import counted

if TYPE_CHECKING:
    from pandas import DataFrame

TUNING_SHARE = 0.15
COOLING_STEPS = 24
MOST_RUNS = 32
# Where rounding may hide more than this, a cost of 1 under a huge penalty could be lost on the enumeration.
PROOF_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Solution(Frozen):
    problem: Problem
    ladder: Ladder
    best_spins: np.ndarray  # empty, with an infinite energy, until a state has been seen
    best_energy: float
    target: float | None  # as an energy
    proven: bool = False
    seconds: float = 0.0  # on the wall clock, without compilation
    progress: float = 0.0
    run_energies: tuple[float, ...] = ()  # the best that each run found by itself; the tuning is the first

    @property
    def runs(self) -> int:
        return len(self.run_energies)

    @property
    def times_found(self) -> int:
        """By how many of the runs."""
        return sum(energy <= self.best_energy + self.problem.tolerance for energy in self.run_energies)

    @property
    def objective(self) -> float:
        return self.problem.objective(self.best_spins)

    @property
    def solution(self) -> dict[str, int]:
        return self.problem.solution(self.best_spins)

    @property
    def reached(self) -> bool:
        """Whether there was a target, and it was met."""
        return self.target is not None and self.best_energy <= self.target + self.problem.tolerance

    def table(self) -> "DataFrame":
        """A row for each variable."""
        solution = self.solution
        return frame({"variable": list(solution), "value": list(solution.values())})

    def __repr__(self) -> str:
        if not len(self.best_spins):
            return f"No state of {self.problem!r} yet."
        how = f"the best seen in {self.seconds:.1f} s; not proven optimal"
        target = "" if self.target is None else f"; the target was {'' if self.reached else 'not '}reached"
        found = f"\nfound by:   {self.times_found} of {counted(self.runs, 'run')}"
        if self.times_found < 2 and not self.reached:
            found += ", so a better one may well exist" if self.times_found else "; it is the initial state"
        return (
            f"objective:  {self.objective:.15g} ({'optimal, by enumeration' if self.proven else how}{target})"
        ) + found * (self.problem.size > MAX_EXACT_SPINS)


def quench(simulation: Simulation) -> Iterator[int]:
    """Cools every replica to the floor of its valley, which a large problem has not reached by itself."""
    for _ in range(COOLING_STEPS):
        simulation.set_temperatures(0.8 * simulation.temperatures)
        yield from simulation.chunks(1)


def solve_steps(
    problem: Problem,
    seconds: float,
    seed: int,
    cores: int = CORES,
    target: float | None = None,
    initial: np.ndarray | None = None,
) -> Iterator[Solution]:
    """Tunes with `auto`, then runs independently on every core until the time is up or `target` is met."""
    Simulation(problem, [1.0], initial=initial).spins(0)  # compiles, before the clock starts
    began = time.monotonic()
    best = Solution(problem, Ladder("auto", np.empty(0)), np.empty(0, np.int8), math.inf, target)

    def seen(spins: np.ndarray, energy: float) -> Solution:
        elapsed = time.monotonic() - began
        now = replace(best, seconds=elapsed, progress=min(1.0, elapsed / seconds))
        return replace(now, best_spins=spins, best_energy=energy) if energy < best.best_energy else now

    if initial is not None:
        best = seen(initial, problem.energy(initial))
    if problem.size <= MAX_EXACT_SPINS:
        exact = ground_state(problem)
        best = replace(seen(exact, problem.energy(exact)), proven=problem.tolerance < PROOF_TOLERANCE)
    options = Options(effort=affordable_effort(problem, TUNING_SHARE * seconds))
    for ladder in snapshots(problem, "auto", Request(), options, seed):
        ended: tuple[float, ...] = (ladder.best_energy,)
        yield (
            best := replace(seen(ladder.best_spins, ladder.best_energy), ladder=ladder, run_energies=ended)
        )
        if (best.proven or best.reached) and len(ladder.temperatures):  # a result always has a ladder
            return
    runs = [
        Simulation(problem, ladder.temperatures, spawn_seed(seed, k), ladder.swaps, initial=initial)
        for k in range(cores)
    ]
    # The pilot of a very large problem can use up the time; the search still gets half of it.
    deadline = max(began + seconds, time.monotonic() + seconds / 2)

    def search(run: Simulation) -> Iterator[object]:
        while time.monotonic() < deadline:
            yield run.advance(run.chunk, target)
        yield from quench(run)

    for _ in interleave({k: search(run) for k, run in enumerate(runs)}, cores):
        lead = min(runs, key=lambda run: run.best_energy)
        going = (run.best_energy if run.best_sweep else math.inf for run in runs)
        yield (best := replace(seen(lead.best_spins, lead.best_energy), run_energies=(*ended, *going)))
        if best.reached:
            return
        # Once two runs agree, a fresh start tells more than a third long run. The others go on.
        spare, confirmed = runs[-1], best.times_found > 1 and best.runs < MOST_RUNS and initial is None
        if confirmed and spare.reached(best.best_energy) and time.monotonic() < deadline:
            ended += (spare.best_energy,)
            spare.restart(spawn_seed(seed, "fresh", best.runs))


def solve(
    problem: Problem,
    seconds: float = 5,
    seed: int = 1,
    threads: int | None = None,
    target: float | None = None,
    initial: States | None = None,
    *,
    progress: bool = True,
) -> Solution:
    """The best state that can be found in so many seconds. It stops by the clock, so a seed does not fix it.

    threads: by default, and at most, one for each core.
    target: stop once the objective is this good. It is in the file's terms, such as the weight of a cut.
    initial: a state to start from, as spins or as an earlier `solution`. The result is never worse.
    """
    problem, seconds = checked_problem(problem), valid_seconds("seconds", seconds)
    cores = CORES if threads is None else min(CORES, whole_number("threads", threads, 1, 4096))
    check_target(target, "a value of the objective")
    energy = None if target is None else energy_at(problem, target)
    start = None if initial is None else initial_spins(problem, initial)[0]
    return watch(solve_steps(problem, seconds, valid_seed(seed), cores, energy, start), "Solving", progress)
