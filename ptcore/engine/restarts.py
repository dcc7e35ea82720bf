"""Independent runs, one after another, each until it reaches a target energy or its limit of sweeps."""

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine import driver
from ptcore.engine.processor import cpu_timer
from ptcore.engine.results import SETUP_SWEEPS, State
from ptcore.engine.simulation import Simulation, copy_seed
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem

SLICE_SECONDS = 0.012  # by the cost model
MOST_IN_A_SLICE, MOST_SLICE_SPINS = 128, 2**20


class Restarts(Simulation):
    """The first run has `seed`, and each further one the next number, as `simulate` would make them."""

    def __init__(
        self,
        problem: Problem,
        temperatures: ArrayLike,
        seed: int,
        swaps: str,
        limit: int = MAX_SWEEPS,
        target: float | None = None,
    ) -> None:
        super().__init__(problem, temperatures, seed, swaps)
        self.seed, self.limit, self.target = seed, limit, target
        self.step_seconds = self.model.step_seconds(len(self.temperatures))
        self.most_in_a_slice = min(MOST_IN_A_SLICE, max(1, MOST_SLICE_SPINS // problem.size))
        self.ends: list[tuple[int, int, bool]] = []  # the rows of `runs`, for those that have ended
        self.end_energies: list[float] = []  # the lowest that each of those saw
        self.slices: list[tuple[float, int]] = []  # seconds, and sweeps with the set-ups counted in
        self.lowest = State()
        self.hits = 0
        self.midway = False  # whether a run has begun and not ended
        self.spent = 0.0  # seconds by the cost model
        self._on_ended, self._checks_each_run = 0.0, False

    @property
    def ended(self) -> int:
        return len(self.ends)

    @property
    def measured_step_seconds(self) -> float:
        """Before the first slice, the time of the set-up stands in."""
        seconds, sweeps = self.slices[-1] if self.slices else (self.sweep_seconds, 1)
        return seconds / sweeps

    def runs(self) -> np.ndarray:
        """A row for each run, also the one under way: its group (0), its sweeps, and whether it hit."""
        going = [(0, self.sweeps, False)] if self.midway else []
        return np.array(self.ends + going, np.int64).reshape(-1, 3)

    def batch(self, runs: int = MAX_SWEEPS, steps: int | None = None) -> int:
        """One timed slice of the way to so many runs in all. Returns the steps that it took."""
        steps = steps or max(1, int(SLICE_SECONDS / self.step_seconds))
        if self._checks_each_run:
            seconds, begun, taken = self._checked(steps)
        else:
            if not self.slices:
                self._in_kernel(0, 0)  # compiles, outside the timings
            seconds, begun, taken = self._in_kernel(steps, min(runs - self.ended, self.most_in_a_slice))
        self.slices.append((seconds, taken + SETUP_SWEEPS * begun))
        self.spent = self._on_ended + (self.work if self.midway else 0)
        return taken

    def _hits(self, energy: float) -> bool:
        return self.target is not None and energy <= self.target + self.problem.tolerance

    def _end(self, sweeps: int, work: float, best: State) -> None:
        self.ends.append((0, sweeps, self._hits(best.energy)))
        self.end_energies.append(best.energy)
        self.lowest = self.lowest.or_lower(best)
        self.hits += self._hits(best.energy)
        self._on_ended += work * (1 + SETUP_SWEEPS / sweeps)
        self.seed += 1

    def _checked(self, steps: int) -> tuple[float, int, int]:
        """Of one run, whose every hit is checked against the exact weights."""
        if not self.midway:
            self.restart(self.seed)
        seconds = self.seconds
        before = self.sweeps
        hit = self.advance(min(steps, self.limit - before), self.target)
        self.midway = not hit and self.sweeps < self.limit
        if not self.midway:
            self._end(self.sweeps, self.work, State.best_of(self))
        return self.seconds - seconds, 0, self.sweeps - before

    def _in_kernel(self, steps: int, most: int) -> tuple[float, int, int]:
        """The seconds, the runs that began, and the steps."""
        copies = range(self.model.copies)
        seeds = np.array([copy_seed(self.seed + run, k) for run in range(most) for k in copies], np.uint64)
        ends = np.empty((most, 3), np.int64)
        states = np.empty((most, self.problem.size), np.int8)
        halt = self._halt(self.target)
        timer = cpu_timer()
        begun, ended, taken = driver.run_restarts(
            *self._state, self._twin, seeds, self.midway, steps, self.limit, halt, ends, states
        )
        seconds = timer()
        self.midway = self.midway + begun > ended
        exact: dict[bytes, State] = {}  # most hits end in the same few states
        for (sweeps, accepted, rounded), spins in zip(ends[:ended].tolist(), states, strict=False):
            key = spins.tobytes()
            if key not in exact:
                exact[key] = State.of(self.problem, spins.copy())
            if rounded <= halt and not self._hits(exact[key].energy):
                # Rounding passed this state for a hit, and the run was cut short. It may do so again.
                self._checks_each_run, self.midway = True, False
                break
            self._end(sweeps, self.work_of(sweeps, accepted), exact[key])
        return seconds, begun, taken
