import csv
import json
import re
import socket

import pytest

import ptcore
from ptcore.cli import main


@pytest.fixture
def square(tmp_path):
    (tmp_path / "square").write_text("4 5\n1 2 1\n2 3 1\n3 4 1\n1 4 1\n1 3 0.5\n")
    return str(tmp_path / "square")


@pytest.mark.parametrize("content", ["T,swap_rate\n1,0.2\n2,0.3\n3,\n", "<!doctype html><p>My notes"])
def test_a_report_replaces_nothing_but_an_earlier_report(content, square, tmp_path, capsys):
    table, kept, report = tmp_path / "m1.log", tmp_path / "m0.log", tmp_path / "report"
    table.write_text("T,swap_rate\n1,0.2\n2,0.3\n3,\n")
    kept.write_text(content)
    for command in (["respace", str(table)], ["diagnose", square, "--kind", "maxcut", "--seconds", "0.1"]):
        assert main([*command, "--report", str(kept)]) == 2
        assert "left untouched" in capsys.readouterr().err and kept.read_text() == content
        assert main([*command, "--report", str(report)]) == 0
        assert ("square" in report.read_text("utf-8").partition("<body>")[2]) == (command[0] == "diagnose")


def test_a_family_with_a_time_limit_gets_a_verdict(square, capsys):
    assert main(["diagnose", square, square, "--kind", "maxcut", "--seconds", "0.5"]) == 0
    assert "of 2 members settled" in capsys.readouterr().out


def test_solve_answers_in_the_files_terms(square, capsys):
    assert main(["solve", square, "--kind", "maxcut", "--seconds", "0.2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (
        answer["objective"] == 4
        and answer["solution"]["1"] == answer["solution"]["3"] != answer["solution"]["2"]
    )


def test_solve_goes_on_from_an_earlier_answer(tmp_path, capsys):
    ptcore.write(ptcore.generate("wishart", 200), file := tmp_path / "problem.txt")
    assert main(["solve", str(file), "--seconds", "0.3", "--json"]) == 0
    (tmp_path / "first.json").write_text(first := capsys.readouterr().out)
    again = (
        f"--initial {tmp_path / 'first.json'} --target -1e-3 --threads 1 --seconds 600 --no-progress --json"
    )
    assert main(["solve", str(file), *again.split()]) == 0
    second = json.loads(capsys.readouterr().out)
    assert second["objective"] <= json.loads(first)["objective"] and second["proven"] is False
    assert len(second["temperatures"]) > 1


def test_diagnose_prints_findings_and_writes_a_report(square, capsys, tmp_path):
    assert (
        main(
            [
                "diagnose",
                square,
                "--kind",
                "maxcut",
                "--ladder",
                "50,60",
                "--report",
                str(tmp_path / "r.html"),
            ]
        )
        == 0
    )
    printed, page = capsys.readouterr().out, (tmp_path / "r.html").read_text("utf-8")
    assert printed.startswith("Settled: 8 of 8") and "your ladder" in printed.splitlines()[0]
    assert re.search("your ladder.*too warm", printed)
    assert page.index("Settled: 8 of 8") < page.index("too warm") < page.index("runs passed")


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        ("--goal optimize --unit flips --seconds 60", "independent_runs"),
        ("--goal sample --t-min 0.7", "averages"),
    ],
)
def test_diagnose_gives_its_verdict_as_json(flags, key, square, capsys):
    assert main(["diagnose", square, "--kind", "maxcut", "--json", *flags.split()]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["verdict"], record["cause"]) == ("settled", None) and record["recommended"][key]
    assert record["temperatures"][0] == 0.7 or record["goal"] == "optimise"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve {}", "Give its kind"),
        ("solve {} --kind cut", "Unknown kind"),
        ("solve {} --kind qubo --seconds 0", "positive"),
        ("solve {} --kind qubo --seed -1", "seed"),
        ("solve {} --kind qubo --initial {}", "must be JSON"),
        ("solve {}.absent", "Cannot read"),
        ("solve", "required"),
        ("diagnose {} --kind qubo --report {}", "left untouched"),
        ("diagnose {} --kind qubo --goal sample", "give t_min"),
        ("diagnose {} --kind qubo --goal win", "Unknown goal"),
        ("respace", "Give a log"),
        ("respace --flow 1 0", "Give a log"),
        ("respace {}", "most likely an Ising problem"),
        ("study run nothing --store {}", "neither a file nor a preset"),
        ("study run smoke --store {}", "not a ptcore study store"),
        ("study run smoke --store {}/x", "Cannot use"),
        ("study export --store {}.absent", "No such file"),
        ("dashboard --port 0", "port"),
    ],
)
def test_a_mistake_exits_with_2_and_one_line(arguments, cause, square, capsys):
    assert main([word.replace("{}", square) for word in arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and cause in err


def test_a_busy_port_is_a_mistake_too(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert main(["dashboard", "--port", str(busy.getsockname()[1])]) == 2
    assert "Cannot listen" in capsys.readouterr().err


@pytest.mark.slow
def test_published_optima_are_reached(instances):
    """With a budget of sweeps, not of time; the benchmark times it."""
    for row in csv.DictReader((instances / "optima.csv").read_text().splitlines()):
        problem, published = ptcore.read(instances / row["file"], row["kind"]), float(row["objective"])
        sign, ones = -1 if row["kind"] == "maxcut" else 1, [1] * problem.size
        slack = 0.002 * published if row["file"] in ("G14.txt", "G22.txt") else 1e-6
        target = sign * (published - problem.objective(ones)) + problem.energy(ones) + slack
        ladder = ptcore.tune(problem, options=ptcore.Options(effort=0.2))
        simulation = ptcore.simulate(problem, ladder.temperatures, 100_000, target=target, swaps=ladder.swaps)
        assert problem.objective(simulation.best_spins) == pytest.approx(published, abs=slack), row["file"]


def test_compare_advises_on_a_file_or_on_a_class_and_size(square, capsys):
    terms = [
        "--methods=geometric,inverse-linear",
        "--effort=quick",
        "--replicas=4",
        "--t-min=0.5",
        "--t-max=2",
    ]
    assert main(["compare", square, "--kind", "maxcut", *terms]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("Use ") and "4 temperatures from 0.5 to 2" in printed
    assert main(["compare", "3d-bimodal", "64", "--seed", "3", "--json", *terms]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["choice"] in answer["ladders"] and answer["choice"] in answer["headline"]
    assert 1 <= answer["regret"] < 2 and answer["settings"]["seed"] == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("wishart", "needs a size"),
        ("wishrat 64", "wishart"),
        ("3d-bimodal 100", "try 64 or 125"),
        ("wishart 16 --methods fastest", "geometric"),
        ("missing.txt", "missing.txt"),
    ],
)
def test_compare_names_a_mistake(words, cause, capsys):
    assert main(["compare", *words.split()]) == 2
    assert cause in capsys.readouterr().err
