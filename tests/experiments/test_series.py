"""Series of energies, against exact answers."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import betainc, logsumexp, ndtr
from scipy.stats import gamma

import ptcore
from benchmarks.common import samplers
from ptcore.experiments.respace.checks import BOLTZMANN
from ptcore.reporting import WARNING

LOGS = Path(__file__).parents[3] / "shared" / "logs"
LADDER, KELVIN = np.array([1, 1.1, 1.2, 1.7, 1.85, 2]), np.geomspace(300, 400, 6)
BETA = np.append(np.geomspace(1, 0.003, 11), 0)


def solid(temperatures=LADDER, heat=30, count=4000, seed=0, memory=0.0):
    """Its energy is a gamma variable, so ln Z = heat × ln T."""
    noise = np.random.default_rng(seed).normal(size=(count + 500, len(temperatures)))
    normal = lfilter([math.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)[500:]
    return np.interp(normal, grid := np.linspace(-6, 6, 2001), gamma.ppf(ndtr(grid), heat)) * temperatures


def true_rates(temperatures, heat=30):
    return 2 * betainc(heat, heat, 1 / (1 + temperatures[1:] / temperatures[:-1]))


def likelihoods(seed=0, shape=(3000,), beta=BETA):
    """Six parameters, with a unit normal likelihood under a normal prior of width 10."""
    return -np.moveaxis(np.random.default_rng(seed).gamma(3, 1 / (beta + 0.01), (*shape, len(beta))), -1, 1)


EVIDENCE = -3 * math.log(101)


def evidence_of(given, beta=BETA):
    return ptcore.respace(beta, beta=True, log_likelihoods=given)


def doubted(found):
    return found.conclusion.status == WARNING


def test_log_z_the_ladder_and_its_forecast_are_those_of_a_solid():
    found = ptcore.respace(LADDER, energies=solid() - 1e4)
    truth = 30 * np.log(LADDER / 2) + 1e4 * (1 / LADDER - 1 / 2)
    assert (np.abs(found.log_z - truth) <= 3.5 * found.log_z_error).all() and found.log_z_error[0] < 0.1
    assert found.temperatures == pytest.approx(np.geomspace(1, 2, 6), rel=0.01)
    assert found.expected_swap_rates == pytest.approx(true_rates(found.temperatures), abs=0.02)
    assert (found.method, found.bottleneck, found.another_round) == ("reweighting", (1.2, 1.7), True)
    assert found.log_evidence is None and found.runs_agree is None and not doubted(found)
    assert not ptcore.respace(found, energies=solid(found.temperatures, seed=1)).another_round


@pytest.mark.slow
@pytest.mark.parametrize("memory", [0, 0.9])
def test_the_errors_are_as_large_as_the_scatter(memory):
    found = [ptcore.respace(LADDER[:3], energies=solid(LADDER[:3], seed=s, memory=memory)) for s in range(80)]
    scores = np.array([(each.log_z[0] + 30 * math.log(1.2)) / each.log_z_error[0] for each in found])
    assert 0.75 < math.sqrt(np.mean(scores**2)) < 1.25
    assert sum(doubted(each) for each in found) <= 6


def test_walkers_that_move_together_count_once():
    alone = ptcore.respace(LADDER, energies=solid())
    copied = ptcore.respace(LADDER, energies=np.repeat(solid()[..., None], 8, axis=2))
    assert copied.log_z_error == pytest.approx(alone.log_z_error, rel=0.05)


def test_the_burn_in_is_dropped_and_a_lasting_drift_is_named():
    rounds = np.arange(4000)[:, None]
    early = ptcore.respace(LADDER, energies=solid() + 200 * np.exp(-rounds / 80))
    assert abs(early.log_z[0] + 30 * math.log(2)) < 3 * early.log_z_error[0] < 0.3 and not doubted(early)
    lasting = ptcore.respace(LADDER, energies=solid() - rounds / 150)
    assert lasting.headline.startswith("The energy is still drifting") and lasting.another_round
    assert "too short" in ptcore.respace(LADDER, energies=solid(count=300, memory=0.97)).headline


@pytest.mark.parametrize("shape", [(3000,), (300, 16)])
def test_the_evidence_of_a_normal_posterior(shape):
    found = evidence_of(likelihoods(shape=shape))
    assert abs(found.log_evidence - EVIDENCE) < 3 * found.log_evidence_error < 0.25
    assert f"{found.log_evidence:.2f}"[:5] in found.headline and found.as_given[[0, -1]].tolist() == [1, 0]
    shifted = 1 / (found.beta + 0.01)
    assert found.expected_swap_rates == pytest.approx(true_rates(shifted, 3), abs=0.03)
    assert np.ptp(found.expected_swap_rates) < 0.02
    turned = evidence_of(likelihoods(shape=shape)[:, ::-1], BETA[::-1])
    assert turned.log_evidence == pytest.approx(found.log_evidence)


def test_no_evidence_without_the_prior():
    found = evidence_of(likelihoods()[:, :-1], BETA[:-1])
    assert found.log_evidence is None and "evidence cannot be told" in found.headline
    assert np.isfinite(found.log_z).all()


@pytest.mark.parametrize("impossible", [-np.inf, -1e300])
def test_a_prior_that_is_partly_impossible_lowers_the_evidence(impossible):
    given = likelihoods()
    given[np.random.default_rng(1).random(3000) < 0.6, -1] = impossible
    found = evidence_of(given)
    assert abs(found.log_evidence - EVIDENCE - math.log(0.4)) < 3 * found.log_evidence_error < 0.3
    assert found.expected_swap_rates[-1] <= 0.43 and not doubted(found)
    assert all(figure.data for figure in ptcore.plot(found).values())


def test_log_likelihoods_that_span_decades():
    """The energy is log-uniform over twelve decades under the prior."""
    energies, rng = np.geomspace(1e-2, 1e10, 20_000), np.random.default_rng(0)
    beta = np.append(np.geomspace(1, 1e-6, 7), 0)
    log_z = logsumexp(-np.outer(beta, energies), axis=1)
    draws = [
        rng.choice(energies, 4000, p=np.exp(-b * energies - z)) for b, z in zip(beta, log_z, strict=True)
    ]
    found = evidence_of(-np.transpose(draws), beta)
    assert abs(found.log_evidence - log_z[0] + log_z[-1]) < 3 * found.log_evidence_error < 0.2
    again = [rng.choice(energies, 40_000, p=(w := np.exp(-b * energies)) / w.sum()) for b in found.beta]
    rates = np.exp(np.minimum(np.diff(found.beta)[:, None] * np.diff(again, axis=0), 0)).mean(axis=1)
    assert found.expected_swap_rates == pytest.approx(rates, abs=0.03) and np.ptp(rates) < 0.06


def test_a_gap_without_overlap_is_named_and_goes_by_the_means():
    ladder = np.array([1, 1.02, 1.5, 1.53, 1.56])
    found = ptcore.respace(ladder, energies=solid(ladder, 3000), replicas=16)
    assert np.isnan(found.log_z).tolist() == np.isnan(found.log_z_error).tolist() == [True] * 2 + [False] * 3
    assert "do not overlap between T = 1.02 and 1.5" in repr(found) and "by the means" in repr(found)
    assert found.expected_swap_rates == pytest.approx(true_rates(found.temperatures, 3000), abs=0.03)
    assert evidence_of(likelihoods(beta=BETA[[0, -1]]), BETA[[0, -1]]).log_evidence is None


@pytest.mark.slow
def test_a_first_order_transition_is_named_and_forecast():
    ladder = np.geomspace(1, 3, 6)
    found = ptcore.respace(ladder, energies=samplers.three_spin(1 / ladder, 20_000, 0)[1])
    truth = np.ptp(samplers.three_spin_log_z(1 / ladder))
    assert abs(found.log_z[0] - truth) < 3.5 * found.log_z_error[0] and "two peaks" in repr(found)
    energies = samplers.three_spin(found.beta, 20_000, 1)[1]
    rates = np.exp(np.minimum(np.diff(found.beta) * np.diff(energies), 0)).mean(axis=0)
    assert found.expected_swap_rates == pytest.approx(rates, abs=0.04)
    assert "two peaks" not in repr(ptcore.respace(LADDER, energies=solid()))


def test_rungs_that_are_frozen_in_one_state():
    ladder, rng = np.geomspace(0.03, 2, 9), np.random.default_rng(0)
    found = ptcore.respace(ladder, energies=rng.binomial(20, 1 / (1 + np.exp(1 / ladder)), (3000, 9)))
    truth = 20 * np.log1p(np.exp(-1 / ladder))
    assert abs(found.log_z[0] - truth[0] + truth[-1]) < 3 * found.log_z_error[0] and not doubted(found)


@pytest.mark.parametrize("heat", [100, 30_000], ids=["overlapping", "apart"])
@pytest.mark.parametrize(
    ("factor", "unit", "said"),
    [
        (1, "kcal/mol", "fit in kJ/mol"),
        (1 / 4.184, "kJ/mol", "fit in kcal/mol"),
        (1, None, "fit in kJ/mol"),
        (1 / 500, "kJ/mol", "per atom"),
    ],
)
def test_energies_in_another_unit_give_a_spacing_and_no_more(heat, factor, unit, said):
    energies = BOLTZMANN["kJ/mol"] * solid(KELVIN, heat)
    found = ptcore.respace(KELVIN, energies=factor * energies, boltzmann=unit)
    assert said in found.headline and found.log_z is None and found.expected_swap_rates is None
    assert found.temperatures == pytest.approx(KELVIN, rel=0.01)
    assert not doubted(ptcore.respace(KELVIN, energies=energies, boltzmann="kJ/mol"))


@pytest.mark.slow
def test_many_narrow_gaps_raise_no_false_alarm():
    ladder = np.geomspace(1, 2000, 1024)
    assert not ptcore.respace(
        ladder, energies=solid(ladder, count=300), replicas=9
    ).measured.series.misfits.any()


def test_chi_squared_in_place_of_the_log_likelihood_gives_no_evidence():
    found = evidence_of(2 * likelihoods())
    assert found.log_evidence is None and "do not fit" in found.headline


def test_a_wrong_sign_and_columns_that_follow_replicas_are_refused():
    trace, energies = samplers.solid(0.5)(1 / LADDER, 4000, 0)
    for given, said in (
        (-energies, "sign"),
        (np.take_along_axis(energies[-4001:], trace, axis=1), "not a replica"),
        (energies[:, [0, 1, 5, 2, 3, 4]], "between T = 1.2 and 1.7"),
    ):
        with pytest.raises(ptcore.InputError, match=said):
            ptcore.respace(LADDER, energies=given)


def test_like_runs_agree_whatever_their_lengths():
    runs = [likelihoods(seed, (count,)) for seed, count in enumerate((3000, 3000, 9000, 400))]
    found = evidence_of(runs)
    assert found.runs_agree is True and not doubted(found)
    assert abs(found.log_evidence - EVIDENCE) < 3 * found.log_evidence_error


def test_one_run_with_another_basin_leads_the_answer_and_widens_the_error():
    runs = [likelihoods(seed) for seed in range(4)]
    # A second mode, twenty higher in ln L and far narrower.
    inside = np.random.default_rng(9).random(runs[0].shape) < 1 / (1 + np.exp(18 - 20 * BETA))
    runs[2] = runs[2] + 20 * inside
    found, odd = evidence_of(runs), evidence_of(runs[2])
    assert found.runs_agree is False and found.headline.startswith("The runs disagree")
    for value in (EVIDENCE, odd.log_evidence):
        assert abs(found.log_evidence - value) < 2 * found.log_evidence_error
    assert odd.log_evidence - EVIDENCE > 1.5


def test_a_run_that_finds_the_basin_late_disagrees_too():
    runs = [likelihoods(seed) for seed in range(4)]
    runs[0][2500:, :2] += 8
    assert evidence_of(runs).runs_agree is False


def test_a_trace_and_energies_together():
    trace, energies = samplers.solid(0.0)(1 / LADDER, 4000, 0)
    for rows in (trace, trace[::50]):
        found = ptcore.respace(LADDER, trace=rows, energies=energies)
        assert found.method == "reweighting" and found.round_trips > 10
        assert found.expected_swap_rates == pytest.approx(true_rates(found.temperatures, 10), abs=0.03)
    assert ptcore.respace(LADDER, energies=energies, method="energy").method == "energy"
    moved = ptcore.respace(LADDER, energies=energies, t_min=0.8, t_max=1.8, replicas=4)
    assert moved.temperatures == pytest.approx(np.geomspace(0.8, 1.8, 4), rel=0.03)


@pytest.mark.skipif(not LOGS.exists(), reason="needs the public logs")
def test_alanine_agrees_with_pymbar():
    """pymbar 4.0.3 gives this ln Z from all 400,000 energies: `python -m benchmarks respacing alanine`."""
    temperatures = np.loadtxt(LOGS / "alanine-temperatures.txt")
    found = ptcore.respace(temperatures, energies=LOGS / "alanine-energies.txt.gz", boltzmann="kcal/mol")
    assert abs(found.log_z[0] - 3815.39) < found.log_z_error[0] < 0.5 and not doubted(found)
