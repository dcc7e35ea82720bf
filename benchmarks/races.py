"""A race's intervals, regret and winners against brute force with the ordinary kernel.

Each race has a ladder, its identical twin and another ladder. Slices of work are made short, so that problems
which are easy enough for brute force also give races with few hits.
"""

import itertools
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from unittest import mock

import numpy as np
from scipy import sparse

import ptcore
from benchmarks.report import print_table
from ptcore.analysis.advice import Standings
from ptcore.analysis.intervals import MeasuredTTS
from ptcore.analysis.tts import time_to_solution
from ptcore.engine.pool import last
from ptcore.engine.restarts import Restarts
from ptcore.experiments.compare.entrant import Goal
from ptcore.experiments.compare.race import race
from ptcore.experiments.compare.target import Target
from ptcore.schedules.ladder import UNITS, Ladder

# Title, class, size, the limit of a brute-force run, and the two ladders. Cold ones get stuck: heavy tails.
CASES = [
    ("3D lattice", "3d-bimodal", 216, 2000, (0.6, 2, 10), (0.8, 1.6, 6)),
    ("4D lattice", "4d-bimodal", 81, 2000, (0.5, 2, 15), (1, 2.5, 8)),
    ("3D lattice, heavy tails", "3d-bimodal", 125, 400, (0.3, 0.5, 4), (0.2, 0.4, 6)),
    ("irregular graph", "graph", 100, 2000, (0.5, 2, 8), (0.7, 2.5, 8)),
    ("ferromagnet, where runs merge", "ferromagnet", 144, 1000, (1.8, 2.6, 3), (0.6, 1.0, 2)),
    ("SK-bimodal", "sk-bimodal", 64, 2000, (2, 12, 8), (3, 16, 12)),
    ("SK-bimodal, heavy tails", "sk-bimodal", 64, 200, (0.5, 1.5, 4), (0.5, 2, 3)),
    ("Wishart", "wishart", 32, 2000, (0.115, 0.6, 6), (0.15, 0.3, 5)),
    ("Wishart, heavy tails", "wishart", 32, 100, (0.03, 0.08, 4), (0.02, 0.05, 6)),
    ("2D Gaussian lattice", "2d-gaussian", 36, 2000, (0.2, 1.5, 8), (0.3, 2, 6)),
]
INSTANCES, RACES, BRUTE_RUNS, LEAST_HITS = (3, 4), 16, 20_000, 500
GOALS = Goal(5e-5, 0.07), Goal(0.001, 0.07), Goal(0.01, 0.07, 10_000), Goal(0.2, 0.07)


def ticking_clock(tick: float = 0.015625) -> AbstractContextManager[object]:
    """As on Windows."""
    real = time.thread_time
    return mock.patch("time.thread_time", lambda: real() // tick * tick)


def instance(name: str, size: int, seed: int) -> ptcore.Problem:
    if name == "ferromagnet":
        return ptcore.Problem(abs(sparse.csr_array(ptcore.generate("2d-gaussian", size).J).sign()))
    if name == "graph":
        rng = np.random.default_rng(seed)
        upper = np.triu(rng.choice([-1, 0, 1], (size, size), p=[0.04, 0.92, 0.04]), 1)
        return ptcore.Problem(upper + upper.T)
    return ptcore.generate(name, size, seed)


def true_times(
    problem: ptcore.Problem, ladders: list[Ladder], target: float, limit: int, runs: int
) -> list[dict[str, float]]:
    """The paper's formula on plain counts, at the best length. The ladders take turns, to be timed alike."""
    made = [Restarts(problem, each.temperatures, 10**9, each.swaps, limit, target) for each in ladders]
    while any(len(each.first) < runs for each in made):
        for each in made:  # on one thread, since two cores of a shared host can differ by a tenth
            each.batch()
    found = []
    for each in made:
        hits = np.searchsorted(np.sort(each.first), lengths := np.arange(1, limit + 1), side="right")
        lengths, theta = lengths[hits >= LEAST_HITS], hits[hits >= LEAST_HITS] / len(each.first)
        seconds, sweeps = np.sum(each.slices, axis=0)
        costs = {"flips": lengths * each.sweep_flips, "seconds": (lengths + 1) * seconds / sweeps}
        found.append({unit: float(time_to_solution(tau, theta).min()) for unit, tau in costs.items()})
    return found


def judged(times: dict[str, MeasuredTTS], truth: dict[str, dict[str, float]]) -> Iterator[float]:
    """The share of intervals that cover; then for each unit: regret holds, a false winner, a twin wins."""
    flips = {name: each.estimate("flips") for name, each in times.items()}
    yield float(np.mean([each.low <= truth[name]["flips"] <= each.high for name, each in flips.items()]))
    for unit in UNITS:
        advice = Standings(times, dict.fromkeys(times, 0), unit).advice("")
        ratio = max(truth[advice.choice][unit] / truth[name][unit] for name in times if name != advice.choice)
        twins = {name: times[name] for name in ("one", "twin")}
        tie = Standings(twins, dict.fromkeys(twins, 0), unit).advice("")
        yield from (ratio <= advice.regret, advice.regret == 1 and ratio >= 1, tie.regret == 1)


def _races(name: str, size: int, limit: int, *spans: tuple[float, float, int]) -> Iterator[list[float]]:
    for seed in INSTANCES:
        problem = instance(name, size, seed)
        energy = ptcore.solve(problem, 0.5, progress=False).best_energy
        one, other = (Ladder("geometric", np.geomspace(*span)) for span in spans)
        runs = BRUTE_RUNS * (3 if limit <= 200 else 1)  # few of those hit by the best length
        first, second = true_times(problem, [one, other], energy, limit, runs)
        ladders, target = (
            {"one": one, "twin": one, "other": other},
            Target(energy, "exact", problem.tolerance),
        )
        for number, goal in zip(range(RACES), itertools.cycle(GOALS)):
            with (
                mock.patch("ptcore.engine.restarts.SLICE_SECONDS", min(0.003, goal.work / 8)),
                mock.patch("ptcore.engine.multispin.runs.SLICE_SECONDS", min(0.003, goal.work / 2)),
            ):
                refinements = int(number % 8 in (1, 2))
                result = last(race(problem, ladders, target, goal, 1000 * seed + number, refinements))
            assert result.target == target
            margin = np.median([each.margin for each in result.tts.values()])
            yield [*judged(result.tts, {"one": first, "twin": first, "other": second}), margin]


def _row(title: str, races: list[list[float]]) -> list[object]:
    covered, *rest, margins = np.array(races).T
    counts = [f"{each.mean():.1%}" if at % 3 == 0 else int(each.sum()) for at, each in enumerate(rest)]
    return [title, len(races), f"±{np.median(margins):.0%}", f"{covered.mean():.1%}", *counts]


def main() -> None:
    rows, every = [], []
    for title, *case in CASES:
        every += (races := list(_races(*case)))  # type: ignore[arg-type]
        rows.append(_row(title, races))
        print(rows[-1], file=sys.stderr, flush=True)
    columns = [
        f"{what}, {unit}" for unit in UNITS for what in ("regret holds", "false winners", "a twin wins")
    ]
    print_table(
        ["problem", "races", "median margin", "TTS covered", *columns], [*rows, _row("**all**", every)]
    )


if __name__ == "__main__":
    main()
