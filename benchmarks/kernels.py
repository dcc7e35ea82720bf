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


if __name__ == "__main__":
    main()
