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
from benchmarks import everyday
from benchmarks.costs import Meter
from ptcore.analysis.speed import Speed
from ptcore.charts.diagnosis import evidence_charts
from ptcore.charts.report import report as as_html
from ptcore.experiments.diagnose import diagnosis
from ptcore.experiments.diagnose.choice import by_speed
from ptcore.experiments.diagnose.case import Aim
from ptcore.reporting import json_text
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
    assert stated["yours"] == pytest.approx(theirs, rel=0.5) and stated["exchange"] < ours / 30
    # Someone's own code has single flips, so that ladder comes first; and every other one can be copied.
    assert f"Recommended temperatures: {listed(report.temperatures)}" in repr(report)
    assert all(listed(row["temperatures"]) in as_html(report) for row in report.costs)
    assert listed(report.recommended.temperatures) in repr(report) and "exactly 10 of 60" in repr(report)


@pytest.mark.parametrize("better", ["yours", "geometric"])
def test_a_ladder_that_beats_the_tuned_one_is_recommended_in_its_place(better, monkeypatch, briefly):
    hot = ptcore.Ladder("auto", np.array([0.5, 0.7, 0.9]), unit="flips", raced=True)
    good = [0.17, 0.2, 0.23]
    monkeypatch.setattr(diagnosis, "_refine", lambda now, *_: (yield from ()) or replace(now, tuned=hot))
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
    record = json.loads(json_text(report.record()))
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


SPEEDS = st.builds(Speed, st.integers(0, 200), st.floats(1, 1000), st.floats(1, 1000), st.just(0.0))


@given(SPEEDS, SPEEDS, st.sampled_from(["yours", "geometric"]))
def test_a_clearly_slower_ladder_is_never_chosen_whatever_the_cost_model_says(tuned, theirs, other):
    ladder, speeds = ptcore.Ladder(other, np.array([1.0, 2.0])), {"recommended": tuned, other: theirs}
    now = ptcore.Diagnosis(ptcore.Problem([[0]]), Aim(), ladder, other=ladder)
    found = by_speed(now, speeds, "each")
    assert bool(found) == (max(tuned.events, theirs.events) > 2)
    assert not found or not any(each.clearly_faster(speeds[found[0]]) for each in speeds.values())


def test_equal_ladders_are_seldom_told_apart_and_unequal_ones_nearly_always():
    rng = np.random.default_rng(0)

    def speed(mean, runs, length):
        sweeps = rng.exponential(mean, runs)
        return Speed(int((sweeps < length).sum()), *[np.minimum(sweeps, length).sum()] * 2)

    def rate(old, new, runs):
        return np.mean(
            [speed(new, runs, 10_000).clearly_faster(speed(old, runs, 10_000)) for _ in range(500)]
        )

    assert max(rate(mean, mean, runs) for mean in (1000, 20_000) for runs in (8, 150)) < 0.03
    assert rate(20_000, 500, 8) > 0.95 and rate(1700, 1000, 150) > 0.95


@pytest.mark.slow
def test_with_too_few_arrivals_auto_goes_by_the_energies_and_gains():
    gains = []
    for seed in range(3):
        problem = everyday.densest_subgraph(np.random.default_rng(seed), 140, 24).penalised(14)
        ladder = ptcore.tune(problem, options=ptcore.Options(unit="flips"))
        if "ranked by the energies" not in ladder.notes[0]:
            continue
        guess = replace(ladder, temperatures=ladder.candidates[0].temperatures)
        target = ptcore.simulate(problem, [0.3, 0.5, 0.8], 10_000, moves="exchange").best_energy
        gains.append(cost(problem, guess, target, 15) / cost(problem, ladder, target, 15))
    assert len(gains) > 1 and min(gains) > 2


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
    charts, found = evidence_charts(report), {each.check: each for each in report.findings["yours"]}

    def drawn(chart):
        [trace] = [each for each in charts[chart].figure["data"] if each["name"] == "yours"]
        return np.array(trace["x"], float), np.array(trace["y"], float)

    cold, above, _ = figures(found["warm-bottom"].evidence)
    assert [cold, above] == pytest.approx([each[0] for each in drawn("energy")], rel=0.01)
    assert above == pytest.approx(report.evidence["yours"].run.mean_energy[0] - report.best_energy, rel=0.01)
    rate, low, high = figures(found["gap"].evidence)
    x, y = drawn("swaps")
    assert rate == pytest.approx(100 * y.min(), abs=0.06) and low <= x[y.argmin()] <= high
    change, y = figures(found["drift"].evidence)[0], drawn("drift")[1]
    assert change == pytest.approx(y[4:].mean() - y[:4].mean(), rel=0.06)
    if problem[0] == "wishart":
        height, where, _ = figures(found["heat-peak"].evidence)
        x, y = drawn("heat")
        assert [height, where] == pytest.approx([y.max(), x[y.argmax()]], rel=0.05)
        named = re.search(r"T = [\d.]+", found["first-order"].evidence)[0]
        assert named in [each["name"] for each in charts["histograms yours"].figure["data"]]
