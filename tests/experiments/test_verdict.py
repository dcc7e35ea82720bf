"""The verdict, on problems whose optimum is known by other means and hidden from the diagnosis."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import ptcore
from benchmarks.common import known
from ptcore.analysis.agreement import IndependentRuns
from ptcore.analysis.findings import findings
from ptcore.analysis.thresholds import RUNS
from ptcore.analysis.verdict import RULE, NamedRuns, judge
from ptcore.engine.evidence import gather
from ptcore.engine.pool import last
from ptcore.experiments.diagnose import diagnosis
from ptcore.experiments.diagnose.correction import CORRECTABLE, corrected
from ptcore.reporting import WARNING
from tests import truth
from tests.analysis.test_findings import BAD

pytestmark = pytest.mark.usefixtures("stopped_clock")


@pytest.mark.parametrize(
    "case",
    [
        known.strip(1, 14, "log-normal", 1),
        known.strip(3, 5, "normal", 2),
        known.assignment(4, 3),
        known.tour(4, 4),
        known.xorsat(7, 5),
    ],
)
def test_the_known_optima_agree_with_enumeration(case):
    assert case.optimum == pytest.approx(truth.all_energies(case.problem.J, case.problem.h).min())


def test_the_shortest_tour_agrees_with_trying_every_order():
    case, eye = known.tour(7, 1), np.eye(7)
    states = [2 * eye[[0, *order]].ravel() - 1 for order in itertools.permutations(range(1, 7))]
    assert case.optimum == pytest.approx(case.problem.energy(states).min())


@pytest.mark.parametrize(
    "case", [known.wishart(48, 0.75, 5), known.strip(8, 8, "±1", 5)], ids=["planted", "strip"]
)
@pytest.mark.slow
def test_an_easy_problem_settles_at_its_optimum_and_stops(case):
    report = ptcore.diagnose(case.problem)
    assert report.verdict == "settled" and report.best_energy == pytest.approx(case.optimum)
    assert report.case.runs["tuned"].work < 0.1 * diagnosis.VERDICT_WORK / RUNS
    assert repr(report).startswith("Settled: 8 of 8") and "not proof" in report.advice and not report.offer


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (known.wishart(200, 0.75, 5), "time"),
        (known.strip(12, 80, "normal", 5), "moves"),
        (known.assignment(20, 5), "moves"),
    ],
    ids=["planted", "strip", "assignment"],
)
def test_a_run_that_ends_short_is_unsettled_with_its_cause(case, cause, briefly):
    report = ptcore.diagnose(case.problem)
    assert report.case.runs["tuned"].best[0] > case.optimum + 1e-6
    assert (report.verdict, report.cause) == ("unsettled", cause)
    assert ("--seconds 60" in repr(report)) == (cause == "time")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tour_gr24", "ising3.0-300_5555"])
def test_the_public_files_that_pass_every_check_inside_one_run(name, instances, briefly):
    [make] = [make for which in (0, 1) for _, file, make in known.half(which, instances) if name in file]
    assert ptcore.diagnose(make().problem).verdict == "unsettled"


@pytest.mark.slow
def test_runs_that_agree_above_a_known_optimum_are_unsettled(briefly):
    easy = ptcore.generate("wishart", 32)
    report = ptcore.diagnose(ptcore.Problem(easy.J, ground_energy=easy.ground_energy - 1))
    assert report.verdict == "unsettled" and "none of 8" in report.headline
    assert f"the known optimum, −{1 - easy.ground_energy:.10g}." in report.headline
    assert (
        ptcore.diagnose(ptcore.Problem(easy.J, ground_energy=easy.ground_energy - 1e-6)).verdict == "settled"
    )


def test_agreement_counts_only_at_the_best_of_any_search_and_after_a_wait():
    problem = ptcore.Problem(truth.ring(6))
    best, worse = np.ones(6, np.int8), np.array([1, 1, 1, -1, -1, -1], np.int8)
    agreed = IndependentRuns(
        np.array([1000]), np.full((1, RUNS), -6.0), np.full(RUNS, 10), np.tile(best, (RUNS, 1)), 1.0, 1e-6, 6
    )
    above = replace(agreed, energy=np.full((1, RUNS), -2.0), states=np.tile(worse, (RUNS, 1)))
    late = replace(agreed, found_at=np.full(RUNS, 990))

    def cause(ours, theirs):
        return judge(problem, NamedRuns("a", ours), NamedRuns("b", theirs), best, np.inf).cause

    assert [cause(agreed, above), cause(above, above), cause(above, agreed), cause(late, late)] == [
        None,
        "time",
        "ladder",
        "time",
    ]


@pytest.mark.release
def test_runs_that_meet_on_a_plateau_above_the_optimum_are_unsettled():
    case = known.xorsat(192, 1)
    report = ptcore.diagnose(case.problem)
    assert report.best_energy > case.optimum + 0.5 and report.verdict == "unsettled"


def test_unrelated_states_must_wait_longer_but_flipped_domains_need_not():
    problem, rng = ptcore.Problem(truth.ring(400)), np.random.default_rng(1)

    def settles(domain, found_at):
        states = rng.choice([-1, 1], (RUNS, 400 // domain)).repeat(domain, axis=1)
        runs = IndependentRuns(
            np.array([1000]), np.zeros((1, RUNS)), np.full(RUNS, found_at), states, 1.0, 1e-6, 6
        )
        return RULE.accepts(runs.agreement(problem, 0))

    assert [settles(1, 200), settles(1, 10), settles(10, 200)] == [False, True, True]


@pytest.mark.slow
def test_the_clock_cuts_off_a_slow_machine_but_not_a_job_that_waits(stopped_clock, briefly):
    def work(waiting, tick):
        stopped_clock.tick = tick
        for now in diagnosis.diagnose_steps(known.wishart(200, 0.75, 5).problem, 1):
            stopped_clock.seconds += waiting
            if now.case.finished:
                return max((each.work for each in now.case.runs.values()), default=0)

    assert work(waiting=60, tick=0) > 10 * work(waiting=0, tick=0.1)


@pytest.mark.parametrize("check", CORRECTABLE)
def test_a_warning_on_the_ladders_shape_is_corrected(check):
    problem, temperatures, sweeps = BAD[check]
    ladder = ptcore.Ladder("auto", np.array(temperatures, float))
    for corrections in itertools.count():
        evidence = last(gather(problem, ladder.temperatures, "alternating", min(sweeps, 8000), seed=1))
        found = findings(problem, evidence)
        if not any(each.check == check and each.status == WARNING for each in found):
            break
        assert corrections < diagnosis.MOST_CORRECTIONS
        ladder = corrected(problem, ladder, evidence, found)
    assert corrections > 0


@pytest.mark.slow
def test_in_flips_a_ladder_does_not_fill_the_vector(briefly):
    problem = ptcore.generate("3d-bimodal", 216)
    ours, theirs = (ptcore.diagnose(problem, unit=unit) for unit in ("seconds", "flips"))
    assert len(theirs.temperatures) < 16 < len(ours.temperatures) and " flips against " in theirs.advice
