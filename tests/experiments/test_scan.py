"""The map of the ends and the count, against brute force."""

import json
import re

import numpy as np
import pytest

import ptcore
from benchmarks.racing import true_times
from ptcore.cli import main
from ptcore.engine.pool import last
from ptcore.experiments.compare.scan import scan_steps
from ptcore.experiments.compare.target import Target
from tests import truth
from tests.schedules.test_methods import awkward_problems

PROBLEM = ptcore.generate("wishart", 32)


@pytest.mark.slow
def test_the_best_cell_and_the_intervals_agree_with_brute_force():
    grid = ptcore.scan(PROBLEM, [0.16, 0.3], [0.4, 1.6], [4, 16], unit="flips")
    table = grid.table()
    ladders = [
        ptcore.tune(PROBLEM, "geometric", *row)
        for row in table[["t_min", "t_max", "replicas"]].itertuples(False)
    ]
    true = np.array(
        [each["flips"] for each in true_times(PROBLEM, ladders, PROBLEM.ground_energy, 2000, 2000)]
    )
    assert np.sum((table.low <= true) & (true <= table.high)) >= 6  # fewer has a chance of 0.6% at 95%
    [picked] = [at for at, each in enumerate(ladders) if each.entry == grid.best.entry]
    assert true[picked] < 1.25 * true.min() and set(ptcore.plot(grid)) == {"ends", "count"}


@pytest.mark.slow
def test_the_sentence_names_what_matters_and_a_bound_is_drawn_as_one():
    grid = ptcore.scan(ptcore.generate("wishart", 64), [0.15, 0.6], [0.7], [12, 13], unit="flips")
    assert re.match(r"The coldest .*0\.15 .*at least \d+×.* 0\.6\.", grid.headline)
    assert re.search("12 to 13 .*little", grid.headline)
    assert grid.table().lower_bound_only.tolist() == [False, False, True, True]
    assert ptcore.plot(grid)["ends"].data[1].text[0][1].startswith("≥")


@pytest.mark.slow
def test_it_centres_on_auto_and_spends_its_runs_near_the_best():
    problem = ptcore.generate("wishart", 24)
    grid, auto = (
        ptcore.scan(problem, replicas=[6], unit="flips"),
        ptcore.tune(problem, replicas=6, options=ptcore.Options(unit="flips")),
    )
    assert np.median(grid.table().t_min.unique()) == pytest.approx(auto.temperatures[0], rel=0.01)
    hits = [each.runs.hit.sum() for each in grid.tts.values()]
    assert grid.tts[grid.leader].runs.hit.sum() > 3 * min(hits)


def test_the_pick_is_timed_on_runs_that_had_no_part_in_picking_it():
    *_, before, after = scan_steps(
        PROBLEM, "flips", 1, {"t_min": [0.15, 0.16], "t_max": [0.3], "replicas": [4]}
    )
    assert before.leader == after.leader
    old, new = (each.tts[each.leader].runs.sweeps[:20].tolist() for each in (before, after))
    assert old != new


@pytest.mark.slow
@pytest.mark.parametrize("case", awkward_problems())
def test_awkward_problems_get_a_map_and_a_race(case):
    problem = ptcore.Problem(*awkward_problems()[case])
    grid, race = (
        ptcore.scan(problem, replicas=4),
        ptcore.compare(problem, ["geometric", "auto"], unit="flips", effort="quick"),
    )
    lowest = truth.all_energies(problem.J, problem.h).min()
    assert grid.target.energy == race.target.energy == pytest.approx(lowest, rel=1e-13)
    assert np.isfinite(grid.table().high.min()) and race.headline.startswith("Use ") and ptcore.plot(grid)


def test_a_target_that_is_beaten_moves():
    problem, given = (
        ptcore.generate("sk-gaussian", 14),
        {"t_min": [1e4, 1e5], "t_max": [4e5], "replicas": [4]},
    )
    grid = last(scan_steps(problem, "flips", 1, given, target=Target(0.0, "reference", problem.tolerance)))
    assert grid.target.energy == pytest.approx(truth.all_energies(problem.J).min()) and len(grid.tts) == 2


def test_without_a_hit_it_cannot_tell(monkeypatch):
    monkeypatch.setattr("ptcore.experiments.compare.scan.MAP_WORK", 0.1)
    grid = ptcore.scan(ptcore.generate("wishart", 64), 2, [3, 4], 4)
    assert grid.headline.startswith("I cannot tell") and grid.table().lower_bound_only.all()


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"t_min": []}, "empty"),
        ({"t_min": [1, -1]}, "positive"),
        ({"t_min": [np.nan]}, "finite"),
        ({"replicas": [2.5]}, "whole number"),
        ({"t_min": [2], "t_max": [1]}, "below"),
        ({"t_min": [2], "t_max": [1], "replicas": 4}, "below"),
        ({"t_min": np.arange(1, 40), "t_max": np.arange(50, 90), "replicas": [4]}, "up to 1,000"),
        ({"unit": "hours"}, "seconds"),
    ],
)
def test_a_mistake_is_named(terms, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.scan(PROBLEM, **terms)


def test_the_command(capsys):
    words = [
        "scan",
        "wishart",
        "16",
        "--t-min",
        "0.2,2",
        "--t-max",
        "3",
        "--replicas",
        "4,6",
        "--unit",
        "flips",
    ]
    assert main(words) == 0 and "time to solution in flips" in capsys.readouterr().out
    assert main([*words, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["format"] == 1 and len(answer["cells"]) == 4 and answer["best"]["temperatures"][0] == 0.2
    assert main([*words, "--t-min", "x"]) == 2 and "--t-min" in capsys.readouterr().err


@pytest.mark.slow
def test_the_command_prints_of_a_large_map_only_the_lines_through_its_best(capsys):
    lists = ["--t-min", "0.1,0.2,0.3,0.4", "--t-max", "1,2,3", "--replicas", "3,4,6"]
    assert main(["scan", "wishart", "16", *lists, "--unit", "flips"]) == 0
    _, title, rows = capsys.readouterr().out.partition("(--json has all 36):\n")
    assert title and len(rows.splitlines()) == 1 + (
        1 + 3 + 2 + 2
    )  # the header, the best, and each list's others
