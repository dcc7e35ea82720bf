import json
import math

import numpy as np
import pytest

import ptcore
from benchmarks.common import samplers
from ptcore import cli
from tests import histories


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.1, 0.35, 0.7])
def test_a_solid_swaps_as_foretold_on_the_fewest_rungs(rate):
    ladder = ptcore.first_ladder(1, 9, heat_capacity=10, rate=rate)
    rates = histories.swaps(samplers.solid(0.0)(ladder.beta, 20_000, 0)[0]) / 10_000
    assert rates == pytest.approx(ladder.expected_swap_rates, abs=0.02)
    fewer = ptcore.first_ladder(1, 9, heat_capacity=10, replicas=ladder.replicas_needed - 1)
    assert fewer.expected_swap_rates[0] < rate <= ladder.expected_swap_rates[0]


@pytest.mark.slow
def test_a_posterior_reaches_its_prior_and_is_respaced_from_its_first_run():
    ladder = ptcore.first_ladder(1, math.inf, parameters=10, replicas=12)
    assert ladder.as_given[[0, -1]].tolist() == [1, 0] and list(ladder.inputs()) == ["Python"]
    model = samplers.Posterior(10, ((1, 0.5, 1),))
    trace, energies = model(ladder.beta, 10_000, 0)
    assert histories.swaps(trace)[:5] / 5000 == pytest.approx([0.35] * 5, abs=0.07)
    assert np.isnan(ladder.expected_swap_rates[-1]) and ptcore.plot(ladder)
    found = ptcore.respace(ladder, log_likelihoods=-energies)
    assert abs(found.log_evidence - model.log_evidence()) < 3 * found.log_evidence_error


@pytest.mark.parametrize(
    ("ends", "size", "said"),
    [
        ((300, 400), {}, "one size"),
        ((300, 400), {"atoms": 9, "parameters": 9}, "one size"),
        ((400, 300), {"atoms": 9}, "below its highest"),
        ((0, 1), {"parameters": 9}, "positive"),
        ((300, math.nan), {"atoms": 9}, "positive"),
        ((300, 400), {"atoms": 0}, "atoms"),
        ((300, 400), {"atoms": 9, "solvent": "oil"}, "solvent"),
        ((300, 400), {"heat_capacity": math.nan}, "heat capacity"),
        ((300, 400), {"atoms": 9, "rate": 0}, "swap rate"),
        ((300, 400), {"atoms": 9, "replicas": 1}, "replicas"),
        ((300, 900), {"atoms": 10**9}, "past the limit"),
    ],
)
def test_mistakes_are_named(ends, size, said):
    with pytest.raises(ptcore.InputError, match=said):
        ptcore.first_ladder(*ends, **size)


@pytest.mark.parametrize("heat", [0.1, 1e12])
@pytest.mark.parametrize("rate", [0.001, 0.99])
@pytest.mark.parametrize("replicas", [3, 1024])
@pytest.mark.parametrize("t_max", [1.01, 1e90, math.inf])
def test_extremes_give_a_rising_ladder(heat, rate, replicas, t_max):
    ladder = ptcore.first_ladder(1, t_max, heat_capacity=heat, rate=rate, replicas=replicas)
    assert len(ladder.temperatures) == replicas and (np.diff(ladder.temperatures) > 0).all()
    assert "nan" not in repr(ladder)


def test_the_command_gives_each_programs_form(capsys):
    words = ["first-ladder", "300", "450", "--atoms", "12000", "--rate", "0.25"]
    ladder = ptcore.first_ladder(300, 450, atoms=12_000, rate=0.25)
    assert cli.main(words) == 0
    printed = capsys.readouterr().out
    assert "rough" in printed and "respace" in printed and "--program" in printed
    assert len(ladder.inputs()) == 5 and len(printed.splitlines()) == 4
    for program, text in ladder.inputs().items():
        assert cli.main([*words, "--program", program]) == 0
        assert text in capsys.readouterr().out
    assert cli.main([*words, "--program", "CHARMM"]) == 2
    assert "gromacs" in capsys.readouterr().err
    assert cli.main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["temperatures"] == ladder.temperatures.tolist()
