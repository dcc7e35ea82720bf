"""What `solve` finds, beside its peers and known optima."""

import csv
import itertools
import json
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler
from scipy import sparse

import ptcore
from benchmarks.common import everyday
from benchmarks.common.costs import stored
from benchmarks.common.everyday import Selection
from benchmarks.common.known import as_bqm
from benchmarks.common.report import print_table
from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import CLUSTER, SINGLE, with_moves
from ptcore.engine.pool import CORES, last
from ptcore.engine.restarts import Restarts
from ptcore.experiments.compare.target import Target
from ptcore.experiments.solve.choice import TUNING_SHARE
from ptcore.experiments.solve.search import search
from ptcore.problems.find_groups import groups_of
from ptcore.racing.estimate import Estimate, estimate_text
from ptcore.racing.hazard import Runs
from ptcore.racing.standings import slowdown
from ptcore.racing.tts import MeasuredTTS, timed_rate
from ptcore.schedules.auto import brief_auto
from ptcore.studies.results import bundled_paths
from ptcore.studies.store import Store
from ptcore.text import duration, in_full, rounded

FILE_SECONDS = 2.0  # for ptcore's runs, and for each of the rival's three schedules
ENOUGH_HITS = 50
NEARLY = {"G14.txt": 0.002, "G22.txt": 0.002}


def ours(problem: ptcore.Problem, target: float) -> tuple[float, float]:
    """The time to tune as `solve` does, and then the mean time for each hit."""
    began = time.process_time()
    ladder = last(brief_auto(problem, Budget(work=TUNING_SHARE * FILE_SECONDS), 1))
    tuned, runs, hits = time.process_time(), 0, 0
    while time.process_time() - tuned < FILE_SECONDS and hits < ENOUGH_HITS:
        runs += 1
        hits += (
            ptcore.simulate(
                problem, ladder.temperatures, 20_000, runs, target=target, swaps=ladder.swaps
            ).best_energy
            <= target
        )
    return tuned - began, (time.process_time() - tuned) / hits if hits else np.inf


def theirs(problem: ptcore.Problem, target: float) -> float:
    """The mean time for each hit, at the best of three run lengths, with its default temperatures."""
    bqm, sampler, times = as_bqm(problem), SimulatedAnnealingSampler(), []
    ends = sampler.sample(bqm, num_sweeps=1).info["beta_range"]
    for sweeps in (100, 1000, 10_000):
        began, hits, reads = time.process_time(), 0, 1
        while time.process_time() - began < FILE_SECONDS / 2 and hits < ENOUGH_HITS:
            found = sampler.sample(bqm, num_reads=reads, num_sweeps=sweeps, beta_range=ends, seed=reads)
            hits, reads = hits + int(np.sum(found.record.energy <= target)), 2 * reads
        times.append((time.process_time() - began) / hits if hits else np.inf)
    return min(times)


def public_files() -> None:
    """What `solve` finds on public files in 2 s, and the time to one hit beside dwave-samplers.

    The files are from Gset (Helmberg and Rendl), the Biq Mac library (Wiegele) and Chook (Perera and others).
    PTCORE_INSTANCES names their folder, whose optima.csv has the columns file, kind and objective. "A hit" is
    the mean time on one core to reach the published value, or on G14 and G22 to come within 0.2% of it.
    "Lead" is how many times as fast ptcore is. dwave-samplers has its default temperatures and the best of
    three run lengths. Each length gets about a second, so its slow entries rest on few hits.
    """
    folder, rows = Path(os.environ.get("PTCORE_INSTANCES", "../shared/instances")), []
    if not (folder / "optima.csv").exists():
        print("Skipped: set PTCORE_INSTANCES to a folder of instances with an optima.csv.")
        return
    for entry in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        problem, published = ptcore.read(folder / entry["file"], entry["kind"]), float(entry["objective"])
        spins = ptcore.solve(problem, FILE_SECONDS).best_spins
        found, sign = problem.objective(spins), -1 if entry["kind"] == "maxcut" else 1
        slack = NEARLY.get(entry["file"], 0) * published + 1e-6
        target = problem.energy(spins) + sign * (published - found) + slack
        (tuning, each), rival = ours(problem, target), theirs(problem, target)
        lead = [f"{rival / t:.2g}×" if rival / t < 10 else f"{rival / t:.0f}×" for t in (each, each + tuning)]
        measured = ["no hit" if np.isinf(t) else duration(t) for t in (tuning, each, rival)]
        rows.append(
            [
                entry["file"],
                entry["objective"],
                f"{found:.8g}",
                *measured,
                *(lead if rival < np.inf else ["", ""]),
            ]
        )
    header = ["file", "published", "solve, 2 s", "tuning", "ptcore, a hit", "dwave-samplers, a hit"]
    print_table([*header, "lead", "lead with tuning"], rows)


STORE = Path("build/solving.jsonl")
SECONDS, SOLVING_CORES, SOLVING_SEEDS = 2.0, 2, range(1, 6)


def annealed(bqm: Any, seed: int) -> Any:
    """One anneal with its default temperatures. Shorter ones, not counted, show how many sweeps fit."""
    sampler = SimulatedAnnealingSampler()
    ends = sampler.sample(bqm, num_sweeps=1).info["beta_range"]
    sweeps, seconds = 10, 0.0
    while seconds < 0.2:
        sweeps *= 2
        seconds = 1e-9 * sampler.sample(bqm, num_sweeps=sweeps, beta_range=ends).info["timing"]["sampling_ns"]
    return sampler.sample(
        bqm, num_sweeps=int(sweeps * SOLVING_CORES * SECONDS / seconds), beta_range=ends, seed=seed
    )


def tabu(bqm: Any, seed: int) -> Any:
    """Its own clock leaves out the building of a dense matrix."""
    return TabuSampler().sample(bqm, timeout=int(1000 * SOLVING_CORES * SECONDS), seed=seed)


def rival(sample: Callable[[Any, int], Any], path: Path, kind: str, seed: int) -> float:
    problem = ptcore.read(path, kind)
    best = sample(as_bqm(problem), seed).first.sample
    return problem.objective([best[site] for site in range(problem.size)])


def _solved_beside_peers(path: Path, kind: str) -> dict[str, Any]:
    ptcore.solve(ptcore.read(path, kind), SECONDS, progress=False)  # compiles
    ours = [
        ptcore.solve(ptcore.read(path, kind), SECONDS, seed, SOLVING_CORES, progress=False)
        for seed in SOLVING_SEEDS
    ]
    record = {
        "file": path.name,
        "solve": [each.objective for each in ours],
        "strategies": [each.strategy for each in ours],
        "seconds": [each.seconds for each in ours],
    }
    with ProcessPoolExecutor(SOLVING_CORES, get_context("spawn")) as pool:
        runs = {
            each.__name__: pool.map(partial(rival, each, path, kind), SOLVING_SEEDS)
            for each in (annealed, tabu)
        }
        return record | {name: list(values) for name, values in runs.items()}


def solving() -> None:
    """`solve` on hard public files, beside the annealer and the tabu search of dwave-samplers.

    The files are in PTCORE_INSTANCES, under hard/. They are from Gset (Helmberg and Rendl), the Biq Mac
    library (Wiegele), TSPLIB (Reinelt) and the quadratic knapsacks of Billionnet and Soutif, the last two as
    QUBOs. The search's thresholds were set on these files, so the table flatters it.

    An entry is how far short of the listed value a search ends, as the median of five seeds. Below zero is
    better than listed. `solve` has 2 s on two cores. The others have 4 s on one, with their default settings
    and without their set-up. Delete build/solving.jsonl to measure afresh.
    """
    folder, rows = Path(os.environ["PTCORE_INSTANCES"]) / "hard", []
    STORE.parent.mkdir(exist_ok=True)
    STORE.touch()
    kept = {each["file"]: each for each in map(json.loads, STORE.read_text().splitlines())}
    for entry in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        if not (record := kept.get(entry["file"])):
            record = _solved_beside_peers(folder / entry["file"], entry["kind"])
            with STORE.open("a") as store:
                print(json.dumps(record), file=store)
        listed, sign = float(entry["objective"]), -1 if entry["kind"] == "maxcut" else 1
        short = [sign * (np.array(record[name]) - listed) for name in ("solve", "annealed", "tabu")]
        rows.append(
            [
                entry["file"].removesuffix(".gz").removesuffix(".txt"),
                in_full(listed),
                f"{in_full(np.median(short[0]))} ({in_full(short[0].min())} to {in_full(short[0].max())})",
                *(in_full(np.median(each)) for each in short[1:]),
                max(record["strategies"], key=record["strategies"].count),
                f"{np.median(record['seconds']):.2f}",
            ]
        )
    print_table(["file", "listed", "solve (range)", "annealer", "tabu", "mostly found by", "seconds"], rows)


SIZES, STRENGTHS, EXCHANGE_SEEDS = (50, 100, 200), (1, 3, 10, 1000), (11, 12)
FAMILIES = {
    "portfolio": lambda rng, size: everyday.portfolio(rng, size, size // 5),
    "bisection": everyday.bisection,
    "densest subgraph": lambda rng, size: everyday.densest_subgraph(rng, size, size // 4),
    "feature selection": lambda rng, size: everyday.feature_selection(rng, size, size // 8),
}


def descents(costs: np.ndarray, count: int, starts: int) -> float:
    """The lowest end of so many steepest descents from random feasible states."""
    rng, own, ends = np.random.default_rng(count), costs.diagonal(), []
    for _ in range(starts):
        x = rng.permutation(len(costs)) < count
        while True:
            field, ones, zeros = 2 * costs @ x, np.flatnonzero(x), np.flatnonzero(~x)
            change = (own + field)[zeros] + (own - field)[ones, None] - 2 * costs[np.ix_(ones, zeros)]
            if change.min() > -1e-12:
                break
            out, into = np.unravel_index(change.argmin(), change.shape)
            x[[ones[out], zeros[into]]] = False, True
        ends.append(x @ costs @ x)
    return float(min(ends))


def just_enough(case: Selection) -> float:
    penalty = 0.1 * case.costs.std()
    while True:
        problem = case.penalised(penalty)
        ladder = ptcore.tune(problem, options=ptcore.Options(effort=0.1))
        if (ptcore.simulate(problem, ladder.temperatures, 3000).best_spins > 0).sum() == case.ones:
            return penalty
        penalty *= 1.2


def _solved_beside_descents(case: Selection) -> list[tuple[bool, ...]]:
    """For each strength: the group found, or a wrong one; and `solve` feasible, no worse, better."""
    best, found = descents(case.costs, case.ones, 300), []
    for penalty in just_enough(case) * np.array(STRENGTHS):
        problem = case.penalised(penalty)
        x = ptcore.solve(problem, seconds=1).best_spins > 0
        value, groups = x @ case.costs @ x + penalty * (x.sum() - case.ones) ** 2, groups_of(problem)
        counts = groups.counts if groups else ()
        outcomes = counts == (case.ones,), counts not in ((), (case.ones,)), x.sum() == case.ones
        found.append(tuple(map(bool, (*outcomes, value < best + 1e-9, value < best - 1e-9))))
    return found


def exchanges() -> None:
    """One second of `solve` against the best of 300 descents by exchanges, on problems of exactly k of n.

    They are portfolios, bisections, densest subgraphs and feature selections of 50, 100 and 200 variables.
    "Just enough" is the least penalty, to within a fifth, at which the lowest state that single flips find
    has k ones. Near it the group is often not found, and single flips then do the work.
    """
    cases = {
        f"{name} {size} {seed}": FAMILIES[name](np.random.default_rng(seed), size)
        for name, size, seed in itertools.product(FAMILIES, SIZES, EXCHANGE_SEEDS)
    }
    counts = np.sum(
        [stored("exchanges", key, partial(_solved_beside_descents, cases[key])) for key in cases], axis=0
    )
    print_table(
        [
            "penalty, over just enough",
            "problems",
            "group found",
            "wrong k",
            "`solve` feasible",
            "no worse",
            "better",
        ],
        ([f"{strength:,}", len(cases), *row] for strength, row in zip(STRENGTHS, counts, strict=True)),
    )


INSTANCES = LATTICE_SEEDS = range(101, 106)
RUNS, PILOT_RUNS, MOST_SWEEPS = 60, 20, 100_000


def lattice(side: int, seed: int) -> ptcore.Problem:
    sites = np.arange(side * side).reshape(side, side)
    ends = np.append(sites[:, :-1], sites[:-1]), np.append(sites[:, 1:], sites[1:])
    weights = np.random.default_rng([side, seed]).uniform(-1, 1, len(ends[0]))
    bonds = sparse.coo_array((weights, ends), (sites.size, sites.size))
    return ptcore.Problem(bonds + bonds.T)


def agreement(instance: int) -> list[object]:
    problem = lattice(40, instance)
    found = np.array([ptcore.solve(problem, 5, seed, progress=False).best_energy for seed in LATTICE_SEEDS])
    return [
        instance,
        f"{found.min():.6f}",
        f"{np.sum(found <= found.min() + problem.tolerance)} of {len(found)}",
    ]


def time_to(problem: ptcore.Problem, moves: str, target: float) -> Estimate:
    """Each kind of move has its own ladder from `auto`, and its own best run length."""
    ladder = ptcore.tune(problem, moves=moves, progress=False)
    runs = Restarts(with_moves(problem, moves), ladder.temperatures, 0, ladder.swaps, MOST_SWEEPS, target)
    while runs.ended < RUNS:
        runs.batch(RUNS)
    assert runs.lowest.energy >= target - problem.tolerance, "the target was beaten"
    return MeasuredTTS(Runs(runs.runs()), runs.sweep_flips, *timed_rate(runs.slices)).estimate("seconds")


def gain(instance: int) -> list[object]:
    problem = lattice(20, instance)
    target = ptcore.solve(problem, 2, progress=False).best_energy
    slow, fast = (time_to(problem, moves, target) for moves in (SINGLE, CLUSTER))
    times, ratio = (estimate_text(each, "seconds") for each in (slow, fast)), slowdown(slow, fast)
    factor = (
        f"≥ {rounded(ratio.value, 2)}"
        if ratio.bound
        else "{} ({} to {})".format(*(rounded(each, 2) for each in (ratio.value, ratio.low, ratio.high)))
    )
    return [instance, *times, factor]


def open_lattices() -> None:
    """Open square lattices with weights uniform in ±1: whether solves agree, and what cluster moves gain.

    Each kind of move has its own ladder from `auto`, and 80 runs of up to 100,000 sweeps, 20 of which only
    choose the run length. The intervals are 95%.
    """
    print_table(["40 × 40, seed", "lowest energy", "solves of 5 s that reach it"], map(agreement, INSTANCES))
    print_table(["20 × 20, seed", "TTS, single flips", "TTS, cluster moves", "gain"], map(gain, INSTANCES))


WORK = 5.0  # by the cost model, on one core
CASES = [  # the store, the problem, and how many of its first reported instances
    ("lattices-100", "3d-bimodal", 1000, 10),
    ("lattices-100", "4d-bimodal", 1296, 10),
    ("lattices", "3d-bimodal", 1000, 30),
    ("lattices", "4d-bimodal", 1296, 10),
    ("4d-1296", "4d-bimodal", 1296, 10),
    ("sk", "sk-bimodal", 1024, 10),
    ("sk-gaussian-1024", "sk-gaussian", 1024, 10),
]


def row(name: str, problem_class: str, size: int, sample: int) -> list[object]:
    store = Store.open(bundled_paths()[name])
    number = [(group.problem_class, group.size) for group in store.spec.groups].index((problem_class, size))
    group = store.spec.groups[number]

    def against(index: int) -> tuple[Target, float]:
        problem = ptcore.generate(problem_class, size, group.instance_seed(store.spec.seed, index))
        found = last(search(problem, 1, Budget(work=WORK)))
        return store.instances[number, index].targets[-1], found.best_energy

    with ThreadPoolExecutor(CORES) as pool:
        found = list(pool.map(against, range(sample)))
    fell = sum(target.beaten_by(energy) for target, energy in found)
    short = sum(energy > target.energy + target.tolerance for target, energy in found)
    return [f"`{name}`", group.label, sample, fell, sample - fell - short, short]


def targets() -> None:
    """The bundled targets of the largest spin glasses, against a fresh search of about 15 s each.

    A store keeps a target that fell. On that instance all methods raced to an excited state, so their times
    are too short. That can move a median by one rank at most.
    """
    header = ["store", "problem", "instances", "target fell", "same energy", "search ended above it"]
    print_table(header, [row(*case) for case in CASES])


BENCHMARKS = [public_files, solving, exchanges, open_lattices, targets]
