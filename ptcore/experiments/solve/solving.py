"""The best state that can be found in a given time, as `ptcore.solve`."""

from ptcore.engine.pool import CORES
from ptcore.errors import check_target, valid_seconds, valid_seed, whole_number
from ptcore.experiments.solve.search import search
from ptcore.experiments.solve.solution import Solution
from ptcore.problems.objective import energy_at
from ptcore.problems.problem import Problem, checked_problem
from ptcore.problems.states import States, initial_spins
from ptcore.progress import watch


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
    problem, seconds = checked_problem(problem).base, valid_seconds("seconds", seconds)
    cores = CORES if threads is None else min(CORES, whole_number("threads", threads, 1, 4096))
    check_target(target, "a value of the objective")
    energy = None if target is None else energy_at(problem, target)
    start = None if initial is None else initial_spins(problem, initial)[0]
    return watch(
        search(problem, valid_seed(seed), seconds, cores=cores, target=energy, initial=start),
        "Solving",
        progress,
    )
