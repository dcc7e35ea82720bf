"""Reading: public files beside the last release, and each format at its usual size and at ten times that.

The public files are those of `benchmarks.files`.
"""

import csv
import io
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.io
from scipy import sparse

import ptcore
from benchmarks.release import ROOT, released
from benchmarks.report import print_table

USUAL_TERMS, ROUNDS = 20_000, 3  # as in G1 and G22
WORKER = """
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


def beside_release(folder: Path) -> None:
    files = [
        (str(place.resolve() / row["file"]), row["kind"])
        for place in (folder, folder / "hard")
        for row in csv.DictReader((place / "optima.csv").read_text().splitlines())
    ]

    def run(code: str | Path) -> list[Any]:
        command, seeded = (
            [sys.executable, "-c", WORKER, json.dumps(files)],
            os.environ | {"PYTHONHASHSEED": "0"},
        )
        return list(map(json.loads, subprocess.check_output(command, cwd=code, env=seeded).splitlines()))

    with released() as old:
        rounds = [(run(old), run(ROOT)) for _ in range(ROUNDS)]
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
    for _ in range(ROUNDS):
        began = time.process_time()
        ptcore.read(
            io.StringIO(content) if isinstance(content, str) else io.BytesIO(content), "qubo", index=1
        )
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    if ((folder := Path(os.environ.get("PTCORE_INSTANCES", "../shared/instances"))) / "optima.csv").exists():
        beside_release(folder)
    times = {
        name: [seconds_to_read(write, k * USUAL_TERMS) for k in (1, 10)] for name, write in WRITERS.items()
    }
    print_table(
        ["format", f"{USUAL_TERMS:,} terms, ms", "ten times as many take"],
        ([name, f"{1000 * usual:.0f}", f"{large / usual:.1f}×"] for name, (usual, large) in times.items()),
    )


if __name__ == "__main__":
    main()
