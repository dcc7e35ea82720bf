"""Many independent runs toward a target energy, made back to back inside the kernel."""

import math

import numpy as np

from ptcore.engine import driver
from ptcore.engine.simulation import Simulation, copy_seed
from ptcore.engine.timing import cpu_timer
from ptcore.problems.problem import Problem

SLICE_SECONDS = 0.012  # by the cost model
MOST_IN_A_SLICE, MOST_SLICE_SPINS = 128, 2**20
# Drawing random spins and counting their energies takes each kernel about as long as this many sweeps.
SETUP_SWEEPS = 1


class Series(Simulation):
    """Run k is the one that `trials.trial` makes with `seed` + k. The slices are timed, and not the runs."""

    def __init__(
        self, problem: Problem, temperatures: np.ndarray, seed: int, swaps: str, limit: int, target: float
    ) -> None:
        super().__init__(problem, temperatures, seed, swaps)
        self._seed, self.limit, self._target = seed, limit, target
        self.first: list[float] = []  # the sweep of each run's first hit; infinite if there was none
        self.slices: list[tuple[float, int]] = []  # seconds, and sweeps with the set-ups counted in
        self.lowest = math.inf  # of the hits
        self.spent = 0.0  # on the runs that have ended, by the cost model
        self.midway = False  # whether a run has begun and not ended
        self._checks_each_run = False
        self._in_kernel(0, 0)  # compiles now, outside every timing
        self.slices.clear()

    def go_on(self, runs: int) -> None:
        """One slice of the way to so many runs in all."""
        steps = max(1, int(SLICE_SECONDS / self.model.step_seconds(len(self.temperatures))))
        most = min(runs - len(self.first), MOST_IN_A_SLICE, max(1, MOST_SLICE_SPINS // self.problem.size))
        (self._one_run if self._checks_each_run else self._in_kernel)(steps, most)

    def _ended(self, sweeps: int, work: float, energy: float) -> None:
        hit = energy <= self._target + self.problem.tolerance
        self.first.append(sweeps if hit else math.inf)
        self.lowest = min(self.lowest, energy if hit else math.inf)
        self.spent += work * (1 + SETUP_SWEEPS / sweeps)

    def _in_kernel(self, steps: int, most: int) -> None:
        start, copies, halt = self._seed + len(self.first), self.model.copies, self._halt(self._target)
        seeds = np.array(
            [copy_seed(start + k, copy) for k in range(most) for copy in range(copies)], np.uint64
        )
        ends, states = np.empty((most, 3), np.int64), np.empty((most, self.problem.size), np.int8)
        timer = cpu_timer()
        begun, ended, taken = driver.run_series(
            *self._state, self._twin, seeds, self.midway, steps, self.limit, halt, ends, states
        )
        self.slices.append((timer(), taken + SETUP_SWEEPS * begun))
        self.midway = self.midway + begun > ended
        exact: dict[bytes, float] = {}  # most hits end in the same few states
        for (sweeps, accepted, rounded), state in zip(ends[:ended].tolist(), states, strict=False):
            if rounded <= halt and state.tobytes() not in exact:
                exact[state.tobytes()] = self.problem.energy(state)
            energy = exact.get(state.tobytes(), math.inf)
            if self._target + self.problem.tolerance < energy < math.inf:
                # Rounding passed this state for a hit, and the run was cut short. It may do so again.
                self._checks_each_run, self.midway = True, False
                return
            self._ended(sweeps, self.work_of(sweeps, accepted), energy)

    def _one_run(self, steps: int, most: int) -> None:
        seconds, sweeps = (self.seconds, self.sweeps) if self.midway else (0.0, -SETUP_SWEEPS)
        if not self.midway:
            self.restart(self._seed + len(self.first))
        hit = self.advance(min(steps, self.limit - self.sweeps), self._target)
        self.slices.append((self.seconds - seconds, self.sweeps - sweeps))
        self.midway = not hit and self.sweeps < self.limit
        if not self.midway:
            self._ended(self.sweeps, self.work, self.best_energy)
