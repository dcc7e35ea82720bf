"""The sentences that Mixing and Schedules lead with."""

import re

import numpy as np
import pytest

import ptcore
from ptcore.analysis.bottleneck import bottleneck_advice
from ptcore.analysis.findings import FINE, UNKNOWN, WARNING
from ptcore.engine.evidence import gather
from ptcore.engine.pool import last
from ptcore.experiments.compare.converged import convergence

FERROMAGNET = ptcore.generate("2d-ferromagnet", 256)


def said(problem, sweeps, **ladders):
    measured = {name: last(gather(problem, each, "sequential", sweeps, 1)) for name, each in ladders.items()}
    lowest = problem.ground_energy or min(each.run.best_energy for each in measured.values())
    return bottleneck_advice(next(iter(ladders)), measured, problem, lowest)


def stretch(answer):
    return [float(each) for each in re.search(r"T = ([\d.]+) and (\d+\.?\d*)", answer.headline).groups()]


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


def test_a_run_that_missed_the_planted_state_cannot_tell():
    problem = ptcore.generate("wishart", 128)
    answer = said(problem, 3000, geometric=np.geomspace(0.115, 1.4, 30))
    assert answer.status == UNKNOWN and "never came near the lowest energy" in answer.headline
    ladder = ptcore.tune(problem, "barrier", options=ptcore.Options(effort=0.1))
    assert convergence(ladder, ladder.best_energy).status == FINE
    assert convergence(ladder, 1.1 * ladder.best_energy).status == UNKNOWN


def test_a_tuning_that_is_cut_short_is_not_called_converged():
    def status(method, **options):
        ladder = ptcore.tune(FERROMAGNET, method, 0.5, 10, 16, options=ptcore.Options(**options))
        return convergence(ladder, FERROMAGNET.ground_energy).status

    assert status("energy") == status("feedback") == FINE
    assert status("energy", iterations=20) != FINE
    assert status("feedback", sweeps=200) == UNKNOWN
