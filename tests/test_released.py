"""With a fixed seed, each kernel makes the chain that it made at commit 9c09858.

Stored studies name each run's seed, so that `simulate` can repeat it. Tuners and races may change freely.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import ptcore

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())
SIZES = {"3d-bimodal": 64, "sk-bimodal": 70, "sk-gaussian": 70, "2d-gaussian": 64, "tour": 36}


def chain(name, moves, swaps):
    problem = ptcore.generate(name, SIZES[name], seed=2)
    ladder = abs(problem.J).max() * np.geomspace(0.05, 5, 5)
    run = ptcore.simulate(problem, ladder, 200, 4, swaps=swaps, warmup=20, moves=moves)
    return [*run.mean_energy, *run.swap_acceptance, run.best_sweep]


@pytest.mark.parametrize("case", RELEASED)
def test_a_seed_gives_the_released_chain(case):
    assert chain(*case.split()) == pytest.approx(RELEASED[case], rel=1e-7)
