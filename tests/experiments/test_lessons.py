import numpy as np
import pytest

from ptcore.engine.pool import last
from ptcore.experiments.learn import double_well, lessons
from ptcore.ui.session.settings import EFFORTS, LESSONS
from ptcore.ui.views import links
from ptcore.ui.views.lessons import GLOSSARY, WORDS


def boltzmann():
    """By a plain sum over a fine grid."""
    x = np.linspace(-1.7, 1.7, 68_001)[:-1] + 2.5e-5
    weights = np.exp(-double_well.potential(x) / double_well.TEMPERATURES[0]).reshape(68, -1).sum(axis=1)
    return weights / weights.sum()


def histogram(rule, seed, count):
    return np.histogram(double_well.propose(rule, seed, count).positions[:, 0], double_well.EDGES)[0] / count


def test_the_drawn_curve_is_the_boltzmann_distribution():
    assert double_well.exact_shares(double_well.EDGES) == pytest.approx(boltzmann(), abs=1e-7)
    assert f"{boltzmann()[:34].sum():.0%}" in WORDS["swap"].answer


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_only_the_right_rule_gives_the_exact_histogram(seed):
    right, wrong = (histogram(rule, seed, 20_000) for rule in ("metropolis", "always"))
    assert np.abs(right - boltzmann()).sum() / 2 < 0.04
    assert np.abs(wrong - boltzmann()).sum() / 2 > 0.2
    assert wrong[:34].sum() == pytest.approx(0.5, abs=0.06)
    assert histogram("never", seed, 6000)[:34].sum() == 0


def test_a_proposals_numbers_follow_from_its_positions_and_predict_its_outcome():
    made, beta = double_well.propose("metropolis", 1), 1 / np.array(double_well.TEMPERATURES)
    pairs = made.pair[:, None] + [0, 1]
    energies = double_well.potential(np.take_along_axis(made.positions, pairs, axis=1))
    assert made.energies == pytest.approx(energies)
    assert made.exponent == pytest.approx((np.diff(beta[pairs]) * np.diff(energies)).ravel())
    downhill = made.exponent >= 0
    assert made.accepted[downhill].all()
    assert made.accepted[~downhill].mean() == pytest.approx(np.exp(made.exponent[~downhill]).mean(), abs=0.02)


@pytest.mark.slow
def test_feedback_crowds_the_ferromagnets_ladder_at_onsagers_temperature():
    geometric, feedback = (each.run for each in last(lessons.crowding(1)).sides.values())
    tightest = np.diff(np.log(feedback.temperatures)).argmin()
    assert feedback.temperatures[tightest] == pytest.approx(2.269, abs=0.12)
    assert geometric.round_trip_time > 100 * feedback.round_trip_time


def test_the_glossary_of_learn_has_its_terms_and_no_others():
    assert tuple(WORDS) == LESSONS
    wanted = {"spin glass", "Wishart problem", "histogram overlap", "geometric", "inverse-linear", "auto"}
    assert wanted | {"energy method", "feedback"} <= set(GLOSSARY)
    assert not {"spin overlap", "R̂", "cluster move", "group"} & set(GLOSSARY)


@pytest.mark.parametrize("effort", EFFORTS)
def test_a_link_keeps_its_refinement_at_every_effort(effort):
    values = links.read({"effort": effort, "refine": "2"})[0]
    assert values["refine"] == 2 and links.query_of(values)["refine"] == "2"
