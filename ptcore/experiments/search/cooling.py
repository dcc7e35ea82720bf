"""One slow annealing, with its ends recombined. It wins on problems far too large to come to equilibrium."""

from collections.abc import Iterator

from ptcore.engine.pool import relay
from ptcore.experiments.search.annealing import anneal
from ptcore.experiments.search.recombination import recombined
from ptcore.experiments.search.task import State, Task

RECOMBINING_SHARE = 0.04


def cooling(task: Task, seed: int) -> Iterator[State]:
    start, until = State.of(task.problem, task.start), 1 - RECOMBINING_SHARE * (task.bonds is not None)
    states = yield from relay(anneal(task, seed, until=until), start)
    yield from recombined(task, start, states, seed)
