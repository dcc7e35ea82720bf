"""Against chains whose correlation time is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from ptcore.analysis.convergence import effective_size, jackknife, r_hat
from ptcore.analysis.faults import runs_differ


def chains(kept, length=2000):
    noise = np.random.default_rng(1).standard_normal((8, length, 40))
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, axis=1)


@pytest.mark.parametrize("kept", [0, 0.5, 0.9])
def test_effective_size_and_errors_follow_the_correlation_time(kept):
    draws, worth = chains(kept), 16_000 * (1 - kept) / (1 + kept)
    assert effective_size(draws).mean() == pytest.approx(worth, rel=0.07)
    assert jackknife(lambda mean: 3 * mean, draws)[1].mean() == pytest.approx(3 / np.sqrt(worth), rel=0.15)
    assert r_hat(draws).max() < 1.03


@pytest.mark.parametrize("fault", ["shifted", "wider", "drifting"])
def test_r_hat_sees_chains_that_differ(fault):
    draws = chains(0)
    if fault == "drifting":
        draws += np.linspace(0, 2, 2000)[:, None]
    else:
        draws[0] = draws[0] + 2 if fault == "shifted" else 5 * draws[0]
    assert r_hat(draws).min() > 1.05


def test_frozen_chains_agree_only_on_one_value():
    frozen = np.ones((8, 64, 2))
    frozen[0, :, 1] = 2
    same, apart = r_hat(frozen)
    assert same == pytest.approx(1) and apart > 10


@pytest.mark.parametrize("runs", [2, 4])
def test_like_runs_are_said_to_differ_at_the_stated_rate(runs, monkeypatch):
    rungs = 20_000
    monkeypatch.setattr("ptcore.analysis.thresholds.APART_P_VALUE", 0.05 * rungs)
    blocks = np.random.default_rng(runs).normal(size=(runs, 16, rungs))
    assert runs_differ(blocks, np.ones((runs, rungs))).mean() == pytest.approx(0.05, abs=0.015)
