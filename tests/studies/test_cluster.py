"""Against real Dask processes on loopback."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import ptcore
from ptcore import cli
from ptcore.studies import cluster, runner, spec
from ptcore.studies.store import Store
from tests.studies.small import TINY, command, rows, unbroken, wait_for_races

PACKAGE = Path(ptcore.__file__).parent


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack, self._libraries = folder, stack, folder / "libraries"
        self._libraries.mkdir()
        for each in Path(sysconfig.get_path("purelib")).iterdir():
            if "ptcore" not in each.name:
                (self._libraries / each.name).symlink_to(each)

    def _start(self, home, *arguments):
        """Without site's hooks, the only ptcore that it can find is the one in `home`."""
        path = os.pathsep.join([str(home), str(self._libraries)])
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        process = subprocess.Popen(
            [sys.executable, "-S", "-m", *arguments, *loopback],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": path},
            stderr=subprocess.PIPE if "--nthreads" in arguments else None,
            text=True,
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def scheduler(self, home=PACKAGE.parent):
        file = self.folder / "scheduler.json"
        process = self._start(home, "distributed.cli.dask_scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]
        return process

    def worker(self, home=PACKAGE.parent):
        options = "--nthreads", "1", "--no-nanny", "--local-directory", self.folder
        process = self._start(home, "distributed.cli.dask_worker", self.address, *options)
        assert any("Registered to" in line for line in process.stderr)
        return process

    def home_of(self, kind):
        home = self.folder / kind
        home.mkdir()
        if kind != "absent":
            shutil.copytree(PACKAGE, home / "ptcore", ignore=shutil.ignore_patterns("__pycache__"))
        if kind == "renumbered":
            (home / "ptcore/version.py").write_text('__version__ = "9.9"\n')
        elif kind == "edited":
            with (home / "ptcore/schedules/energy.py").open("a") as file:
                file.write("AVERAGED_SHARE = 0.2\n")
        elif kind == "older":
            (home / "ptcore/studies/cluster.py").unlink()
        return home


pytestmark = pytest.mark.release


@pytest.fixture
def dask(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def refusal(dask, capsys):
    path = dask.folder / "refused.sqlite"
    assert cli.main([str(word) for word in command(path, "--scheduler", dask.address, text=TINY)[3:]]) == 2
    assert not rows(path)
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_a_study_waits_for_workers_and_gives_the_same_rows_although_all_of_them_die(dask):
    path, whole = dask.folder / "cluster.sqlite", unbroken()
    dask.scheduler()
    with subprocess.Popen(
        command(path, "--scheduler", dask.address), stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            assert any("waiting for workers" in line for line in run.stderr)
            first = dask.worker()
            wait_for_races(path, 4, run)
            first.kill()
            assert any("waiting for workers" in line for line in run.stderr)
            dask.worker()
            assert run.wait(timeout=240) == 0
        finally:
            run.kill()
    assert rows(path) == whole


def test_a_scheduler_without_ptcore_is_refused(dask, capsys):
    dask.scheduler(dask.home_of("absent"))
    assert f"scheduler at {dask.address} has no ptcore" in refusal(dask, capsys)


def test_workers_with_no_ptcore_or_another_are_refused_and_left_alive(dask, capsys):
    dask.scheduler()
    faults = {
        "absent": "has no ptcore",
        "renumbered": "has ptcore 9.9",
        "edited": f"has ptcore {ptcore.__version__} (source",
        "older": "has another version",
    }
    for kind, fault in faults.items():
        worker = dask.worker(dask.home_of(kind))
        line = refusal(dask, capsys)
        assert "worker at tcp://127.0.0.1" in line and fault in line and worker.poll() is None
        worker.kill()
        worker.wait()


def test_a_worker_that_joins_later_is_checked_and_a_lost_scheduler_ends_the_wait(dask, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    scheduler, store, said = dask.scheduler(), Store.in_memory(spec.parse(TINY)), []
    with closing(runner.run(store, cluster.DaskWorkers(dask.address, said.append))) as steps:
        next(steps)
        worker = dask.worker(dask.home_of("renumbered"))
        with pytest.raises(ptcore.InputError, match=r"has ptcore 9\.9"):
            sum(steps)
    assert runner.progress(store)[0] == 0 and len(said) == 1
    worker.kill()
    worker.wait()
    with closing(runner.run(store, cluster.DaskWorkers(dask.address, said.append))) as steps:
        next(steps)
        scheduler.kill()
        with pytest.raises(ptcore.InputError, match="cluster failed"):
            sum(steps)
