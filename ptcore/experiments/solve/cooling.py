"""One slow annealing of a population, which is then recombined. It wins far from equilibrium."""

from collections.abc import Iterator

from ptcore.engine.pool import relay
from ptcore.engine.results import State
from ptcore.experiments.solve.annealing import anneal
from ptcore.experiments.solve.recombination import recombined
from ptcore.experiments.solve.strategy import Setup

RECOMBINING_SHARE = 0.04
CULLS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)  # shares of the way down


def cooling(setup: Setup, seed: int) -> Iterator[State]:
    start = State.of(setup.problem, setup.start)
    until = 1 - RECOMBINING_SHARE * (setup.bonds is not None)
    states = yield from relay(anneal(setup, seed, until=until, culls=CULLS), start)
    yield from recombined(setup, start, states, seed)
