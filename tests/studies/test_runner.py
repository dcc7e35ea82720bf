import resource
import subprocess

import pytest

import ptcore
from ptcore.experiments.compare.target import Target
from ptcore.studies import runner, spec
from ptcore.studies.cost import core_seconds, cost_in_words
from ptcore.studies.exports import study_csv
from ptcore.studies.results import summarise
from tests.studies.small import (
    TINY,
    command,
    exported,
    finished,
    rows,
    unbroken,
    wait_for_races,
    without_times,
)
from tests.truth import all_energies

QUICKLY = 'methods = ["geometric", "feedback"]'


@pytest.mark.slow
def test_a_killed_study_resumes_to_the_same_rows(tmp_path):
    path = tmp_path / "killed.sqlite"
    with subprocess.Popen(command(path)) as process:
        wait_for_races(path, 6, process)
        process.kill()
    before = exported(path).splitlines()
    assert 6 * 60 <= len(before) < len(unbroken())
    subprocess.run(command(path), check=True)
    assert rows(path) == unbroken()
    # Their times too are unchanged, so they were not run again.
    assert set(before) <= set(exported(path).splitlines())


@pytest.mark.slow
def test_a_full_disk_loses_nothing_that_was_finished(tmp_path):
    text, path = TINY.replace("instances = 3", "instances = 24") + QUICKLY, tmp_path / "full.sqlite"
    whole = without_times(study_csv(finished(text)))  # this also fills the compiler's cache
    full = subprocess.run(
        command(path, text=text),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70_000, 70_000)),
    )
    assert full.returncode == 2 and "already stored are safe" in full.stderr
    assert 0 < len(rows(path)) < len(whole)
    subprocess.run(command(path, text=text), check=True)
    assert rows(path) == whole


def test_a_lower_energy_moves_the_target_and_redoes_the_races(monkeypatch):
    def poor_search(problem, *_):
        yield 1.0
        return Target(0.0, "reference", problem.tolerance)

    monkeypatch.setattr("ptcore.studies.tasks.best_known", poor_search)
    text = (
        'classes = ["3d-bimodal"]\nsizes = [216]\ninstances = 3\ncalibration = 1\nruns = 10\n'
        'max_sweeps = 2000\nmethods = ["geometric", "inverse-linear"]\neffort = 0.001'
    )
    store = finished(text)
    assert max(len(instance.targets) for instance in store.instances.values()) > 2
    table = without_times(study_csv(store.copy()))
    assert len(table) == 4 * 2 * 10
    assert runner.progress(store) == runner.progress(store.copy()) == (16, 16)
    for row in table:
        assert row["target_kind"] == "improved" and float(row["best_energy"]) >= float(row["target"])
        assert (row["best_energy"] == row["target"]) == (row["solved"] == "1")


def test_a_row_can_be_replayed_from_its_seeds():
    row = without_times(study_csv(finished(TINY)))[37]
    problem = ptcore.generate(row["class"], int(row["size"]), int(row["instance_seed"]))
    ladder = ptcore.tune(problem, row["method"]).temperatures
    assert ptcore.simulate(problem, ladder, seed=int(row["seed"]), target=float(row["target"])).sweeps == int(
        row["sweeps"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "moves"), [("2d-gaussian", "cluster"), ("tour", "one-hot")])
def test_other_classes_and_moves_race_to_the_enumerated_ground_state(kind, moves):
    text = (
        f"classes = '{kind}'\nsizes = 16\nmoves = ['single', '{moves}']\nmethods = ['geometric', 'auto']\n"
        "instances = 3\ncalibration = 1\nruns = 4\neffort = 0.02"
    )
    store = finished(text)
    table = without_times(study_csv(store.copy()))
    assert summarise([store]).ensembles[0].names[:2] == ["geometric", f"geometric + {moves}"]
    assert len(table) == 4 * 4 * 4 and 0 < core_seconds(store.spec)[0] < 60
    for row in (row for row in table if row["method"] == "geometric" and row["run"] == "3"):
        problem = ptcore.generate(kind, 16, int(row["instance_seed"]))
        assert float(row["best_energy"]) == pytest.approx(all_energies(problem.J, problem.h).min())
        ladder = ptcore.tune(problem, "geometric", moves=row["moves"]).temperatures
        again = ptcore.simulate(
            problem, ladder, seed=int(row["seed"]), target=float(row["target"]), moves=row["moves"]
        )
        assert again.sweeps == int(row["sweeps"])


@pytest.mark.slow
def test_calibration_instances_are_not_reported():
    (ensemble,) = summarise([finished(TINY)]).ensembles
    assert (ensemble.instances, len(ensemble.series[0].calibration), len(ensemble.series)) == (3, 1, 4)


@pytest.mark.slow
def test_the_fraction_solved_follows_the_sweeps_allowed():
    store = finished(TINY.replace("[24]", "[48]"))
    runs = [row for row in without_times(study_csv(store)) if row["role"] != "calibration"]
    counts = set()
    for series in summarise([store]).ensembles[0].series:
        hits = [row for row in runs if row["method"] == series.name and row["solved"] == "1"]
        for allowed in (1, 5, 10, 20, 20_000):
            solved = {row["instance_seed"] for row in hits if int(row["sweeps"]) <= allowed}
            assert series.solved(allowed) == len(solved)
            counts.add(len(solved))
    assert {0, 3} < counts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("classes = [", "not valid TOML"),
        ("runs = 3", "needs `classes`"),
        (TINY + "sweeps = 3", "Unknown key 'sweeps'"),
        (TINY + "methods = ['magic']", "Unknown method"),
        (TINY + "t_min = 9", "must be below"),
        (TINY + "replicas = [1]", "replicas"),
        (TINY + "format = 2", "newer"),
        ("classes = '3d-bimodal'\nsizes = 100", "a cube"),
        (TINY + "moves = 'cluster'", "Cluster moves need a lattice"),
        ("classes = '2d-gaussian'\nmoves = ['single', 'one-hot']", "One-hot moves need a tour"),
        (TINY + "moves = 'worm'", "Unknown moves"),
        ("classes = 'tour'\nt_min = 2\nt_max = 1", "must be below"),
        ("classes = [[1]]\nsizes = 8", "Unknown problem class"),
    ],
)
def test_a_bad_specification_names_its_cause(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        spec.parse(text)


def test_presets_are_valid_and_priced_in_order():
    costs = {name: core_seconds(spec.load(name))[0] for name in spec.PRESETS}
    assert min(costs, key=costs.get) == "smoke" and max(costs, key=costs.get) == "paper"
    assert [group.instances for group in spec.load("paper").groups] == [100] * 15


def test_a_resumed_study_is_priced_by_what_is_left():
    both, small = spec.parse(TINY.replace("[24]", "[24, 64]")), spec.parse(TINY)
    assert core_seconds(both, [0, 32]) == core_seconds(small)
    assert core_seconds(small, [16])[0] == pytest.approx(core_seconds(small)[0] / 2)
    assert cost_in_words(small, 2, [32]) == "Nothing is left to run."
    assert "cores" in cost_in_words(small, 2) and "cores" not in cost_in_words(small, None)
