"""How fast this machine runs a problem. Processors differ from the cost model by 1 to 20 times."""

import math
from statistics import median

from ptcore.engine.model import model_of
from ptcore.engine.simulation import Simulation
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Span

SLICES, SLICE_SECONDS = 5, 0.003  # by the cost model

_known: dict[tuple[str, str, int], float] = {}


def _timed(problem: Problem, span: Span) -> float:
    simulation = Simulation(problem, span.geometric())
    ratios: list[float] = []
    steps = max(1, int(SLICE_SECONDS / simulation.model.step_seconds(span.replicas)))
    while len(ratios) < SLICES and simulation.seconds < 0.5:
        seconds, work = simulation.seconds, simulation.work
        simulation.advance(steps)
        ratios.append((simulation.seconds - seconds) / (simulation.work - work))
    return median(ratios)


def slowness(problem: Problem, span: Span) -> float:
    """The seconds that pass here for each of the cost model's, rounded up to a power of √2.

    It is timed once for each kernel and magnitude of problem, so that equal requests get equal budgets.
    """
    model = model_of(problem)
    kind = model.name, problem.moves, round(math.log2(model.step_seconds(span.replicas)))
    if kind not in _known:
        _known.setdefault(kind, 2 ** (math.ceil(2 * math.log2(max(0.25, _timed(problem, span)))) / 2))
    return _known[kind]
