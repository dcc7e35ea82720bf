import math
from dataclasses import replace

import numpy as np
import pytest

import ptcore
from ptcore.analysis.tts import Estimate, median_estimate, share_estimate
from ptcore.charts import studies as charts
from ptcore.studies import claims, payoff, verdicts
from ptcore.studies.results import summarise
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
    assert "several processors" in next(payoff.payoff(two))
    with pytest.warns(UserWarning, match="do not compare"):
        assert ptcore.study(path)["tts"].isna().all()
    assert ptcore.study(path, "flips")["tts"].notna().all()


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
def test_a_share_is_settled_by_the_instances_named_and_not_by_fewer(solved, instances):
    claimed = (0.95, math.inf)
    needed = verdicts.instances_needed(share_estimate(solved, instances), claimed, instances)
    times = int(needed / instances)
    fewer, enough = (share_estimate(k * solved, k * instances) for k in (times, times + 1))
    assert verdicts.outcome(fewer, claimed) == "undecided" != verdicts.outcome(enough, claimed)


def test_the_instances_named_settle_a_ratio_about_half_the_time():
    rng, claimed = np.random.default_rng(1), claims.about(1)

    def measured(count):
        return median_estimate(1.3 * rng.lognormal(0, 0.8, count))

    pilots = [measured(20) for _ in range(40)]
    counts = [verdicts.instances_needed(Estimate.within(1.3, *each.margins), claimed, 20) for each in pilots]
    needed = int(np.median(counts))
    settled = [
        np.mean([verdicts.outcome(measured(count), claimed) == "holds" for _ in range(60)])
        for count in (needed // 4, needed)
    ]
    assert settled[0] < 0.3 < settled[1] < 0.7
