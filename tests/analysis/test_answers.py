"""The sentences that Mixing and Schedules lead with."""

import re

import numpy as np
import pytest

import ptcore
from ptcore.analysis.bottleneck import bottleneck_advice
from ptcore.experiments.compare.converged import convergence
from ptcore.reporting import FINE, UNKNOWN, WARNING

FERROMAGNET = ptcore.generate("2d-ferromagnet", 256)


def said(problem, sweeps, **ladders):
    """Each of these problems is solved at once."""
    runs = {name: ptcore.simulate(problem, each, sweeps, warmup=500) for name, each in ladders.items()}
    return bottleneck_advice(next(iter(ladders)), runs, lambda name: 0)


def stretch(answer):
    return [float(each) for each in re.search(r"T = ([\d.]+) and (\d+\.?\d*)", answer.headline).groups()]


@pytest.mark.slow
@pytest.mark.parametrize(("cold", "count"), [(1.0, 16), (0.1, 12)], ids=["slowed", "cut"])
def test_the_ferromagnets_bottleneck_is_at_onsagers_temperature(cold, count):
    tuned = ptcore.tune(FERROMAGNET, "feedback", cold, 10, count).temperatures
    answer = said(FERROMAGNET, 30_000, geometric=np.geomspace(cold, 10, count), feedback=tuned)
    low, high = stretch(answer)
    assert answer.status == WARNING and low < 2.269 < high < 1.6 * low
    assert "use the feedback ladder" in answer.detail


def test_a_planted_gap_is_found_and_an_even_ladder_has_none():
    glass, even = ptcore.generate("3d-bimodal", 64), np.geomspace(1, 4, 12)
    assert said(glass, 20_000, geometric=even).status == FINE
    answer = said(glass, 20_000, yours=np.delete(even, [5, 6, 7]))
    assert stretch(answer) == pytest.approx(even[[4, 8]], rel=0.01)


def test_swaps_that_are_never_refused_make_a_cliff_but_no_bottleneck():
    answer = said(ptcore.generate("wishart", 8), 5000, geometric=np.geomspace(50, 60, 20))
    assert answer.status == FINE


@pytest.mark.slow
def test_a_run_that_is_too_short_for_the_planted_state_cannot_tell():
    """Its replicas stay in the glassy phase and travel freely, so all looks well."""
    brief = ptcore.Options(effort=0.1)
    race = ptcore.compare(
        ptcore.generate("wishart", 160), ["geometric", "barrier"], options=brief, effort="quick"
    )
    runs, ladder = {"geometric": race.evidence["geometric"].run}, race.ladders["barrier"]
    assert (
        bottleneck_advice("geometric", runs, lambda name: 0).status == convergence(ladder, 0).status == FINE
    )
    assert bottleneck_advice("geometric", runs, race.solving_sweeps).status == UNKNOWN
    assert convergence(ladder, race.solving_sweeps("barrier")).status == UNKNOWN


def test_a_tuning_that_is_cut_short_is_not_called_converged():
    def status(method, **options):
        ladder = ptcore.tune(FERROMAGNET, method, 0.5, 10, 16, options=ptcore.Options(**options))
        return convergence(ladder, 0).status

    assert status("energy") == status("feedback") == FINE
    assert status("energy", iterations=20) != FINE
    assert status("feedback", sweeps=200) == UNKNOWN
