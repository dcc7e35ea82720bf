"""With a fixed seed, `tune` and `simulate` give what the last release gave.

released.json is `results()` at commit 85ab34b. Change a row only for a result that has been corrected.
"""

import json
from pathlib import Path

import pytest

import ptcore

METHODS = ("geometric", "inverse-linear", "energy", "feedback", "acceptance", "barrier", "auto")
KINDS = (("3d-bimodal", 64), ("sk-bimodal", 70), ("sk-gaussian", 70))  # one for each kernel


def results():
    for kind in KINDS:
        problem = ptcore.generate(*kind, seed=2)
        for method in METHODS:
            ladder = ptcore.tune(problem, method, replicas=5, seed=3, options=ptcore.Options(effort=0.02))
            run = ptcore.simulate(problem, ladder.temperatures, 200, 4, swaps=ladder.swaps, warmup=20)
            numbers = [*ladder.temperatures[1:4], run.mean_energy[2], run.flow[2], run.best_sweep]
            yield f"{kind[0]} {method}", [float(f"{number:.9g}") for number in numbers]


def test_seeds_give_the_released_results():
    released = json.loads(Path(__file__).with_name("released.json").read_text())
    assert dict(results()) == {name: pytest.approx(row, rel=1e-7) for name, row in released.items()}
