"""Public instances: what `ptcore solve` finds in 2 s, and the time to target beside dwave-samplers.

The folder is PTCORE_INSTANCES. Its optima.csv has the columns file, kind and objective.
"""

import csv
import os
import time
from pathlib import Path

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

import ptcore
from benchmarks.kernels import as_bqm
from benchmarks.report import print_table
from ptcore.engine.budget import Budget
from ptcore.engine.pool import last
from ptcore.experiments.solve.choice import TUNING_SHARE
from ptcore.schedules.auto import brief_auto
from ptcore.text import duration

SECONDS = 2.0  # for ptcore's runs, and for each of the rival's three schedules
ENOUGH_HITS = 50
NEARLY = {"G14.txt": 0.002, "G22.txt": 0.002}


def ours(problem: ptcore.Problem, target: float) -> tuple[float, float]:
    """The time to tune as `solve` does, and then the mean time for each hit."""
    began = time.process_time()
    ladder = last(brief_auto(problem, Budget(work=TUNING_SHARE * SECONDS), 1))
    tuned, runs, hits = time.process_time(), 0, 0
    while time.process_time() - tuned < SECONDS and hits < ENOUGH_HITS:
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
        while time.process_time() - began < SECONDS / 2 and hits < ENOUGH_HITS:
            found = sampler.sample(bqm, num_reads=reads, num_sweeps=sweeps, beta_range=ends, seed=reads)
            hits, reads = hits + int(np.sum(found.record.energy <= target)), 2 * reads
        times.append((time.process_time() - began) / hits if hits else np.inf)
    return min(times)


def main() -> None:
    folder, rows = Path(os.environ.get("PTCORE_INSTANCES", "../shared/instances")), []
    if not (folder / "optima.csv").exists():
        print("Skipped: set PTCORE_INSTANCES to a folder of instances with an optima.csv.")
        return
    for entry in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        problem, published = ptcore.read(folder / entry["file"], entry["kind"]), float(entry["objective"])
        spins = ptcore.solve(problem, SECONDS).best_spins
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


if __name__ == "__main__":
    main()
