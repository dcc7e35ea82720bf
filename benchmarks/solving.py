"""`solve` on the hard public files, beside dwave-samplers' annealer and tabu search at equal core-seconds.

The files are in PTCORE_INSTANCES, under hard/. It is resumable: delete build/solving.jsonl to measure afresh.
"""

import csv
import json
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

import ptcore
from benchmarks.kernels import as_bqm
from benchmarks.report import print_table
from ptcore.text import in_full

STORE = Path("build/solving.jsonl")
SECONDS, CORES, SEEDS = 2.0, 2, range(1, 6)


def annealed(bqm: Any, seed: int) -> Any:
    """One anneal with its default temperatures. Shorter ones, not counted, show how many sweeps fit."""
    sampler = SimulatedAnnealingSampler()
    ends = sampler.sample(bqm, num_sweeps=1).info["beta_range"]
    sweeps, seconds = 10, 0.0
    while seconds < 0.2:
        sweeps *= 2
        seconds = 1e-9 * sampler.sample(bqm, num_sweeps=sweeps, beta_range=ends).info["timing"]["sampling_ns"]
    return sampler.sample(bqm, num_sweeps=int(sweeps * CORES * SECONDS / seconds), beta_range=ends, seed=seed)


def tabu(bqm: Any, seed: int) -> Any:
    """Its own clock leaves out the building of a dense matrix."""
    return TabuSampler().sample(bqm, timeout=int(1000 * CORES * SECONDS), seed=seed)


def rival(sample: Callable[[Any, int], Any], path: Path, kind: str, seed: int) -> float:
    problem = ptcore.read(path, kind)
    best = sample(as_bqm(problem), seed).first.sample
    return problem.objective([best[site] for site in range(problem.size)])


def measure(path: Path, kind: str) -> dict[str, Any]:
    ptcore.solve(ptcore.read(path, kind), SECONDS, progress=False)  # compiles
    ours = [ptcore.solve(ptcore.read(path, kind), SECONDS, seed, CORES, progress=False) for seed in SEEDS]
    record = {
        "file": path.name,
        "solve": [each.objective for each in ours],
        "strategies": [each.strategy for each in ours],
        "seconds": [each.seconds for each in ours],
    }
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        runs = {each.__name__: pool.map(partial(rival, each, path, kind), SEEDS) for each in (annealed, tabu)}
        return record | {name: list(values) for name, values in runs.items()}


def main() -> None:
    folder, rows = Path(os.environ["PTCORE_INSTANCES"]) / "hard", []
    STORE.parent.mkdir(exist_ok=True)
    STORE.touch()
    kept = {each["file"]: each for each in map(json.loads, STORE.read_text().splitlines())}
    for entry in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        if not (record := kept.get(entry["file"])):
            record = measure(folder / entry["file"], entry["kind"])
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


if __name__ == "__main__":
    main()
