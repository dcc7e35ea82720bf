"""Races, scans and recommendations, against brute force."""

import itertools
import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy import sparse

import ptcore
from benchmarks.common import everyday
from benchmarks.common.costs import Meter, best_known, geometric_mean, stored
from benchmarks.common.everyday import FAMILIES, UNSEEN
from benchmarks.common.report import print_table
from ptcore.analysis.ensemble import time_to_solution
from ptcore.analysis.thresholds import SWEEPS_MARGIN
from ptcore.engine.moves.registry import SINGLE, with_moves
from ptcore.engine.pool import outcome, run_together
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.compare.scan import scan_steps
from ptcore.experiments.sample.sampling import averages
from ptcore.problems.classes import CLASSES
from ptcore.problems.problem import Problem
from ptcore.racing.entrant import Pace
from ptcore.racing.estimate import UNITS
from ptcore.racing.policies import UntilPrecise
from ptcore.racing.race import Race
from ptcore.racing.standings import Standings
from ptcore.racing.tts import MeasuredTTS
from ptcore.schedules.ladder import Ladder, Span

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
RACE_INSTANCES, RACES, BRUTE_RUNS, LEAST_HITS = (3, 4), 16, 20_000, 500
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


def _judged_race(times: dict[str, MeasuredTTS], truth: dict[str, dict[str, float]]) -> Iterator[float]:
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
    for seed in RACE_INSTANCES:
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
            yield [
                *_judged_race(times := race.times(), truth),
                np.median([each.margin for each in times.values()]),
            ]


def _race_row(title: str, races: list[list[float]]) -> list[object]:
    covered, *rest, margins = np.array(races).T
    counts = [f"{each.mean():.1%}" if at % 3 == 0 else int(each.sum()) for at, each in enumerate(rest)]
    return [title, len(races), f"±{np.median(margins):.0%}", f"{covered.mean():.1%}", *counts]


def races() -> None:
    """A race's intervals and winners, against brute force.

    Brute force makes 20,000 to 100,000 runs of each ladder on the ordinary kernel, and applies the paper's
    formula to plain counts. Each race has a ladder, an identical copy, a twin that differs in its last digits
    and so makes its own runs, and one other ladder. The budgets vary from a handful of hits to the default's,
    and a quarter of the races are refined. A false winner is one that is not the fastest in truth. The regret
    holds if no ladder is truly faster than the race allowed.

    The allowance for short runs was set on Wishart problems with two and three replicas, so those rows are no
    held-out test. The intervals in seconds are not checked by themselves, since on a shared host the time of
    a sweep drifts by more than their width.
    """
    rows, every = [], []
    for title, *case in CASES:
        every += (races := list(_races(*case)))  # type: ignore[arg-type]
        rows.append(_race_row(title, races))
        print(rows[-1], file=sys.stderr, flush=True)
    columns = [
        f"{what}, {unit}" for unit in UNITS for what in ("regret holds", "false winners", "a twin wins")
    ]
    print_table(
        ["problem", "races", "median margin", "TTS covered", *columns], [*rows, _race_row("**all**", every)]
    )


SEEDS = range(2401, 2406)
SIZES = [(name, size) for name, family in CLASSES.items() for size in family.table]
KEPT = Path(__file__).parents[1] / "build" / "advice"


def measured(name: str, size: int, seed: int) -> dict[str, Any]:
    path = KEPT / f"{name}-{size}-{seed}.json"
    if not path.exists():
        problem, began = ptcore.generate(name, size, seed), time.perf_counter()
        race = ptcore.compare(problem, seed=seed, effort="fit", progress=False)
        found = race.pick("headline", "regret", "choice") | {"seconds": time.perf_counter() - began}
        margins = [each.margin for each in race.tts.values()]
        path.write_text(json.dumps(found | {"margins": margins, "tuning": race.plan.tuning_sweeps}))
    return json.loads(path.read_text())


def _advice_row(name: str, size: int) -> list[object]:
    races = [measured(name, size, seed) for seed in SEEDS]
    margin, regret, seconds, tuning = (
        np.median([each[key] for each in races]) for key in ("margins", "regret", "seconds", "tuning")
    )
    return [
        f"{name} {size}",
        f"{tuning:,.0f}",
        f"{seconds:.0f}, {max(each['seconds'] for each in races):.0f}",
        f"±{margin:.0%}" if np.isfinite(margin) else "bounds",
        f"{regret:.2f}" if np.isfinite(regret) else "cannot be told",
        sum(each["headline"].startswith("Use") for each in races),
        sum(each["headline"].startswith("Use auto") for each in races),
    ]


def advice() -> None:
    """What the default race tells, on five fresh instances of every size in the paper's Table 1.

    The columns are medians. "Advised" counts the races that ended by naming a ladder to use. The budgets are
    fitted to the machine, so a faster one tells more, and the hardest rows change from run to run. It resumes
    from build/.
    """
    KEPT.mkdir(parents=True, exist_ok=True)
    for name in dict(SIZES):  # so that the kernels are compiled
        ptcore.compare(
            ptcore.generate(name, CLASSES[name].usual_size),
            "geometric",
            replicas=4,
            progress=False,
            effort="quick",
        )
    for seed in SEEDS:  # sizes take turns, so that a busy spell of the host does not fall on one
        for each in SIZES:
            measured(*each, seed)
    header = ["instances", "sweeps of tuning", "seconds: median, most", "TTS in flips known to", "regret"]
    print_table([*header, f"advised, of {len(SEEDS)}", "to use auto"], (_advice_row(*each) for each in SIZES))


SCANNED = [
    *(("wishart", size) for size in (32, 48, 64)),
    *(("3d-bimodal", size) for size in (125, 216)),
    *(("sk-bimodal", size) for size in (64, 128)),
    *(("sk-gaussian", size) for size in (64, 96)),
    *[("4d-bimodal", 81), ("4d-bimodal", 256), ("2d-gaussian", 64)],
]
OTHERS = (
    "independent set",
    "exact cover",
    "least squares",
    "heavy tails",
    "colouring",
    "max-2-SAT",
    "communities",
    "Chimera",
)
# How many cells stay in, and the hits or seconds by the cost model that each has had by the end of the round.
SCAN_ROUNDS = ((125, 30, 0.03), (40, 150, 0.12), (10, 600, 0.5))
SCAN_FRESH = 1500, 2.0


class Counter:
    def __init__(self, problem: Problem, cell: Span, target: float, limit: int, seed: str) -> None:
        self.cell = cell
        self.runs = Restarts(
            problem, cell.geometric(), spawn_seed(0, seed, repr(cell)), "sequential", limit, target
        )

    def run(self, hits: int, seconds: float) -> None:
        while self.runs.hits < hits and self.runs.spent < seconds:
            self.runs.batch()

    def tts(self, unit: str) -> float:
        """At the best length by which a third of the hits have come, so that a lucky few do not decide."""
        first = np.sort([sweeps for _, sweeps, hit in self.runs.ends if hit])
        if len(first) < 3:
            return np.inf
        lengths = first[len(first) // 3 :]
        theta = np.searchsorted(first, lengths, side="right") / (self.runs.ended + 1)
        seconds, sweeps = np.sum(self.runs.slices, axis=0)
        cost = lengths * self.runs.sweep_flips if unit == "flips" else (lengths + 1) * seconds / sweeps
        return float(time_to_solution(cost, theta).min())


def _judged_scan(problem: Problem, unit: str) -> dict[str, Any]:
    began, readable = time.perf_counter(), np.inf
    for grid in scan_steps(problem, unit, 1, {}):
        if (
            grid.cells
            and len(grid.tts) == len(grid.cells)
            and "matters" in grid.conclusion.headline
            and not grid.conclusion.headline.startswith("I ")
        ):
            readable = min(readable, time.perf_counter() - began)
    seconds, pick, target = time.perf_counter() - began, grid.leader, grid.target
    assert target
    limit = int(2 * grid.tts[pick].estimate("flips").value / grid.tts[pick].sweep_flips) + 20

    def counted(cells: list[Span], seed: str) -> list[Counter]:
        return [
            Counter(problem, cell, target.energy, limit * pick.replicas // cell.replicas + limit, seed)
            for cell in cells
        ]

    def ranked(counters: list[Counter], hits: int, seconds: float) -> list[Counter]:
        run_together([partial(each.run, hits, seconds) for each in counters])
        return sorted(counters, key=lambda each: each.tts(unit))

    counters = counted(list(grid.cells), "rounds")
    for kept, *budget in SCAN_ROUNDS:
        counters = ranked(counters[:kept], *budget)  # type: ignore[arg-type]
    best = counters[0].cell
    fresh = {each.cell: each.tts(unit) for each in ranked(counted([*{best, pick}], "fresh"), *SCAN_FRESH)}
    stated = grid.cost(pick).value / fresh[pick]
    return {
        "ratio": fresh[pick] / fresh[best],
        "stated": stated,
        "readable": readable,
        "seconds": seconds,
        "answer": grid.conclusion.headline,
    }


def _scanned_problems() -> Iterator[tuple[str, Problem]]:
    for name, size in SCANNED:
        yield f"{name} {size}", ptcore.generate(name, size, 3701)
    for name in OTHERS:
        yield name, (FAMILIES | UNSEEN)[name](np.random.default_rng(3701))


def scans() -> None:
    """The best cell of a default scan, against the best of all its cells by brute force.

    There are 20 problems, in seconds and in flips by turns. Brute force runs every cell on the ordinary
    kernel, and the slow drop out in rounds. Its winner and the scan's are then measured on fresh runs. It
    resumes from build/.
    """
    for name in ("wishart", "3d-bimodal", "sk-bimodal", "2d-gaussian"):  # so that the kernels are compiled
        ptcore.scan(ptcore.generate(name, 64), [1], [9], [4], progress=False)
    rows = []
    for at, (name, problem) in enumerate(_scanned_problems()):
        unit = ("seconds", "flips")[at % 2]
        rows.append(
            {"name": name, "unit": unit} | stored("scans", name, partial(_judged_scan, problem, unit))
        )
    print_table(
        ["problem", "unit", "the pick over the best", "stated over true", "first sentence, s", "finished, s"],
        (
            [
                each["name"],
                each["unit"],
                *(f"{each[key]:.2f}" for key in ("ratio", "stated", "readable", "seconds")),
            ]
            for each in rows
        ),
    )
    ratios, stated = ([each[key] for each in rows] for key in ("ratio", "stated"))
    print(f"Within 1.25 times on {sum(each <= 1.25 for each in ratios)} of {len(rows)}.")
    print(f"Geometric means: {geometric_mean(ratios):.2f} and {geometric_mean(stated):.2f}.")


DIAGNOSED_INSTANCES = 2
BOTTOMS, WIDTHS, COUNTS = (0.6, 0.8, 1, 1.25, 1.55), (1.3, 2, 3.5, 8), (3, 6, 12, 32)
# How many ladders stay in, and the hits or seconds that each of those has had by the end of the round.
GRID_ROUNDS = ((80, 12, 0.03), (24, 40, 0.12), (8, 120, 0.4), (3, 250, 1.0))
GRID_FRESH = 200, 3.0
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
        best = _fastest(grid, unit, GRID_ROUNDS).ladder
        fresh = Meter(problem, best, target, "fresh").run(*GRID_FRESH)
        found[unit] = {"ladder": best.temperatures.tolist(), "cost": fresh.cost(unit), "hits": fresh.hits}
    return found


def recommendation(problem: Problem, target: float, unit: str) -> dict[str, Any]:
    report = ptcore.diagnose(problem, unit=unit, progress=False)
    found: dict[str, Any] = {}
    for ladder in {each.moves: each for each in (report.ladder, report.recommended)}.values():
        fresh = Meter(problem, ladder, target, "recommended").run(*GRID_FRESH)
        found[ladder.moves] = {"ladder": ladder.temperatures.tolist(), "cost": fresh.cost(unit)}
    race = ptcore.compare(problem, unit=unit, progress=False, effort="quick")
    chosen, apart = race.ladders[race.choice], 1.0
    if chosen.entry != report.ladder.entry:
        ours, theirs = (
            Meter(problem, each, target, "apart").run(*GRID_FRESH) for each in (chosen, report.ladder)
        )
        apart = ours.by_the_clock(unit) / theirs.by_the_clock(unit)
    return {"moves": report.recommended.moves, "choice": race.choice, "apart": apart} | found


def _diagnosed_problems(half: int) -> Iterator[tuple[str, str, Problem, float]]:
    families = FAMILIES | (UNSEEN if half else {})
    for number, (family, make) in itertools.product(range(DIAGNOSED_INSTANCES), families.items()):
        problem, name = make(np.random.default_rng([half, number])), f"{family} {half} {number}"
        yield family, name, problem, stored("grids", name, lambda: best_known(problem))  # noqa: B023


def _judged_recommendation(name: str, problem: Problem, target: float, unit: str) -> dict[str, Any]:
    """The cost over the grid's best: of the ladder for single flips, and of the one that is recommended."""
    ours = stored("recommending", f"{name} {unit}", lambda: recommendation(problem, target, unit))

    def ratio(moves: str) -> float | None:
        best = stored("grids", f"{name} {moves}", lambda: grid_best(problem, moves, target))[unit]
        return ours[moves]["cost"] / best["cost"] if best["hits"] >= FEWEST_HITS else None

    return {"single": ratio(SINGLE), "recommended": ratio(ours["moves"]), "apart": ours["apart"]}


def _cell(rows: list[dict[str, Any]], key: str) -> str:
    ratios = [each[key] for each in rows if each[key]]
    return f"{geometric_mean(ratios):.2f} ({min(ratios):.1f} to {max(ratios):.1f})" if ratios else "too hard"


def recommending(which_half: str = "1") -> None:
    """The ladder that `diagnose` recommends, against the best of 80 geometric ladders and against `compare`.

    There are two instances each of 16 families that are not in the paper, with 50 to 729 variables. The 80
    ladders have the same moves, with five bottoms, four widths and four counts, and are centred by a scan
    over four decades. Their best is chosen on one set of runs. It and the recommendation are then measured on
    up to 200 fresh hits, which gives a ratio to about 20%. An entry is the recommendation's cost over the
    grid's best, as a geometric mean with its range. Seconds are those of the cost model.

    The thresholds were set on other instances of the first twelve families, which the argument 0 measures.
    One step of `auto` was added to suit "communities". The last three families were held out.
    """
    half = int(which_half)
    rows: list[dict[str, Any]] = [
        {"family": family, "unit": unit} | _judged_recommendation(name, problem, target, unit)
        for unit in reversed(UNITS)
        for family, name, problem, target in _diagnosed_problems(half)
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


SEEN_SEEDS, UNSEEN_SEEDS = range(7000, 7010), range(7010, 7030)
HITS, SECONDS = 150, 1.0
# How a member is made from its seed, and the lowest temperature for sampling.
POOLED: dict[str, tuple[Callable[[int], Problem], float]] = {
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
    family, found = WAYS[way]([make(seed) for seed in SEEN_SEEDS], unit), []
    for seed in UNSEEN_SEEDS:
        problem = make(seed)
        target = problem.ground_energy or stored("families", f"{name} {seed}", partial(best_known, problem))
        ladders = family, WAYS[way](problem, unit)
        found.append(
            [Meter(problem, each, target, "member").run(HITS, SECONDS).cost(unit) for each in ladders]
        )
    return found


def settling(make: Callable[[int], Problem], t_min: float) -> list[Any]:
    """On that ladder alone, and from random starts."""
    report = ptcore.diagnose([make(seed) for seed in SEEN_SEEDS], goal="sample", t_min=t_min)
    ladder, slowest = report.recommended, report.slowest_sweeps or math.inf

    def settled(sweeps: float) -> str:
        if math.isinf(sweeps):
            return "not stated"
        problems = (with_moves(make(seed), ladder.moves) for seed in UNSEEN_SEEDS)
        runs = (outcome(averages(each, ladder, int(sweeps), 5, restarting=False)) for each in problems)
        return f"{sum(bool(run.settled.all()) for run in runs)} of {len(UNSEEN_SEEDS)}"

    counts = settled(slowest), settled(SWEEPS_MARGIN * slowest)
    return [t_min, ladder.moves, f"{report.typical_sweeps:,}", f"{slowest:,}", *counts]


def families() -> None:
    """One ladder for a family: tuned on ten members, and measured on twenty others.

    In the first table an entry is the cost of the family's ladder over that of each member's own, as a
    geometric mean. In brackets is the ratio of the summed costs, which one hard member can make uncertain by
    a factor of two. The second table runs the twenty for the sweeps that the ten needed, and counts how many
    settle.
    """
    rows = []
    for name, (make, _) in POOLED.items():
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
        ([name, *stored("families", name, partial(settling, *each))] for name, each in POOLED.items()),
    )


BENCHMARKS = [races, advice, scans, recommending, families]
