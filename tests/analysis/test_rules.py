"""The findings and the verdict on evidence that is built by hand, on each side of the manual's thresholds."""

from dataclasses import replace

import numpy as np
import pytest

import ptcore
from ptcore.analysis.agreement import IndependentRuns
from ptcore.analysis.findings import findings
from ptcore.analysis.verdict import NamedRuns, judge
from ptcore.engine.results import Evidence
from ptcore.problems.find_groups import groups_of
from tests import truth
from tests.constrained import tour

RING, UP = ptcore.Problem(truth.ring(100)), np.ones(100, np.int8)
NOISE = np.random.default_rng(0).standard_normal((1200, 60))


def evidence(temperatures=None, samples=0.0, autocorrelation=0.1, **changed):
    """A healthy run of the ring, but for what is given. `samples` is added to the energies."""
    t = np.geomspace(0.5, 3, 8) if temperatures is None else temperatures
    count = len(t)
    run = ptcore.Run(
        *(t, 4000, 3000, -100.0, UP, 10),
        mean_energy=-100 + t,
        energy_variance=20 * t**2,
        flip_acceptance=np.full(count, 0.3),
        swap_acceptance=np.full(count - 1, 0.4),
        flow=np.linspace(1, 0, count),
        round_trips=50,
    )
    energies = run.mean_energy + NOISE[:, :count] + samples
    blocks = energies.reshape(12, -1, count)
    means, variances = blocks.mean(axis=1), blocks.var(axis=1)
    return Evidence(replace(run, **changed), energies, means, variances, 1.0, None, autocorrelation)


def rates(lowest):
    return np.array([0.4, 0.4, 0.4, lowest, 0.4, 0.4, 0.4])


PEAKED = {"energy_variance": np.geomspace(0.5, 3, 8) ** 2 * [20, 20, 20, 90, 20, 20, 20, 20]}
TWO_PHASES = np.outer(np.arange(1200) % 2, np.arange(8) == 3)
FALLING = np.linspace(1, 0, 1200)[:, None] ** 8
EASY = {"swap_acceptance": np.full(59, 0.95)}
CASES = [
    ("gap", evidence(swap_acceptance=rates(0.019)), evidence(swap_acceptance=rates(0.021))),
    ("round-trips", evidence(round_trips=9), evidence(round_trips=10)),
    ("cold-top", evidence(autocorrelation=0.56), evidence(autocorrelation=0.54)),
    ("cold-top", evidence(np.geomspace(0.05, 0.22, 8)), evidence(np.geomspace(0.05, 0.24, 8))),
    ("warm-bottom", evidence(np.geomspace(2, 5, 8)), evidence(np.geomspace(0.7, 5, 8))),
    ("waste", evidence(np.geomspace(0.5, 3, 60), **EASY), evidence(np.geomspace(0.5, 3, 60))),
    ("drift", evidence(samples=FALLING**0.25 * 20), evidence(samples=-20 * FALLING)),
    (
        "heat-peak",
        evidence(swap_acceptance=rates(0.19), **PEAKED),
        evidence(swap_acceptance=rates(0.21), **PEAKED),
    ),
    ("first-order", evidence(samples=20 * TWO_PHASES, **PEAKED), evidence(samples=TWO_PHASES, **PEAKED)),
]


@pytest.mark.parametrize(("check", "bad", "good"), CASES, ids=[check for check, *_ in CASES])
def test_a_finding_fires_on_one_side_of_its_threshold_alone(check, bad, good):
    warned = [
        [each.check for each in findings(RING, seen) if each.status == "warning"] for seen in (bad, good)
    ]
    assert warned == [[check], []]


def test_unfinished_evidence_tells_nothing():
    for seen in (None, replace(evidence(round_trips=0), progress=0.5)):
        assert {each.status for each in findings(RING, seen)} == {"not enough data"}


def runs(problem, best, hits, found_at=100, above=1.0):
    """Eight of 5,000 sweeps. Those that miss end at different heights, from `above` up."""
    ends = problem.energy(best) + np.where(np.arange(8) < hits, 0, above + np.arange(8) / 10)
    made = IndependentRuns(
        np.array([5000]), ends[None], np.full(8, found_at), np.tile(best, (8, 1)), 1.0, 1e-6, 9
    )
    return NamedRuns("a ladder", made)


@pytest.mark.parametrize(
    ("ours", "theirs", "cause"),
    [
        ({"hits": 7}, {"hits": 0}, None),
        ({"hits": 6}, {"hits": 0}, "time"),
        ({"hits": 8, "found_at": 2500}, {"hits": 0}, None),
        ({"hits": 8, "found_at": 2501}, {"hits": 0}, "time"),
        ({"hits": 6}, {"hits": 7}, "ladder"),
        ({"hits": 0, "above": 5}, {"hits": 0}, "ladder"),
        ({"hits": 0}, {"hits": 0}, "time"),
    ],
)
def test_the_verdict_and_its_cause(ours, theirs, cause):
    assert judge(RING, runs(RING, UP, **ours), runs(RING, UP, **theirs), UP, np.inf, "seconds").cause == cause


def test_penalties_blame_the_moves_and_huge_weights_the_rounding():
    def cause(problem, best, hits):
        return judge(
            problem, runs(problem, best, hits), runs(problem, best, hits), best, np.inf, "flips"
        ).cause

    penalised = tour(6, 1).problem
    feasible = groups_of(penalised).first_state()
    assert [cause(penalised, feasible, hits) for hits in (2, 3)] == ["moves", "time"]
    assert cause(ptcore.Problem(1e17 * truth.ring(100), np.ones(100)), UP, 8) == "rounding"
