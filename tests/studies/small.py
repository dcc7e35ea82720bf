"""Small studies, and ways to run and read them."""

import csv
import io
import sqlite3
import sys
import time
from contextlib import closing
from functools import cache

import pytest

from ptcore.studies import runner, spec
from ptcore.studies.exports import study_csv
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers

TINY = 'classes = ["wishart"]\nsizes = [24]\ninstances = 3\ncalibration = 1\nruns = 8\neffort = 0.02\n'
# Long enough to be interrupted, with a planted target and one from a search.
SMALL = """instances = 3
calibration = 1
runs = 60
reference_sweeps = 5_000
max_sweeps = 1_000
effort = 0.1
methods = ["geometric", "inverse-linear", "feedback", "auto"]
experiment = [{classes = "wishart", sizes = 48}, {classes = "3d-bimodal", sizes = 216}]
"""


def without_times(text):
    return [row | {"seconds": float(row["seconds"]) > 0} for row in csv.DictReader(io.StringIO(text))]


def exported(path):
    with closing(Store.open(path)) as store:
        return study_csv(store)


def rows(path):
    return without_times(exported(path))


def command(path, *more, text=SMALL):
    path.with_suffix(".toml").write_text(text)
    return [sys.executable, "-m", "ptcore", "study", "run", path.with_suffix(".toml"), "--store", path, *more]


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


@cache
def unbroken():
    result = without_times(study_csv(finished(SMALL)))
    assert len(result) == 2 * 4 * 4 * 60
    return result


def altered(path, script):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.executescript(script)
