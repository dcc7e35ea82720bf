"""Independent runs, one after another, each until it reaches a target energy or its limit of sweeps."""

import math
from collections.abc import Callable, Generator
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine import driver
from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.processor import cpu_timer
from ptcore.engine.results import SETUP_SWEEPS, Trial
from ptcore.engine.simulation import Simulation, copy_seed
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem

SLICE_SECONDS = 0.012  # by the cost model
MOST_IN_A_SLICE, MOST_SLICE_SPINS = 128, 2**20


class Restarts(Simulation):
    """The first run has `seed`, and `following` gives each next seed from the last.

    `trial` makes one whole run, `step` part of one, and `batch` many inside the kernel.
    All three make the same runs.
    """

    def __init__(
        self,
        problem: Problem,
        temperatures: ArrayLike,
        seed: int,
        swaps: str,
        limit: int = MAX_SWEEPS,
        target: float | None = None,
        following: Callable[[int], int] = lambda seed: seed + 1,
    ) -> None:
        super().__init__(problem, temperatures, seed, swaps)
        self.seed, self.limit, self.target, self._following = seed, limit, target, following
        self.first: list[float] = []  # the sweep of each run's first hit; infinite if there was none
        self.taken: list[int] = []  # the sweeps that each run made
        self.slices: list[tuple[float, int]] = []  # seconds, and sweeps with the set-ups counted in
        self.lowest = math.inf  # of the hits
        self.spent = 0.0  # on the runs that have ended, by the cost model
        self.midway = False  # whether a run has begun and not ended
        self._checks_each_run = False

    def begin(self, initial: np.ndarray | None = None) -> None:
        """The next run, unless one is under way."""
        if not self.midway:
            self.restart(self.seed, initial)
            self.midway = True

    def step(self, steps: int) -> bool:
        """Up to so many steps of the run that is under way. Returns whether that has ended."""
        if self.advance(min(steps, self.limit - self.sweeps), self.target) or self.sweeps == self.limit:
            self._ended(self.sweeps, self.work, self.best_energy)
            self.midway = False
        return not self.midway

    def trial(
        self, initial: np.ndarray | None = None, budget: Budget = UNLIMITED
    ) -> Generator[int, None, Trial]:
        """One run, timed by itself. It yields between chunks, and is cut short at the deadline."""
        self.begin(initial)
        seed, setup = self.seed, round(self.seconds, 7)  # further digits are noise, and bulky to store
        yield from self.chunks(self.limit, self.target, budget=budget)
        self.seed, self.midway = self._following(seed), False
        solved, seconds = bool(self.reached(self.target)), round(self.seconds, 7)
        return Trial(seed, solved, self.sweeps, seconds, setup, self.cost.flips, self.best_energy)

    @property
    def slice_steps(self) -> int:
        return max(1, int(SLICE_SECONDS / self.model.step_seconds(len(self.temperatures))))

    def batch(self, runs: int = MAX_SWEEPS) -> None:
        """One slice of the way to so many runs in all. The slice is timed, since a run can be too short."""
        steps = self.slice_steps
        if self._checks_each_run:
            seconds, sweeps = (self.seconds, self.sweeps) if self.midway else (0.0, -SETUP_SWEEPS)
            self.begin()
            self.step(steps)
            self.slices.append((self.seconds - seconds, self.sweeps - sweeps))
            return
        if not self.slices:
            self._in_kernel(0, 0)  # compiles, outside the timings
        most = min(runs - len(self.first), MOST_IN_A_SLICE, max(1, MOST_SLICE_SPINS // self.problem.size))
        self.slices.append(self._in_kernel(steps, most))

    def _hits(self, energy: float) -> bool:
        return self.target is not None and energy <= self.target + self.problem.tolerance

    def _ended(self, sweeps: int, work: float, energy: float) -> None:
        self.first.append(sweeps if self._hits(energy) else math.inf)
        self.taken.append(sweeps)
        self.lowest = min(self.lowest, energy if self._hits(energy) else math.inf)
        self.spent += work * (1 + SETUP_SWEEPS / sweeps)
        self.seed = self._following(self.seed)

    def _in_kernel(self, steps: int, most: int) -> tuple[float, int]:
        chain = accumulate(range(1, most), lambda seed, _: self._following(seed), initial=self.seed)
        seeds = np.array([copy_seed(seed, k) for seed in chain for k in range(self.model.copies)], np.uint64)
        ends, states = np.empty((most, 3), np.int64), np.empty((most, self.problem.size), np.int8)
        halt, timer = self._halt(self.target), cpu_timer()
        begun, ended, taken = driver.run_restarts(
            *self._state, self._twin, seeds, self.midway, steps, self.limit, halt, ends, states
        )
        seconds, self.midway = timer(), self.midway + begun > ended
        exact: dict[bytes, float] = {}  # most hits end in the same few states
        for (sweeps, accepted, rounded), state in zip(ends[:ended].tolist(), states, strict=False):
            if rounded <= halt and state.tobytes() not in exact:
                exact[state.tobytes()] = self.problem.energy(state)
            energy = exact.get(state.tobytes(), math.inf)
            if energy < math.inf and not self._hits(energy):
                # Rounding passed this state for a hit, and the run was cut short. It may do so again.
                self._checks_each_run, self.midway = True, False
                break
            self._ended(sweeps, self.work_of(sweeps, accepted), energy)
        return seconds, taken + SETUP_SWEEPS * begun
