"""The race's stopping rule, the effort that fits, and what one comparison takes from another."""

import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ptcore
from benchmarks.ties import ticking_clock, winners
from ptcore.analysis.intervals import LEAST_TIMING_MARGIN, timed_rate
from ptcore.engine import driver
from ptcore.engine.pool import last
from ptcore.experiments.compare import comparison, plan
from ptcore.experiments.compare.comparison import compare_steps, prepare, stage_seconds
from ptcore.experiments.compare.plan import Plan, fitted
from ptcore.experiments.compare.race import race
from ptcore.experiments.compare.target import Target
from ptcore.problems.classes import CLASSES
from ptcore.schedules.ladder import Span

PROBLEM = ptcore.generate("wishart", 48)
TARGET = Target(PROBLEM.ground_energy, "planted", PROBLEM.tolerance)
SMALL = Plan(
    ("geometric", "feedback"), options=ptcore.Options(effort=0.02), measured_sweeps=500, precision=0.3
)


def raced(precision, **spans):
    ladders = {name: ptcore.tune(PROBLEM, "geometric", *span) for name, span in spans.items()}
    return last(race(PROBLEM, ladders, TARGET, 60, 1, precision))


def test_a_ladder_stops_at_the_precision_whoever_it_races():
    alone, tied = raced(0.3, one=()), raced(0.3, one=(), same=())
    ahead, finer = raced(0.3, one=(), wasteful=(0.12, 50, 90)), raced(0.15, one=())
    runs = [each.tts["one"].hits.first.tolist() for each in (alone, tied, ahead, finer)]
    assert runs[0] == runs[1] == runs[2] and len(runs[3]) > 1.5 * len(runs[0])
    assert finer.tts["one"].margin <= 0.15 and alone.tts["one"].margin <= 0.3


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
        said = [winners(ptcore.generate("sk-bimodal", 8, seed), SMALL, seed)[0] for seed in range(20)]
    assert [each.hits.sweep_seconds for each in result.tts.values()] == pytest.approx([1e-6] * 2)
    assert sum(said) <= 3  # more has a chance of 1.6% at a rate of 5%


def test_timings_that_scatter_widen_the_interval_in_seconds_alone():
    seconds, raw = np.array([1.0, 1, 2, 1, 9, 1, 1, 4]), raced(0.3, one=()).tts["one"]
    rate, margin = timed_rate(seconds, np.full(8, 10))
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
    assert added.race.tts["feedback"].pilot is earlier.race.tts["feedback"].pilot

    refined = last(compare_steps(prepare(PROBLEM, SMALL.refined()), earlier))
    assert refined.reused and refined.table().runs.sum() > earlier.table().runs.sum()
    for other in (
        prepare(PROBLEM, replace(SMALL, seed=2)),
        prepare(ptcore.generate("wishart", 48, 2), SMALL),
    ):
        assert not earlier.reusable_ladders(other)
