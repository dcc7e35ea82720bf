"""One run from start to end, as `ptcore.simulate`."""

import math
from numbers import Real

from numpy.typing import ArrayLike

from ptcore.engine.results import Run
from ptcore.engine.simulation import Simulation
from ptcore.errors import InputError, excerpt, whole_number
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem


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
) -> Run:
    """Runs parallel tempering from random spins.

    temperatures: strictly ascending. A single one gives plain Metropolis.
    threads: share each sweep, if a step takes a millisecond or more. The result is the same.
    target: stop once this energy is reached.
    swaps: "sequential", one pass over all neighbours a step; or "alternating" even and odd pairs.
    warmup: how many of the first sweeps to leave out of the statistics.

    Each sweep passes over a random 1/32 of the spins, which makes the chain ergodic for every problem.
    """
    sweeps = whole_number("sweeps", sweeps, 1, MAX_SWEEPS)
    warmup = whole_number("warmup", warmup, 0, sweeps - 1)
    threads = whole_number("threads", threads, 1, 4096)
    if target is not None and (not isinstance(target, Real) or math.isnan(target)):
        raise InputError(f"target must be an energy or None, not {excerpt(target)}.")
    simulation = Simulation(problem, temperatures, seed, swaps)
    for steps in (warmup, sweeps - warmup):
        if not simulation.reached(target):
            simulation.clear_statistics()
            sum(simulation.chunks(steps, target, threads))  # in chunks, so that Ctrl-C is heard
    return simulation.result()
