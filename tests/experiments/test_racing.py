"""The race's stopping rule, the effort that fits, and what one comparison takes from another."""

import itertools
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ptcore
from benchmarks.races import ticking_clock, true_times
from ptcore.racing.standings import Standings
from ptcore.racing.tts import LEAST_TIMING_MARGIN
from ptcore.racing.tts import timed_rate
from ptcore.engine import driver
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.pool import last
from ptcore.experiments.compare import comparison, plan
from ptcore.experiments.compare.stages import compare_steps
from ptcore.experiments.compare.stages import prepare
from ptcore.experiments.compare.comparison import stage_seconds
from ptcore.experiments.compare.entrant import Entrant, Goal
from ptcore.experiments.compare.plan import Plan, fitted
from ptcore.experiments.compare.precedents import precedent
from ptcore.experiments.compare.race import race
from ptcore.experiments.compare.target import Target
from ptcore.problems.classes import CLASSES
from ptcore.schedules.ladder import Span
from ptcore.schedules.registry import default_span

PROBLEM = ptcore.generate("wishart", 48)
TARGET = Target(PROBLEM.ground_energy, "planted", PROBLEM.tolerance)
SMALL = Plan(
    ("geometric", "feedback"), options=ptcore.Options(effort=0.02), measured_sweeps=500, precision=0.3
)


def lowest(problem):
    run = ptcore.simulate(problem, default_span(problem).geometric(), 3000)
    return Target(run.best_energy, "reference", problem.tolerance)


def raced(margin, problem=PROBLEM, target=TARGET, work=60, **spans):
    ladders = {name: ptcore.tune(problem, "geometric", *span) for name, span in spans.items()}
    return last(race(problem, ladders, target, Goal(work, margin), 1))


def test_a_ladder_stops_at_the_precision_whoever_it_races():
    alone, tied = raced(0.2, one=()), raced(0.2, one=(), same=())
    ahead, finer = raced(0.2, one=(), wasteful=(0.12, 50, 90)), raced(0.07, one=())
    runs = [each.tts["one"].runs.sweeps.tolist() for each in (alone, tied, ahead, finer)]
    assert runs[0] == runs[1] == runs[2] and len(runs[3]) > 1.5 * len(runs[0])
    assert finer.tts["one"].margin <= 0.07 and alone.tts["one"].margin <= 0.2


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
        result = raced(0.3, one=(), same=())
        said = []
        for problem in (ptcore.generate("sk-bimodal", 8, seed) for seed in range(20)):
            times = raced(0.3, problem, lowest(problem), one=(), same=()).tts
            said.append(Standings(times, dict.fromkeys(times, 0), "seconds").advice("").regret == 1)
    assert [each.sweep_time.seconds for each in result.tts.values()] == pytest.approx([1e-6] * 2)
    assert sum(said) <= 3  # more has a chance of 1.6% at a rate of 5%


def test_timings_that_scatter_widen_the_interval_in_seconds_alone():
    seconds, raw = np.array([1.0, 1, 2, 1, 9, 1, 1, 4]), raced(0.3, one=()).tts["one"]
    rate, margin = timed_rate(seconds, np.full(8, 10))
    half = stats.t.ppf(0.975, 7) * stats.sem(seconds) / seconds.mean()
    assert (rate, margin) == pytest.approx((0.25, np.hypot(half, LEAST_TIMING_MARGIN)))
    scattered = replace(raw, sweep_time=replace(raw.sweep_time, margin=margin))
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
        assert sum(stage_seconds(prepare(problem, fitting), slowness)) < 30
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
def test_adding_a_method_computes_that_alone_and_changes_no_result():
    earlier, more = (
        last(compare_steps(prepare(PROBLEM, SMALL))),
        replace(SMALL, methods=(*SMALL.methods, "barrier")),
    )
    added, afresh = (last(compare_steps(prepare(PROBLEM, more), each)) for each in (earlier, None))
    assert added.table("flips").equals(afresh.table("flips")) and added.reused == SMALL.methods
    assert added.ladders["feedback"] is earlier.ladders["feedback"]
    assert added.evidence["feedback"] is earlier.evidence["feedback"]
    assert all(added.tts[name] is earlier.tts[name] for name in SMALL.methods)
    for other in (
        prepare(PROBLEM, replace(SMALL, seed=2)),
        prepare(ptcore.generate("wishart", 48, 2), SMALL),
    ):
        assert not earlier.reusable_ladders(other)


@pytest.mark.parametrize(("name", "size"), [("wishart", 32), ("3d-bimodal", 64), ("sk-bimodal", 4)])
def test_each_refinement_keeps_the_runs_and_adds_more_as_its_link_would(name, size):
    problem, small = ptcore.generate(name, size), replace(SMALL, race_seconds=0.01, reference_sweeps=2000)
    now = last(compare_steps(prepare(problem, small)))
    for count in range(1, 4):
        before, now = now, last(compare_steps(prepare(problem, replace(small, refinements=count)), now))
        for method, each in before.tts.items():
            old, new = each.runs.sweeps.tolist(), now.tts[method].runs.sweeps.tolist()
            assert len(new) > len(old) and new[: len(old)] == old
    assert now.table("flips").equals(last(compare_steps(prepare(problem, now.plan))).table("flips"))


def test_a_method_added_on_a_slower_day_is_timed_as_the_others_were(worked_clocks, monkeypatch):
    ladders = dict.fromkeys(("one", "late"), ptcore.tune(PROBLEM, "geometric"))
    earlier, real = raced(0.3, one=()), time.thread_time
    for name in ("time.thread_time", "time.perf_counter"):
        monkeypatch.setattr(name, lambda: 3 * real())
    both = last(race(PROBLEM, ladders, TARGET, Goal(60, 0.3), 1, earlier=earlier))
    assert [each.sweep_time.seconds for each in both.tts.values()] == pytest.approx([1e-6] * 2)


def test_a_lattice_races_on_the_multispin_kernel_and_is_timed_on_the_ordinary_one(worked_clocks):
    problem = ptcore.generate("3d-bimodal", 125)
    target, ladder = lowest(problem), ptcore.tune(problem, "geometric")
    found = raced(0.05, problem, target, one=()).tts["one"]
    (true,) = true_times(problem, [ladder], target.energy, 5000, 5000)
    assert len(np.unique(found.runs.group)) == 16
    for unit, value in true.items():
        assert found.estimate(unit).value == pytest.approx(value, rel=0.12)


def test_the_work_is_bounded_however_often_the_target_moves(monkeypatch):
    made, start = [], Entrant.__init__
    monkeypatch.setattr(Entrant, "__init__", lambda self, *terms: (made.append(self), start(self, *terms))[1])
    monkeypatch.setattr("ptcore.engine.restarts.SLICE_SECONDS", 1e-4)
    problem = ptcore.generate("2d-gaussian", 400)
    raced(0, problem, Target(-400.0, "reference", problem.tolerance), 0.1, one=())
    assert len(made) > 5 and sum(each.spent for each in made) < 0.1 * 1.4 + 4e-4 * len(made)


def test_a_race_is_cut_short_if_the_machine_has_slowed_down(worked_clocks):
    ladders, goal = {"one": ptcore.tune(PROBLEM, "geometric")}, Goal(60, 0, seconds=0.05)
    assert (
        50_000 <= 1.02 * last(race(PROBLEM, ladders, TARGET, goal, 1)).tts["one"].runs.sweeps.sum() < 100_000
    )


def test_a_fitted_race_ends_in_half_a_minute_when_other_programs_take_the_cores(monkeypatch):
    waits, review = [], Entrant.review  # each slice of a ladder's work takes a second
    monkeypatch.setattr("ptcore.engine.budget.clock", lambda: sum(waits))
    monkeypatch.setattr(Entrant, "review", lambda self: (waits.append(self.progress < 1), review(self)))
    endless = replace(SMALL, race_seconds=2, precision=1e-6)
    found = last(compare_steps(prepare(ptcore.generate("3d-bimodal", 512), endless)))
    assert found.finished and len(found.tts) == 2
    assert 25 < sum(waits) <= 30


@pytest.mark.parametrize(("name", "size", "shared"), [("3d-bimodal", 64, True), ("wishart", 16, False)])
def test_a_timing_that_widens_every_interval_alike_is_explained(name, size, shared):
    found = last(compare_steps(prepare(ptcore.generate(name, size), SMALL)))
    assert ("the same for every ladder" in str(found)) == shared


def test_the_bundled_studies_are_quoted_only_for_their_class_size_and_range():
    lattice, options = ptcore.generate("3d-bimodal", 512), ptcore.Options(effort=0.1)
    span, wishart = default_span(lattice), ptcore.generate("wishart", 64)
    assert precedent(lattice, span, options, "flips").instances == 100
    assert precedent(wishart, default_span(wishart), options, "seconds").fastest == ["feedback"]
    for terms in (
        (lattice, replace(span, replicas=11), options),
        (lattice, span, ptcore.Options(swaps="alternating")),
        (with_moves(lattice, "cluster"), span, options),
        (ptcore.Problem(lattice.J), span, options),
        (ptcore.generate("3d-bimodal", 343), span, options),
        (ptcore.generate("wishart", 64, alpha=0.5), default_span(wishart), options),
    ):
        assert precedent(*terms, "flips") is None
