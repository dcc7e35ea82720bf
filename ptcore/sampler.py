"""A dimod sampler. It needs the `dimod` extra, and is not loaded by `import ptcore`."""

import math
import secrets
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from datetime import timedelta
from functools import partial
from itertools import takewhile
from typing import Any

import dimod
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ptcore.engine.budget import Budget
from ptcore.engine.pool import CORES, last, run_together
from ptcore.engine.simulation import Simulation, checked_temperatures, spawn_seed
from ptcore.errors import (
    InputError,
    excerpt,
    one_of,
    valid_seconds,
    valid_seed,
    whole_number,
    within,
)
from ptcore.problems.limits import MAX_SWEEPS, check_replicas
from ptcore.problems.problem import Problem
from ptcore.schedules.auto import brief_auto

__all__ = ["PTSampler"]

TUNING_SECONDS = 0.2
TUNING_SHARE, LATEST_TUNING = 0.15, 0.4  # of a time limit: by the cost model, and by the clock
MOST_READS = 10**6
KEPT_READS = 1000  # when only the time limits them
GENERATORS = ("none", "tile", "random")


def _about(argument: str) -> AbstractContextManager[None]:
    """Names the sampler's own argument in an error from further in."""
    return within(f"{argument}: ", ValueError, TypeError, OverflowError)


def _in_order(bqm: Any) -> Any:
    """With sorted variables, where they can be, so that even its sums are taken in one order."""
    labels = list(bqm.variables)
    with suppress(TypeError):
        labels = sorted(labels)
    if bqm.dtype == np.float64 and labels == list(bqm.variables):
        return bqm
    if bqm.dtype == object:  # such as Fractions
        bqm = dimod.BQM(bqm, dtype=np.float64)
    linear, quadratic, offset = bqm.to_numpy_vectors(labels, sort_indices=True)
    return dimod.BQM.from_numpy_vectors(linear, quadratic, offset, bqm.vartype, variable_order=labels)


def _problem(bqm: Any) -> Problem:
    ising = bqm if bqm.vartype is dimod.SPIN else bqm.change_vartype("SPIN", inplace=False)
    linear, (i, j, biases), _ = ising.to_numpy_vectors(bqm.variables)
    half = sparse.csr_array((-biases, (i, j)), shape=(len(linear),) * 2)
    return Problem(half + half.T, -linear)


def _starts(bqm: Any, initial_states: Any) -> np.ndarray:
    """As spins, in the order of the model's variables."""
    if initial_states is None:
        return np.empty((0, bqm.num_variables), np.int8)
    states, labels = dimod.as_samples(initial_states)
    if odd := set(labels) ^ set(bqm.variables):
        raise InputError(
            f"the variable {excerpt(min(odd, key=str))} is not in both the states and the model."
        )
    if not (np.isin(states, (-1, 1)).all() or np.isin(states, (0, 1)).all()):
        raise InputError("the values must be all +1 and -1, or all 0 and 1.")
    column = {label: at for at, label in enumerate(labels)}
    return np.where(states[:, [column[label] for label in bqm.variables]] > 0, 1, -1).astype(np.int8)


def _count(num_reads: int | None, starts: int, generator: str, timed: bool) -> int | None:
    """None if only the time limits the reads."""
    reads = None if num_reads is None else whole_number("num_reads", num_reads, 1, MOST_READS)
    one_of("initial_states_generator", generator, GENERATORS)
    if reads is None and (generator == "none" or not timed):
        reads = max(1, starts)
    needed = {"none": reads or 1, "tile": 1, "random": 0}[generator]
    if starts < needed:
        raise InputError(
            f"initial_states holds {starts:,}, but initial_states_generator={generator!r} needs {needed:,}."
        )
    return reads


def _reads(
    new_run: Callable[[], Simulation],
    sweeps: int,
    seed: int,
    starts: np.ndarray,
    tiled: bool,
    count: int | None,
    budget: Budget,
) -> tuple[list[np.ndarray], int]:
    """The best states of the reads that are kept, in order, and how many reads were made."""
    waiting = iter(range(count or 2**62))
    lock = threading.Lock()
    kept: list[tuple[float, int, np.ndarray]] = []
    made = 0

    def work() -> None:
        nonlocal made
        run = new_run()
        for k in takewhile(lambda k: k == 0 or budget.seconds_left > 0, waiting):
            run.restart(spawn_seed(seed, k), starts[k % len(starts)] if tiled or k < len(starts) else None)
            last(run.chunks(sweeps, budget=budget))
            with lock:
                made += 1
                kept.append((run.best_energy, k, run.best_spins))
                if count is None and len(kept) > KEPT_READS:
                    kept.remove(max(kept))

    try:
        run_together([work] * min(count or CORES, CORES), CORES)
    finally:
        budget.seconds = 0  # after Ctrl-C, the other threads stop too
    return [spins for _, _, spins in sorted(kept, key=lambda read: read[1])], made


class PTSampler(dimod.Sampler):
    """Parallel tempering as a dimod sampler. Each read is the best state of an independent run.

    The reads are therefore not thermal samples; `ptcore.sample` gives those. Import it from
    `ptcore.sampler`, with the `dimod` extra installed.

    Examples
    --------
    >>> from ptcore.sampler import PTSampler
    >>> PTSampler().sample_ising({"a": -1}, {("a", "b"): 1}, seed=1).first.energy.item()
    -2.0
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        names = "num_reads num_sweeps temperatures seed initial_states initial_states_generator time_limit"
        return {name: [] for name in names.split()}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any,
        *,
        num_reads: int | None = None,
        num_sweeps: int = 1000,
        temperatures: ArrayLike | None = None,
        seed: int | None = None,
        initial_states: Any = None,
        initial_states_generator: str = "random",
        time_limit: float | timedelta | None = None,
        **unknown: Any,
    ) -> Any:
        """Looks for the lowest states of a binary quadratic model.

        Parameters
        ----------
        bqm
            A dimod `BinaryQuadraticModel`.
        num_reads
            How many independent runs. By default there is one for each initial state, or one. With
            `time_limit` there are as many as fit, of which the best 1,000 are returned.
        num_sweeps
            The length of each run.
        temperatures
            In ascending order, in the model's units. Left out, `auto` chooses them.
        seed
            Fixes the result, unless the clock cuts the work short.
        initial_states
            Samples-like, one for each read. All of a read's replicas start from its state.
        initial_states_generator
            For the reads beyond those: "random", "tile" to reuse them, or "none" to refuse.
        time_limit
            Seconds or a `timedelta`. Everything but compiling counts, the tuning too. Reads that are under
            way at the limit are cut short.
        unknown
            Other arguments are ignored with a warning, as dimod asks.

        Returns
        -------
        SampleSet
            Its `info` holds the "temperatures", the "num_reads" that were made, and any "warnings".

        References
        ----------
        Hukushima and Nemoto (1996).

        Examples
        --------
        >>> import dimod
        >>> from ptcore.sampler import PTSampler
        >>> bqm = dimod.generators.ran_r(1, 12, seed=1)
        >>> len(PTSampler().sample(bqm, num_reads=3, num_sweeps=100, seed=1))
        3
        """
        self.remove_unknown_kwargs(**unknown)
        sweeps = whole_number("num_sweeps", num_sweeps, 1, MAX_SWEEPS)
        root = secrets.randbits(63) if seed is None else valid_seed(seed)
        limit = time_limit.total_seconds() if isinstance(time_limit, timedelta) else time_limit
        seconds = math.inf if limit is None or limit == math.inf else valid_seconds("time_limit", limit)
        budget = Budget(seconds)
        with _about("bqm"):
            bqm = _in_order(bqm)
        with _about("initial_states"):
            starts = _starts(bqm, initial_states)
        count = _count(num_reads, len(starts), initial_states_generator, seconds < math.inf)
        spins = np.empty((count or 1, 0), np.int8)
        info = {}
        if bqm.num_variables:
            with _about("bqm"):
                problem = _problem(bqm)
            warnings = problem.warnings
            if temperatures is None:
                tuning = budget.part(LATEST_TUNING, min(TUNING_SECONDS, TUNING_SHARE * seconds))
                temperatures = last(brief_auto(problem, tuning, root)).temperatures
            with _about("temperatures"):
                ladder = checked_temperatures(temperatures)
                check_replicas(len(ladder), problem.size)
            new_run = partial(Simulation, problem, ladder, root, "alternating")
            best, made = _reads(
                new_run, sweeps, root, starts, initial_states_generator == "tile", count, budget
            )
            spins = np.array(best)
            info = {"temperatures": ladder.tolist(), "num_reads": made}
            info |= {"warnings": warnings} if warnings else {}
        values = spins if bqm.vartype is dimod.SPIN else (spins + 1) // 2
        return dimod.SampleSet.from_samples_bqm(
            (values, list(bqm.variables)), bqm, info=info, sort_labels=False
        )
