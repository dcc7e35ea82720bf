"""A race's intervals, regret and winners against brute force with the ordinary kernel.

Each race has a ladder, an identical copy, a twin that differs in its last digits and so makes its own runs,
and another ladder. Turns are made short, so that problems easy enough for brute force also give races with
few hits.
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
from ptcore.analysis.ensemble import time_to_solution
from ptcore.engine.restarts import Restarts
from ptcore.racing.entrant import Pace
from ptcore.racing.estimate import UNITS
from ptcore.racing.policies import UntilPrecise
from ptcore.racing.race import Race
from ptcore.racing.standings import Standings
from ptcore.racing.tts import MeasuredTTS
from ptcore.schedules.ladder import Ladder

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
    ("Wishart, 2 replicas", "wishart", 40, 500, (0.115, 1.4, 2), (0.18, 0.3, 2)),
    ("Wishart, 3 replicas", "wishart", 40, 500, (0.115, 1.4, 3), (0.115, 0.4, 3)),
    ("Wishart, 4 replicas", "wishart", 40, 1000, (0.115, 1.4, 4), (0.115, 0.5, 4)),
    ("3D lattice, 2 replicas", "3d-bimodal", 125, 2000, (0.6, 2, 2), (0.9, 1.3, 2)),
    ("3D lattice, 3 replicas", "3d-bimodal", 125, 2000, (0.6, 2, 3), (0.8, 1.6, 3)),
    ("SK-bimodal, 4 replicas", "sk-bimodal", 64, 2000, (2, 16, 4), (2, 8, 4)),
]
INSTANCES, RACES, BRUTE_RUNS, LEAST_HITS = (3, 4), 16, 20_000, 500
GOALS = (
    UntilPrecise(5e-5, 0.07),
    UntilPrecise(0.001, 0.07),
    UntilPrecise(0.01, 0.07, 10_000),
    UntilPrecise(0.2, 0.07),
)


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
    while any(each.ended < runs for each in made):
        for each in made:  # on one thread, since two cores of a shared host can differ by a tenth
            each.batch()
    found = []
    for each in made:
        first = sorted(sweeps for _, sweeps, hit in each.ends if hit)
        hits = np.searchsorted(first, lengths := np.arange(1, limit + 1), side="right")
        lengths, theta = lengths[hits >= LEAST_HITS], hits[hits >= LEAST_HITS] / each.ended
        seconds, sweeps = np.sum(each.slices, axis=0)
        costs = {"flips": lengths * each.sweep_flips, "seconds": (lengths + 1) * seconds / sweeps}
        found.append({unit: float(time_to_solution(tau, theta).min()) for unit, tau in costs.items()})
    return found


def judged(times: dict[str, MeasuredTTS], truth: dict[str, dict[str, float]]) -> Iterator[float]:
    """The share of intervals that cover; then for each unit: regret holds, a false winner, a twin wins."""
    flips = {name: each.estimate("flips") for name, each in times.items()}
    yield float(np.mean([each.low <= truth[name]["flips"] <= each.high for name, each in flips.items()]))
    for unit in UNITS:
        standings = Standings({name: each.estimate(unit) for name, each in times.items()})
        choice = standings.choice()
        rivals = [name for name in times if times[name] is not times[choice]]
        ratio, regret = (
            max(truth[choice][unit] / truth[name][unit] for name in rivals),
            standings.regret(choice),
        )
        twin_wins = standings.beats("one", "twin") or standings.beats("twin", "one")
        yield from (ratio <= regret, regret == 1 and ratio >= 1, twin_wins)


def _races(name: str, size: int, limit: int, *spans: tuple[float, float, int]) -> Iterator[list[float]]:
    for seed in INSTANCES:
        problem = instance(name, size, seed)
        energy = ptcore.solve(problem, 0.5, progress=False).best_energy
        one, other = (Ladder("geometric", np.geomspace(*span)) for span in spans)
        runs = BRUTE_RUNS * (
            3 if limit <= 200 else 5 if limit == 500 else 1
        )  # few of those hit by the best length
        first, second = true_times(problem, [one, other], energy, limit, runs)
        twin = Ladder("geometric", one.temperatures * (1 + 1e-9))
        truth = {"one": first, "copy": first, "twin": first, "other": second}
        for number, goal in zip(range(RACES), itertools.cycle(GOALS)):
            pace = Pace(goal.work, turn_seconds=min(0.003, goal.work / 8))
            race = Race(problem, energy, 1000 * seed + number, pace)
            for title, ladder in zip(truth, (one, one, twin, other), strict=True):
                race.enter(title, ladder.entry)
            list(race.run(goal))
            if number % 8 in (1, 2):  # as Refine does
                margins = {race.entrants[title]: each.margin / 2 for title, each in race.times().items()}
                list(race.run(UntilPrecise(4 * goal.work, 0.07, margins=margins)))
            assert race.target == energy
            yield [*judged(times := race.times(), truth), np.median([each.margin for each in times.values()])]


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
