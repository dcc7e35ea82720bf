"""Each finding fires on a ladder built to be bad in its way, and stays quiet on a good one."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import ptcore
from benchmarks.common import known
from ptcore.analysis.findings import CHECKS, findings
from ptcore.engine.evidence import gather
from ptcore.engine.pool import last
from ptcore.engine.results import EVIDENCE_BLOCKS
from ptcore.reporting import FINE, UNKNOWN, WARNING
from tests import truth

GLASS = ptcore.generate("sk-bimodal", 128)
SHEET = ptcore.Problem(
    np.kron(truth.ring(24), np.eye(24)) + np.kron(np.eye(24), truth.ring(24))
)  # T_c = 2.27
BAD = {
    "gap": (GLASS, [1.5, 2, 2.5, 30, 40], 5000),
    "round-trips": (GLASS, [1.5, 4, 9, 16], 5000),
    "cold-top": (GLASS, np.geomspace(1, 3, 8), 5000),
    "warm-bottom": (GLASS, np.geomspace(8, 16, 8), 5000),
    "waste": (GLASS, np.geomspace(1.5, 2000, 100), 5000),
    "drift": (ptcore.generate("3d-bimodal", 8000), np.geomspace(0.6, 0.9, 32), 600),
    "heat-peak": (SHEET, [1.5, 1.6, 1.7, 1.8, 1.9, 2.3, 2.7, 2.8, 2.9, 3.0], 20_000),
    "first-order": (ptcore.generate("wishart", 64), np.geomspace(0.115, 1.4, 30), 60_000),
}


def judged(problem, temperatures, sweeps):
    evidence = last(gather(problem, np.array(temperatures, float), "sequential", sweeps, seed=1))
    return {found.check: found for found in findings(problem, evidence)}


@cache
def good(name):
    if name == "glass":
        return judged(GLASS, np.geomspace(1.5, 14, 16), 40_000)
    return judged(ptcore.generate("3d-bimodal", 216), np.geomspace(0.6, 2, 16), 40_000)


@pytest.mark.parametrize("check", CHECKS)
def test_it_fires_on_a_bad_ladder(check):
    found = judged(*BAD[check])[check]
    assert found.status == WARNING and found.remedy, found


@pytest.mark.parametrize("name", ["glass", "lattice"])
@pytest.mark.parametrize("check", CHECKS)
def test_it_is_quiet_on_a_good_ladder(check, name):
    assert good(name)[check].status == FINE, good(name)[check]


def test_a_well_covered_peak_is_no_warning():
    found = judged(SHEET, np.geomspace(1.5, 3, 24), 20_000)["heat-peak"]
    assert found.status == FINE
    assert float(re.search(r"T = ([\d.]+)", found.evidence)[1]) == pytest.approx(2.27, abs=0.08)  # Onsager's


def test_a_bottom_above_a_first_order_transition_is_too_warm():
    assert (
        judged(ptcore.generate("wishart", 64), np.geomspace(0.27, 1, 10), 50_000)["warm-bottom"].status
        == WARNING
    )


def test_a_short_run_is_not_enough_data():
    found = judged(GLASS, np.geomspace(1.5, 14, 16), 60)
    assert {each.status for check, each in found.items() if check != "cold-top"} == {UNKNOWN}


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(1, 300, "normal"), (12, 12, "normal"), (14, 50, "±1")], ids=str)
def test_chains_and_flat_glasses_have_no_transition(shape):
    found = judged(known.strip(*shape, seed=7).problem, np.geomspace(0.15, 2, 32), 20_000)
    assert found["first-order"].status != WARNING


def test_a_fall_into_the_planted_state_is_drift_and_no_transition():
    problem, temperatures, sweeps = BAD["first-order"]
    steady = last(gather(problem, temperatures, "sequential", sweeps, seed=1))
    falling = np.sort(steady.energies, axis=0)[::-1]  # the same histograms, in another order
    drifting = replace(
        steady, energies=falling, block_energy=falling.reshape(EVIDENCE_BLOCKS, -1, 30).mean(axis=1)
    )
    assert {each.check: each.status for each in findings(problem, drifting)}["first-order"] == UNKNOWN
