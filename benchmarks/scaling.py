"""Sweeping against the size of a file, and memory against size and sweeps."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import ptcore
from benchmarks.report import print_table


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


def row(path: Path, size: int) -> list[str]:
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


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [row(Path(folder) / "graph", size) for size in (1000, 20_000, 200_000)]
    header = ["spins", "1,000 sweeps of 32 replicas, s"]
    print_table([*header, "MB at 10 sweeps", "MB at 1,000"], rows)
    print(f"Sweeping one spin of a 3D lattice: {', '.join(map(lattice_nanoseconds, (27, 58)))}\n")


if __name__ == "__main__":
    main()
