"""The checked, resumable face of the kernels."""

import math
from collections.abc import Generator, Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine import driver
from ptcore.engine import state as st
from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.jit import clock
from ptcore.engine.model import Model
from ptcore.engine.moves import cluster
from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import run_together
from ptcore.engine.processor import cpu_timer
from ptcore.engine.random import OFFERED, flip_odds
from ptcore.engine.results import Cost, Run, Trace
from ptcore.errors import InputError, explaining, one_of, valid_seed, whole_number
from ptcore.problems.limits import MAX_SWEEPS, check_replicas
from ptcore.problems.problem import Problem
from ptcore.problems.states import States, initial_spins

SWAP_SCHEMES = ("sequential", "alternating")
CHUNK_SECONDS = 0.03
# Below this, a step is over before other threads have woken.
THREADED_STEP_SECONDS = 1e-3
_NEVER = -(2**62)


def checked_temperatures(temperatures: ArrayLike, beta: bool = False) -> np.ndarray:
    """With `beta` the values are 1/T, in any order."""
    with explaining("Temperatures must be a list of numbers.", TypeError, ValueError):
        values = np.array(temperatures, dtype=np.float64)
    if values.ndim != 1 or values.size == 0:
        raise InputError("Temperatures must be a flat list of at least one number.")
    if not (np.isfinite(values) & (values > 0)).all():
        raise InputError("Every temperature must be positive and finite.")
    if beta and (values.min() < 1e-150 or len(np.unique(values)) < len(values)):
        raise InputError("The values of β must all differ, and be above 1e-150.")
    values = np.sort(1 / values) if beta else values
    if (np.diff(values) <= 0).any():
        raise InputError("Temperatures must be strictly ascending, coldest first.")
    return values


def in_units(temperatures: np.ndarray, unit: float) -> np.ndarray:
    """As a kernel sees them. Beyond these bounds every move, or none that costs, is taken anyway."""
    return np.clip(temperatures, 1e-9 * unit, 1e30 * unit) / unit


def spawn_seed(seed: int, *path: int | str) -> int:
    """An independent seed for each path under one seed."""
    key = [int.from_bytes(part.encode(), "big") if isinstance(part, str) else part for part in path]
    return int(np.random.SeedSequence(seed, spawn_key=key).generate_state(1, np.uint64)[0] >> 1)


def copy_seed(seed: int, copy: int) -> int:
    return spawn_seed(seed, "twin") if copy else seed


def _allocate(
    model: Model, count: int, alternating: bool, sweeps_per_swap: int
) -> tuple[st.Replicas, st.Rungs, st.Tally]:
    rungs = st.Rungs(
        beta=np.empty(count),
        scale=np.empty(count, np.float32),
        odds=np.empty((count, len(model.levels)), np.int64),
        replica=np.arange(count, dtype=np.uint32),
        heading=np.zeros(count, np.int32),
        draws=np.empty(count + 16, np.float32),
        alternating=alternating,
        sweeps_per_swap=sweeps_per_swap,
    )
    tally = st.Tally(
        np.zeros((st.ROWS, count)),
        np.zeros(st.COUNTERS, np.int64),
        np.ones(model.size, np.int8),
        np.empty((0, count)),
        np.empty((0, count, model.size), np.int8),
        np.empty((0, count, 2), np.int32),
    )
    return model.allocate(count), rungs, tally


class Simulation:
    """Parallel tempering that advances in steps: a sweep of every replica, then any swaps that are due.

    All of its state, the generator's included, is its own, so a seed gives one result however the steps
    are grouped and whichever threads take them.
    """

    def __init__(
        self,
        problem: Problem,
        temperatures: ArrayLike,
        seed: int = 1,
        swaps: str = "sequential",
        model: Model | None = None,
        *,
        initial: States | None = None,
        sweeps_per_swap: int = 1,
    ) -> None:
        began = clock()
        values = checked_temperatures(temperatures)
        count = len(values)
        check_replicas(count, problem.size)
        self.problem = problem
        self.model = model or model_of(problem)
        self.alternating = one_of("swap scheme", swaps, SWAP_SCHEMES) == "alternating"
        sweeps_per_swap = whole_number("sweeps_per_swap", sweeps_per_swap, 1, MAX_SWEEPS)
        self._copies = [
            _allocate(self.model, count, self.alternating, sweeps_per_swap) for _ in range(self.model.copies)
        ]
        self._replicas, self._rungs, self._tally = self._copies[0]
        self._state = (self.model.arrays, *self._copies[0])
        self._twin = None
        if self.model.copies > 1:
            self._twin = cluster.twin(self.model.arrays, self._replicas, *self._copies[1])
        self.set_temperatures(values)
        self.seconds = 0.0
        self._earlier = Cost()
        self.restart(valid_seed(seed), initial)
        driver.advance(*self._state, self._twin, 0, _NEVER, False)  # compiles now, outside every timing
        self.seconds = 0.0
        self._setup_seconds = clock() - began

    def restart(self, seed: int, initial: States | None = None) -> None:
        """Begins an independent run, by default from random spins. `seconds` starts again too."""
        self._exact = (0, math.inf)
        self._earlier = self.total_cost
        timer = cpu_timer()
        for number, copy in enumerate(self._copies):
            driver.restart(self.model.arrays, *copy, np.uint64(copy_seed(seed, number)))
        self.seconds = timer()
        if initial is not None:
            self.put(initial_spins(self.problem, initial, len(self.temperatures)))
            self._exact = (0, self.problem.energy(self._tally.best_spins))

    def put(self, states: np.ndarray) -> None:
        """Replaces the replicas' spins with these rows, over and over. No swap may have been made yet."""
        for copy in self._copies:
            driver.start_from(self.model.arrays, *copy, states)

    def set_temperatures(self, temperatures: np.ndarray) -> None:
        """Moves the ladder under the replicas, which keep their spins, and clears the statistics."""
        self.temperatures = np.array(temperatures)
        scaled = in_units(self.temperatures, self.model.unit)
        odds = flip_odds(scaled, self.model.levels)
        for replicas, rungs, _ in self._copies:
            rungs.beta[:] = 1 / scaled
            rungs.scale[:] = scaled / 2
            rungs.odds[:] = odds
            replicas.scale[rungs.replica] = rungs.scale
        self.clear_statistics()

    def clear_statistics(self) -> None:
        self._tally.sums[:] = 0
        self._tally.counters[st.MEASURED :] = 0

    def statistics(self) -> tuple[np.ndarray, np.ndarray]:
        """The sums and the counters as they stand."""
        return self._tally.sums.copy(), self._tally.counters.copy()

    def set_statistics(self, sums: np.ndarray, counters: np.ndarray) -> None:
        self._tally.sums[:] = sums
        self._tally.counters[st.MEASURED :] = counters[st.MEASURED :]

    @property
    def sweeps(self) -> int:
        return int(self._tally.counters[st.STEPS])

    @property
    def best_sweep(self) -> int:
        return int(self._tally.counters[st.BEST_STEP])

    @property
    def best_spins(self) -> np.ndarray:
        return self._tally.best_spins.copy()

    @property
    def best_energy(self) -> float:
        """Recomputed in float64 from the best state."""
        if self._exact[0] != self.best_sweep:
            self._exact = (self.best_sweep, self.problem.energy(self._tally.best_spins))
        return self._exact[1]

    @property
    def cost(self) -> Cost:
        return Cost(self.seconds, self.sweeps * self.sweep_flips)

    @property
    def total_cost(self) -> Cost:
        """With the runs before the last `restart`."""
        return self._earlier + self.cost

    @property
    def sweep_seconds(self) -> float:
        """As measured so far. Before the first sweep, the time of the set-up stands in."""
        return self.seconds / self.sweeps if self.seconds and self.sweeps else self._setup_seconds

    @property
    def sweep_flips(self) -> float:
        return self.model.sweep_flips(len(self.temperatures))

    @property
    def work(self) -> float:
        """Seconds so far by the cost model, which, unlike a clock, gives the same figure every time."""
        return self.work_of(self.sweeps, int(self._tally.counters[st.ACCEPTED]))

    def work_of(self, sweeps: int, accepted: int) -> float:
        acceptance = accepted / max(sweeps * self.sweep_flips, 1)
        return sweeps * self.model.step_seconds(len(self.temperatures), acceptance)

    @property
    def chunk(self) -> int:
        """Steps that take a few hundredths of a second."""
        return max(1, int(CHUNK_SECONDS / self.model.step_seconds(len(self.temperatures))))

    def reached(self, target: float | None) -> bool:
        if target is None or self._tally.counters[st.BEST_ENERGY] > self._halt(target):
            return False
        return self.best_energy <= target + self.problem.tolerance

    def advance(self, steps: int, target: float | None = None, threads: int = 1) -> bool:
        """Takes `steps` steps, or fewer if the energy `target` is reached. Returns whether it is."""
        end = self.sweeps + steps
        halt = self._halt(target)
        threads = min(threads, len(self._replicas.streams) - 1)
        shared = threads > 1 and self.model.step_seconds(len(self.temperatures)) >= THREADED_STEP_SECONDS
        while self.sweeps < end and not self.reached(target):
            timer = cpu_timer()
            if shared:
                self._sweep_in_threads(threads)
            driver.advance(*self._state, self._twin, 1 if shared else end - self.sweeps, halt, shared)
            self.seconds += timer()
        return self.reached(target)

    def chunks(
        self, steps: int, target: float | None = None, threads: int = 1, budget: Budget = UNLIMITED
    ) -> Iterator[int]:
        """`advance` in short pieces, yielding the steps taken in each. To cancel, stop iterating.

        It ends early at the budget's deadline, but not before it has taken one step.
        """
        end = self.sweeps + steps
        while self.sweeps < end and not self.reached(target):
            before = self.sweeps
            fitting = max(1, budget.steps_within(self.sweep_seconds))
            self.advance(int(min(self.chunk, end - before, fitting)), target, threads)
            yield self.sweeps - before
            if budget.seconds_left <= 0:
                return

    def spend(self, steps: int, budget: Budget) -> None:
        """`advance`, as far as the deadline allows, with the work charged to the budget."""
        budget.done -= self.work
        sum(self.chunks(steps, budget=budget))
        budget.done += self.work

    def measure(
        self, temperatures: np.ndarray, sweeps: int, budget: Budget = UNLIMITED
    ) -> Generator[None, None, Run]:
        """A burn-in of so many sweeps at these temperatures, and then the statistics of as many more."""
        for share in (0.5, 1.0):
            self.set_temperatures(temperatures)
            for _ in self.chunks(sweeps, budget=budget.part(share)):
                yield None
        return self.result()

    def trace(self, samples: int, every: int = 1) -> Trace:
        """Advances `samples` × `every` steps, noting where everything is after each `every`."""
        shape = (samples, len(self.temperatures))
        sweep = self.sweeps + every * np.arange(1, samples + 1)
        energy = np.empty(shape)
        places = np.empty((*shape, 2), np.int32)
        self._fill(every, energy, frame_places=places)
        return Trace(sweep, energy, places[..., 0], np.array([0, 1, -1, -1], np.int8)[places[..., 1]])

    def record_frames(self, every: int, energies: np.ndarray, spins: np.ndarray | None = None) -> None:
        """Fills `energies` [frame, slot] and `spins` [frame, slot, spin], with `every` steps to a frame."""
        self._fill(every, energies, frame_spins=self._tally.frame_spins if spins is None else spins)

    def _fill(self, every: int, energies: np.ndarray, **frames: np.ndarray) -> None:
        tally = self._tally._replace(frame_energy=energies, **frames)
        driver.advance(*self._state[:3], tally, self._twin, every * len(energies), _NEVER, False)
        energies *= self.model.unit
        energies += self.model.offset

    def energies(self) -> np.ndarray:
        """Of the states now, coldest first."""
        return self._replicas.energy[self._rungs.replica] * self.model.unit + self.model.offset

    def slots(self) -> np.ndarray:
        """Where each replica is on the ladder now."""
        return self._replicas.slot.copy()

    def headings(self) -> np.ndarray:
        """Of each replica now: NEW, UP, DOWN or RETURNING."""
        return self._rungs.heading.copy()

    def spins(self, slot: int) -> np.ndarray:
        """The state now at one temperature."""
        out = np.empty(self.problem.size, np.int8)
        driver.read_spins(self.model.arrays, self._replicas, int(self._rungs.replica[slot]), out)
        return out

    def replica_spins(self) -> np.ndarray:
        """[replica, spin]"""
        return np.array([self.spins(slot) for slot in self._replicas.slot])

    def result(self) -> Run:
        sums = self._tally.sums
        unit = self.model.unit
        measured = int(self._tally.counters[st.MEASURED])
        variables = len(self.problem.present)  # the other spins take every flip, and are left out
        with np.errstate(invalid="ignore"):
            flips = sums[st.FLIPS] - measured * (self.problem.size - variables) * OFFERED
            excess = sums[st.ENERGY] / measured
            return Run(
                temperatures=self.temperatures,
                sweeps=self.sweeps,
                measured_sweeps=measured,
                best_energy=self.best_energy,
                best_spins=self.best_spins,
                best_sweep=self.best_sweep,
                mean_energy=(sums[st.REFERENCE] + excess) * unit + self.model.offset,
                energy_variance=np.maximum(sums[st.SQUARES] / measured - excess**2, 0) * unit**2,
                flip_acceptance=np.clip(flips / (measured * variables * OFFERED), 0, 1),
                swap_acceptance=(sums[st.SWAPPED] / sums[st.PROPOSED])[:-1],
                flow=sums[st.GOING_UP] / (sums[st.GOING_UP] + sums[st.GOING_DOWN]),
                round_trips=int(self._tally.counters[st.ROUND_TRIPS]),
                moves=self.problem.moves,
                cluster_size=sums[st.CLUSTERED] / sums[st.CLUSTERS] / self.problem.size,
                cluster_span=sums[st.CLUSTERED] / sums[st.DIFFERING],
                variables=variables,
            )

    def _halt(self, target: float | None) -> int:
        """No state whose rounded energy is above this can meet the target."""
        if target is None:
            return _NEVER
        bound = (target + self.problem.tolerance - self.model.offset) / self.model.unit + self.model.slack
        return math.floor(min(max(bound + 1e-6, _NEVER), 2**61))

    def _sweep_in_threads(self, threads: int) -> None:
        # More shares than threads, because hot replicas take longer than cold ones.
        groups = len(self._replicas.streams) - 1
        edges = np.linspace(0, groups, min(groups, 2 * threads) + 1).astype(int).tolist()
        run_together(
            [partial(driver.sweep_groups, *self._state[:3], *ends) for ends in pairwise(edges)], threads
        )
