"""What happens at a deadline. The clock moves with the sweeps, so the machine's speed plays no part."""

import json
from dataclasses import replace
from functools import partial
from html import unescape

import dimod
import numpy as np
import pytest
from scipy import sparse

import ptcore
from benchmarks.common import known
from ptcore.charts.report import report
from ptcore.engine import budget
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.experiments.diagnose import diagnosis, sampling
from ptcore.problems import find_groups
from ptcore.problems.classes import from_qubo
from ptcore.sampler import PTSampler
from tests import truth
from tests.conftest import SWEEP
from tests.constrained import constrained, rows

PROBLEMS = {
    "glass": ptcore.generate("3d-bimodal", 512),
    "lattice": ptcore.generate("2d-gaussian", 400),
    "tour": known.tour(8, 1).problem,
}


@pytest.mark.parametrize("seconds", [1, 3, 20])
@pytest.mark.parametrize("name", PROBLEMS)
def test_solve_keeps_to_its_seconds(name, seconds, slow):
    found = ptcore.solve(PROBLEMS[name], seconds, threads=1)
    assert 0.8 * seconds < slow() < 1.25 * seconds
    assert found.best_energy == PROBLEMS[name].energy(found.best_spins) and len(found.ladder.temperatures) > 1


@pytest.mark.parametrize("goal", ["optimise", "sample"])
@pytest.mark.parametrize("seconds", [0.5, 3, 20])
@pytest.mark.parametrize("name", PROBLEMS)
def test_diagnose_keeps_to_its_seconds_and_says_only_what_it_saw(name, seconds, goal, slow):
    problem = PROBLEMS[name]
    top = abs(problem.J).max()
    found = ptcore.diagnose(problem, [top / 4, top], goal=goal, seconds=seconds)
    assert slow() < 1.25 * seconds
    assert found.verdict == "unsettled" and found.case.judged == "yours"
    assert {"yours", "recommended"} <= json.loads(found.json()).keys()
    if seconds < 1:
        assert found.cause == "time" and "the time ran out" in found.headline
        assert {each.status for each in found.findings["yours"]} == {"not enough data"}
        assert "only a rough estimate" in repr(found)


def test_a_diagnosis_without_time_still_has_its_figures_and_its_report(slow):
    found = ptcore.diagnose(ptcore.generate("wishart", 64), seconds=0.01)
    assert (
        "ladders" in ptcore.plot(found) and "the time ran out" in report(found) and len(found.table()) == 16
    )


@pytest.mark.parametrize("seconds", [0.5, 3])
def test_the_sampler_tunes_within_its_limit(seconds, slow):
    samples = PTSampler().sample(dimod.generators.ran_r(1, 40, seed=1), time_limit=seconds)
    assert seconds <= slow() < 1.25 * seconds and len(samples.info["temperatures"]) > 1


@pytest.fixture
def tries(slow, monkeypatch):
    """Each variable that the search for one-hot groups tries takes as long as a sweep."""
    tried, around = [], find_groups._CliqueSearch._around

    def counted(search, site):
        tried.append(site)
        return around(search, site)

    monkeypatch.setattr(find_groups._CliqueSearch, "_around", counted)
    monkeypatch.setattr(budget, "clock", lambda: slow() + SWEEP * len(tried))
    return tried


TIMED = pytest.mark.parametrize(
    "call", [partial(ptcore.solve, threads=1), ptcore.diagnose], ids=["solve", "diagnose"]
)


@TIMED
def test_the_search_for_groups_keeps_to_the_deadline_and_says_that_it_was_cut_short(call, tries):
    problem = constrained(np.zeros((1800, 1800)), rows([6] * 300), 10).problem  # 3 s to find them all
    problem = ptcore.Problem(sparse.csr_array(problem.J), problem.h)
    hurried = call(problem, seconds=2)
    assert "no time to find them all" in repr(hurried) and "keeps every group" not in repr(hurried)
    assert "no time to find them all" in hurried.record()["warnings"][0] and budget.clock() < 1.25 * 2
    patient = call(problem, seconds=10)
    assert "300 one-hot groups of 6 variables" in repr(patient) and not patient.warnings


@TIMED
def test_a_search_that_finds_no_group_gives_way_sooner_and_claims_none(call, tries):
    edges = truth.symmetric(1.0 * (np.random.default_rng(1).random((150, 150)) < 0.5))
    independent_set = from_qubo(edges - np.eye(150))
    found = call(independent_set, seconds=1)
    assert 0.2 <= SWEEP * len(tries) < 0.3 and "group" not in repr(found)
    assert not find_groups.groups_of(independent_set) and len(tries) > 120


def test_a_tour_keeps_its_moves_however_short_the_time(tries):
    assert "keeps every group" in repr(ptcore.solve(ptcore.generate("tour", 400), 0.001, threads=1))


def test_a_part_ends_with_the_whole_and_a_pause_stops_both(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(budget, "clock", lambda: now[0])
    whole = Budget(10)
    now[0] += 7
    part = whole.part(0.5)
    with whole.paused():
        now[0] += 100
    now[0] += 1.5
    assert (whole.seconds_left, part.seconds_left, part.spent()) == (1.5, 1.5, 0.5)
    with pytest.raises(OutOfTime):
        part.require(2)


def test_a_corrected_ladder_that_there_was_no_time_to_check_has_no_charts_of_the_old_one(monkeypatch):
    gather, changed = diagnosis.gather, []

    def corrected(problem, ladder, *more):
        changed.append(replace(ladder, temperatures=1.5 * ladder.temperatures))
        return changed[-1]

    monkeypatch.setattr(sampling, "corrected", corrected)
    monkeypatch.setattr(diagnosis, "gather", lambda *given: iter([None]) if changed else gather(*given))
    found = ptcore.diagnose(ptcore.generate("wishart", 24), goal="sample", t_min=0.3)
    assert found.ladder is changed[0] and list(found.case.evidence) == ["geometric"]
    assert {each.status for each in found.findings["recommended"]} == {"not enough data"}
    assert "ladders" in ptcore.plot(found) and found.headline in unescape(report(found))


@pytest.mark.parametrize("sharers", [1, 4, 6])
def test_the_check_of_a_ladder_keeps_to_its_seconds_on_a_shared_core(sharers, slow, monkeypatch):
    monkeypatch.setattr(budget, "clock", lambda: sharers * slow())
    allowed = Budget(100)
    *_, found = diagnosis.gather(PROBLEMS["lattice"], np.array([1.0, 2, 3]), "sequential", 50_000, 1, allowed)
    assert found.progress == 1 and 70 < allowed.elapsed < 110
