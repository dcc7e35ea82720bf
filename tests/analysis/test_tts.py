import math

import numpy as np
import pytest
from scipy import stats

from ptcore.analysis.ensemble import Hits, best_length, bootstrap, time_to_solution


def hits(successes, runs):
    return Hits(np.array([1.0] * successes + [np.inf] * (runs - successes)), 10, 0.0, 0.1, 7.0)


def test_known_values():
    assert time_to_solution(2, [0.5, 0.9, 0.99, 0.9999, 1]) == pytest.approx([2 * math.log2(100), 4, 2, 2, 2])
    assert time_to_solution(2, 0) == np.inf


def test_one_instance_follows_its_beta_posterior():
    estimate = hits(7, 20).estimate(10, "flips")
    expected = 70 * math.log(0.01) / np.log(1 - stats.beta(7.5, 13.5).ppf([0.975, 0.5, 0.025]))
    assert [estimate.low, estimate.value, estimate.high] == pytest.approx(expected)


@pytest.mark.parametrize("theta", [0.1, 0.4, 0.8])
def test_one_instances_interval_covers_the_truth_95_times_in_100(theta):
    truth, estimates = time_to_solution(1, theta), [hits(y, 100).estimate(10, "seconds") for y in range(101)]
    covered = np.array([each.low <= truth <= each.high for each in estimates])
    assert 0.93 < stats.binom(100, theta).pmf(np.arange(101)) @ covered < 0.97


@pytest.mark.slow
def test_an_ensembles_interval_covers_the_true_median_at_about_its_rate():
    rng, truth, covered = np.random.default_rng(0), time_to_solution(1, 0.4), []
    for _ in range(300):
        thetas = 1 / (1 + 1.5 * np.exp(rng.standard_normal(40)))  # their median is 0.4
        estimate = bootstrap([hits(y, 100) for y in rng.binomial(100, thetas)], 10, "seconds").estimate()
        covered.append(estimate.low <= truth <= estimate.high)
    assert 0.92 < np.mean(covered) < 0.99


def test_unsolved_instances_give_bounds():
    assert hits(0, 50).estimate(10, "seconds").bound
    mostly_solved = [hits(25, 50)] * 27 + [hits(0, 50)] * 3
    assert not bootstrap(mostly_solved, 10, "seconds").estimate().bound
    assert bootstrap(mostly_solved, 10, "seconds", percentile=90).estimate().bound
    unsolved = bootstrap([hits(0, 50)] * 9, 10, "seconds")
    assert unsolved.estimate().bound and unsolved.estimate().high == np.inf
    ratio = bootstrap(mostly_solved, 10, "seconds").over(unsolved).estimate()
    assert ratio.bound and ratio.low == 0 and ratio.high < 0.2


def test_the_best_run_length_is_where_the_hits_stop():
    first = np.concatenate([np.linspace(60, 100, 200), np.full(200, np.inf)])
    assert 100 <= best_length([Hits(first, 10_000, 0.0, 1.0, 1.0)], "seconds") < 125
    assert best_length([hits(0, 50)], "seconds") == 10
