"""Whether someone's run is said to mix, and whether its ladder is moved."""

import numpy as np
import pytest
from scipy.special import erfc
from scipy.stats import binom

import ptcore
from benchmarks import respacing
from benchmarks.common import samplers
from ptcore.analysis.diffusion import free_time
from tests import histories
from tests.histories import diffusing

EIGHT, SIX = np.geomspace(1, 4, 8), np.arange(1.0, 7)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["alternating", "random", "every", "single"])
def test_free_diffusion_takes_the_time_that_is_said(scheme):
    trace = diffusing([0.8, 0.3, 0.6, 0.9, 0.5], 60_000, 0, scheme)
    ladder, truth = ptcore.respace(SIX, trace=trace), 6 * 60_000 / histories.round_trips(trace)
    assert free_time(ladder.measured.travel) == pytest.approx(truth, rel=0.06)
    assert ladder.round_trip_time == pytest.approx(truth, rel=0.01)
    assert (ladder.mixing, ladder.method) == ("mixes", "acceptance") and "hot enough" in repr(ladder)


def test_an_even_ladder_with_few_attempts_is_seldom_moved():
    rng = np.random.default_rng(0)
    typed = [ptcore.respace(EIGHT, rng.binomial(60, 0.3, 7) / 60, attempts=60) for _ in range(150)]
    traced = [ptcore.respace(EIGHT, trace=diffusing([0.3] * 7, 120, seed)) for seed in range(150)]
    for ladders in (typed, traced):
        assert np.mean([(each.temperatures != EIGHT).any() for each in ladders]) <= 0.1
    assert not any(each.mixing == "stuck" for each in traced)


@pytest.mark.parametrize("rate", [0, 0.01])
def test_even_rates_that_are_all_low_get_more_replicas(rate):
    ladder, asked = (ptcore.respace(SIX, [rate] * 5, attempts=500, replicas=count) for count in (None, 6))
    assert len(ladder.temperatures) >= 15 and "swap too seldom" in ladder.headline and ladder.another_round
    assert (
        len(asked.temperatures) == 6 and "Add replicas" in asked.headline and "Run it" not in asked.headline
    )
    assert len(ptcore.respace(SIX, [0] * 5, attempts=3).temperatures) == 6


def test_replicas_that_are_shuffled_in_every_round_mix_and_their_ladder_stays():
    ladder = ptcore.respace(SIX, trace=np.argsort(np.random.default_rng(0).random((500, 6)), axis=1))
    assert (ladder.mixing, ladder.swap_rates) == ("mixes", None) and (ladder.temperatures == SIX).all()


def test_the_step_shrinks_with_the_noise():
    rates = [0.2, 0.5, 0.5, 0.4, 0.5]
    moves = [
        np.abs(ptcore.respace(SIX, rates, attempts=n).temperatures - SIX).max() for n in (10, 60, 10**6, None)
    ]
    assert 0 == moves[0] < moves[1] < 0.9 * moves[2] and moves[2] == pytest.approx(moves[3], rel=1e-3)


@pytest.mark.parametrize("cut", histories.CUT)
def test_a_ladder_that_is_cut_in_two_is_never_said_to_mix(cut):
    said = {
        n: {ptcore.respace(EIGHT, trace=histories.CUT[cut](n, seed)).mixing for seed in range(8)}
        for n in (60, 400, 4000)
    }
    assert said[4000] == {"stuck"} and not any("mixes" in each for each in said.values())


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [400, 2500])
def test_the_interval_of_the_round_trip_time_covers_the_truth(rounds):
    truth = 2 * 8 * (1 + 7 * 0.6 / 0.4)  # Syed, Bouchard-Côté, Deligiannidis and Doucet's Theorem 1
    found = [ptcore.respace(EIGHT, trace=diffusing([0.4] * 7, rounds, seed)) for seed in range(120)]
    low, high = np.array([each.round_trip_interval for each in found]).T
    assert ((low <= truth) & (truth <= high)).sum() >= binom.ppf(0.001, 120, 0.95)
    assert np.median(high / low) < (2.5 if rounds == 400 else 1.4)


def test_a_short_run_is_told_how_long_to_run_and_that_is_enough():
    short = ptcore.respace(EIGHT, trace=diffusing([0.3] * 7, 80, 0))
    assert (short.mixing, short.another_round) == ("too short", False) and "respace again" not in repr(short)
    rounds = int(short.notes[0].split("about ")[1].split()[0].replace(",", ""))
    assert {ptcore.respace(EIGHT, trace=diffusing([0.3] * 7, rounds, seed)).mixing for seed in range(10)} == {
        "mixes"
    }
    for blind in (
        ptcore.respace(EIGHT, trace=diffusing([0.3] * 7, 20, 0), method="feedback"),
        ptcore.respace(EIGHT, flow=[1, 1, 1, np.nan, np.nan, 0, 0, 0]),
    ):
        assert blind.mixing == "too short" and (blind.temperatures == EIGHT).all()
        assert "longer" in blind.headline and "respace again" not in repr(blind)


@pytest.mark.slow
def test_the_gain_in_round_trips_is_foretold():
    sampler, ladder = samplers.solid(0.0), np.array([1, 1.1, 1.2, 3.4, 3.7, 4])
    before = ptcore.respace(ladder, trace=sampler(1 / ladder, 40_000, 0)[0])
    factor = float(before.headline.split("Expect about ")[1].split()[0])
    after = histories.round_trips(sampler(before.beta, 40_000, 1)[0])
    assert after / before.round_trips == pytest.approx(factor, rel=0.3) and factor > 3


def test_even_rates_do_not_hide_a_flow_without_a_round_trip():
    ladder = ptcore.respace(SIX, [0.3] * 5, flow=[1, 1, 1, 0, 0, 0])
    assert (ladder.mixing, ladder.method, ladder.bottleneck) == ("stuck", "feedback", (3, 4))
    assert (
        ladder.another_round
        and "change little" not in repr(ladder)
        and "No gap stands out" not in repr(ladder)
    )
    assert ladder.expected_swap_rates.min() > 0.1
    assert ptcore.respace(SIX, [0.3] * 5, flow=[1, 1, 1, 0, 0, 0], attempts=10).mixing == "too short"
    assert ptcore.respace(SIX, [0.3] * 5, flow=np.linspace(1, 0, 6)).mixing is None
    assert ptcore.respace(SIX, [0.3, 0.3, 0, 0.3, 0.3], attempts=500).mixing == "stuck"


def test_a_clean_cliff_draws_temperatures_wherever_it_is():
    old, flow = np.arange(1.0, 13), np.array([1, 0.99, *np.linspace(0.02, 0, 10)])
    masses = np.sqrt(-np.diff(flow))
    new = ptcore.respace(old, flow=flow).temperatures
    assert abs(((new > 2) & (new < 3)).sum() - 11 * masses[1] / masses.sum()) < 1


def test_the_flow_is_used_only_where_the_rates_do_not_explain_it():
    rates = np.array([0.5, 0.5, 0.05, 0.5, 0.5])
    trace = diffusing(rates, 20_000, 0)
    assert ptcore.respace(SIX, trace=trace).method == "acceptance"
    assert ptcore.respace(SIX, rates, flow=histories.flow(trace)).method == "acceptance"
    hidden = ptcore.respace(SIX, [0.5] * 5, flow=histories.flow(trace))
    assert hidden.method == "feedback" and "swap back" in repr(hidden)
    assert ptcore.respace(SIX, [0.5] * 5, flow=histories.flow(trace), attempts=30).method == "acceptance"


def gaussian_rates(betas, dimensions=40, prior=1e-3):
    """A Gaussian likelihood under a Gaussian prior, with the energies taken as Gaussian too."""
    return erfc(np.sqrt(dimensions / 2) * np.abs(np.diff(np.log(betas + prior))) / 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", [0, 1e-9, 1e-300])
def test_a_ladder_down_to_the_prior_becomes_even(end):
    betas = np.append(np.geomspace(1, 0.01, 19), end)
    for _ in range(3):
        betas = (ladder := ptcore.respace(betas, gaussian_rates(betas), beta=True)).as_given
    assert (betas[0], betas[-1]) == (1, pytest.approx(end, abs=0)) and np.ptp(gaussian_rates(betas)) < 0.02
    assert ladder.expected_swap_rates == pytest.approx(gaussian_rates(betas), abs=0.02)
    energies = ptcore.respace(betas, mean_energies=20 / (betas + 1e-3), beta=True).as_given
    assert energies[:-1] == pytest.approx(betas[:-1], rel=0.05)
    flow = ptcore.respace(betas, flow=np.linspace(1, 0, 20) ** 0.5, beta=True).as_given
    assert flow[-2] > betas[-2] / 10 and all(figure.to_json() for figure in ptcore.plot(ladder).values())


@pytest.mark.parametrize("method", ["acceptance", "energy", "feedback"])
def test_the_ends_move_and_the_forecast_is_called_an_extrapolation(method):
    old = np.geomspace(1, 2, 12)
    data = gaussian_rates(1 / old, prior=0), 20 * old, np.linspace(1, 0, 12)
    ladder = ptcore.respace(old, *data, method=method, t_min=0.8, t_max=5)
    assert ladder.temperatures == pytest.approx(np.geomspace(0.8, 5, 12), rel=0.01) and ladder.another_round
    assert ladder.expected_swap_rates == pytest.approx(gaussian_rates(ladder.beta, prior=0), abs=0.01)
    assert "extrapolation" in repr(ladder)
    inside = ptcore.respace(old, *data, method=method, t_max=1.5)
    assert inside.temperatures[-1] == 1.5 and "extrapolation" not in repr(inside)
    assert ptcore.respace(old, *data, method=method, t_max=np.inf).beta[-1] == 0


@pytest.mark.release
def test_four_rounds_on_a_posterior_do_about_as_well_as_the_best_method(monkeypatch):
    monkeypatch.setitem(respacing.MODELS, "short", (samplers.posterior, np.linspace(1, 0, 10), 20_000))
    default, typed, *methods = (respacing.four_rounds("short", way, 0) for way in respacing.WAYS)
    assert min(default, typed) >= 0.8 * max(methods) > 50


@pytest.mark.parametrize(("program", "first"), [("AMBER", 1), ("GROMACS", 0)])
def test_a_replica_has_the_number_that_its_program_gave_it(program, first):
    trace = histories.CUT["one replica never leaves the cold half"](4000, 0)
    ladder = ptcore.respace(histories.WRITERS[program](trace, 300 * EIGHT.round(2)))
    assert f"replica {first} never went" in ladder.headline
    path, shares = (ptcore.plot(ladder)[name].data[0] for name in ("paths", "occupancy"))
    assert (path.name, shares.y0) == (f"replica {first}", first)
    assert np.abs(np.array(path.y) - first).max() < 0.5
