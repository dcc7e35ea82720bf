"""One ladder for a family: tuned on ten members, and measured on twenty others against their own ladders."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import ptcore
from benchmarks import everyday
from benchmarks.costs import Meter, best_known, geometric_mean, stored
from benchmarks.report import print_table
from ptcore.analysis.thresholds import SWEEPS_MARGIN
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.pool import outcome
from ptcore.experiments.sample.sampling import averages
from ptcore.problems.problem import Problem
from ptcore.racing.estimate import UNITS
from ptcore.schedules.ladder import Ladder

SEEN, UNSEEN = range(7000, 7010), range(7010, 7030)
HITS, SECONDS = 150, 1.0
# How a member is made from its seed, and the lowest temperature for sampling.
FAMILIES: dict[str, tuple[Callable[[int], Problem], float]] = {
    "3D 512": (partial(ptcore.generate, "3d-bimodal", 512), 1.1),
    "Wishart 64": (partial(ptcore.generate, "wishart", 64), 0.15),
    "portfolios": (lambda seed: everyday.portfolio(np.random.default_rng(seed)).penalised(0.3), 0.01),
}
WAYS: dict[str, Callable[[Any, str], Ladder]] = {
    "tune": lambda given, unit: ptcore.tune(given, options=ptcore.Options(unit=unit)),
    "diagnose": lambda given, unit: ptcore.diagnose(given, unit=unit).ladder,
}


def costs(make: Callable[[int], Problem], name: str, way: str, unit: str) -> list[list[float]]:
    """For each unseen member, of the family's ladder and of its own. Both are for single flips."""
    family, found = WAYS[way]([make(seed) for seed in SEEN], unit), []
    for seed in UNSEEN:
        problem = make(seed)
        target = problem.ground_energy or stored("families", f"{name} {seed}", partial(best_known, problem))
        ladders = family, WAYS[way](problem, unit)
        found.append(
            [Meter(problem, each, target, "member").run(HITS, SECONDS).cost(unit) for each in ladders]
        )
    return found


def settling(make: Callable[[int], Problem], t_min: float) -> list[Any]:
    """On that ladder alone, and from random starts."""
    report = ptcore.diagnose([make(seed) for seed in SEEN], goal="sample", t_min=t_min)
    ladder, slowest = report.recommended, report.slowest_sweeps or math.inf

    def settled(sweeps: float) -> str:
        if math.isinf(sweeps):
            return "not stated"
        problems = (with_moves(make(seed), ladder.moves) for seed in UNSEEN)
        runs = (outcome(averages(each, ladder, int(sweeps), 5, restarting=False)) for each in problems)
        return f"{sum(bool(run.settled.all()) for run in runs)} of {len(UNSEEN)}"

    counts = settled(slowest), settled(SWEEPS_MARGIN * slowest)
    return [t_min, ladder.moves, f"{report.typical_sweeps:,}", f"{slowest:,}", *counts]


def main() -> None:
    rows = []
    for name, (make, _) in FAMILIES.items():
        row = [name]
        for way, unit in ((way, unit) for way in WAYS for unit in UNITS):
            ours, own = np.array(
                stored("families", f"{name} {way} {unit}", partial(costs, make, name, way, unit))
            ).T
            row.append(f"{geometric_mean(ours / own):.2f} ({ours.sum() / own.sum():.2f})")
        rows.append(row)
    print_table(["family", *(f"`{way}`, in {unit}" for way in WAYS for unit in UNITS)], rows)
    print_table(
        ["family", "down to T", "moves", "typical", "slowest", "settled by the slowest's", "by twice that"],
        ([name, *stored("families", name, partial(settling, *each))] for name, each in FAMILIES.items()),
    )


if __name__ == "__main__":
    main()
