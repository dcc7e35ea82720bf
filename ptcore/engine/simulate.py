"""One run from start to end, as `ptcore.simulate`."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from ptcore.engine.moves.registry import SINGLE, with_moves
from ptcore.engine.results import Run
from ptcore.engine.simulation import Simulation, checked_temperatures
from ptcore.engine.warmup import warmed_up
from ptcore.errors import check_target, whole_number
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem
from ptcore.problems.states import States
from ptcore.progress import watch


def simulate(
    problem: Problem,
    temperatures: ArrayLike,
    sweeps: int = 10_000,
    seed: int = 1,
    threads: int = 1,
    target: float | None = None,
    *,
    swaps: str = "sequential",
    warmup: int | None = None,
    initial: States | None = None,
    sweeps_per_swap: int = 1,
    progress: bool = True,
    moves: str = SINGLE,
    beta: bool = False,
) -> Run:
    """Runs parallel tempering: a Metropolis sweep of every replica, and then swaps between neighbours.

    Replicas at β and β' swap with probability min(1, exp((β − β') (E − E'))). Each sweep passes over a
    random 1/32 of the spins, which makes the chain ergodic for every problem.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`.
    temperatures
        In strictly ascending order. A single one gives plain Metropolis.
    sweeps
        How many to make, the warm-up included.
    seed
        Fixes every random choice.
    threads
        How many share each sweep, if one takes a millisecond or more. The result is the same.
    target
        An energy. The run stops once it is reached.
    swaps
        "sequential" offers every pair of neighbours a swap in turn. "alternating" takes the even pairs on
        one step and the odd pairs on the next.
    warmup
        How many of the first sweeps to leave out of the statistics. By default it is a quarter of the run,
        or for as long as the energy at any temperature was still approaching its final level.
    initial
        The state that every replica starts from, or one for each temperature. By default they are random.
        It counts as seen at sweep 0.
    sweeps_per_swap
        The sweeps between two rounds of swaps.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    moves
        "single" flips one spin at a time. "cluster" adds Houdayer's moves with a second copy of the ladder,
        on a sparse graph. "exchange" visits only the states with exactly k of each of the problem's groups
        at 1, and "one-hot" does the same for the groups with k = 1.
    beta
        Whether `temperatures` holds β = 1/T, in any order. The results still start at the coldest.

    Returns
    -------
    Run
        The best state, and the statistics at each temperature.

    References
    ----------
    Hukushima and Nemoto (1996) for parallel tempering, and Houdayer (2001) for cluster moves.

    Examples
    --------
    >>> import math, ptcore
    >>> problem = ptcore.generate("wishart", 32)
    >>> run = ptcore.simulate(problem, [0.1, 0.2, 0.4, 0.8], sweeps=2000)
    >>> math.isclose(run.best_energy, problem.ground_energy)
    True
    """
    sweeps = whole_number("sweeps", sweeps, 1, MAX_SWEEPS)
    if warmup is not None:
        warmup = whole_number("warmup", warmup, 0, sweeps - 1)
    threads = whole_number("threads", threads, 1, 4096)
    check_target(target, "an energy")
    problem = with_moves(problem, moves)
    simulation = Simulation(
        problem,
        checked_temperatures(temperatures, beta),
        seed,
        swaps,
        initial=initial,
        sweeps_per_swap=sweeps_per_swap,
    )

    def chunks() -> Iterator[int]:
        """Short ones, so that Ctrl-C is heard."""
        yield 0
        if warmup is None:
            yield from warmed_up(simulation, sweeps, target, threads)
            return
        for steps in (warmup, sweeps - warmup):
            if not simulation.reached(target):
                simulation.clear_statistics()
                yield from simulation.chunks(steps, target, threads)

    watch(chunks(), "Simulating", progress, lambda _: simulation.sweeps / sweeps)
    return simulation.result()
