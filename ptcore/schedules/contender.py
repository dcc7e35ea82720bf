"""A candidate ladder in a race: it runs to a target energy again and again, from fresh spins."""

import math
from collections.abc import Generator
from functools import cached_property

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.restarts import Restarts
from ptcore.engine.results import Cost
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Candidate, Ladder

ENOUGH_ARRIVALS = 150


class Contender:
    """Its `work` is in the ladder's unit: attempted flips, or seconds by the cost model."""

    def __init__(self, problem: Problem, name: str, ladder: Ladder, seed: int) -> None:
        self.name, self.ladder, self.temperatures = name, ladder, ladder.temperatures
        self.arrivals, self.work, self.cost = 0, 0.0, Cost()
        self._problem, self._seed = with_moves(problem, ladder.moves), spawn_seed(seed, name)

    @cached_property
    def runs(self) -> Restarts:
        """Made on first use, since a deadline may come before that."""
        arguments = self._problem, self.temperatures, self._seed, self.ladder.swaps
        return Restarts(*arguments, following=lambda seed: spawn_seed(seed, 0))

    @property
    def sweep_seconds(self) -> float:
        """By the cost model."""
        return self.runs.model.step_seconds(len(self.temperatures), 0.15)

    @property
    def seconds(self) -> float:
        """All that it has spent, by the cost model."""
        return self.cost.flips / self.runs.sweep_flips * self.sweep_seconds if self.cost.flips else 0.0

    def _run_work(self) -> float:
        return self.runs.cost.flips if self.ladder.unit == "flips" else self.runs.work

    def race(
        self, sweeps: int, target: float, budget: Budget, enough: int = ENOUGH_ARRIVALS
    ) -> Generator[None, None, float]:
        """Returns the target, or at once any lower energy that it finds."""
        runs, unreported = self.runs, 0
        runs.target = target
        while sweeps > 0 and self.arrivals < enough and budget.seconds_left > 0:
            runs.begin()
            sweeps_before, work_before = runs.sweeps, self._run_work()
            arrived = runs.step(int(min(sweeps, runs.chunk, max(1, budget.steps_within(runs.sweep_seconds)))))
            sweeps -= runs.sweeps - sweeps_before
            unreported += runs.sweeps - sweeps_before + 20
            self.work += self._run_work() - work_before
            self.arrivals, self.cost = self.arrivals + arrived, runs.total_cost
            if arrived and runs.best_energy < target - runs.problem.tolerance:
                return runs.best_energy
            if unreported >= runs.chunk:
                unreported = 0
                yield None
        return target

    def run_for(self, sweeps: int, budget: Budget) -> Generator[None, None, float]:
        """One fresh run without a target, for its lowest energy. Of equal ones, the sooner is lower."""
        runs = self.runs
        runs.seed, runs.midway = spawn_seed(runs.seed, 0), False
        runs.restart(runs.seed)
        for _ in runs.chunks(sweeps, budget=budget):
            yield None
        self.work, self.cost = self.work + self._run_work(), runs.total_cost
        return runs.best_energy + 10 * runs.problem.tolerance * runs.best_sweep / sweeps

    def log_rate(self, deviations: float) -> float:
        """Of arrivals for each unit of work, moved by so many standard deviations."""
        arrivals = self.arrivals + 0.5
        return math.log(arrivals / (self.work + 1e-12)) + deviations / math.sqrt(arrivals)

    def candidate(self, chosen: bool) -> Candidate:
        return Candidate(self.name, self.temperatures, self.arrivals, self.work, chosen)
