"""How fast the kernels, the readers and the commands are, and the memory that they take."""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import peapods
import scipy.io
from dwave.samplers import SimulatedAnnealingSampler
from numba import njit
from scipy import sparse

import ptcore
from benchmarks.common.history import RELEASE, ROOT, released
from benchmarks.common.known import as_bqm
from benchmarks.common.report import print_table
from benchmarks.racing import instance
from ptcore.engine import driver
from ptcore.engine.model import Model
from ptcore.engine.moves.registry import model_of
from ptcore.engine.multispin.layout import BLOCK, RUNS
from ptcore.engine.multispin.runs import MultispinRuns, layout_of
from ptcore.engine.processor import VECTORS
from ptcore.engine.random import OFFERED
from ptcore.engine.simd import load, store
from ptcore.problems.classes import CLASSES, from_qubo
from ptcore.sampler import PTSampler
from ptcore.studies import runner, spec
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers

# Class, size, and sweeps for some hundredths of a second. On small problems the driver weighs most.
RELEASE_CASES = [
    ("3d-bimodal", 64, 30_000),
    ("3d-bimodal", 1000, 4000),
    ("4d-bimodal", 1296, 2500),
    ("sk-bimodal", 1024, 150),
    ("sk-gaussian", 1024, 60),
    ("wishart", 32, 8000),
    ("wishart", 128, 3000),
]
PROCESSES, RELEASE_ROUNDS = 5, 8  # where its arrays fall in memory moves a process's speed by a few percent
SWEEPING_WORKER = """
import functools, sys, time, ptcore
generate = functools.cache(ptcore.generate)
for line in sys.stdin:
    name, size, sweeps = line.split()
    problem = generate(name, int(size))
    ladder = ptcore.tune(problem, "geometric").temperatures
    ptcore.simulate(problem, ladder, 1)
    began = time.process_time()
    ptcore.simulate(problem, ladder, int(sweeps))
    print(time.process_time() - began, flush=True)
"""


def speeds(old: str) -> np.ndarray:
    """[round, case]: this code's speed over the release's. The two take turns, so a busy host slows both."""
    with ExitStack() as stack:
        command, pipe = [sys.executable, "-c", SWEEPING_WORKER], subprocess.PIPE
        workers = [
            stack.enter_context(subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True))
            for folder in (old, str(ROOT))
        ]

        def seconds(worker: subprocess.Popen[str], case: tuple[object, ...]) -> float:
            assert worker.stdout
            print(*case, file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        return np.array(
            [
                [seconds(workers[0], case) / seconds(workers[1], case) for case in RELEASE_CASES]
                for _ in range(RELEASE_ROUNDS)
            ]
        )


def release(commit: str = RELEASE) -> None:
    """The single-flip kernels' speed beside the last release's, in one run. It needs the git history."""
    with released(commit) as old:
        ratios = np.concatenate([speeds(old) for _ in range(PROCESSES)])
    quartiles = np.quantile(ratios, [0.5, 0.25, 0.75], axis=0).T
    print_table(
        ["instance", "speed, over the release's (quartiles)"],
        (
            [f"{name} {size}", "{:.0%} ({:.0%} to {:.0%})".format(*each)]
            for (name, size, _), each in zip(RELEASE_CASES, quartiles, strict=True)
        ),
    )


# Each kernel's share of its limit: the vector operations it needs, at the fastest rate this core gives.

# Counted from the source, in AVX-512's operations. Narrower vectors need more than their width explains.
DRAW = 8  # one step of the generator
LIMITS = DRAW + 20  # sixteen Metropolis thresholds

CHAINS = 8 if VECTORS == "AVX-512" else 2  # as many as stay in registers
WIDTH = 16 * CHAINS


@njit
def _churn(data: np.ndarray, rounds: int) -> None:
    """Independent chains of additions and exclusive ors, each with two operations a round."""
    a, b = load(data, 0, WIDTH), load(data, WIDTH, WIDTH)
    for _ in range(rounds):
        a = a + b
        b = b ^ a
    store(data, 0, a)


def operation_seconds() -> float:
    data, rounds, times = np.arange(2 * WIDTH, dtype=np.uint32), 10**7, []
    for _ in range(5):
        began = time.process_time()
        _churn(data, rounds)
        times.append(time.process_time() - began)
    return min(times) / rounds / (2 * CHAINS)


def operations(model: Model, replicas: int, acceptance: float) -> float:
    """For one sweep of the ladder, idle lanes included. Swaps and statistics count as free."""
    groups = -(-replicas // model.width)
    if (
        model.kernel.NAME == "lanes"
    ):  # an add for each link; a compare and a select for each level; the update
        return groups * (len(model.arrays.links) + model.size * (DRAW + 2 * len(model.levels) + 9))
    if model.kernel.NAME == "bits":  # for each word: one logic operation, a count and an add
        return groups * model.size * (3 * (model.arrays.rows.shape[1] + 1) + LIMITS + 12)
    vectors, blocks = (
        model.arrays.bias.itemsize,
        len(model.arrays.present),
    )  # a flip multiplies and adds a row
    return replicas * (
        blocks * (4 * LIMITS + 2 * vectors) + acceptance * model.size * vectors * (2 * blocks + 1)
    )


def print_limits(timed: Sequence[tuple[str, ptcore.Problem, np.ndarray, float]]) -> None:
    """From each instance's title, problem, ladder and measured seconds for a sweep."""
    fastest, rows = operation_seconds(), []
    for title, problem, ladder, taken in timed:
        acceptance = ptcore.simulate(problem, ladder, 1000).flip_acceptance.mean()
        needed = operations(model_of(problem), len(ladder), acceptance)
        times = [f"{1e6 * t:.1f}" for t in (needed * fastest, taken)]
        rows.append([title, f"{needed:,.0f}", *times, f"{needed * fastest / taken:.0%}"])
    print(f"This core does {1e-9 / fastest:.1f} billion 512-bit operations a second.\n")
    print_table(["instance", "operations a sweep", "limit, µs", "measured, µs", "share of the limit"], rows)


KERNEL_CASES = [
    ("3d-bimodal", 1000),
    ("4d-bimodal", 1296),
    ("sk-bimodal", 1024),
    ("sk-gaussian", 1024),
    ("wishart", 128),
]
REPEATS = 7


def _timed(run: Callable[[int], object], sweeps: int) -> float:
    began = time.process_time()
    run(sweeps)
    return time.process_time() - began


def _enough_sweeps(run: Callable[[int], object]) -> int:
    run(4)
    setup, sweeps = _timed(run, 4), 32
    while _timed(run, sweeps) < setup + 0.15:
        sweeps *= 2
    return sweeps


def sweep_seconds(*runs: Callable[[int], object]) -> list[float]:
    """The cost of one more sweep of the ladder, for each. Differencing two run lengths removes the set-up.

    They take turns, so that a busy spell of the host slows them all.
    """
    lengths = np.array([_enough_sweeps(run) for run in runs])
    times = [
        [(_timed(run, n), _timed(run, 3 * n)) for run, n in zip(runs, lengths.tolist(), strict=True)]
        for _ in range(REPEATS)
    ]
    short, long = np.min(times, axis=0).T
    return list((long - short) / (2 * lengths))


def dwave(problem: ptcore.Problem, temperatures: np.ndarray) -> Callable[[int], object]:
    bqm, betas = as_bqm(problem), 1 / temperatures[::-1]
    return lambda sweeps: SimulatedAnnealingSampler().sample(
        bqm, beta_schedule_type="custom", beta_schedule=betas, num_sweeps_per_beta=sweeps, seed=1
    )


def peapod(problem: ptcore.Problem, dimensions: int, temperatures: np.ndarray) -> Callable[[int], object]:
    shape = (round(problem.size ** (1 / dimensions)),) * dimensions
    sites = np.arange(problem.size).reshape(shape)
    bonds = [problem.J.toarray()[sites, np.roll(sites, -1, axis)] for axis in range(dimensions)]
    model = peapods.Ising(shape, np.stack(bonds, axis=-1).astype(np.float32), temperatures)
    return lambda sweeps: model.sample(sweeps, pt_interval=1, sequential=True)


def kernels() -> None:
    """Attempted flips a second on one core, beside dwave-samplers and peapods on the same instance.

    `simulate` runs the geometric ladders of the paper's Table 1, with swaps and statistics. dwave-samplers
    anneals through the same temperatures, and peapods tempers. The three take turns. Each is timed at two run
    lengths, and the difference leaves out its set-up.

    The limit is the time that a sweep would take if only its arithmetic cost anything. It is the number of
    512-bit operations in a sweep, over the number that this core can do in a second. `lanes` takes as long
    for 20 replicas as for 32. In `dense` each flip waits for the one before, and every block ends in a branch
    that cannot be predicted.
    """
    rows, timed = [], []
    for name, size in KERNEL_CASES:
        problem = ptcore.generate(name, size)
        ladder = ptcore.tune(problem, "geometric").temperatures
        per_flip = 1e9 / (size * len(ladder))
        lattice = [peapod(problem, int(name[0]), ladder)] if name[0].isdigit() else []
        sweep, annealer, *other = sweep_seconds(
            partial(ptcore.simulate, problem, ladder), dwave(problem, ladder), *lattice
        )
        timed.append((f"{name} {size}", problem, ladder, sweep))
        # Spins that a sweep passes over are not counted as attempts.
        ours = per_flip * sweep / OFFERED
        theirs, pods = per_flip * annealer, f"{per_flip * other[0]:.1f}" if other else ""
        speed = [f"{1e3 / ours:,.0f}", f"{ours:.2f}", f"{theirs:.1f}", pods, f"{theirs / ours:.1f}×"]
        rows.append([f"{name} {size}", model_of(problem).name, *speed])
    header = ["instance", "kernel", "million flips/s", "ns/flip", "dwave-samplers ns", "peapods ns"]
    print_table([*header, "speed-up over dwave-samplers"], rows)
    print_limits(timed)


def seconds(work: Callable[[], object]) -> float:
    began = time.monotonic()
    work()
    return time.monotonic() - began


def peak_megabytes(problem: ptcore.Problem, sweeps: int) -> float:
    tracemalloc.start()
    ptcore.simulate(ptcore.Problem(problem.J), np.geomspace(0.2, 1.5, 32), sweeps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def write_graph(path: Path, size: int) -> None:
    """A random one, with three ±1 edges for each spin."""
    rng = np.random.default_rng(size)
    np.savetxt(path, np.c_[rng.integers(1, size + 1, (3 * size, 2)), rng.choice([-1, 1], 3 * size)], "%d")


def _scaling_row(path: Path, size: int) -> list[str]:
    write_graph(path, size)
    problem = ptcore.read(path, "maxcut")
    run = partial(ptcore.simulate, problem, np.geomspace(0.2, 1.5, 32))
    run(1)  # compiles, and lays the problem out
    return [
        f"{size:,}",
        f"{seconds(partial(run, 1000)):.2f}",
        *(f"{peak_megabytes(problem, n):.1f}" for n in (10, 1000)),
    ]


def lattice_nanoseconds(side: int) -> str:
    """As many edges as the random graphs have, but each to a spin that is near in memory."""
    run = partial(ptcore.simulate, ptcore.generate("3d-bimodal", side**3), np.geomspace(0.4, 3, 32))
    run(1)  # lays the problem out
    return f"{seconds(partial(run, 1000)) * 1e6 / side**3:.1f} ns at {side**3:,} spins"


def scaling() -> None:
    """Time and memory against the size of a problem, on random max-cut graphs with three edges for each spin.

    Memory is the peak allocated by a run of 32 replicas, with its set-up. A spin costs more once the spins
    outgrow the caches.
    """
    with tempfile.TemporaryDirectory() as folder:
        rows = [_scaling_row(Path(folder) / "graph", size) for size in (1000, 20_000, 200_000)]
    header = ["spins", "1,000 sweeps of 32 replicas, s"]
    print_table([*header, "MB at 10 sweeps", "MB at 1,000"], rows)
    print(f"Sweeping one spin of a 3D lattice: {', '.join(map(lattice_nanoseconds, (27, 58)))}\n")


SIZES = [(name, size) for name in ("3d-bimodal", "4d-bimodal") for size in CLASSES[name].table]
PACKS = 300


def _operations(problem: ptcore.Problem, replicas: int) -> float:
    """Of AVX-512, for one sweep, counted from the source. Deciding the swaps counts as free."""
    layout, _ = layout_of(problem)
    first, last, degree, _, closing = layout.stretches.astype(np.int64).T
    site = DRAW + 6 + np.where(degree > 6, 8 + 8 + 10 + 8, 6 + 4 + 8 + 6) + closing * (13 + 2 * (degree == 6))
    return -(-replicas // 2) * float((last - first) // 16 @ site + 3 * BLOCK * len(layout.bonds))


def _speeds() -> Iterator[list[str]]:
    for name, size in SIZES:
        problem = ptcore.generate(name, size)
        ladder = ptcore.tune(problem, "geometric").temperatures
        runs = MultispinRuns(problem, ladder, 1, "sequential")
        ours, theirs = sweep_seconds(partial(runs.batch, RUNS), dwave(problem, ladder))
        limit = _operations(problem, len(ladder)) * operation_seconds()
        flip = ours / (RUNS * size * len(ladder) * OFFERED)
        lead = theirs / (size * len(ladder)) / flip
        yield [f"{name} {size}", f"{1e12 * flip:.0f}", f"{limit / ours:.0%}", f"{lead:.0f}×"]


def _inflation(name: str, size: int, ladder: np.ndarray) -> str:
    """The variance of the share of a pack that hits by the median time, over that of independent runs."""
    problem = instance(name, size, 1)
    target, first = ptcore.solve(problem, 1, progress=False).best_energy, []
    for seed in range(PACKS):
        runs = MultispinRuns(problem, ladder, seed, "sequential", 300, target, refill=False)
        while not runs.finished:
            runs.batch(RUNS, 300)
        first.append(runs.runs()[:, 1])
    shares = (np.array(first) < np.median(first)).mean(axis=1)
    return f"{shares.var(ddof=1) * RUNS / (shares.mean() * (1 - shares.mean())):.1f}"


def multispin() -> None:
    """The kernel that makes 256 runs at once: its speed, measured as in `kernels`, and what its shared draws
    cost.

    Sixteen runs share each random number of a sweep. The second table gives the variance of the share of a
    pack that has hit by the median time. It rests on 300 packs, which gives it to about ±16%. On a
    ferromagnet runs can merge, and then hit together. A race measures this on its own runs, and widens its
    intervals.
    """
    header = [
        "instance",
        "ps/flip",
        "share of the limit",
        "over dwave-samplers",
    ]
    print_table(header, _speeds())
    cases = [
        ("3d-bimodal", 64, 0.6, 2.0, 10),
        ("3d-bimodal", 216, 0.6, 2, 10),
        ("4d-bimodal", 256, 0.5, 2, 15),
    ]
    cases += [("graph", 100, 0.5, 2, 8), ("ferromagnet", 144, 1.0, 2.6, 4), ("ferromagnet", 144, 1.8, 2.6, 3)]
    rows = (
        [f"{n} {s}", f"{low:g}", _inflation(n, s, np.geomspace(low, high, m))] for n, s, low, high, m in cases
    )
    print_table(["instance", "T_min", "variance, over that of independent runs"], rows)


def measure(cores: int) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds, and those of them inside the kernels."""
    inside, advance = [], driver.advance

    def timed(*arguments: Any) -> None:
        began = time.thread_time()
        advance(*arguments)
        inside.append(time.thread_time() - began)

    with tempfile.TemporaryDirectory() as folder, patch.object(driver, "advance", timed):
        wall, cpu = time.monotonic(), time.process_time()
        store = Store.open(Path(folder) / "store", spec.load("wishart-128"))
        sum(runner.run(store, LocalWorkers(cores)))
        store.close()
        return time.monotonic() - wall, time.process_time() - cpu, sum(inside)


def studies() -> None:
    """How the `wishart-128` study uses its cores: two against one, and the time spent outside the kernels."""
    ptcore.simulate(ptcore.generate("wishart", 128), [1.0], 1)  # compiles
    results = {cores: measure(cores) for cores in (1, 2)}
    rows = [
        [
            k,
            f"{wall:.1f}",
            f"{results[1][0] / wall:.2f}×",
            f"{cpu:.1f}",
            f"{cpu / wall / k:.1%}",
            f"{1 - inside / cpu:.1%}",
        ]
        for k, (wall, cpu, inside) in results.items()
    ]
    print_table(
        ["cores", "wall seconds", "speed-up", "CPU seconds", "cores busy", "CPU time outside the kernels"],
        rows,
    )


ASKED, LIMIT = (1.0, 2.0), 1.25


def graph(size: int) -> ptcore.Problem:
    """Random, with three ±1 edges for each spin."""
    rng = np.random.default_rng(size)
    edges = sparse.coo_array(
        (rng.choice([-1.0, 1.0], 3 * size), rng.integers(size, size=(2, 3 * size))), (size, size)
    )
    upper = sparse.triu(edges + edges.T, 1)
    return ptcore.Problem(upper + upper.T)


def colouring(size: int) -> ptcore.Problem:
    """Of such a graph with four colours: a one-hot group for each node, and a cost for each conflict."""
    nodes, colours = sparse.eye_array(size // 4), np.eye(4)
    conflicts = sparse.kron(abs(graph(size // 4).J), colours / 2)
    Q = sparse.csr_array(conflicts + sparse.kron(nodes, 4 * (1 - 2 * colours)))
    return ptcore.Problem((sparse.diags_array(Q.diagonal()) - Q) / 2, -Q.sum(axis=1) / 2)


def independent_set(size: int) -> ptcore.Problem:
    """Half of all pairs are edges. That makes many cliques, none of which is a one-hot group."""
    edges = np.triu(np.random.default_rng(size).random((size, size)) < 0.5, 1)
    return from_qubo((edges | edges.T) - np.eye(size))


def with_fields(name: str, size: int) -> ptcore.Problem:
    J = ptcore.generate(name, size).J
    return ptcore.Problem(J, abs(J).max() / 3 * np.random.default_rng(size).standard_normal(size))


DEADLINE_CASES: dict[str, Callable[[], ptcore.Problem]] = {
    **{f"random graph {size:,}": partial(graph, size) for size in (100, 5000, 50_000, 200_000)},
    "2d-gaussian 199,809": partial(ptcore.generate, "2d-gaussian", 447**2),
    "3d-bimodal 195,112 with fields": partial(with_fields, "3d-bimodal", 58**3),
    **{f"colouring {size:,}": partial(colouring, size) for size in (4000, 20_000, 200_000)},
    "tour 2,500": partial(ptcore.generate, "tour", 2500),
    "independent set 3,000": partial(independent_set, 3000),
    "wishart 500": partial(ptcore.generate, "wishart", 500),
    "sk-bimodal 3,000": partial(ptcore.generate, "sk-bimodal", 3000),
    "sk-gaussian 3,000": partial(ptcore.generate, "sk-gaussian", 3000),
    "sk-gaussian 3,000 with fields": partial(with_fields, "sk-gaussian", 3000),
}


def ratios(problem: ptcore.Problem) -> tuple[float, list[list[float]]]:
    """The lay-out's seconds, and [call, asked]: the time beyond it, over the time asked."""

    def taken(call: Callable[..., object], *arguments: object) -> float:
        copies = (ptcore.Problem(problem.J, problem.h) for _ in range(3))
        return float(np.median([seconds(partial(call, fresh, *arguments)) for fresh in copies]))

    t_min, bqm = float(abs(problem.J).max()), as_bqm(problem)
    calls: list[Callable[[ptcore.Problem, float], object]] = [
        lambda fresh, asked: repr(ptcore.solve(fresh, asked)),
        lambda fresh, asked: repr(ptcore.diagnose(fresh, seconds=asked)),
        lambda fresh, asked: repr(ptcore.diagnose(fresh, goal="sample", t_min=t_min, seconds=asked)),
        lambda fresh, asked: PTSampler().sample(bqm, time_limit=asked),
    ]
    ptcore.diagnose(problem, seconds=3), ptcore.solve(problem, 3)  # compiles
    lay_out = taken(ptcore.simulate, [t_min], 1)
    return lay_out, [[(taken(call, asked) - lay_out) / asked for asked in ASKED] for call in calls]


def deadlines(*words: str) -> None:
    """How long `solve`, `diagnose` and the dimod sampler take, when they are given 1 s and 2 s.

    An entry is (time taken − lay-out) / time asked, from the median of three calls, each on a problem that
    nothing has been worked out for. The lay-out turns the weights into a kernel's arrays, and is timed on
    another copy. The benchmark fails if an entry is above 1.25. A diagnosis can end early, when it is settled
    or when another round of runs would not fit.

    Some work cannot be cut short. Checking the weights and the first sweep take about half a second at the
    largest sizes. One-hot moves set up each replica by itself, which takes seconds with 200,000 spins. The
    sampler must first read the dimod model.
    """
    # Words choose the cases that have them in their names.
    names = [name for name in DEADLINE_CASES if all(word in name for word in words)]
    measured = {name: ratios(DEADLINE_CASES[name]()) for name in names}
    print_table(
        ["problem", "lay-out, s", "`solve`", "`diagnose`", "`diagnose` for sampling", "the sampler"],
        (
            [name, f"{lay_out:.2f}", *(", ".join(f"{ratio:.2f}" for ratio in call) for call in found)]
            for name, (lay_out, found) in measured.items()
        ),
    )
    if (worst := max(np.max(found) for _, found in measured.values())) > LIMIT:
        raise SystemExit(f"The worst ratio, {worst:.2f}, is past {LIMIT}.")


def _diagnosing_row(title: str, path: Path, *flags: str) -> list[str]:
    command = [sys.executable, "-m", "ptcore", "diagnose", str(path), "--json", *flags]
    subprocess.check_output(command)  # compiles
    began = time.monotonic()
    verdict = json.loads(subprocess.check_output(command))["verdict"]
    return [title, f"{time.monotonic() - began:.1f}", verdict]


def diagnosing() -> None:
    """How long `ptcore diagnose` takes on a file, from the command's start to its end, with the kernels
    compiled.
    """
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem"
        for name, size in (
            ("wishart", 64),
            ("3d-bimodal", 1000),
            ("sk-bimodal", 1000),
            ("sk-gaussian", 1000),
        ):
            ptcore.write(ptcore.generate(name, size), path)
            rows.append(_diagnosing_row(f"{name} {size:,}", path))
        for size in (1000, 20_000, 200_000):
            write_graph(path, size)
            rows.append(_diagnosing_row(f"random graph {size:,}", path, "--kind", "maxcut"))
    print_table(["file", "seconds", "verdict"], rows)


USUAL_TERMS, READING_ROUNDS = 20_000, 3  # as in G1 and G22
READING_WORKER = """
import json, sys, time, ptcore
for path, kind in json.loads(sys.argv[1]):
    times = []
    for _ in range(5):
        began = time.process_time()
        problem = ptcore.read(path, kind)
        times.append(time.process_time() - began)
    state = [1 - 2 * (k * k % 3 == 1) for k in range(problem.size)]
    same = [problem.J.data.tolist(), problem.J.indices.tolist(), problem.h.tolist(), problem.objective(state)]
    print(json.dumps([min(times), hash(tuple(map(str, problem.solution(state).items()))), same]))
"""
Listed = list[tuple[int, int, int]]


def beside_release(folder: Path, commit: str) -> None:
    files = [
        (str(place.resolve() / row["file"]), row["kind"])
        for place in (folder, folder / "hard")
        for row in csv.DictReader((place / "optima.csv").read_text().splitlines())
    ]

    def run(code: str | Path) -> list[Any]:
        command, seeded = (
            [sys.executable, "-c", READING_WORKER, json.dumps(files)],
            os.environ | {"PYTHONHASHSEED": "0"},
        )
        return list(map(json.loads, subprocess.check_output(command, cwd=code, env=seeded).splitlines()))

    with released(commit) as old:
        rounds = [(run(old), run(ROOT)) for _ in range(READING_ROUNDS)]
    seconds = np.array([[[each[0] for each in side] for side in pair] for pair in rounds]).min(axis=0)
    gset = (seconds[1] / seconds[0])[[Path(path).name.startswith("G") for path, _ in files]]
    same = sum(before[1:] == now[1:] for before, now in zip(*rounds[0], strict=True))
    print(f"{same} of {len(files)} public files give the release's J, h, labels and objective.")
    print(
        f"The {len(gset)} Gset files take {gset.min():.2f} to {gset.max():.2f} times as long as they did.\n"
    )


def lines(terms: Listed, form: str = "{} {} {}\n") -> str:
    return "".join(form.format(*term) for term in terms)


def matrix(terms: Listed) -> np.ndarray:
    """With as many cells as there are terms."""
    side = int(len(terms) ** 0.5)
    return np.array(terms)[: side * side, 2].reshape(side, side)


def matlab(terms: Listed) -> bytes:
    i, j, w = np.array(terms).T
    scipy.io.savemat(file := io.BytesIO(), {"J": sparse.csc_array((1.0 * w, (i, j)), (len(terms),) * 2)})
    return file.getvalue()


WRITERS: dict[str, Callable[[Listed], str | bytes]] = {
    "Gset": lambda t: f"{len(t)} {len(t)}\n{lines(t)}",
    "named list": lambda t: lines(t, "x{},x{},{}\n"),
    "pandas": lambda t: pd.DataFrame(t, columns=["u", "v", "w"]).to_csv(),
    "DIMACS": lambda t: f"p edge {len(t)} {len(t)}\n" + lines(t, "e {} {} {}\n"),
    "networkx": lambda t: lines(t, "{} {} {{'weight': {}}}\n"),
    "OR-Library": lambda t: "2\n" + 2 * f"{len(t)} {len(t) // 2}\n{lines(t[::2])}",
    "QPLIB": lambda t: f"x\nQBN\nminimize\n{len(t)}\n{len(t)}\n{lines(t)}0\n0\n0\n1e30\n",
    "lines of (i, j) w": lambda t: lines(t, "({}, {}) {}\n"),
    "printed dict": lambda t: str({(i, j): w for i, j, w in t}),
    "JSON terms": json.dumps,
    "printed matrix": lambda t: str(matrix(t).tolist()).replace(",", ""),
    "labelled matrix": lambda t: pd.DataFrame(matrix(t)).to_csv(),
    "triangle": lambda t: pd.DataFrame(m := matrix(t)).where(np.tri(len(m)) > 0).to_csv(index=False),
    ".mat": matlab,
}


def seconds_to_read(write: Callable[[Listed], str | bytes], count: int) -> float:
    rng = np.random.default_rng(count)
    drawn = np.c_[rng.integers(1, count // 10, (count, 2)), rng.choice([-1, 1], count)]
    content, times = write(list(map(tuple, drawn.tolist()))), []
    for _ in range(READING_ROUNDS):
        began = time.process_time()
        ptcore.read(
            io.StringIO(content) if isinstance(content, str) else io.BytesIO(content), "qubo", index=1
        )
        times.append(time.process_time() - began)
    return min(times)


def reading(*commits: str) -> None:
    """The time to read each format, at its usual size and at ten times that.

    The last column would be 10× if the time were proportional to the size. Given a commit, it also reads the
    files of `search public_files` with that commit, and compares.
    """
    for commit in commits:
        beside_release(Path(os.environ["PTCORE_INSTANCES"]), commit)
    times = {
        name: [seconds_to_read(write, k * USUAL_TERMS) for k in (1, 10)] for name, write in WRITERS.items()
    }
    print_table(
        ["format", f"{USUAL_TERMS:,} terms, ms", "ten times as many take"],
        ([name, f"{1000 * usual:.0f}", f"{large / usual:.1f}×"] for name, (usual, large) in times.items()),
    )


BENCHMARKS = [release, kernels, scaling, multispin, studies, deadlines, diagnosing, reading]
