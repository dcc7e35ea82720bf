"""The best distinct states, for `solve(keep=n)`: exactly by enumeration, or else as many as can be seen."""

import heapq
from collections.abc import Generator

import numpy as np

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.simulation import Simulation
from ptcore.problems.exact import MAX_EXACT_SPINS, lowest_states
from ptcore.problems.precision import noise
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder

FRAME_SPINS = 2**21  # read at once, at most
WALKING_SHARE = 0.8  # of the seconds; the neighbours of the best states get the rest


def is_mirrored(problem: Problem) -> bool:
    """Whether every state is as good as its mirror image. A QUBO's conversion can leave tiny fields."""
    return bool((np.abs(problem.h) <= noise(problem.space.load)).all())


class Shortlist:
    """States count as one if they differ only in numbers that the file skips, or as equal mirror images."""

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem = problem
        self._count = count
        self._mirrored = is_mirrored(problem)
        self._kept: dict[bytes, tuple[float, np.ndarray]] = {}
        self.bar = np.inf  # what a state must be below, once the list is full

    def add(self, spins: np.ndarray) -> None:
        own = spins[self._problem.present]
        key = np.packbits(own == (own[0] if self._mirrored else 1)).tobytes()
        if key not in self._kept:
            self._kept[key] = self._problem.energy(spins), spins.copy()
        if len(self._kept) >= (2 if self.bar < np.inf else 1) * self._count:
            self._kept = {key: self._kept[key] for key in self._best_keys()}
            self.bar = max(energy for energy, _ in self._kept.values()) - self._problem.tolerance

    def _best_keys(self) -> list[bytes]:
        return heapq.nsmallest(self._count, self._kept, key=lambda key: self._kept[key][0])

    @property
    def states(self) -> list[np.ndarray]:
        """Best first. Of equal ones, the one that was added first."""
        return [self._kept[key][1] for key in self._best_keys()]

    def add_neighbours(self, budget: Budget) -> None:
        """By single flips, of each state on the list and of each that joins it."""
        problem = self._problem
        done = set[bytes]()
        while fresh := [key for key in self._best_keys() if key not in done]:
            for key, (energy, spins) in [(key, self._kept[key]) for key in fresh]:
                done.add(key)
                costs = problem.space.move_costs(spins)
                flipped = spins.copy()
                for site in problem.present[np.argsort(costs[problem.present])[: self._count]]:
                    if budget.seconds_left <= 0 and self.bar < np.inf:
                        return
                    if energy + costs[site] < self.bar:
                        flipped[site] *= -1
                        self.add(flipped)
                        flipped[site] *= -1


def _walk(found: Shortlist, problem: Problem, ladder: Ladder, seed: int, budget: Budget) -> Generator[None]:
    """Tempering, with the best state at its cold end. Every replica is looked at after every sweep."""
    run = Simulation(with_moves(problem, ladder.moves), ladder.temperatures, seed, ladder.swaps)
    if not run.problem.space.broken(ladder.best_spins):
        run.put(np.array([ladder.best_spins, *map(run.spins, range(1, len(ladder.temperatures)))]))
    frames = max(1, min(run.chunk // 4, FRAME_SPINS // problem.size // len(ladder.temperatures)))
    energies = np.empty((frames, len(ladder.temperatures)))
    spins = np.empty((*energies.shape, problem.size), np.int8)
    rounding = run.model.slack * run.model.unit
    while budget.seconds_left > 0:
        run.record_frames(1, energies, spins)
        low = np.flatnonzero(energies < found.bar + rounding)
        for at in low[np.argsort(energies.flat[low])]:
            if energies.flat[at] >= found.bar + rounding or budget.seconds_left <= 0:
                break
            found.add(spins.reshape(-1, problem.size)[at])
        yield None


def best_states(
    problem: Problem, ladder: Ladder, count: int, seed: int, budget: Budget
) -> Generator[None, None, list[np.ndarray]]:
    """The ladder's `best_spins` is the best state known."""
    found = Shortlist(problem, count)
    present = problem.present
    found.add(ladder.best_spins)
    if len(present) <= MAX_EXACT_SPINS:
        spins = ladder.best_spins.copy()
        for part in lowest_states(Problem(problem.J[present][:, present], problem.h[present]), 2 * count):
            spins[present] = part
            found.add(spins)
    else:
        yield from _walk(found, problem, ladder, seed, budget.part(WALKING_SHARE))
        found.add_neighbours(budget)
    return found.states
