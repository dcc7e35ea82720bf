"""One slow annealing of a population, which is then recombined. It wins far from equilibrium."""

from collections.abc import Iterator

from ptcore.engine.pool import relay
from ptcore.experiments.search.annealing import anneal
from ptcore.experiments.search.recombination import recombined
from ptcore.experiments.search.task import State, Task

RECOMBINING_SHARE = 0.04
CULLS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)  # shares of the way down


def cooling(task: Task, seed: int) -> Iterator[State]:
    start, until = State.of(task.problem, task.start), 1 - RECOMBINING_SHARE * (task.bonds is not None)
    states = yield from relay(anneal(task, seed, until=until, culls=CULLS), start)
    yield from recombined(task, start, states, seed)
