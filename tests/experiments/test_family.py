"""One ladder for several problems."""

import json
import math
import pickle
import re

import numpy as np
import pytest

import ptcore
from ptcore.charts.report import report as as_html
from ptcore.cli import main
from ptcore.schedules.family import pooled
from ptcore.schedules.ladder import Candidate

pytestmark = pytest.mark.usefixtures("stopped_clock", "briefly")
BRIEF = ptcore.Options(effort=0.05)


def wisharts(*sizes):
    return [ptcore.generate("wishart", size, seed) for seed, size in enumerate(sizes)]


@pytest.mark.parametrize("method", ["geometric", "energy", "auto"])
def test_what_was_fixed_stays_and_one_member_gets_its_own_ladder(method):
    family = wisharts(16, 24, 24)
    ladder = ptcore.tune(family, method, 0.15, 0.9, 7, options=BRIEF)
    assert (ladder.method, len(ladder.temperatures)) == (method, 7)
    assert ladder.temperatures[[0, -1]].tolist() == [0.15, 0.9] and (np.diff(ladder.temperatures) > 0).all()
    alone, listed = (ptcore.tune(each, method, options=BRIEF) for each in (family[0], family[:1]))
    assert alone.temperatures.tolist() == listed.temperatures.tolist()


def test_members_of_unlike_scales_are_all_covered_and_the_ladder_says_so():
    J = ptcore.generate("sk-bimodal", 32).J
    family, options = [ptcore.Problem(scale * J) for scale in (1, 1, 30)], ptcore.Options(0.05, unit="flips")
    ladder = ptcore.tune(family, options=options)
    small, large = (ptcore.tune(each, options=options).temperatures for each in family[1:])
    assert ladder.temperatures[0] < 2.5 * small[0] and ladder.temperatures[-1] > large[-1] / 2.5
    assert len(ladder.temperatures) > len(small) and "Scale the problems alike" in repr(ladder)


def test_one_member_whose_race_ended_far_away_does_not_move_the_family():
    usual, far = np.geomspace(0.6, 1.6, 7), np.geomspace(0.03, 1.7, 27)
    guess = (Candidate("first guess", usual, 0, 0),)
    ladders = [ptcore.Ladder("auto", each, unit="flips", candidates=guess) for each in (far, usual, usual)]
    assert pooled(wisharts(16, 16, 16), ladders).temperatures == pytest.approx(usual)


@pytest.mark.slow
def test_a_family_on_two_scales_is_told_how_to_scale_and_that_works():
    problems = [ptcore.generate("sk-bimodal", 40, seed).J for seed in (1, 2)]
    report = ptcore.diagnose([ptcore.Problem(problems[0]), ptcore.Problem(40 * problems[1])])
    divisors = re.match(r"Scale the problems alike.*by (\S+) and (\S+), in that order", report.answer.text)
    first, second = map(float, divisors.groups())
    assert first == 1 and 20 < second < 80 and len(report.temperatures) <= 64
    assert all(
        "because" in each.evidence for _, each in report.checks("warning") if each.check != "first-order"
    )
    scaled = ptcore.diagnose([ptcore.Problem(problems[0]), ptcore.Problem(40 / second * problems[1])])
    assert scaled.answer.text.startswith("Use ")
    for member, row in zip(report.members, report.record()["members"], strict=True):
        assert member.case.problem.objective(list(row["solution"].values())) == row["objective"]
        assert f"{row['objective']:.0f}" in repr(report)


@pytest.mark.parametrize("call", [ptcore.tune, ptcore.diagnose])
@pytest.mark.parametrize(("given", "cause"), [([], "list of problems is empty"), (["a.txt"], "not str")])
def test_a_bad_list_is_refused(call, given, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        call(given)


@pytest.mark.slow
def test_each_member_is_judged_on_the_one_ladder_and_the_hardest_is_named():
    family = wisharts(24, 200, 32)
    report = ptcore.diagnose(family)
    assert [each.verdict for each in report.members] == ["settled", "unsettled", "settled"]
    assert (report.verdict, report.hardest) == ("unsettled", 1) and isinstance(report, ptcore.Diagnosis)
    assert "2 of 3 members settled" in report.headline and "member 2 (wishart 200, seed 1)" in report.headline
    assert all(each.temperatures.tolist() == report.temperatures.tolist() for each in report.members)
    assert [each.best_energy for each in report.members[::2]] == pytest.approx(
        [p.ground_energy for p in family[::2]]
    )
    assert report.table()["hardest"].tolist() == [False, True, False] and "verdict" in ptcore.plot(report)
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)


@pytest.mark.slow
def test_the_sweeps_for_sampling_grow_with_the_hardness_and_settle_another_member():
    family = [ptcore.generate("3d-bimodal", size, seed) for seed, size in enumerate((27, 27, 125))]
    report = ptcore.diagnose(family, goal="sample", t_min=1.0)
    assert report.hardest == 2 and report.typical_sweeps < report.slowest_sweeps < math.inf
    assert f"Allow {2 * report.slowest_sweeps:,}" in report.advice and report.temperatures[0] == 1.0
    assert json.loads(report.json())["slowest_sweeps"] == report.slowest_sweeps
    assert ptcore.sample(
        ptcore.generate("3d-bimodal", 125, 9), report.ladder, 2 * report.slowest_sweeps
    ).settled.all()


@pytest.mark.slow
def test_no_sweeps_are_stated_if_a_member_never_settles():
    report = ptcore.diagnose(wisharts(16, 200), goal="sample", t_min=0.12)
    assert (
        math.isinf(report.slowest_sweeps)
        and "cannot be told" in report.advice
        and "Allow" not in report.advice
    )


@pytest.mark.slow
def test_the_command_takes_several_files_and_their_names_stay_text(tmp_path, capsys):
    paths = [tmp_path / name for name in ("a.txt", "<b>=b.txt")]
    for problem, path in zip(wisharts(16, 24), paths, strict=True):
        ptcore.write(problem, path)
    assert main(["diagnose", *map(str, paths), "--json", "--ladder", "8,5,2", "--beta"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert [(each["name"], each["verdict"]) for each in record["members"]] == [
        (p.name, "settled") for p in paths
    ]
    assert record["yours"]["run"]["temperatures"] == [0.125, 0.2, 0.5]
    page = as_html(ptcore.diagnose(list(map(ptcore.read, paths))))
    assert "&lt;b&gt;=b.txt" in page and "<b>=b" not in page
    paths[1].write_text("1 2 x\n")
    assert main(["diagnose", *map(str, paths)]) == 2 and "=b.txt: " in capsys.readouterr().err
