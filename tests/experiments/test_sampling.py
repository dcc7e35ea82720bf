"""`sample` and the sampling goal, against enumeration and the exact square ferromagnet."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import chisquare

import ptcore
from benchmarks import verdicts
from ptcore.experiments.sample import bridge
from tests import truth
from tests.schedules.test_methods import awkward_problems

WISHART = ptcore.generate("wishart", 256)


def test_kaufmans_formula_agrees_with_enumeration():
    problem, temperatures, exact = verdicts.ferromagnet(4)
    energies = truth.all_energies(problem.J)
    assert exact["log_z"] == pytest.approx(logsumexp(-np.outer(1 / temperatures, energies), axis=1))
    assert exact["mean_energy"] == pytest.approx(truth.moments(energies, temperatures)[0], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda seed: verdicts.enumerated(9, seed),
        lambda seed: verdicts.enumerated(9, seed, 0),
        lambda seed: verdicts.ferromagnet(8),
    ],
    ids=["fields", "no fields", "ferromagnet"],
)
def test_errors_are_neither_too_small_nor_too_large(make):
    trials = [verdicts.deviations(make(seed), 600, seed) for seed in range(16)]
    for name in trials[0]:
        deviations = np.concatenate([each[name] for each in trials])
        assert len(deviations) > 100 and 0.6 < np.sqrt(np.mean(deviations**2)) < 1.35, name


@pytest.mark.parametrize("case", awkward_problems())
def test_awkward_problems_far_apart_in_temperature(case):
    problem, temperatures = ptcore.Problem(*awkward_problems()[case]), np.array([1e-3, 1, 1e4])
    found, energies = ptcore.sample(problem, temperatures, 1000), truth.all_energies(problem.J, problem.h)
    exact = {
        "mean_energy": truth.moments(energies, temperatures)[0],
        "log_z": logsumexp(-np.outer(1 / temperatures, energies), axis=1),
    }
    assert found.settled[-1]
    for name, values in exact.items():
        room = 4.5 * getattr(found, f"{name}_error") + 1e-12 * (1 + np.abs(values))
        assert (np.abs(getattr(found, name) - values) <= room)[found.settled].all(), name


@pytest.mark.parametrize("field", [0, 0.5])
def test_kept_states_and_overlaps_follow_boltzmann(field):
    problem = verdicts.enumerated(4, 1, field).problem
    found = ptcore.sample(problem, [0.8, 3], 20_000, copies=5, keep=2001)
    assert found.states.shape == (2, 2001, 4)
    weights, states = truth.boltzmann(truth.all_energies(problem.J, problem.h), 0.8), truth.all_states(4)
    counts = (found.states[0] @ states.T == 4).sum(axis=0)
    assert chisquare(counts, 2001 * weights).pvalue > 0.001
    shares = [np.outer(weights, weights)[states @ states.T == round(4 * q)].sum() for q in found.q]
    assert (np.abs(found.p_q[0] - 2 * np.array(shares)) < 4 * found.p_q_error[0]).all()


@pytest.mark.parametrize("problem", [WISHART, ptcore.Problem(WISHART.J)], ids=["planted", "blind"])
def test_a_short_run_settles_only_at_the_hot_end(problem):
    settled = ptcore.sample(problem, np.geomspace(0.115, 1.4, 12), 500).settled
    assert not settled[0] and settled[-1]


@pytest.mark.slow
def test_copies_that_agree_on_the_wrong_phase_are_not_believed():
    """At 0.17 the planted phase rules, but every random start stays in the hot one."""
    blind, told = (ptcore.Problem(WISHART.J, ground_energy=each) for each in (None, WISHART.ground_energy))
    settled = [ptcore.sample(each, [0.17], 1500).settled[0] for each in (blind, told, WISHART)]
    assert settled == [True, False, False]  # the first is the limit that the manual states


def test_ln_z_is_withheld_without_a_bridge(monkeypatch):
    monkeypatch.setattr(bridge, "affordable_replicas", lambda size: 2)
    found = ptcore.sample(verdicts.ferromagnet(16).problem, [3.0], 500)
    assert math.isnan(found.log_z[0]) and found.mean_energy[0] < 0 and "cannot be told" in repr(found)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_sweeps():
    def peak(sweeps):
        tracemalloc.start()
        ptcore.sample(ptcore.generate("3d-bimodal", 27), [2.0], sweeps, copies=2)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(100)  # compiles
    assert peak(150_000) < 1.1 * peak(30_000)


def test_a_seed_fixes_the_result():
    first, again, other = (ptcore.sample(WISHART, [1, 2], 50, seed).table() for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.slow
def test_a_ladder_for_sampling_reaches_above_the_transition(stopped_clock):
    report = ptcore.diagnose(ptcore.generate("wishart", 64), goal="sample", t_min=0.15)
    assert report.temperatures[0] == 0.15 and report.temperatures[-1] > 0.25 and report.verdict == "settled"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("own", "said"), [([0.2, 0.21], "do not yet agree"), ([2, 3], "above the 0.2 wanted")]
)
def test_a_ladder_that_cannot_sample_is_blamed(own, said, briefly, stopped_clock):
    report = ptcore.diagnose(ptcore.generate("3d-bimodal", 64), own, goal="sample", t_min=0.2)
    assert report.cause == "ladder" and said in report.headline
