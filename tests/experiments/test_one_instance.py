import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest

import ptcore
from ptcore.charts.report import report
from ptcore.engine.pool import last
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.compare.stages import compare_steps, prepare
from ptcore.experiments.diagnose.case import Aim
from ptcore.experiments.diagnose.diagnosis import diagnose_steps
from ptcore.files.ladders import parse_ladder
from ptcore.files.reader import parse
from ptcore.files.solutions import solution_csv
from ptcore.schedules.ladder import ladders_csv
from ptcore.schedules.script import python_script
from tests import truth
from tests.schedules.test_methods import awkward_problems

QUICK = Plan(
    options=ptcore.Options(effort=0.05), measured_sweeps=2000, reference_sweeps=3000, race_seconds=0.1
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size", "kind"),
    [("wishart", 32, "planted"), ("sk-bimodal", 12, "exact"), ("3d-bimodal", 64, "reference")],
)
def test_a_comparison_names_its_target_and_exports(name, size, kind):
    problem = ptcore.generate(name, size)
    snapshots = list(compare_steps(prepare(problem, QUICK)))
    done = snapshots[-1]
    assert np.all(np.diff([each.progress for each in snapshots]) >= 0) and done.progress == pytest.approx(1)
    assert done.target.kind == kind
    record = json.loads(done.json())
    assert record["format"] == 1 and len(record["time_to_solution"]) == 10
    assert record["headline"] == done.headline == repr(done).splitlines()[0] and done.choice in done.headline
    row, run = done.table().set_index("method").loc["geometric"], done.evidence["geometric"].run
    assert row.round_trip_time == run.round_trip_time
    assert len(done.csv().splitlines()) == 11


@pytest.mark.parametrize("case", awkward_problems())
def test_awkward_problems_are_diagnosed(case, stopped_clock):
    stopped_clock.tick = 0.005
    problem = ptcore.Problem(*awkward_problems()[case])
    diagnosis = last(diagnose_steps(problem, 1, (1e-3, 1.0), Aim(seconds=0.5)))
    assert problem.energy(diagnosis.best_spins) == pytest.approx(
        truth.all_energies(problem.J, problem.h).min(), rel=1e-13
    )
    assert len(json.loads(diagnosis.json())["yours"]["findings"]) == 8


@pytest.mark.slow
def test_what_is_taken_away_runs_and_stays_text(tmp_path):
    name, text = "<img src=x>'s.csv", "=1+1,<script>x</script>,1\n@a,=1+1,2\n-3,@a,1\n-b,@a,1\n"
    (tmp_path / name).write_text(text)
    problem = parse(text.encode(), "maxcut", name)
    diagnosis = last(diagnose_steps(problem, 1))
    ran = subprocess.check_output(
        [sys.executable, "-c", python_script(problem, diagnosis.ladder)], cwd=tmp_path, text=True
    )
    pasted = python_script(parse(text.encode(), "maxcut"), diagnosis.ladder)
    assert ran == subprocess.check_output([sys.executable, "-c", pasted], text=True) == "objective: 5.0\n"
    cells = [row[0] for row in csv.reader(io.StringIO(solution_csv(problem, diagnosis.best_spins)))]
    assert cells == ["variable", "'=1+1", "<script>x</script>", "'@a", "-3", "'-b"]
    html = report(diagnosis)
    assert "<img src=x>" not in html and "<script>x" not in html and "&lt;script&gt;x" in html


@pytest.mark.parametrize(
    "text",
    [
        "0.5 1 2",
        "2, 1, 0.5",
        "[0.5,1,2]",
        "T = np.array([0.5, 1., 2.])",
        "0,5\n1\n2",
        "0,5;1;2",
        "T\n5e-1\n1\n2\n",
    ],
)
def test_a_ladder_as_people_paste_it(text):
    assert parse_ladder(text) == parse_ladder(text, inverse=True) == (0.5, 1, 2)


def test_exported_ladders_are_read_back():
    ladder = ptcore.tune(ptcore.generate("wishart", 8), "geometric")
    for text in (
        ladders_csv({"geometric": ladder}),
        ladder.json(),
    ):
        assert parse_ladder(text) == tuple(ladder.temperatures)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1", "2 to"),
        ("1 x", "not a number"),
        ("1 -2", "positive"),
        ("1 1", "twice"),
        ('{"format": 2, "temperatures": [1, 2]}', "newer"),
    ],
)
def test_a_bad_ladder_names_its_cause(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        parse_ladder(text)
