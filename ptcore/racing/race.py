"""The one loop that runs ladders to a target energy. A policy says who runs next, and so when it ends."""

from collections.abc import Callable, Generator, Hashable, Iterable
from typing import Any

from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.pool import CORES, run_together
from ptcore.engine.results import Cost, State
from ptcore.engine.simulation import spawn_seed
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem
from ptcore.racing.entrant import Entrant, Entry, Pace
from ptcore.racing.tts import MeasuredTTS

Policy = Callable[["Race"], Iterable[Entrant]]


class Race:
    """If a run goes below the target, the target moves there and every ladder starts again."""

    def __init__(
        self, problem: Problem, target: float | None, seed: int, pace: Pace, threads: int = CORES
    ) -> None:
        self.problem, self.target, self._seed, self._pace, self._threads = (
            problem,
            target,
            seed,
            pace,
            threads,
        )
        self.best = State()  # of the runs that have ended
        self.entrants: dict[Any, Entrant] = {}
        self._by_entry: dict[Entry, Entrant] = {}

    def enter(
        self, name: Hashable, entry: Entry, limit: int = MAX_SWEEPS, earlier: MeasuredTTS | None = None
    ) -> Entrant:
        """Ladders that are the same share their runs, so that luck cannot tell them apart."""
        if entry not in self._by_entry:
            path = len(self.field), len(earlier.runs.sweeps) if earlier else 0
            seed = spawn_seed(self._seed, *path) if any(path) else self._seed
            self._by_entry[entry] = Entrant(
                self.problem, entry, self.target, seed, self._pace, limit, earlier
            )
        self.entrants[name] = self._by_entry[entry]
        return self.entrants[name]

    @property
    def field(self) -> list[Entrant]:
        return list(self._by_entry.values())

    @property
    def spent(self) -> float:
        """By the cost model, on every target."""
        return sum(each.spent + each.forfeited for each in self.field)

    @property
    def cost(self) -> Cost:
        return sum((each.cost for each in self.field), Cost())

    def times(self, growth: float = 1) -> dict[Any, MeasuredTTS]:
        """Of the ladders that have results. `growth` is as in `Entrant.measured`."""
        return {name: tts for name, each in self.entrants.items() if (tts := each.measured(growth))}

    def run(self, policy: Policy, budget: Budget = UNLIMITED) -> Generator[None, None, None]:
        """Until the policy names nobody, or the budget's deadline. It yields after each round of turns."""
        while budget.seconds_left > 0:
            running = list(dict.fromkeys(policy(self)))
            turns = [turn for each in running if budget.seconds_left > 0 for turn in each.turns(budget)]
            if not turns:
                return
            run_together(turns, self._threads)
            for strand in (strand for each in running for strand in each.strands):
                self.best = self.best.or_lower(strand.lowest)
            if not self._pace.runs and self.best.energy < (self.target or 0) - self.problem.tolerance:
                self.target = self.best.energy
                for each in self.field:
                    each.start_again(self.target)
            yield None
