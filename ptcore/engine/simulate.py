"""One run from start to end, as `ptcore.simulate`."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from ptcore.engine.moves.registry import SINGLE, with_moves
from ptcore.engine.results import Run
from ptcore.engine.simulation import Simulation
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
    warmup: int = 0,
    initial: States | None = None,
    sweeps_per_swap: int = 1,
    progress: bool = True,
    moves: str = SINGLE,
) -> Run:
    """Runs parallel tempering.

    temperatures: strictly ascending. A single one gives plain Metropolis.
    threads: share each sweep, if a step takes a millisecond or more. The result is the same.
    target: stop once this energy is reached.
    swaps: "sequential", one pass over all neighbours a step; or "alternating" even and odd pairs.
    warmup: how many of the first sweeps to leave out of the statistics.
    initial: the state that every replica starts from, or one for each temperature; else they are random. It
        counts as seen at sweep 0.
    sweeps_per_swap: the sweeps between rounds of swaps. `sweeps` stays the total.
    progress: whether a long call shows a bar, in a terminal or a notebook.
    moves: "single" flips; "cluster" adds Houdayer moves with a second copy of the ladder, on a sparse graph;
        "one-hot" visits only the states that satisfy the problem's one-hot groups.

    Each sweep passes over a random 1/32 of the spins, which makes the chain ergodic for every problem.
    """
    sweeps = whole_number("sweeps", sweeps, 1, MAX_SWEEPS)
    warmup = whole_number("warmup", warmup, 0, sweeps - 1)
    threads = whole_number("threads", threads, 1, 4096)
    check_target(target, "an energy")
    simulation = Simulation(
        with_moves(problem, moves),
        temperatures,
        seed,
        swaps,
        initial=initial,
        sweeps_per_swap=sweeps_per_swap,
    )

    def chunks() -> Iterator[int]:
        """Short ones, so that Ctrl-C is heard."""
        yield 0
        for steps in (warmup, sweeps - warmup):
            if not simulation.reached(target):
                simulation.clear_statistics()
                yield from simulation.chunks(steps, target, threads)

    watch(chunks(), "Simulating", progress, lambda _: simulation.sweeps / sweeps)
    return simulation.result()
