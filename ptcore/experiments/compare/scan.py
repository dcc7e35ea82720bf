"""The time to solution of geometric ladders, over their ends and their count, as for the paper's Table 1.

Every cell gets a few runs. After that they go to the cells that could be the fastest, and to those that are
drawn. The best of many owes something to luck, so its runs are then thrown away and it is timed afresh.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import SINGLE, model_of, with_moves
from ptcore.engine.pool import relay
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import InputError, one_of, valid_seed
from ptcore.experiments.compare.grid import AXES, Grid, ladder_of
from ptcore.experiments.compare.target import Target, best_known
from ptcore.problems.limits import check_replicas
from ptcore.problems.problem import Problem, real_array
from ptcore.progress import watch
from ptcore.racing.entrant import Entrant, Pace
from ptcore.racing.estimate import UNITS
from ptcore.racing.policies import limited
from ptcore.racing.race import Race
from ptcore.schedules.auto import WORK, auto_within
from ptcore.schedules.ladder import Request, Span

# For each axis that is not given: its values, over those of `auto`'s ladder.
FACTORS = {
    "t_min": (0.5, 0.7, 1, 1.4, 2),
    "t_max": (0.4, 0.63, 1, 1.6, 2.5),
    "replicas": (0.35, 0.6, 1, 1.7, 3),
}
MOST_COUNT = 256  # of those
MOST_CELLS, MOST_SPINS = 1000, 5 * 10**7  # the second in all replicas of all cells
TARGET_WORK, MAP_WORK, FRESH_WORK = 0.5, 6.0, 1.0  # seconds by the cost model
LONGEST_WAIT = 60.0
SHOWN_MARGIN, BEST_MARGIN = 0.25, 0.06
FAR_BEHIND = 10  # a cell that is so many times slower than the best needs no more than a bound
LOOK_GROWTH, TURN_SECONDS, AT_ONCE = 1.4, 0.003, 8


def _cells(problem: Problem, given: Mapping[str, list[float]], centre: Span | None) -> list[Span]:
    """Those nearest to the middle come first."""
    axes = dict(given)
    for name in FACTORS.keys() - given:
        values = np.multiply(FACTORS[name], getattr(centre, name))
        counts = values.round().clip(2, MOST_COUNT).astype(int).tolist()
        axes[name] = sorted(set(counts)) if name == "replicas" else [float(f"{each:.3g}") for each in values]
    values = [axes[name] for name in AXES]
    if math.prod(map(len, values)) > MOST_CELLS:
        raise InputError(f"A scan takes up to {MOST_CELLS:,} ladders. Give shorter lists.")
    cells = [Span(*each) for each in product(*values) if each[1] > 1.01 * each[0]]
    if not cells:
        raise InputError("No value of t_min is below a value of t_max, so there is no ladder to scan.")
    check_replicas(max(each.replicas for each in cells), problem.size)
    if sum(each.replicas for each in cells) * problem.size > MOST_SPINS:
        raise InputError(
            f"These ladders have over {MOST_SPINS:,} spins in all. Scan fewer, or a smaller problem."
        )
    middle = [np.median(each) for each in values]
    return sorted(cells, key=lambda each: _distance(each, middle))


def _distance(cell: Span, other: Iterable[float]) -> float:
    return sum(math.log(ours / theirs) ** 2 for ours, theirs in zip(vars(cell).values(), other, strict=True))


def _next(race: Race, now: Grid) -> list[Entrant]:
    """Runs go where the best could be, and to the cells that are drawn. Those near the best come first."""
    waiting = [cell for cell in now.cells if cell not in now.tts]
    if waiting:
        return [race.entrants[cell] for cell in waiting[: 2 * AT_ONCE]]
    leader = now.leader
    best = now.cost(now.leader)
    wanted = []
    for cell, tts in now.tts.items():
        low = now.cost(cell).low
        margin = math.inf
        drawn = cell.replicas == leader.replicas or (cell.t_min, cell.t_max) == (leader.t_min, leader.t_max)
        if best.bound or low < best.value / (1 + BEST_MARGIN) or cell == leader:
            margin = BEST_MARGIN
        elif drawn and low < FAR_BEHIND * best.value:
            margin = SHOWN_MARGIN
        if tts.margin > margin:
            wanted.append(cell)
    wanted.sort(key=lambda cell: now.tts[cell].spent * (0.2 + _distance(cell, vars(leader).values())))
    return limited([race.entrants[cell] for cell in wanted[:AT_ONCE]])


def _mapped(now: Grid, target: Target, seed: int, clock: Budget) -> Iterator[Grid]:
    pace = Pace(MAP_WORK / len(now.cells), strands=1, turn_seconds=TURN_SECONDS)
    race = Race(now.problem, target.energy, seed, pace)
    for cell in now.cells:
        race.enter(cell, ladder_of(cell, now.problem).entry)

    def seen(growth: float) -> Grid:
        progress = max(now.progress, min(0.999, race.spent / MAP_WORK))
        return replace(now, target=target.after(race.best.energy), tts=race.times(growth), progress=progress)

    def mapping(race: Race) -> list[Entrant]:
        """If the target has moved late, the map gets a third of its work again."""
        spent = min(race.spent, 3 * sum(each.spent for each in race.field))
        return _next(race, now) if spent < MAP_WORK else []

    def confirming(race: Race) -> list[Entrant]:
        best = race.entrants[now.picked]
        tts = best.measured(LOOK_GROWTH)
        return limited([best]) if not tts or (best.spent < FRESH_WORK and tts.margin > BEST_MARGIN) else []

    while True:
        now = replace(seen(1), picked=None, stage="Mapping the ends and the count")
        for _ in race.run(mapping, clock):
            now = seen(LOOK_GROWTH)
            yield now
        now = seen(1)
        if now.cost(now.leader).bound or clock.seconds_left < 0.1 * LONGEST_WAIT:
            break
        # The best of many owes something to luck, so it is timed on runs that had no part in the choice.
        now = replace(now, picked=now.leader, stage="Timing the best afresh")
        mapped_to = race.target
        race.entrants[now.picked].start_again(mapped_to)
        yield from relay(race.run(confirming, clock), now)
        if race.target == mapped_to:
            break
    yield replace(seen(1), progress=1.0)


def scan_steps(
    problem: Problem,
    unit: str,
    seed: int,
    given: Mapping[str, list[float]],
    centre: Span | None = None,
    target: Target | None = None,
) -> Iterator[Grid]:
    """A comparison that has the `centre` and the `target` already can pass them on."""
    clock = Budget(LONGEST_WAIT)
    now = Grid(problem, unit)

    def steps(centre: Span | None, target: Target | None) -> Iterator[Grid]:
        if not centre and len(given) < len(AXES):
            middle: dict[str, Any] = {name: values[len(values) // 2] for name, values in given.items()}
            if middle.get("t_min", 0) * 1.01 >= middle.get("t_max", math.inf):
                middle |= {"t_min": given["t_min"][0], "t_max": given["t_max"][-1]}
            for ladder in auto_within(problem, Request(**middle), unit, seed, clock.part(0.3, WORK)):  # noqa: B007
                yield now
            centre = ladder.span
        cells = _cells(problem, given, centre)
        sweeps = math.ceil(TARGET_WORK / model_of(problem).step_seconds(cells[0].replicas, 0.3))
        reference = best_known(
            problem, cells[0].replicas, min(sweeps, 2000 * problem.size), spawn_seed(seed, "reference")
        )
        target = target or (yield from relay(reference, now))
        yield from _mapped(replace(now, cells=tuple(cells)), target, spawn_seed(seed, "scan"), clock)

    yield from clock.timing(steps(centre, target))


def scan(
    problem: Problem,
    t_min: ArrayLike | None = None,
    t_max: ArrayLike | None = None,
    replicas: ArrayLike | None = None,
    unit: str = "seconds",
    seed: int = 1,
    *,
    progress: bool = True,
    moves: str = SINGLE,
) -> Grid:
    """Maps the time to solution over the coldest temperature, the hottest, and the number of temperatures.

    Every combination is a geometric ladder, and they all race to the lowest energy known. Most of the runs go
    to those that could be the fastest. It takes up to 1,000 ladders, and a minute at most.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`.
    t_min, t_max, replicas
        The values to try for each. A list that is left out is centred on the ladder that "auto" gives.
    unit
        The cost that counts: ptcore's own "seconds", or "flips" for your own code.
    seed
        Fixes the runs, if the unit is flips and the minute is enough.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    moves
        The moves that the ladders are for, as in `simulate`.

    Returns
    -------
    Grid
        Its `headline` says what matters, `best` is the fastest `Ladder`, and `table()` has a row for each:
        `t_min`, `t_max`, `replicas`, `tts`, `low`, `high`, `lower_bound_only`, `run_length` and `unit`.

    References
    ----------
    Rozada, Aramon, Machta and Katzgraber, "Effects of setting temperatures in the parallel tempering
    Monte Carlo algorithm" (2019) made such a search for its Table 1.

    Examples
    --------
    >>> import ptcore
    >>> grid = ptcore.scan(ptcore.generate("wishart", 24), [0.15, 2], [3], [8], unit="flips")
    >>> float(grid.best.temperatures[0]), len(grid.table())
    (0.15, 2)
    """
    given = {}
    for name, values in zip(AXES, (t_min, t_max, replicas), strict=True):
        if values is not None:
            listed = np.unique(real_array(name, values))[: MOST_CELLS + 1].tolist()
            listed = [int(each) if name == "replicas" and each.is_integer() else each for each in listed]
            if not listed:
                raise InputError(f"{name} is empty. Leave it out, or give at least one value.")
            given[name] = [getattr(Request(**{name: each}), name) for each in listed]
    steps = scan_steps(with_moves(problem, moves), one_of("unit", unit, UNITS), valid_seed(seed), given)
    return watch(steps, "Scanning", progress)
