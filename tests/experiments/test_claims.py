"""Default statistics are those of equilibrium, and a verdict claims no more than was tested."""

import io
import re
from dataclasses import asdict

import numpy as np
import pytest

import ptcore
from ptcore.analysis.ferromagnet import exact_averages
from ptcore.analysis.findings import findings
from ptcore.engine.evidence import gather
from ptcore.engine.pool import last
from ptcore.experiments.sample.sampling import sampled, snapshots
from ptcore.reporting import WARNING

FERROMAGNET = ptcore.generate("2d-ferromagnet", 1024)
EXACT = exact_averages(1024, np.array([1.5]))


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("ladder", [[1.5], [1.5, 2.0, 2.5]])
def test_simulate_leaves_out_the_approach_to_equilibrium(ladder, seed):
    run = ptcore.simulate(FERROMAGNET, ladder, seed=seed)
    assert run.specific_heat[0] == pytest.approx(EXACT["specific_heat"][0], rel=0.07)
    assert f"warm-up of {run.sweeps - run.measured_sweeps:,} sweeps" in repr(run)


def test_a_warm_up_lasts_for_as_long_as_a_stripe_does():
    stripe = np.repeat([1, -1], 512)
    runs = [ptcore.simulate(FERROMAGNET, [1.5], 2400, seed, initial=stripe) for seed in range(12)]
    melted = [run for run in runs if run.best_energy == -2048 and run.best_sweep < 1800]
    assert sum(run.best_sweep > 700 for run in melted) >= 2  # later than a fixed quarter would allow for
    for run in melted:
        assert run.specific_heat[0] == pytest.approx(EXACT["specific_heat"][0], rel=0.25)


@pytest.mark.parametrize("target", [None, -2048])
def test_the_default_statistics_are_those_of_the_same_warm_up_given_by_hand(target):
    found = ptcore.simulate(FERROMAGNET, [1.2, 1.25, 1.3], 4000, target=target)
    warmup = found.sweeps - found.measured_sweeps
    given = ptcore.simulate(FERROMAGNET, found.temperatures, found.sweeps, warmup=warmup)
    assert warmup >= found.sweeps / 4
    for name, value in asdict(given).items():
        if not isinstance(value, str):
            np.testing.assert_allclose(getattr(found, name), value, rtol=1e-9, err_msg=name)


@pytest.mark.slow
def test_a_run_in_equilibrium_is_not_said_to_drift():
    path = ptcore.read(io.StringIO("4 3\n1 2 1\n2 3 1\n3 4 1\n"), "maxcut")
    runs = (last(gather(path, np.array([50.0, 60, 70]), "sequential", 4000, seed)) for seed in range(600))
    checks = [each for run in runs for each in findings(path, run) if each.check == "drift"]
    assert sum(each.status == WARNING for each in checks) == 0


@pytest.mark.slow
def test_each_verdict_says_in_its_own_sentence_what_agreement_cannot_show(stopped_clock, briefly):
    unknown = ptcore.Problem(ptcore.generate("wishart", 32).J)
    results = [
        ptcore.sample(unknown, [0.5], 2000),
        ptcore.diagnose(unknown),
        ptcore.diagnose(unknown, goal="sample", t_min=0.5),
        ptcore.diagnose([unknown, unknown]),
    ]
    for each in results:
        sentence = each.conclusion.headline.split(". ")[0]
        assert re.fullmatch("Settled: .*independent (runs|copies).* does not rule out .* missed.?", sentence)
    assert "that the copies found" in repr(results[0])
    assert ptcore.diagnose(ptcore.generate("wishart", 32)).headline.endswith("the known optimum.")


def test_a_value_below_the_stated_optimum_is_not_called_the_known_optimum(stopped_clock, briefly):
    planted = ptcore.generate("wishart", 32)
    found = ptcore.diagnose(ptcore.Problem(planted.J, ground_energy=planted.ground_energy + 1))
    assert found.verdict == "settled" and "does not rule out" in found.headline


def test_the_averages_of_a_run_so_far_are_right_and_leave_the_final_ones_alone():
    problem, temperatures = ptcore.generate("2d-ferromagnet", 64), np.array([2.0, 3.0])
    exact = exact_averages(64, temperatures)["mean_energy"]
    seen = [each.thermal for each in snapshots(sampled(problem, temperatures, 4000, 1, interim=True))]
    by_length = {each.sweeps: each for each in seen if each}
    assert len(by_length) == 8 and min(by_length) < 4000 / 2
    for each in by_length.values():
        assert (abs(each.mean_energy - exact) < 4 * each.mean_energy_error).all()
        assert each.p_q.sum(axis=1) == pytest.approx(seen[-1].p_q.sum(axis=1), rel=0.1)
    assert seen[-1].table().equals(ptcore.sample(problem, temperatures, 4000).table())
