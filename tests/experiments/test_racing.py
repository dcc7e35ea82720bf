"""The race's stopping rule, the effort that fits, and what one comparison takes from another."""

import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ptcore
from benchmarks.racing import ticking_clock, true_times
from ptcore.engine import driver
from ptcore.engine.pool import last
from ptcore.experiments.compare import comparison, plan
from ptcore.experiments.compare.plan import Plan, fitted
from ptcore.experiments.compare.stages import compare_steps, prepare
from ptcore.problems.classes import CLASSES
from ptcore.racing.entrant import Pace
from ptcore.racing.policies import UntilPrecise
from ptcore.racing.race import Race
from ptcore.racing.standings import faster
from ptcore.racing.tts import LEAST_TIMING_MARGIN, timed_rate
from ptcore.schedules.ladder import Span
from ptcore.schedules.registry import default_span
from tests import truth

PROBLEM = ptcore.generate("wishart", 48)
SMALL = Plan(
    ("geometric", "feedback"), options=ptcore.Options(effort=0.02), measured_sweeps=500, race_seconds=0.1
)


def lowest(problem):
    return ptcore.simulate(problem, default_span(problem).geometric(), 3000).best_energy


def raced(margin, problem=PROBLEM, target=PROBLEM.ground_energy, work=60, **spans):
    race = Race(problem, target, 1, Pace(work))
    for name, span in spans.items():
        race.enter(name, ptcore.tune(problem, "geometric", *span).entry)
    list(race.run(UntilPrecise(work, margin)))
    return race


@pytest.mark.slow
def test_a_ladder_stops_at_the_precision_whoever_it_races():
    races = raced(0.2, one=()), raced(0.2, one=(), wasteful=(0.12, 50, 90)), raced(0.07, one=())
    alone, ahead, finer = (each.times()["one"] for each in races)
    assert alone.runs.sweeps.tolist() == ahead.runs.sweeps.tolist()
    assert finer.margin <= 0.07 < alone.margin <= 0.2


@pytest.mark.slow
def test_ladders_that_are_the_same_share_their_runs():
    found = ptcore.compare(
        ptcore.generate("wishart", 32), ["geometric", "inverse-linear", "energy"], replicas=2, effort="quick"
    )
    assert found.table().tts.nunique() == 1 and "all the ladders are the same" in found.headline


@pytest.mark.slow
def test_with_three_replicas_the_interval_allows_for_very_short_runs():
    """Those hit as a quench does, and are about twice as fast as long ones."""
    problem = ptcore.generate("wishart", 32, 3)
    ladder = ptcore.tune(problem, "geometric", replicas=3)
    (true,), covered = true_times(problem, [ladder], problem.ground_energy, 30, 100_000), 0
    for seed in range(20):
        race = Race(problem, problem.ground_energy, seed, Pace(0.01, turn_seconds=0.001))
        race.enter("one", ladder.entry)
        list(race.run(UntilPrecise(0.01, 0.07)))
        covered += race.times()["one"].estimate("flips").low <= true["flips"]
    assert covered >= 18


@pytest.fixture
def worked_clocks(monkeypatch):
    """Each thread's clocks move by 1 µs a sweep, so the true times are known and nothing else moves them."""
    own, phases, real = threading.local(), itertools.count(), driver.run_restarts

    def now():
        return own.__dict__.setdefault("seconds", 0.0037 * next(phases))

    def run_restarts(*arguments):
        begun, ended, taken = real(*arguments)
        own.seconds = now() + 1e-6 * (taken + begun)
        return begun, ended, taken

    monkeypatch.setattr("ptcore.engine.driver.run_restarts", run_restarts)
    monkeypatch.setattr("time.thread_time", now)
    monkeypatch.setattr("time.perf_counter", now)


def test_a_ticking_clock_gives_the_true_times_and_few_false_winners(worked_clocks):
    with ticking_clock():
        result, winners = raced(0.3, one=()).times()["one"], 0
        for problem in (ptcore.generate("sk-bimodal", 8, seed) for seed in range(20)):
            times = raced(0.3, problem, lowest(problem), one=(1, 4), twin=(1, 4 + 1e-9)).times().values()
            one, twin = (each.estimate("seconds") for each in times)
            winners += faster(one, twin) or faster(twin, one)
    assert result.sweep_seconds == pytest.approx(1e-6)
    assert winners <= 3  # more has a chance of 1.6% at a rate of 5%


def test_timings_that_scatter_widen_the_interval_in_seconds_alone():
    seconds, raw = np.array([1.0, 1, 2, 1, 9, 1, 1, 4]), raced(0.3, one=()).times()["one"]
    rate, margin = timed_rate([(each, 10) for each in seconds])
    half = stats.t.ppf(0.975, 7) * stats.sem(seconds) / seconds.mean()
    assert (rate, margin) == pytest.approx((0.25, np.hypot(half, LEAST_TIMING_MARGIN)))
    scattered = replace(raw, timing_margin=margin)
    assert min(scattered.estimate("seconds").margins) > margin > max(scattered.estimate("flips").margins)


@pytest.mark.parametrize("slowness", [1, 4, 8])
def test_every_size_of_table_1_fits_half_a_minute_and_says_what_was_cut(slowness, monkeypatch):
    monkeypatch.setattr(plan, "slowness", lambda problem, span: slowness)
    for module in (plan, comparison):
        monkeypatch.setattr(module, "CORES", 2)
    tuning = {}
    for name, size in [(name, size) for name, family in CLASSES.items() for size in family.table]:
        problem = ptcore.generate(name, size)
        fitting = fitted(problem, Plan())
        assert sum(prepare(problem, fitting).stage_seconds(slowness)) < 30
        assert ("tuning was cut" in plan.cuts(problem, fitting)) == (fitting.tuning_sweeps < 100_000)
        assert fitted(problem, Plan(), 100_000).options == ptcore.Options()
        tuning[name, size] = fitting.tuning_sweeps
    assert tuning["sk-gaussian", 1024] < tuning["wishart", 64] == 100_000


def test_the_machine_is_timed_once_for_each_kind_of_problem(monkeypatch):
    timings = iter([2.9, 7.0])
    monkeypatch.setattr(plan, "_known", {})
    monkeypatch.setattr(plan, "_timed", lambda problem, span: next(timings))
    kinds = [("wishart", 32, 1), ("wishart", 32, 2), ("3d-bimodal", 64, 1)]
    assert [plan.slowness(ptcore.generate(*kind), Span(0.1, 1, 8)) for kind in kinds] == [4, 4, 8]


def test_fit_gives_the_ladders_of_the_paper_effort_where_that_fits():
    problem = ptcore.generate("wishart", 16)
    result = ptcore.compare(problem, ["geometric", "feedback"], effort="fit", replicas=4)
    same = ptcore.tune(problem, "feedback", replicas=4)
    assert np.array_equal(result.ladders["feedback"].temperatures, same.temperatures)
    assert "Tuning had the paper's 100,000 sweeps" in repr(result)


@pytest.mark.slow
def test_adding_a_method_computes_that_alone_and_keeps_the_runs():
    earlier, more = (
        last(compare_steps(prepare(PROBLEM, SMALL))),
        replace(SMALL, methods=(*SMALL.methods, "barrier")),
    )
    added = last(compare_steps(prepare(PROBLEM, more), earlier))
    assert added.reused == SMALL.methods and added.ladders["feedback"] is earlier.ladders["feedback"]
    assert added.evidence["feedback"] is earlier.evidence["feedback"]
    assert all(holds(added.tts[name], earlier.tts[name]) for name in SMALL.methods)
    for other in (
        prepare(PROBLEM, replace(SMALL, seed=2)),
        prepare(ptcore.generate("wishart", 48, 2), SMALL),
    ):
        assert not earlier.reusable(other)


def holds(later, earlier):
    kept = len(earlier.runs.rows)
    return len(later.runs.rows) > kept and np.array_equal(later.runs.rows[-kept:], earlier.runs.rows)


def test_another_unit_tunes_only_auto_anew():
    both = replace(SMALL, methods=("feedback", "auto"))
    problem, flips = (
        ptcore.generate("wishart", 16),
        replace(both, options=replace(both.options, unit="flips")),
    )
    switched = last(compare_steps(prepare(problem, flips), last(compare_steps(prepare(problem, both)))))
    assert switched.reused == ("feedback",) and switched.ladders["auto"].unit == "flips"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "size"), [("wishart", 32), ("3d-bimodal", 64), ("sk-bimodal", 4)])
def test_each_refinement_keeps_the_runs_and_adds_more(name, size):
    problem, small = ptcore.generate(name, size), replace(SMALL, race_seconds=0.01, reference_sweeps=2000)
    first = now = last(compare_steps(prepare(problem, small)))
    for count in range(1, 4):
        before, now = now, last(compare_steps(prepare(problem, replace(small, refinements=count)), now))
        assert all(holds(now.tts[method], each) for method, each in before.tts.items())
    linked = last(compare_steps(prepare(problem, now.plan)))
    assert all(len(linked.tts[method].runs.rows) > len(each.runs.rows) for method, each in first.tts.items())


def test_a_lattice_races_on_the_multispin_kernel_and_is_timed_on_the_ordinary_one(worked_clocks):
    problem = ptcore.generate("3d-bimodal", 125)
    target, ladder = lowest(problem), ptcore.tune(problem, "geometric")
    found = raced(0.05, problem, target, one=()).times()["one"]
    (true,) = true_times(problem, [ladder], target, 5000, 5000)
    assert len(np.unique(found.runs.group)) == 16
    for unit, value in true.items():
        assert found.estimate(unit).value == pytest.approx(value, rel=0.12)


@pytest.mark.parametrize(("name", "size"), [("sk-gaussian", 14), ("2d-ferromagnet", 16)])
def test_the_race_starts_again_when_the_target_is_beaten(name, size):
    problem = ptcore.generate(name, size)
    race, exact = raced(0.1, problem, 0.0, 0.05, one=()), truth.all_energies(problem.J).min()
    assert race.target == problem.energy(race.best.spins) == pytest.approx(exact)
    assert race.field[0].multispin == (name == "2d-ferromagnet")


def test_the_work_is_bounded_however_often_the_target_moves():
    race = raced(0, ptcore.generate("2d-gaussian", 400), -400.0, 0.2, one=())
    assert race.field[0].forfeited > 0.1 and race.spent < 0.2 * 2.3


@pytest.mark.parametrize("size", [512, 8000])
def test_a_fitted_comparison_ends_in_half_a_minute_on_a_machine_that_is_far_too_slow(size, slow, monkeypatch):
    monkeypatch.setattr(plan, "_known", {})
    monkeypatch.setattr(plan, "CORES", 1)
    problem = ptcore.generate("3d-bimodal", size)
    default_span(problem)
    began, found = slow(), ptcore.compare(problem, effort="fit")
    assert found.finished and slow() - began < 40 and found.headline.startswith("I cannot tell")


@pytest.mark.slow
def test_a_range_that_is_too_warm_is_named_as_the_cause():
    found = ptcore.compare(
        ptcore.generate("wishart", 64), ["geometric", "inverse-linear"], t_min=0.6, effort="quick"
    )
    assert found.headline.startswith("The range is too warm") and "too hard" not in found.headline


@pytest.mark.slow
@pytest.mark.parametrize(
    ("span", "cause"),
    [
        ((0.3, 1.4, 8), "its coldest temperature is lower"),
        ((0.16, 0.3, 200), "it has fewer temperatures"),
        ((0.16, 500, 8), "its hottest temperature is lower"),
    ],
)
def test_the_cause_of_a_lead_is_the_one_that_was_planted(span, cause):
    t_min, t_max, replicas = span
    mine = {"mine": np.geomspace(0.16, 1.4 if t_min > 0.2 else 0.3, 8)}
    terms = {"t_min": t_min, "t_max": t_max, "replicas": replicas, "ladders": mine, "unit": "flips"}
    found = ptcore.compare(PROBLEM, "geometric", options=ptcore.Options(effort=0.01), **terms, effort="quick")
    assert found.choice == "mine" and f"mostly because {cause}" in found.headline
