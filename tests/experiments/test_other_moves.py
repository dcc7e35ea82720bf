"""What a diagnosis says of a problem's structure, and which moves it recommends."""

import json

import pytest

import ptcore
from benchmarks.common import known
from ptcore.charts.report import report as as_html
from ptcore.problems.dimension import low_dimension
from ptcore.schedules.script import python_script
from tests import truth
from tests.constrained import tour

pytestmark = pytest.mark.usefixtures("stopped_clock", "briefly")


def exported(report):
    names = {}
    exec(python_script(report.case.problem, report.recommended), names)
    return names


@pytest.mark.slow
def test_a_tour_gets_one_hot_moves_and_the_exported_python_uses_them():
    report = ptcore.diagnose(ptcore.generate("tour", 256))
    assert (report.verdict, report.cause, report.recommended.moves) == ("unsettled", "moves", "one-hot")
    assert "× as fast as single flips" in report.advice and "keeps every group" in repr(report)
    assert "1 square of 16 × 16 variables, under a penalty of" in as_html(report)
    run = exported(report)["run"]
    assert run.moves == "one-hot" and run.best_energy == report.best_energy
    # A program that knows nothing of moves still gets temperatures for single flips.
    record = json.loads(report.json())
    assert (record["moves"], record["remedy"]["moves"]) == ("single", "one-hot")
    assert record["temperatures"] == report.temperatures.tolist() != record["remedy"]["temperatures"]


def test_with_the_moves_that_fit_the_verdict_settles_at_the_optimum():
    case = known.tour(12, 3)
    report = ptcore.diagnose(case.problem, moves="one-hot")
    assert report.verdict == "settled" and report.best_energy == pytest.approx(case.optimum)


@pytest.mark.slow
def test_a_2d_lattice_gets_cluster_moves():
    report = ptcore.diagnose(ptcore.generate("2d-gaussian", 576))
    assert (report.cause, report.recommended.moves) == ("moves", "cluster")
    assert "as in 2.0 dimensions" in repr(report) and "clusters" in ptcore.plot(report)


@pytest.mark.slow
def test_for_sampling_too(briefly):
    report = ptcore.diagnose(ptcore.generate("tour", 64), goal="sample", t_min=30)
    thermal = exported(report)["thermal"]
    assert report.recommended.moves == "one-hot" and thermal.settled.all()
    assert "over the states that keep every group" in repr(report)


@pytest.mark.slow
@pytest.mark.parametrize("moves", ["single", "one-hot"])
@pytest.mark.parametrize("strength", [0.15, 2])
def test_a_penalty_is_called_too_weak_only_if_it_is(strength, moves, briefly):
    case = tour(4, 2, strength)
    energies = truth.all_energies(case.problem.J, case.problem.h)
    weak = not case.feasible(truth.all_states(16)[energies.argmin()])
    report = ptcore.diagnose(case.problem, moves=moves)
    assert weak == (strength < 1) == ("The penalty is too weak" in repr(report))
    assert ("The best state breaks" in repr(report)) == (weak and moves == "single")
    assert not weak or report.recommended.moves == moves


@pytest.mark.slow
def test_nothing_is_said_or_tried_on_a_problem_without_structure():
    report = ptcore.diagnose(ptcore.generate("3d-bimodal", 216))
    assert not report.structure and report.recommended is report.ladder


def test_the_dimension_of_lattices():
    assert low_dimension(ptcore.Problem(truth.ring(100))) == 1
    assert [low_dimension(ptcore.generate("2d-gaussian", size)) for size in (100, 4096)] == [2, 2]
    assert not any(low_dimension(ptcore.generate("3d-bimodal", side**3)) for side in (3, 6, 8, 12, 30))
    assert not low_dimension(known.xorsat(500, 1).problem)
