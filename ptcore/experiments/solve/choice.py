"""Which strategies a problem gets: from its size against the budget, and from a short duel."""

import math
from collections.abc import Generator, Iterator

from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import relay
from ptcore.engine.results import State
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.solve.annealing import anneal
from ptcore.experiments.solve.cooling import cooling
from ptcore.experiments.solve.recombination import PARENTS, recombination, recombined, strong_bonds
from ptcore.experiments.solve.strategy import Setup, Strategy
from ptcore.experiments.solve.tempering import cold_tempering, tempering
from ptcore.problems.reduction import Reduction
from ptcore.problems.scales import PENALTY_SHARE, uncancelled_share
from ptcore.schedules.auto import brief_auto

TUNING_SHARE = DUEL_SHARE = 0.15  # of the budget, at most
LATEST = 0.3  # the most of the seconds that each of those two may take
STRONG_SHARE = 0.6  # of Σ J². If the strong bonds hold less, states have too little in common to recombine.
DUEL_SWEEPS, HANDICAP = 100, 4
# Sweeps that the budget allows for each spin. With fewer, cooling is ahead of tempering.
EQUILIBRIUM_SWEEPS = 20


def _recombining_pays(setup: Setup, work: float, seed: int) -> Generator[State, None, bool]:
    """Whether a short annealing, recombined once, ends lower than one that is `HANDICAP` times as long."""
    model = model_of(setup.problem)
    pilot = setup.ladder.cost
    sweep_seconds = pilot.seconds / pilot.flips * max(model.width, PARENTS) * setup.problem.size
    by_work = DUEL_SHARE * work / (HANDICAP + 2) / model.step_seconds(PARENTS)
    sweeps = min(DUEL_SWEEPS, by_work, setup.budget.steps_within(sweep_seconds) / (HANDICAP + 2))
    if setup.bonds is None or sweeps < DUEL_SWEEPS / 5:
        return False
    states = yield from relay(anneal(setup, seed, sweeps), State())
    mixed = yield from recombined(setup, State(), states[:PARENTS], seed)
    states = yield from relay(anneal(setup, spawn_seed(seed, "longer"), HANDICAP * sweeps), mixed)
    longer = State.of(setup.problem, states[0])
    yield longer
    return setup.budget.seconds_left > 0 and mixed.energy < longer.energy - setup.problem.tolerance


def _ranked(setup: Setup, work: float, recombining: bool) -> list[Strategy]:
    """The likeliest winner, and a second where the choice is close."""
    sweeps = work / model_of(setup.problem).step_seconds(len(setup.ladder.temperatures), 0.15)
    roomy = sweeps * math.log(2) > EQUILIBRIUM_SWEEPS * setup.problem.space.log_states
    if recombining:
        return [recombination, tempering] if roomy else [recombination]
    if roomy:
        if (
            not setup.problem.space.constrained
            and uncancelled_share(setup.problem, setup.ladder.best_spins) < PENALTY_SHARE
        ):
            return [tempering, cold_tempering]
        return [tempering] if setup.bonds is None else [tempering, cooling]
    # Under penalties, which bring fields, cooling can freeze early; and it forgets a state that it is given.
    return [cooling, tempering] if setup.problem.h.any() or setup.start is not None else [cooling]


class Formulation:
    """For one form of the problem. Its pilot fills in the ladder and the strategies."""

    def __init__(self, reduction: Reduction, setup: Setup) -> None:
        self.reduction, self.setup = reduction, setup
        self.strategies: list[Strategy] = []

    def pilot(self, work: float, seed: int) -> Iterator[State]:
        """`work` is the whole budget, in seconds of one core. `auto`'s races are only for tempering."""
        problem = self.setup.problem
        budget = self.setup.budget
        for ladder in brief_auto(problem, budget.part(LATEST, TUNING_SHARE * work), seed):
            self.setup = self.setup._replace(ladder=ladder)
            yield State(ladder.best_energy, ladder.best_spins)
            if len(ladder.temperatures) and not self.strategies:
                bonds = None if problem.space.constrained else strong_bonds(problem, STRONG_SHARE)
                self.setup = self.setup._replace(bonds=bonds)
                duel = self.setup._replace(budget=budget.part(LATEST, budget.work))
                duel.budget.done = budget.done  # it has a deadline of its own, but shares the work
                pays = yield from _recombining_pays(duel, work, spawn_seed(seed, "duel"))
                budget.done = duel.budget.done
                self.strategies = _ranked(self.setup, work, pays)
            if self.strategies and (self.strategies[0] is not tempering or budget.spent() > LATEST):
                return
