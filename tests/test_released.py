"""With a fixed seed, `tune`, `simulate`, `sample` and a study give what the last release gave.

released.json is `results()` at commit 762caa9. Change a row only for a result that has been corrected.
"""

import json
from pathlib import Path

import pytest

import ptcore
from ptcore.cli import main

METHODS = ("geometric", "inverse-linear", "energy", "feedback", "acceptance", "barrier", "auto")
KINDS = (("3d-bimodal", 64), ("sk-bimodal", 70), ("sk-gaussian", 70))  # one for each kernel
MOVES = (("wishart", 32, "single"), ("2d-gaussian", 64, "cluster"), ("tour", 36, "one-hot"))
STUDY = """
classes = ["2d-gaussian"]
sizes = [400]
methods = ["geometric", "auto"]
instances = 1
calibration = 1
runs = 4
effort = 0.02
max_sweeps = 200
reference_sweeps = 2000
moves = ["single", "cluster"]
"""


def measured(folder):
    for kind in KINDS:
        problem = ptcore.generate(*kind, seed=2)
        for method in METHODS:
            ladder = ptcore.tune(problem, method, replicas=5, seed=3, options=ptcore.Options(effort=0.02))
            run = ptcore.simulate(problem, ladder.temperatures, 200, 4, swaps=ladder.swaps, warmup=20)
            numbers = [*ladder.temperatures[1:4], run.mean_energy[2], run.flow[2], run.best_sweep]
            yield f"{kind[0]} {method}", numbers
    for name, size, moves in MOVES:
        problem = ptcore.generate(name, size, seed=2)
        ladder = ptcore.tune(problem, seed=3, options=ptcore.Options(effort=0.1), moves=moves)
        thermal = ptcore.sample(problem, ladder.temperatures[::4], 200, 4, moves=moves)
        arrivals = [each.arrivals for each in ladder.candidates]
        yield f"{name} sample", [*arrivals, thermal.mean_energy[1], thermal.log_z[1], thermal.binder[1]]
    (folder / "study.toml").write_text(STUDY)
    main(["study", "run", str(folder / "study.toml"), "--store", str(folder / "study.sqlite")])
    runs = ptcore.study(folder / "study.sqlite", runs=True)
    for column in ("t_max", "target", "sweeps", "best_energy"):
        yield f"study {column}", runs[column][::4]


def results(folder):
    return {name: [float(f"{number:.9g}") for number in numbers] for name, numbers in measured(folder)}


def test_seeds_give_the_released_results(tmp_path):
    released = json.loads(Path(__file__).with_name("released.json").read_text())
    assert results(tmp_path) == {name: pytest.approx(row, rel=1e-7) for name, row in released.items()}
