"""Which strategies a problem gets: from its size against the budget, and from a short duel."""

import math
from collections.abc import Generator, Iterator

from ptcore.engine.model import model_of
from ptcore.engine.pool import relay
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.search.annealing import anneal
from ptcore.experiments.search.cooling import cooling
from ptcore.experiments.search.recombination import PARENTS, recombination, recombined, strong_bonds
from ptcore.experiments.search.task import State, Strategy, Task
from ptcore.experiments.search.tempering import cold_tempering, tempering
from ptcore.problems.moves import kept_groups, log_states
from ptcore.problems.peeling import Core
from ptcore.problems.scales import PENALTY_SHARE, uncancelled_share
from ptcore.schedules.auto import affordable_effort
from ptcore.schedules.ladder import Options, Request
from ptcore.schedules.registry import snapshots

TUNING_SHARE = DUEL_SHARE = 0.15  # of the budget, at most
LATEST = 0.3  # the share at which, on a slow machine, the first guess has to do
STRONG_SHARE = 0.6  # of Σ J². If the strong bonds hold less, states have too little in common to recombine.
DUEL_SWEEPS, HANDICAP = 100, 4
# Sweeps that the budget allows for each spin. With fewer, cooling is ahead of tempering.
ENOUGH_SWEEPS = 20


def _recombining_pays(task: Task, work: float, seed: int) -> Generator[State, None, bool]:
    """Whether a short annealing, recombined once, ends lower than one that is `HANDICAP` times as long."""
    sweeps = min(
        DUEL_SWEEPS, DUEL_SHARE * work / (HANDICAP + 2) / model_of(task.problem).step_seconds(PARENTS)
    )
    if task.bonds is None or sweeps < DUEL_SWEEPS / 5:
        return False
    states = yield from relay(anneal(task, seed, sweeps), State())
    mixed = yield from recombined(task, State(), states[:PARENTS], seed)
    states = yield from relay(anneal(task, spawn_seed(seed, "longer"), HANDICAP * sweeps), mixed)
    yield (longer := State.of(task.problem, states[0]))
    return mixed.energy < longer.energy - task.problem.tolerance


def _ranked(task: Task, work: float, recombining: bool) -> list[Strategy]:
    """The likeliest winner, and a second where the choice is close."""
    sweeps = work / model_of(task.problem).step_seconds(len(task.ladder.temperatures), 0.15)
    roomy = sweeps * math.log(2) > ENOUGH_SWEEPS * log_states(task.problem)
    if recombining:
        return [recombination, tempering] if roomy else [recombination]
    if roomy:
        if (
            not kept_groups(task.problem)
            and uncancelled_share(task.problem, task.ladder.best_spins) < PENALTY_SHARE
        ):
            return [tempering, cold_tempering]
        return [tempering] if task.bonds is None else [tempering, cooling]
    # Under penalties, which bring fields, cooling can freeze early; and it forgets a state that it is given.
    return [cooling, tempering] if task.problem.h.any() or task.start is not None else [cooling]


class Plan:
    """For one form of the problem. Its pilot fills in the ladder and the strategies."""

    def __init__(self, core: Core, task: Task) -> None:
        self.core, self.task = core, task
        self.strategies: list[Strategy] = []

    def pilot(self, work: float, seed: int) -> Iterator[State]:
        """`work` is the whole budget, in seconds of one core. `auto`'s races are only for tempering."""
        problem = self.task.problem
        options = Options(effort=affordable_effort(problem, TUNING_SHARE * work))
        for ladder in snapshots(problem, "auto", Request(), options, seed):
            self.task = self.task._replace(ladder=ladder)
            yield State(ladder.best_energy, ladder.best_spins)
            if len(ladder.temperatures) and not self.strategies:
                bonds = None if kept_groups(problem) else strong_bonds(problem, STRONG_SHARE)
                self.task = self.task._replace(bonds=bonds)
                pays = yield from _recombining_pays(self.task, work, spawn_seed(seed, "duel"))
                self.strategies = _ranked(self.task, work, pays)
            if self.strategies and (self.strategies[0] is not tempering or self.task.meter.spent() > LATEST):
                return
