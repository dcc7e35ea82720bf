"""The single-flip kernels' speed beside the last release's, in one run. It needs the git history."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.report import print_table

RELEASE, ROOT = "762caa9", Path(__file__).parents[1]
# Class, size, and sweeps for some hundredths of a second. On small problems the driver weighs most.
CASES = [
    ("3d-bimodal", 64, 30_000),
    ("3d-bimodal", 1000, 4000),
    ("4d-bimodal", 1296, 2500),
    ("sk-bimodal", 1024, 150),
    ("sk-gaussian", 1024, 60),
    ("wishart", 32, 8000),
    ("wishart", 128, 3000),
]
PROCESSES, ROUNDS = 5, 8  # where its arrays fall in memory moves a process's speed by a few percent
WORKER = """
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
        command, pipe = [sys.executable, "-c", WORKER], subprocess.PIPE
        workers = [
            stack.enter_context(subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True))
            for folder in (old, str(ROOT))
        ]

        def seconds(worker: subprocess.Popen[str], case: tuple[object, ...]) -> float:
            assert worker.stdout
            print(*case, file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        return np.array(
            [[seconds(workers[0], case) / seconds(workers[1], case) for case in CASES] for _ in range(ROUNDS)]
        )


@contextmanager
def released(commit: str = RELEASE) -> Iterator[str]:
    """A folder that holds a release."""
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", old], input=archive, check=True)
        yield old


def main() -> None:
    with released() as old:
        ratios = np.concatenate([speeds(old) for _ in range(PROCESSES)])
    quartiles = np.quantile(ratios, [0.5, 0.25, 0.75], axis=0).T
    print_table(
        ["instance", "speed, over the release's (quartiles)"],
        (
            [f"{name} {size}", "{:.0%} ({:.0%} to {:.0%})".format(*each)]
            for (name, size, _), each in zip(CASES, quartiles, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
