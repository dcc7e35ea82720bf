import csv
import io
import os
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import distributed
import pytest

import ptcore
from ptcore.experiments.target import Target
from ptcore.studies import runner, spec
from ptcore.studies.cost import core_seconds, cost_in_words
from ptcore.studies.exports import study_csv
from ptcore.studies.results import summarise
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers

PTCORE = [sys.executable, "-m", "ptcore"]
TINY = 'classes = ["wishart"]\nsizes = [24]\ninstances = 3\ncalibration = 1\nruns = 8\neffort = 0.02\n'


def rows(path):
    text = subprocess.check_output([*PTCORE, "study", "export", "--store", path], text=True)
    return without_times(text)


def without_times(text):
    return [row | {"seconds": float(row["seconds"]) > 0} for row in csv.DictReader(io.StringIO(text))]


def smoke(path, *more):
    """Half of that preset."""
    text = (Path(spec.__file__).with_name("presets") / "smoke.toml").read_text()
    path.with_suffix(".toml").write_text(text.replace("instances = 8", "instances = 3"))
    return [*PTCORE, "study", "run", path.with_suffix(".toml"), "--store", path, *more]


def wait_for_races(path, count, process):
    while process.poll() is None:
        time.sleep(0.02)
        try:
            with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as db:
                if db.execute("SELECT count(*) FROM races").fetchone()[0] >= count:
                    return
        except sqlite3.OperationalError:  # not created yet
            continue
    pytest.fail("the study ended before it could be interrupted")


def finished(text):
    store = Store.in_memory(spec.parse(text))
    sum(runner.run(store, LocalWorkers()))
    return store


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "unbroken.sqlite"
    subprocess.run(smoke(path), check=True)
    result = rows(path)
    assert len(result) == 3 * 5 * 4 * 60
    return result


def test_a_killed_study_resumes_to_the_same_rows(unbroken, tmp_path):
    path = tmp_path / "killed.sqlite"
    with subprocess.Popen(smoke(path)) as process:
        wait_for_races(path, 10, process)
        process.kill()
    before = subprocess.check_output([*PTCORE, "study", "export", "--store", path]).splitlines()
    assert 10 * 60 <= len(before) < len(unbroken)
    subprocess.run(smoke(path), check=True)
    assert rows(path) == unbroken
    # Their times too are unchanged, so they were not run again.
    assert set(before) <= set(
        subprocess.check_output([*PTCORE, "study", "export", "--store", path]).splitlines()
    )


def test_dask_gives_the_same_rows_although_a_worker_dies(unbroken, tmp_path):
    path = tmp_path / "cluster.sqlite"
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())
        with subprocess.Popen(smoke(path, "--scheduler", cluster.scheduler_address)) as process:
            wait_for_races(path, 8, process)
            os.kill(victim, signal.SIGKILL)
            assert process.wait(timeout=240) == 0
    assert rows(path) == unbroken


def test_a_full_disk_loses_nothing_that_was_finished(tmp_path):
    text, path = TINY.replace("instances = 3", "instances = 12"), tmp_path / "full.sqlite"
    whole = without_times(study_csv(finished(text)))  # this also fills the compiler's cache
    (tmp_path / "study.toml").write_text(text)
    command = [*PTCORE, "study", "run", tmp_path / "study.toml", "--store", path]
    full = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70_000, 70_000)),
    )
    assert full.returncode == 2 and "already stored are safe" in full.stderr
    assert 0 < len(rows(path)) < len(whole)
    subprocess.run(command, check=True)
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


def test_calibration_instances_are_not_reported():
    (ensemble,) = summarise([finished(TINY)]).ensembles
    assert (ensemble.instances, len(ensemble.series[0].calibration), len(ensemble.series)) == (3, 1, 4)


def test_the_fraction_solved_follows_the_sweeps_allowed():
    store = finished(TINY.replace("[24]", "[48]"))
    runs = [row for row in without_times(study_csv(store)) if row["role"] != "calibration"]
    counts = set()
    for series in summarise([store]).ensembles[0].series:
        hits = [row for row in runs if row["method"] == series.method and row["solved"] == "1"]
        for allowed in (1, 5, 10, 20, 20_000):
            solved = {row["instance_seed"] for row in hits if int(row["sweeps"]) <= allowed}
            assert series.solved(allowed) == len(solved)
            counts.add(len(solved))
    assert {0, 3} < counts


def altered(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "text", "cause"),
    [
        (lambda path: None, TINY + "seed = 5", "different specification"),
        (lambda path: altered(path, "PRAGMA user_version = 2"), TINY, "newer"),
        (lambda path: altered(path, "PRAGMA application_id = 0"), TINY, "not a ptcore study store"),
        (lambda path: altered(path, "UPDATE races SET runs = '{}'"), TINY, "damaged"),
        (lambda path: path.write_text("my thesis"), TINY, "not a ptcore study store"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), TINY, "damaged"),
    ],
)
def test_a_file_that_does_not_fit_is_left_untouched(spoil, text, cause, tmp_path):
    path = tmp_path / "store"
    path.write_bytes(finished(TINY).to_bytes())
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(ptcore.InputError, match=cause):
        Store.open(path, spec.parse(text))
    assert path.read_bytes() == before


def test_a_store_of_format_1_still_opens_whole():
    """The fixture is kept as it was written; later formats add their own."""
    store = Store.from_bytes(Path(__file__).with_name("format-1.sqlite.gz").read_bytes(), "fixture")
    assert runner.progress(store) == (32, 32)
    assert len(study_csv(store).splitlines()) == 1 + 4 * 4 * 8
    assert store.spec.digest == spec.parse("# a comment\n" + TINY).digest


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
