"""A pattern search over a ladder's bottom, top and count, for when a good target energy is known.

The leader is the ladder whose rate of arrivals has the highest lower bound. It and its neighbours race, and
each turn goes to those that could still be the fastest.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ptcore.engine.budget import Budget
from ptcore.engine.pool import outcome, run_together
from ptcore.problems.problem import Problem
from ptcore.schedules.auto import whole_vectors
from ptcore.schedules.contender import ENOUGH_ARRIVALS, Contender
from ptcore.schedules.ladder import Ladder
from ptcore.schedules.survey import affordable_replicas

BOTTOM, TOP, COUNT = 1.35, 1.35, 1.5  # the factor of one step
STEPS = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (2, 0, -1), (0, 2, 1))  # and their opposites
FEWEST_REPLICAS, NARROWEST = 3, 1.15
TURN_SECONDS, TURN_ARRIVALS = 0.012, 15  # a turn ends with whichever comes first
TELLING_ARRIVALS = 20
PATIENCE = 0.25  # a race that does not promise so many ends after this share of its work
WORTHWHILE = 1.1  # a smaller gain is not sought
Place = tuple[int, ...]


def _stretched(problem: Problem, start: Ladder, place: Place) -> np.ndarray | None:
    """With the same shape in log T."""
    old = np.log(start.temperatures)
    bottom, top = start.temperatures[0] * BOTTOM ** place[0], start.temperatures[-1] * TOP ** place[1]
    count = whole_vectors(problem, max(FEWEST_REPLICAS, round(len(old) * COUNT ** place[2])), start.unit)
    if top < NARROWEST * bottom or count > max(len(old), affordable_replicas(problem.size)):
        return None
    shape = np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(old)), (old - old[0]) / np.ptp(old))
    return bottom * (top / bottom) ** shape


def refined(
    problem: Problem, start: Ladder, seed: int, budget: Budget, free_bottom: bool
) -> Iterator[Ladder]:
    """The target is the ladder's `best_energy`. The last snapshot is `raced` if the race could tell."""
    origin: Place = (0, 0, 0)
    field: dict[Place, Contender] = {origin: Contender(problem, "start", start, seed)}
    now, leader, reached = start, origin, {}

    def turn(each: Contender) -> None:
        sweeps, enough = max(1, int(TURN_SECONDS / each.sweep_seconds)), each.arrivals + TURN_ARRIVALS
        reached[each] = outcome(each.race(sweeps, now.best_energy, budget, enough))

    while budget.spent() < 1:
        near = [tuple(np.add(leader, sign * np.array(step)).tolist()) for step in STEPS for sign in (1, -1)]
        for place in near:
            if place not in field and (free_bottom or not place[0]):
                found = _stretched(problem, start, place)
                if found is not None and not any(
                    np.array_equal(found, o.temperatures) for o in field.values()
                ):
                    field[place] = Contender(problem, str(place), replace(start, temperatures=found), seed)
        ours = field[leader]
        bar = ours.log_rate(0) + math.log(WORTHWHILE) if ours.arrivals >= TELLING_ARRIVALS else -math.inf
        hopeful = [field[place] for place in (leader, *near) if place in field]
        hopeful = [
            o for o in hopeful if o.arrivals < ENOUGH_ARRIVALS and (o is ours or o.log_rate(1.5) > bar)
        ]
        arrivals = sum(each.arrivals for each in field.values())
        if not hopeful or (budget.spent() > PATIENCE and arrivals < PATIENCE * TELLING_ARRIVALS):
            break
        reached.clear()
        playing = sorted(hopeful, key=lambda each: -each.log_rate(1.5))[:2]
        run_together([partial(turn, each) for each in playing])
        budget.done = sum(each.seconds for each in field.values())
        if reached[lowest := min(playing, key=reached.__getitem__)] < now.best_energy:
            now = replace(now, best_energy=reached[lowest], best_spins=lowest.runs.best_spins)
            for each in field.values():  # arrivals at the old target no longer count
                each.arrivals, each.work = 0, 0.0
        if arrived := [place for place in field if field[place].arrivals > 2]:
            leader = max(arrived, key=lambda place: field[place].log_rate(-1) + 0.1 * (place == origin))
        yield now
    best, first = field[leader], field[origin]
    if best.arrivals < TELLING_ARRIVALS and best.log_rate(-1) < first.log_rate(1):
        yield now
        return
    note = f"Then {len(field)} ladders around it raced to the best energy known, and "
    note += "none was faster." if best is first else "the fastest of those was taken."
    yield replace(now, temperatures=best.temperatures, notes=(*start.notes, note), raced=True)
