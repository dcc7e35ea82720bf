"""Attempted flips per second on one core, beside dwave-samplers and peapods on the same instance."""

import time
from collections.abc import Callable
from functools import partial

import dimod
import numpy as np
import peapods
from dwave.samplers import SimulatedAnnealingSampler
from scipy import sparse

import ptcore
from benchmarks.limits import print_limits
from benchmarks.report import print_table
from ptcore.engine.moves.registry import model_of
from ptcore.engine.random import OFFERED

CASES = [
    ("3d-bimodal", 1000),
    ("4d-bimodal", 1296),
    ("sk-bimodal", 1024),
    ("sk-gaussian", 1024),
    ("wishart", 128),
]
REPEATS = 3


def sweep_seconds(run: Callable[[int], object]) -> float:
    """The cost of one more sweep of the ladder. Differencing two run lengths removes the set-up."""

    def timed(sweeps: int) -> float:
        began = time.process_time()
        run(sweeps)
        return time.process_time() - began

    run(4)
    setup, sweeps = timed(4), 32
    while timed(sweeps) < setup + 0.3:
        sweeps *= 2
    short, long = (min(timed(n) for _ in range(REPEATS)) for n in (sweeps, 3 * sweeps))
    return (long - short) / (2 * sweeps)


def as_bqm(problem: ptcore.Problem) -> dimod.BinaryQuadraticModel:
    upper = sparse.triu(sparse.coo_array(problem.J))
    return dimod.BQM.from_numpy_vectors(-problem.h, (upper.row, upper.col, -upper.data), 0, "SPIN")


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


def main() -> None:
    rows, timed = [], []
    for name, size in CASES:
        problem = ptcore.generate(name, size)
        ladder = ptcore.tune(problem, "geometric").temperatures
        per_flip = 1e9 / (size * len(ladder))
        sweep = sweep_seconds(partial(ptcore.simulate, problem, ladder))
        timed.append((f"{name} {size}", problem, ladder, sweep))
        # Spins that a sweep passes over are not counted as attempts.
        ours = per_flip * sweep / OFFERED
        theirs = per_flip * sweep_seconds(dwave(problem, ladder))
        lattice = name[0].isdigit()
        pods = f"{per_flip * sweep_seconds(peapod(problem, int(name[0]), ladder)):.1f}" if lattice else ""
        speed = [f"{1e3 / ours:,.0f}", f"{ours:.2f}", f"{theirs:.1f}", pods, f"{theirs / ours:.1f}×"]
        rows.append([f"{name} {size}", model_of(problem).name, *speed])
    header = ["instance", "kernel", "million flips/s", "ns/flip", "dwave-samplers ns", "peapods ns"]
    print_table([*header, "speed-up over dwave-samplers"], rows)
    print_limits(timed)


if __name__ == "__main__":
    main()
