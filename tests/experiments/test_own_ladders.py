"""A person's own ladders in a race: from Python, from the command, and as they are pasted."""

import csv
import io
import json
import math

import numpy as np
import pytest

import ptcore
from ptcore.cli import main
from ptcore.files.ladders import parse_ladders

PROBLEM = ptcore.generate("wishart", 24)
BRIEF = ptcore.Options(effort=0.01)
GOOD, HOT = [0.15, 0.2, 0.3], [2, 4, 8]


@pytest.mark.slow
def test_they_race_by_name_and_the_table_lets_the_papers_formula_be_redone():
    tuned = ptcore.tune(PROBLEM, "barrier", 0.1, 30, 40, options=BRIEF)
    race = ptcore.compare(
        PROBLEM, [], ladders={"mine": GOOD[::-1], "tuned": tuned}, unit="flips", options=BRIEF, effort="quick"
    )
    assert (
        race.choice == "mine"
        and race.ladders["mine"].temperatures.tolist() == GOOD
        and "flips" in race.headline
    )
    assert race.ladders["tuned"].entry == tuned.entry
    for row in race.table().itertuples():
        repeats = max(1, math.log(0.01) / math.log(1 - row.success_probability))
        assert row.unit == "flips" and row.tts == pytest.approx(row.run_cost * repeats)
    row = race.table().iloc[0]
    runs = [ptcore.simulate(PROBLEM, GOOD, row.run_length, seed).best_energy for seed in range(400)]
    assert np.mean(np.isclose(runs, PROBLEM.ground_energy)) == pytest.approx(
        row.success_probability, abs=0.08
    )


@pytest.mark.slow
def test_a_name_stays_text_in_charts_and_files():
    names = "<a href=x>b</a>", "=1+1"
    race = ptcore.compare(
        PROBLEM, [], ladders=dict(zip(names, (GOOD, HOT), strict=True)), options=BRIEF, effort="quick"
    )
    for figure in ptcore.plot(race).values():
        shown = [
            *(each.name or "" for each in figure.data),
            *(figure.layout.yaxis.ticktext or ()),
            figure.layout.title.text,
        ]
        assert "<a " not in "".join(shown)
    assert {row["method"] for row in csv.DictReader(io.StringIO(race.csv()))} == {names[0], "'=1+1"}


@pytest.mark.parametrize(
    ("ladders", "cause"),
    [
        ([1, 2], "must be a dict"),
        ({"a": [1]}, "ladder 'a': A ladder needs 2"),
        ({"a": [1, -1]}, "positive"),
        ({"geometric": GOOD}, "Two ladders"),
        ({3: GOOD}, "name must be text"),
        ({"a\nb": GOOD}, "name must be text"),
        (dict.fromkeys("abcdefghijklm", GOOD), "Up to 12"),
        ({"a": ptcore.Ladder("auto", np.array(GOOD), moves="cluster")}, 'moves="cluster"'),
    ],
)
def test_a_mistake_is_named(ladders, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.compare(PROBLEM, ladders=ladders, effort="quick")


@pytest.mark.parametrize(
    ("text", "ladders"),
    [
        ("0.5 1 2", {"yours": (0.5, 1, 2)}),
        ("T\n0.5\n1\n2\n", {"yours": (0.5, 1, 2)}),
        ("mine = 2, 1\r\n\r\nwide one: [0.5 1\n 2 4]", {"mine": (1, 2), "wide one": (0.5, 1, 2, 4)}),
        ("beta = np.array([2, 4])\nT = 2 4", {"beta": (0.25, 0.5), "T": (2, 4)}),
        ('{\n "method": "auto",\n "temperatures": [1, 2]\n}', {"yours": (1, 2)}),
    ],
)
def test_ladders_as_people_paste_them(text, ladders):
    assert parse_ladders(text) == ladders


def test_the_command_takes_them_as_beta_and_states_the_target_as_a_cut(tmp_path, capsys):
    (path := tmp_path / "square").write_text("4 5\n1 2 1\n2 3 1\n3 4 1\n1 4 1\n1 3 0.5\n")
    words = [
        "compare",
        str(path),
        "--kind=maxcut",
        "--methods=",
        "--ladder=a=1,2,4",
        "--ladder=b=1,8",
        "--beta",
    ]
    assert main([*words, "--unit=flips"]) == 0
    printed = capsys.readouterr().out
    assert "The target is a cut of 4" in printed and "in flips" in printed and "T = 0.25, 0.5, 1." in printed
    assert main([*words, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert list(answer["ladders"]) == ["a", "b"] and (answer["unit"], answer["target"]["objective"]) == (
        "seconds",
        4,
    )
