import re

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq

import ptcore
from ptcore.schedules import energy, feedback
from ptcore.schedules.feedback import steffen
from ptcore.schedules.ladder import flow_distance
from ptcore.schedules.registry import METHODS
from tests import truth

QUICK = ptcore.Options(effort=0.05)


def test_the_fixed_ladders_follow_their_formulas():
    problem = ptcore.generate("wishart", 64)
    assert ptcore.tune(problem, "geometric", 1, 8, 4).temperatures == pytest.approx([1, 2, 4, 8])
    assert ptcore.tune(problem, "inverse-linear", 1, 4, 4).temperatures == pytest.approx([1, 4 / 3, 2, 4])
    table = ptcore.tune(problem, "geometric").temperatures
    assert (table[0], table[-1], len(table)) == (0.115, 1.4, 30)


def test_steffen_against_values_worked_by_hand():
    # Secants 1, 3, 5: the slopes at x = 1 and 2 are the parabola's, so x² is exact between them.
    assert steffen(np.arange(4.0), np.arange(4.0) ** 2)([1.25, 1.5]) == pytest.approx([1.5625, 2.25])
    # Secants 1 and 9: the parabola's slope 5 is limited to twice the smaller secant.
    assert steffen(np.arange(3.0), np.array([0.0, 1, 10]))(1, nu=1) == pytest.approx(2)
    # Widths 1 and 2, secants 2 and 1: (2·2 + 1·1) / 3.
    assert steffen(np.array([0.0, 1, 3]), np.array([0.0, 2, 4]))(1, nu=1) == pytest.approx(5 / 3)
    step = steffen(np.arange(4.0), np.array([0.0, 0, 1, 1]))
    assert step([0.5, 1.25, 1.5, 2.5]) == pytest.approx([0, 5 / 32, 0.5, 1])


def test_a_straight_flow_is_the_fixed_point_of_the_derived_form_alone():
    ladder, straight = np.geomspace(1, 10, 9), np.linspace(1, 0, 9)
    assert feedback.next_ladder(ladder, straight, "derived") == pytest.approx(ladder)
    assert feedback.next_ladder(ladder, straight, "printed") != pytest.approx(ladder, rel=0.05)


@pytest.mark.parametrize(
    "flow", [[1, 1, 1, 0, 0, 0], [1, np.nan, np.nan, np.nan, np.nan, 0], [1, 0.5, 0.9, 0.1, 0.4, 0]]
)
def test_a_broken_flow_does_not_collapse_the_ladder(flow):
    assert np.diff(feedback.next_ladder(np.arange(1.0, 7), np.array(flow, float), "derived")).min() > 0.1


def test_a_constant_specific_heat_leads_the_energy_method_to_the_geometric_ladder():
    ladder = np.linspace(1, 16, 5)
    for _ in range(200):
        ladder = energy.next_ladder(ladder, 3 * ladder)
    assert ladder == pytest.approx([1, 2, 4, 8, 16], rel=1e-7)


@pytest.mark.parametrize("count", [2, 3, 6, 31])
def test_a_step_of_the_energy_method_goes_halfway_to_the_exact_root(count):
    rng = np.random.default_rng(count)
    ladder, energies = np.cumsum(rng.exponential(size=(2, count)), axis=1)
    curve, beta = energy.energy_curve(ladder, energies), 1 / ladder

    def imbalance(middle, cold, hot):
        low, here, high = np.interp([cold, middle, hot], *curve)
        return (cold - middle) * (here - low) - (middle - hot) * (high - here)

    for at in (*range(1, count - 1, 2), *range(2, count - 1, 2)):
        cold, hot = beta[at - 1], beta[at + 1]
        beta[at] = (beta[at] + brentq(imbalance, hot, cold, args=(cold, hot), xtol=1e-15)) / 2
    assert energy.next_ladder(ladder, energies) == pytest.approx(1 / beta, rel=1e-10)


@pytest.mark.release
def test_feedback_straightens_the_flow_of_wishart_64():
    """Its measurements are noisy, so about one instance in twenty ends just past 0.5."""
    distances = []
    for seed in range(1, 11):
        problem = ptcore.generate("wishart", 64, seed)
        ladders = (ptcore.tune(problem, name, seed=seed).temperatures for name in ("feedback", "geometric"))
        distances.append(
            [flow_distance(ptcore.simulate(problem, each, 100_000, 99).flow) for each in ladders]
        )
    tuned, geometric = np.array(distances).T
    assert np.sum(tuned < 0.5) >= 9 and np.median(tuned) < 0.25
    assert np.all(tuned < geometric / 2)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["energy", "acceptance", "barrier"])
def test_swap_rates_of_sk_256_are_evened_out(method):
    problem = ptcore.generate("sk-bimodal", 256)
    ladders = (
        ptcore.tune(problem, name, options=ptcore.Options(effort=0.25)).temperatures
        for name in (method, "geometric")
    )
    ours, theirs = (ptcore.simulate(problem, each, 8000, seed=99).swap_acceptance for each in ladders)
    assert ours.std() < theirs.std() / 3


def test_the_barrier_is_the_exact_sum_of_rejection_rates():
    problem = ptcore.generate("sk-bimodal", 9)
    ladder, energies = ptcore.tune(problem, "barrier", 1, 10, 6), truth.all_energies(problem.J)
    exact = [1 - truth.swap_rate(energies, *ladder.temperatures[k : k + 2]) for k in range(5)]
    assert ladder.barrier == pytest.approx(sum(exact), rel=0.05)
    assert np.ptp(exact) < 0.04
    assert ladder.history[-1].sweeps == 2 * ladder.history[-2].sweeps


@pytest.mark.parametrize("start", ["geometric", "uniform"])
@pytest.mark.parametrize("replicas", [2, 3, 9])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_the_span_and_repeats_itself(method, replicas, start):
    problem, options = (
        ptcore.generate("3d-bimodal", 27),
        ptcore.Options(effort=0.01, iterations=6, start=start),
    )
    first, again = (ptcore.tune(problem, method, 0.05, 3, replicas, options=options) for _ in range(2))
    assert (first.temperatures[0], first.temperatures[-1], len(first.temperatures)) == (0.05, 3, replicas)
    assert np.all(np.diff(first.temperatures) > 0)
    assert np.array_equal(first.temperatures, again.temperatures)


def test_feedback_says_when_its_flow_means_nothing():
    ladder = ptcore.tune(ptcore.generate("sk-bimodal", 256), "feedback", replicas=3, options=QUICK)
    assert "means nothing" in ladder.notes[0]


def test_feedback_names_an_earlier_iteration_that_it_keeps():
    problem = ptcore.generate("3d-bimodal", 64)
    ladders = [ptcore.tune(problem, "feedback", seed=seed, options=QUICK) for seed in range(8)]
    named = [(each, re.match(r"Iteration (\d) of 5", " ".join(each.notes))) for each in ladders]
    assert any(found for _, found in named)
    for ladder, found in named:
        kept = int(found[1]) - 1 if found else 0 if ladder.notes else -1
        assert np.array_equal(ladder.history[kept].temperatures, ladder.temperatures)


def test_auto_sees_neither_the_class_nor_the_planted_energy():
    problem = ptcore.generate("wishart", 48)
    ladders = [ptcore.tune(each, "auto", options=QUICK) for each in (problem, ptcore.Problem(problem.J))]
    assert np.array_equal(*(ladder.temperatures for ladder in ladders))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "size"), [("wishart", 96), ("3d-bimodal", 512), ("sk-bimodal", 256)])
def test_auto_keeps_the_best_state_and_its_candidates(name, size):
    problem = ptcore.generate(name, size)
    ladder = ptcore.tune(problem, "auto")
    assert problem.energy(ladder.best_spins) == ladder.best_energy
    assert sum(each.chosen for each in ladder.candidates) == 1


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_estimated_range_scales_with_the_couplings(scale):
    J = ptcore.generate("sk-bimodal", 40).J
    plain, scaled = (
        ptcore.tune(ptcore.Problem(k * J), "auto", options=QUICK).temperatures for k in (1, scale)
    )
    assert scaled / scale == pytest.approx(plain, rel=1e-3)


def awkward_problems():
    rng = np.random.default_rng(0)
    small = truth.symmetric(rng.standard_normal((12, 12)))
    penalty = 1e-3 * small
    penalty[0, 1] = penalty[1, 0] = -1e6
    return {
        "fields only": (np.zeros((12, 12)), 1e-7 * rng.standard_normal(12)),
        "all zeros": (np.zeros((5, 5)), np.zeros(5)),
        "disconnected": (
            sparse.block_diag([sparse.coo_array(small[:6, :6]), 1e3 * small[6:, 6:]]),
            np.zeros(12),
        ),
        "one huge penalty": (penalty, 1e-3 * rng.standard_normal(12)),
        "one spin": (sparse.csr_array((1, 1)), np.array([-2.0])),
        "two spins": (np.array([[0, -1.0], [-1, 0]]), np.zeros(2)),
    }


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "feedback", "energy"])
@pytest.mark.parametrize("case", awkward_problems())
def test_estimated_ladders_solve_awkward_problems(case, method):
    J, h = awkward_problems()[case]
    problem = ptcore.Problem(J, h)
    run = ptcore.simulate(problem, ptcore.tune(problem, method, options=QUICK).temperatures, 500)
    assert run.best_energy == pytest.approx(truth.all_energies(J, h).min(), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"t_min": 2, "t_max": 1}, "must be below"),
        ({"t_min": 5}, "must be below"),
        ({"t_min": 0}, "positive"),
        ({"replicas": 1}, "replicas"),
        ({"method": "magic"}, "Unknown method"),
    ],
)
def test_impossible_settings_name_their_cause(arguments, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.tune(ptcore.generate("wishart", 16), **{"method": "energy"} | arguments)
