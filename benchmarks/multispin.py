"""The kernel for 256 runs: beside the last release and dwave-samplers, and what shared draws cost."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import ptcore
from benchmarks.kernels import dwave, sweep_seconds
from benchmarks.limits import DRAW, operation_seconds
from benchmarks.races import instance
from benchmarks.release import ROOT, released
from benchmarks.report import print_table
from ptcore.engine.multispin.layout import BLOCK, RUNS
from ptcore.engine.multispin.runs import MultispinRuns, layout_of
from ptcore.engine.random import OFFERED
from ptcore.problems.classes import CLASSES

SIZES = [(name, size) for name in ("3d-bimodal", "4d-bimodal") for size in CLASSES[name].table]
ROUNDS, PACKS = 3, 300
# It prints the sweeps that count toward the result, for each second of CPU time in the whole race.
WORKER = """
import sys, time, numpy as np, ptcore
from pathlib import Path
from ptcore.engine.pool import last
if new := (Path(ptcore.__file__).parent / "racing").exists():
    from ptcore.racing.entrant import Pace
    from ptcore.racing.policies import UntilPrecise
    from ptcore.racing.race import Race
else:
    from ptcore.experiments.race import Target, race
for line in sys.stdin:
    name, size, energy, seconds = line.split()
    problem, seconds = ptcore.generate(name, int(size)), float(seconds)
    ladder, began = ptcore.tune(problem, "geometric"), time.process_time()
    if new:
        result = Race(problem, float(energy), 1, Pace(1.0))
        result.enter("one", ladder.entry)
        list(result.run(UntilPrecise(seconds, 0)))
    else:
        result = last(race(problem, {"one": ladder}, Target(float(energy), "exact", 1e-9), seconds, 1))
    spent = time.process_time() - began
    if new:
        sweeps = result.times()["one"].runs.sweeps.sum()
    else:
        one = result.standings["one"]
        sweeps = sum(np.minimum(each.first, each.limit).sum() for each in (one.pilot, one.hits))
    print(sweeps / spent, flush=True)
"""


def _gains_in_a_race(old: str) -> list[float]:
    """The two take turns. A first round, in which they compile, is left out."""
    command, pipe, rates = [sys.executable, "-c", WORKER], subprocess.PIPE, []
    targets = [ptcore.solve(ptcore.generate(*each), 2, progress=False).best_energy for each in SIZES]
    with (
        subprocess.Popen(command, cwd=old, stdin=pipe, stdout=pipe, text=True) as theirs,
        subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True) as ours,
    ):
        for seconds in (0.01, *[1.0] * ROUNDS):
            for case, target in zip(SIZES, targets, strict=True):
                for worker in (theirs, ours):
                    assert worker.stdout
                    print(*case, target, seconds, file=worker.stdin, flush=True)
                    rates.append(float(worker.stdout.readline()))
    before, after = np.reshape(rates, (-1, len(SIZES), 2))[1:].T
    return list(np.median(after / before, axis=1))


def _operations(problem: ptcore.Problem, replicas: int) -> float:
    """Of AVX-512, for one sweep, counted from the source. Deciding the swaps counts as free."""
    layout, _ = layout_of(problem)
    first, last, degree, _, closing = layout.stretches.astype(np.int64).T
    site = DRAW + 6 + np.where(degree > 6, 8 + 8 + 10 + 8, 6 + 4 + 8 + 6) + closing * (13 + 2 * (degree == 6))
    return -(-replicas // 2) * float((last - first) // 16 @ site + 3 * BLOCK * len(layout.bonds))


def _speeds() -> Iterator[list[str]]:
    with released() as old:
        gains = _gains_in_a_race(old)
    for (name, size), gain in zip(SIZES, gains, strict=True):
        problem = ptcore.generate(name, size)
        ladder = ptcore.tune(problem, "geometric").temperatures
        runs = MultispinRuns(problem, ladder, 1, "sequential")
        ours, theirs = sweep_seconds(partial(runs.batch, RUNS), dwave(problem, ladder))
        limit = _operations(problem, len(ladder)) * operation_seconds()
        flip = ours / (RUNS * size * len(ladder) * OFFERED)
        lead = theirs / (size * len(ladder)) / flip
        yield [f"{name} {size}", f"{1e12 * flip:.0f}", f"{limit / ours:.0%}", f"{lead:.0f}×", f"{gain:.1f}×"]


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


def main() -> None:
    header = [
        "instance",
        "ps/flip",
        "share of the limit",
        "over dwave-samplers",
        "in a race, over the release",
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


if __name__ == "__main__":
    main()
