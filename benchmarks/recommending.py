"""Judges what `diagnose` recommends, against the best of a grid of geometric ladders and against `compare`.

The grid's best is chosen on one set of runs, and it and the recommendation are then measured on others.
`python -m benchmarks.recommending 0` measures the half on which thresholds may be set. Without the 0 it
measures the half that is reported, which has other instances and four more families.
"""

import itertools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import ptcore
from benchmarks.costs import Meter, best_known, geometric_mean, stored
from benchmarks.everyday import FAMILIES, UNSEEN
from benchmarks.report import print_table
from ptcore.engine.moves.registry import SINGLE, with_moves
from ptcore.problems.problem import Problem
from ptcore.racing.estimate import UNITS
from ptcore.schedules.ladder import Ladder

INSTANCES = 2
BOTTOMS, WIDTHS, COUNTS = (0.6, 0.8, 1, 1.25, 1.55), (1.3, 2, 3.5, 8), (3, 6, 12, 32)
# How many ladders stay in, and the hits or seconds that each of those has had by the end of the round.
ROUNDS = ((80, 12, 0.03), (24, 40, 0.12), (8, 120, 0.4), (3, 250, 1.0))
FRESH = 200, 3.0
FEWEST_HITS = 20  # of the grid's best; with fewer, the problem is too hard to judge on


def _geometric(bottom: float, width: float, count: int, moves: str) -> Ladder:
    return Ladder("geometric", np.geomspace(bottom, bottom * width, count), moves=moves)


def _fastest(meters: list[Meter], unit: str, rounds: Any) -> Meter:
    """Ladders without a hit are ranked by the energy that they have reached."""

    def rank(meter: Meter) -> tuple[float, float]:
        return (0, meter.cost(unit)) if meter.hits else (1, meter.runs.best_energy)

    for kept, hits, seconds in rounds:
        meters = sorted((each.run(hits, seconds) for each in meters[:kept]), key=rank)
    return meters[0]


def grid_best(problem: Problem, moves: str, target: float) -> dict[str, Any]:
    """A scan of narrow ladders over four decades centres the grid, so it owes nothing to `auto`."""
    bottoms = with_moves(problem, moves).space.load * np.geomspace(1e-4, 1, 28)
    scan = [Meter(problem, _geometric(each, 2, 6, moves), target, f"scan {each}") for each in bottoms]
    centre = _fastest(scan, "flips", ((28, 30, 0.03), (10, 150, 0.2))).ladder.temperatures[0]
    grid = [
        Meter(problem, _geometric(centre * bottom, width, count, moves), target, f"{bottom} {width} {count}")
        for bottom, width, count in itertools.product(BOTTOMS, WIDTHS, COUNTS)
    ]
    found = {}
    for unit in UNITS:
        best = _fastest(grid, unit, ROUNDS).ladder
        fresh = Meter(problem, best, target, "fresh").run(*FRESH)
        found[unit] = {"ladder": best.temperatures.tolist(), "cost": fresh.cost(unit), "hits": fresh.hits}
    return found


def recommendation(problem: Problem, target: float, unit: str) -> dict[str, Any]:
    report = ptcore.diagnose(problem, unit=unit, progress=False)
    found: dict[str, Any] = {}
    for ladder in {each.moves: each for each in (report.ladder, report.recommended)}.values():
        fresh = Meter(problem, ladder, target, "recommended").run(*FRESH)
        found[ladder.moves] = {"ladder": ladder.temperatures.tolist(), "cost": fresh.cost(unit)}
    race = ptcore.compare(problem, unit=unit, progress=False, effort="quick")
    chosen, apart = race.ladders[race.choice], 1.0
    if chosen.entry != report.ladder.entry:
        ours, theirs = (Meter(problem, each, target, "apart").run(*FRESH) for each in (chosen, report.ladder))
        apart = ours.by_the_clock(unit) / theirs.by_the_clock(unit)
    return {"moves": report.recommended.moves, "choice": race.choice, "apart": apart} | found


def problems(half: int) -> Iterator[tuple[str, str, Problem, float]]:
    families = FAMILIES | (UNSEEN if half else {})
    for number, (family, make) in itertools.product(range(INSTANCES), families.items()):
        problem, name = make(np.random.default_rng([half, number])), f"{family} {half} {number}"
        yield family, name, problem, stored("grids", name, lambda: best_known(problem))  # noqa: B023


def judged(name: str, problem: Problem, target: float, unit: str) -> dict[str, Any]:
    """The cost over the grid's best: of the ladder for single flips, and of the one that is recommended."""
    ours = stored("recommending", f"{name} {unit}", lambda: recommendation(problem, target, unit))

    def ratio(moves: str) -> float | None:
        best = stored("grids", f"{name} {moves}", lambda: grid_best(problem, moves, target))[unit]
        return ours[moves]["cost"] / best["cost"] if best["hits"] >= FEWEST_HITS else None

    return {"single": ratio(SINGLE), "recommended": ratio(ours["moves"]), "apart": ours["apart"]}


def _cell(rows: list[dict[str, Any]], key: str) -> str:
    ratios = [each[key] for each in rows if each[key]]
    return f"{geometric_mean(ratios):.2f} ({min(ratios):.1f} to {max(ratios):.1f})" if ratios else "too hard"


def main(half: int) -> None:
    rows: list[dict[str, Any]] = [
        {"family": family, "unit": unit} | judged(name, problem, target, unit)
        for unit in reversed(UNITS)
        for family, name, problem, target in problems(half)
    ]
    columns = list(itertools.product(reversed(UNITS), ("recommended", "single")))
    table = []
    for family in [*dict.fromkeys(each["family"] for each in rows), "all"]:
        own = [each for each in rows if family in (each["family"], "all")]
        table.append([family, *(_cell([r for r in own if r["unit"] == unit], key) for unit, key in columns)])
    print_table(["family", *(f"{key}, in {unit}" for unit, key in columns)], table)
    for unit, key in columns:
        ratios = [each[key] for each in rows if each["unit"] == unit and each[key]]
        print(f"{key}, in {unit}: at most twice on {sum(each <= 2 for each in ratios)} of {len(ratios)}.")
    for unit in UNITS:
        apart = [max(each["apart"], 1 / each["apart"]) for each in rows if each["unit"] == unit]
        same, close = (sum(each <= most for each in apart) for most in (1, 1.3))
        print(f"In {unit}, compare chose the same on {same} of {len(apart)}, and within 1.3× on {close}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
