import csv
import io
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import ptcore
from ptcore.analysis.ensemble import Hits, best_length, interval_text, median_estimate, share_estimate
from ptcore.charts import studies as charts
from ptcore.charts.studies import scaling
from ptcore.racing.estimate import Estimate
from ptcore.reporting import FINE, UNKNOWN
from ptcore.studies import claims, spec, verdicts
from ptcore.studies.exports import times_csv
from ptcore.studies.index import indexed
from ptcore.studies.payoff import payoff
from ptcore.studies.results import Ensemble, Results, Series, summarise
from ptcore.studies.store import Store
from tests.studies.small import TINY, altered, finished, rows

ALL = TINY.replace("[24]", "[64]") + "max_sweeps = 2000\nmethods = " + str([*claims.PAPER_METHODS, "auto"])


@pytest.fixture(scope="module")
def stored():
    return finished(ALL).to_bytes()


@pytest.fixture
def path(stored, tmp_path):
    (tmp_path / "study.sqlite").write_bytes(stored)
    return tmp_path / "study.sqlite"


@pytest.mark.slow
def test_a_store_as_dataframes(path):
    runs, table = ptcore.study(path, runs=True), ptcore.study(str(path), "flips", 90)
    assert runs["sweeps"].tolist() == [int(row["sweeps"]) for row in rows(path)]
    assert table["method"].tolist() == [*claims.PAPER_METHODS, "auto"]
    solved = runs.query("role == 'reported' and solved == 1").groupby("method")["instance"].nunique()
    assert table.set_index("method")["solved"].to_dict() == solved.to_dict()
    assert table.loc[0, ["t_min", "t_max", "replicas", "tuning_cost"]].tolist() == [0.115, 1.4, 30, 0]
    assert (table["low"] > ptcore.study(path, "flips", 10)["low"]).all()
    # No solution costs less than one run.
    assert (table["tts"] >= 0.999 * table["run_length"] * 64 * table["replicas"]).iloc[:4].all()


def test_an_unfinished_store_says_so_and_keeps_its_columns(path):
    columns = list(ptcore.study(path))
    altered(path, "DELETE FROM races WHERE instance > 0")
    with pytest.warns(UserWarning, match="unfinished: 30 of its 40"):
        table = ptcore.study(path)
    assert table.empty and list(table) == columns


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent"], "those are .*wishart"),
        ([3], "not int"),
        (["sk", "hours"], "unit"),
        (["sk", "flips", 101], "101"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.study(*arguments)


def test_seconds_from_two_processors_share_no_ratio_and_no_curve(path):
    one = summarise([Store.from_bytes(path.read_bytes(), "one")])
    altered(path, "UPDATE races SET cpu = 'another' WHERE setting = 3")
    two = summarise([Store.from_bytes(path.read_bytes(), "two")])
    (plain,), (mixed,) = one.ensembles, two.ensembles
    elsewhere = replace(plain, processors=frozenset(["another"]))
    for draw in (
        lambda unit: charts.scaling([plain, elsewhere], unit, 50),
        lambda unit: charts.methods(mixed, unit, 50),
        lambda unit: charts.head_to_head(mixed, *mixed.series[2:4], unit),
        lambda unit: charts.search(mixed, "feedback", None, unit, 50),
    ):
        assert draw("seconds").figure == draw("flips").figure and "processors" in draw("seconds").caption
    assert (
        charts.scaling([plain, plain], "seconds", 50).figure
        != charts.scaling([plain, plain], "flips", 50).figure
    )
    claim = claims.CLAIMS[0]
    assert (
        verdicts.verdicts(two, "seconds")[claim][0].ours
        == verdicts.verdicts(one, "flips")[claim][0].ours + ", in flips"
    )
    assert "several processors" in payoff(two)[0]
    with pytest.warns(UserWarning, match="do not compare"):
        assert ptcore.study(path)["tts"].isna().all()
    assert ptcore.study(path, "flips")["tts"].notna().all()


(GLASS,) = spec.load("sk-gaussian-576").groups


def raced(rng, means):
    """Instances whose hits come at a constant rate, so that TTS is ln 100 times the mean at any length."""
    first = np.ceil(rng.exponential(means, (GLASS.runs, len(means))).T)
    return [
        Hits(np.where(each <= GLASS.max_sweeps, each, np.inf), GLASS.max_sweeps, 0, 1, 1) for each in first
    ]


@pytest.mark.slow
def test_a_run_length_from_easy_instances_grows_until_it_gives_an_honest_value():
    rng, covered = np.random.default_rng(1), []
    for _ in range(20):
        easy, typical = raced(rng, [100] * 4), raced(rng, 8000 * rng.lognormal(0, 0.7, 18))
        series = Series(GLASS, GLASS.settings[0], easy, typical, [])
        tts = series.tts("flips").estimate()
        assert not tts.bound and series.length("flips") > best_length(easy, "flips")
        covered.append(tts.low < 8000 * math.log(100) < tts.high)
    assert sum(covered) >= 17


def test_a_rival_with_only_a_bound_keeps_the_best_of_several_open():
    rng, claim = np.random.default_rng(1), next(c for c in claims.CLAIMS if c.classes == ("sk-gaussian",))

    def verdict(feedback):
        means = [[6000] * 18, [2000] * 18, [6000] * 18, feedback]
        series = [
            Series(GLASS, setting, raced(rng, each[:4]), raced(rng, each), [])
            for setting, each in zip(GLASS.settings, means, strict=True)
        ]
        return claim.measure(Ensemble(GLASS, series, frozenset(["one"])), "flips")

    # Half of feedback's instances are far easier than inverse-linear's and half unsolved: no median yet.
    outcomes = [
        verdicts.outcome(verdict(each), claim.expected) for each in ([1e9] * 18, [100] * 9 + [1e9] * 9)
    ]
    assert outcomes == ["holds", "undecided"]


def test_a_bound_with_two_ends_shows_both_and_names_a_count():
    two, one = Estimate(0.5, 0.5, 4, bound=True), Estimate.at_least(0.5)
    assert [interval_text(each) for each in (two, one)] == ["between 0.5 and 4", "at least 0.5"]
    # Its middle is 2^½, and the low end three times as far from that as 1 is.
    assert re.match("about 9[01] instances", verdicts._needs(two, claims.ABOVE_ONE, 10))
    assert "more runs" in verdicts._needs(one, claims.ABOVE_ONE, 10)


def test_a_verdict_needs_the_whole_interval():
    cases = [
        Estimate(2, 1.5, 2.5),
        Estimate(2, 1, 2.5),
        Estimate(4, 3.1, 5),
        Estimate.at_least(2),
        Estimate.at_least(4),
    ]
    expected = ["holds", "undecided", "does not hold", "undecided", "does not hold"]
    assert [verdicts.outcome(each, claims.about(2)) for each in cases] == expected


@pytest.mark.parametrize(("solved", "instances"), [(10, 10), (39, 40), (9, 10)])
def test_a_share_is_decided_by_the_instances_named_and_not_by_fewer(solved, instances):
    claimed = (0.95, math.inf)
    needed = verdicts.instances_needed(share_estimate(solved, instances), claimed, instances)
    times = int(needed / instances)
    fewer, enough = (share_estimate(k * solved, k * instances) for k in (times, times + 1))
    assert verdicts.outcome(fewer, claimed) == "undecided" != verdicts.outcome(enough, claimed)


@pytest.mark.slow
def test_the_instances_named_decide_a_ratio_about_half_the_time():
    rng, claimed = np.random.default_rng(1), claims.about(1)

    def measured(count):
        return median_estimate(1.3 * rng.lognormal(0, 0.8, count))

    pilots = [measured(20) for _ in range(40)]
    counts = [verdicts.instances_needed(Estimate.within(1.3, *each.margins), claimed, 20) for each in pilots]
    needed = int(np.median(counts))
    decided = [
        np.mean([verdicts.outcome(measured(count), claimed) == "holds" for _ in range(60)])
        for count in (needed // 4, needed)
    ]
    assert decided[0] < 0.3 < decided[1] < 0.7


def test_a_method_is_called_fastest_only_where_it_is():
    rng = np.random.default_rng(2)

    def said(means):
        series = [
            Series(GLASS, setting, raced(rng, [mean] * 4), raced(rng, [mean] * 18), [])
            for setting, mean in zip(GLASS.settings, means, strict=True)
        ]
        return verdicts.fastest_overall(
            Results([Ensemble(GLASS, series, frozenset("ab"))], set(), 0), "flips", 50
        )

    assert {said([900] * 4)[0] for _ in range(5)} == {UNKNOWN}
    assert "in both seconds and flips" in said([900] * 4).detail
    outcome, _, detail, _ = said([900, 900, 300, 900])
    assert outcome == FINE and "Use energy on" in detail
    assert float(re.search(r"\(([\d.]+)× as fast", detail)[1]) == pytest.approx(3, rel=0.3)


def test_the_csv_holds_the_numbers_that_are_plotted():
    wishart = [each for each in indexed().standard() if each.group.problem_class == "wishart"]
    rows = list(csv.DictReader(io.StringIO(times_csv([(each, "flips") for each in wishart], 90))))
    drawn = {part["name"]: part["y"] for part in scaling(wishart, "flips", 90).figure["data"][::2]}
    for method, values in drawn.items():
        own = [row for row in rows if row["method"] == method]
        written = [None if row["lower_bound_only"] == "True" else float(row["tts"]) for row in own]
        assert written == pytest.approx(values) and [row["size"] for row in own] == ["64", "96", "128"]
    assert len(drawn) == 5
