"""Independent runs of one ladder that keep in step, side by side on every core."""

import math
from collections.abc import Generator
from functools import partial

import numpy as np

from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.pool import CORES, run_together
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.problems.problem import Problem

COPIES = 8


class Copies:
    """Copy k has the seed `spawn_seed(seed, k)`. Raises OutOfTime if they could not each make one sweep."""

    def __init__(
        self,
        problem: Problem,
        temperatures: np.ndarray,
        seed: int,
        swaps: str,
        count: int = COPIES,
        budget: Budget = UNLIMITED,
    ) -> None:
        self.runs: list[Simulation] = []
        self._budget = budget
        for number in range(count):
            budget.require((count - number + count / CORES) * self.runs[-1].sweep_seconds if number else 0)
            self.runs.append(Simulation(problem, temperatures, spawn_seed(seed, number), swaps))
        self.chunk = max(1, self.runs[0].chunk * CORES // count)

    @property
    def sweep_seconds(self) -> float:
        """On the wall clock, for one sweep of them all."""
        return self.runs[0].sweep_seconds * math.ceil(len(self.runs) / CORES)

    def chunks(self, steps: int) -> Generator[int, None, None]:
        """Yields the steps taken so far. Raises OutOfTime rather than pass the deadline."""
        done = 0
        while done < steps:
            self._budget.require(self.sweep_seconds)
            turn = int(min(self.chunk, steps - done, max(1, self._budget.steps_within(self.sweep_seconds))))
            run_together([partial(run.advance, turn) for run in self.runs])
            done = done + turn
            yield done

    def restart(self, number: int, seed: int, initial: np.ndarray) -> None:
        """One copy, from that state. On a large problem this takes as long as several sweeps."""
        self._budget.require(self.sweep_seconds)
        self.runs[number].restart(seed, initial)

    def record_frames(self, frames: int, every: int) -> tuple[np.ndarray, np.ndarray]:
        """Energies [copy, frame, slot] and spins [copy, frame, slot, spin], with `every` steps to a frame."""
        self._budget.require(frames * every * self.sweep_seconds)
        shape = len(self.runs), frames, len(self.runs[0].temperatures)
        energies = np.empty(shape)
        spins = np.empty((*shape, self.runs[0].problem.size), np.int8)
        run_together(
            [partial(run.record_frames, every, energies[k], spins[k]) for k, run in enumerate(self.runs)]
        )
        return energies, spins
