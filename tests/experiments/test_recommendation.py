"""Which ladder a diagnosis recommends, against costs measured afresh; and what it says of each."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ptcore
from benchmarks.common import everyday
from benchmarks.common.costs import Meter
from ptcore.charts.diagnosis import evidence_charts
from ptcore.charts.report import report as as_html
from ptcore.experiments.diagnose import diagnosis
from ptcore.experiments.diagnose.case import Aim
from ptcore.experiments.diagnose.choice import by_cost
from ptcore.experiments.diagnose.optimising import Optimising
from ptcore.racing.estimate import Estimate
from ptcore.racing.standings import faster
from ptcore.text import listed

pytestmark = pytest.mark.usefixtures("stopped_clock")
PORTFOLIO = Path(__file__).with_name("files") / "portfolio.txt"


def cost(problem, ladder, target, hits=60):
    return Meter(problem, ladder, target, "test").run(hits, 2.0).cost("flips")


@pytest.mark.slow
def test_on_the_portfolio_the_recommendation_is_no_slower_than_the_users_ladder():
    problem, own = ptcore.read(PORTFOLIO, "qubo"), np.array([0.04, 0.0529, 0.07])
    report = ptcore.diagnose(problem, own, unit="flips")
    ours, theirs = (
        cost(problem, each, report.best_energy) for each in (report.ladder, ptcore.Ladder("", own))
    )
    assert ours < 1.4 * theirs and report.recommended.moves == "exchange"
    stated = {row["ladder"]: row["cost"] for row in report.costs}
    assert stated["yours"] == pytest.approx(4.6 * theirs, rel=0.5) and stated["exchange"] < 4.6 * ours / 30
    # Someone's own code has single flips, so that ladder comes first; and every other one can be copied.
    assert f"Recommended temperatures: {listed(report.temperatures)}" in repr(report)
    assert all(listed(row["temperatures"]) in as_html(report) for row in report.costs)
    assert listed(report.recommended.temperatures) in repr(report) and "exactly 10 of 60" in repr(report)


@pytest.mark.parametrize("better", ["yours", "geometric"])
@pytest.mark.slow
def test_a_ladder_that_beats_the_tuned_one_is_recommended_in_its_place(better, monkeypatch, briefly):
    hot = ptcore.Ladder("auto", np.array([0.5, 0.7, 0.9]), unit="flips", raced=True)
    good = [0.17, 0.2, 0.23]
    monkeypatch.setattr(Optimising, "tuning", lambda *_: iter([hot]))
    if better == "geometric":
        monkeypatch.setattr(
            diagnosis, "_other", lambda *_: replace(hot, method=better, temperatures=np.array(good))
        )
    report = ptcore.diagnose(
        ptcore.generate("wishart", 40), good if better == "yours" else None, unit="flips"
    )
    assert report.temperatures.tolist() == good and report.recommended is report.ladder
    assert (
        "Keep your ladder: it is" if better == "yours" else "Use the plain geometric ladder:"
    ) in report.advice
    record = json.loads(report.json())
    assert record["temperatures"] == record["recommended"]["run"]["temperatures"] == good
    assert record["tuned"]["run"]["temperatures"] == hot.temperatures.tolist()
    assert report.findings["recommended"] == report.findings[better] and record["judged"] in record
    assert [row["recommended"] for row in record["costs"]] == [True, False]


def test_a_bottom_that_was_asked_for_stays(briefly):
    report = ptcore.diagnose(ptcore.generate("wishart", 24), [0.15, 0.2, 0.25], t_min=0.6)
    assert report.temperatures[0] == pytest.approx(0.6) and "that you asked for" in report.advice


@pytest.mark.slow
def test_for_sampling_a_leaner_ladder_of_ones_own_is_kept(briefly):
    report = ptcore.diagnose(ptcore.generate("3d-bimodal", 27), [2.5, 4], goal="sample", unit="flips")
    assert report.temperatures.tolist() == [2.5, 4] and "Keep your ladder" in report.advice


COSTS = st.builds(Estimate.for_each, st.integers(0, 200), st.floats(1, 1000))


@given(COSTS, COSTS, st.sampled_from(["yours", "geometric"]))
def test_a_ladder_that_is_shown_to_be_slower_is_never_chosen(tuned, theirs, other):
    ladder, costs = ptcore.Ladder(other, np.array([1.0, 2.0])), {"tuned": tuned, other: theirs}
    found = by_cost(Optimising(ptcore.Problem([[0]]), Aim(), ladder, other=ladder), costs)
    assert bool(found) == (not tuned.bound or not theirs.bound)
    assert not found or costs[found[0]].low <= min(each.high for each in costs.values())


def test_equal_ladders_are_seldom_told_apart_and_unequal_ones_nearly_always():
    rng = np.random.default_rng(0)

    def cost(mean, runs, length=10_000):
        sweeps = rng.exponential(mean, runs)
        return Estimate.for_each(int((sweeps < length).sum()), np.minimum(sweeps, length).sum())

    def rate(old, new, runs):
        return np.mean([faster(cost(new, runs), cost(old, runs)) for _ in range(500)])

    assert max(rate(mean, mean, runs) for mean in (1000, 20_000) for runs in (8, 150)) < 0.03
    assert rate(20_000, 500, 8) > 0.95 and rate(1700, 1000, 150) > 0.95


@pytest.mark.parametrize("unit", ["seconds", "flips"])
@pytest.mark.slow
def test_tune_compare_and_diagnose_give_one_ladder_and_one_time_to_solution(unit):
    problem = ptcore.generate("wishart", 32)
    report, race = (
        ptcore.diagnose(problem, unit=unit),
        ptcore.compare(problem, "auto", unit=unit, effort="quick"),
    )
    tuned = ptcore.tune(problem, options=ptcore.Options(unit=unit))
    assert tuned.entry == race.ladders["auto"].entry == report.case.tuned.entry
    assert report.case.times["tuned"].estimate("flips").value == pytest.approx(
        race.table("flips").tts[0], rel=0.25
    )


@pytest.mark.slow
def test_on_a_lattice_the_ladders_are_timed_on_thousands_of_hits():
    report = ptcore.diagnose(ptcore.generate("3d-bimodal", 125))
    assert min(each.runs.hit.sum() for each in report.case.times.values()) > 2000


def test_without_time_it_says_that_it_cannot_tell(stopped_clock):
    stopped_clock.tick = 0.05
    report = ptcore.diagnose(ptcore.generate("wishart", 128), seconds=1)
    assert report.answer.text.startswith("I cannot tell") and "time ran out" in report.answer.text


@pytest.mark.slow
def test_a_warning_on_the_recommended_ladder_comes_with_a_reason(briefly):
    report = ptcore.diagnose(ptcore.generate("3d-bimodal", 216), t_min=3)
    [warning] = [each for each in report.findings["recommended"] if each.check == "warm-bottom"]
    assert warning.status == "warning" and "because you asked for" in warning.evidence


@pytest.mark.release
def test_under_penalties_auto_leaves_a_first_guess_that_is_too_warm():
    gains = []
    for seed in range(3):
        problem = everyday.densest_subgraph(np.random.default_rng(seed), 140, 24).penalised(14)
        ladder = ptcore.tune(problem, options=ptcore.Options(unit="flips"))
        guess = replace(ladder, temperatures=ladder.candidates[0].temperatures)
        target = ptcore.simulate(problem, [0.3, 0.5, 0.8], 10_000, moves="exchange").best_energy
        gains.append(cost(problem, guess, target, 15) / cost(problem, ladder, target, 15))
    assert np.median(gains) > 2


def figures(sentence):
    return [float(each.replace(",", "")) for each in re.findall(r"-?\d[\d,]*\.?\d*(?:e[-+]\d+)?", sentence)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "own"),
    [(("3d-bimodal", 512), [2.0, 2.5, 4, 6]), (("wishart", 64), np.geomspace(0.115, 1.4, 30))],
    ids=["too warm", "first-order"],
)
def test_the_figures_in_the_findings_are_those_of_their_charts(problem, own, briefly, monkeypatch):
    monkeypatch.setattr(diagnosis, "EVIDENCE_WORK", 0.2)
    report = ptcore.diagnose(ptcore.generate(*problem), own)
    charts, found = evidence_charts(report.case), {each.check: each for each in report.findings["yours"]}

    def drawn(chart):
        [trace] = [each for each in charts[chart].figure["data"] if each["name"] == "yours"]
        return np.array(trace["x"], float), np.array(trace["y"], float)

    cold, above, _ = figures(found["warm-bottom"].evidence)
    assert [cold, above] == pytest.approx([each[0] for each in drawn("energy")], rel=0.01)
    assert above == pytest.approx(
        report.case.evidence["yours"].run.mean_energy[0] - report.best_energy, rel=0.01
    )
    rate, low, high = figures(found["gap"].evidence)
    x, y = drawn("swaps")
    last_digit = 0.1 if rate < 10 else 0.5
    assert rate == pytest.approx(100 * y.min(), abs=last_digit) and low <= x[y.argmin()] <= high
    change, y = figures(found["drift"].evidence)[0], drawn("drift")[1]
    assert change == pytest.approx(y[4:].mean() - y[:4].mean(), rel=0.06)
    if problem[0] == "wishart":
        height, where, _ = figures(found["heat-peak"].evidence)
        x, y = drawn("heat")
        assert [height, where] == pytest.approx([y.max(), x[y.argmax()]], rel=0.05)
        named = re.search(r"T = [\d.]+", found["first-order"].evidence)[0]
        assert named in [each["name"] for each in charts["histograms yours"].figure["data"]]
