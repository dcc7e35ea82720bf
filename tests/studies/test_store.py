import gzip
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest

import ptcore
from ptcore.studies import database, runner, spec
from ptcore.studies.database import LOCK_SECONDS
from ptcore.studies.exports import study_csv
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers
from tests.studies.small import TINY, altered, command, rows, without_times

FORMAT_1 = Path(__file__).with_name(
    "format-1.sqlite.gz"
)  # kept as it was written; later formats add their own


@pytest.fixture
def half(tmp_path):
    """The store of format 1, as if it had been stopped."""
    path = tmp_path / "half.sqlite"
    path.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    altered(path, "DELETE FROM races WHERE instance > 0; DELETE FROM ladders WHERE instance > 1")
    return path


def resumed(store):
    with closing(store):
        sum(runner.run(store, LocalWorkers()))
        return runner.progress(store)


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
def test_a_file_that_does_not_fit_is_left_untouched(spoil, text, cause, half):
    spoil(half)
    before = half.read_bytes()
    with pytest.raises(ptcore.InputError, match=cause):
        Store.open(half, spec.parse(text))
    assert half.read_bytes() == before


def test_a_store_of_format_1_still_opens_whole():
    store = Store.from_bytes(FORMAT_1.read_bytes(), "fixture")
    assert runner.progress(store) == (32, 32)
    assert len(study_csv(store).splitlines()) == 1 + 4 * 4 * 8
    assert store.spec.digest == spec.parse("# a comment\n" + TINY).digest


def test_a_store_of_format_1_resumes_to_the_rows_it_had(half):
    def lasting(table):
        """The energy method has since been corrected."""
        kept = (row for row in table if (row["method"], row["instance"]) != ("energy", "2"))
        return [row | {"version": "", "cpu": ""} for row in kept]

    assert resumed(Store.open(half, spec.parse(TINY))) == (32, 32)
    assert lasting(rows(half)) == lasting(rows(FORMAT_1))
    assert ",".join(rows(half)[0]).endswith("best_energy,seconds,version,cpu,format")


ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (f"CREATE TRIGGER slow BEFORE INSERT ON races BEGIN {ENDLESS}; END", "the trigger 'slow'"),
        (f"CREATE VIEW mine AS {ENDLESS}", "the view 'mine'"),
        ("CREATE INDEX long ON races (length(runs))", "the index 'long'"),
        ("CREATE TABLE notes (text)", "the table 'notes'"),
        ("ALTER TABLE races ADD COLUMN big AS (zeroblob(9))", "missing or altered"),
        (f"DROP TABLE study; CREATE VIEW study AS {ENDLESS}", "missing or altered"),
    ],
)
def test_only_our_own_schema_is_accepted(script, cause, half):
    altered(half, script)
    before = half.read_bytes()
    for opening in (lambda: Store.open(half, spec.parse(TINY)), lambda: Store.from_bytes(before, "upload")):
        with pytest.raises(ptcore.InputError, match=cause):
            opening()
    assert half.read_bytes() == before


@pytest.mark.slow
def test_a_study_waits_for_a_reader_and_says_so(half):
    with closing(sqlite3.connect(half)) as reader:
        unread = reader.execute("SELECT * FROM ladders")  # as in a notebook; its lock lasts to the last row
        with subprocess.Popen(command(half, text=TINY), stderr=subprocess.PIPE, text=True) as process:
            assert any("another program that is reading" in line for line in process.stderr)
            time.sleep(1.5 * LOCK_SECONDS)
            assert process.poll() is None
            unread.close()
            assert "waiting" not in process.stderr.read() and process.wait() == 0
    assert len(rows(half)) == 4 * 4 * 8


@pytest.mark.parametrize("lock", ["IMMEDIATE", "EXCLUSIVE"])
def test_a_study_waits_for_an_editor(lock, half, monkeypatch):
    monkeypatch.setattr(database, "LOCK_SECONDS", 0.01)
    said = []
    with closing(sqlite3.connect(half, isolation_level=None)) as editor:
        editor.execute(f"BEGIN {lock}")
        store = Store.open(half, spec.parse(TINY), lambda text: (said.append(text), editor.rollback()))
        assert resumed(store) == (32, 32)
    assert len(said) == 1 and "locked by another program" in said[0]


@pytest.mark.slow
def test_a_store_in_wal_mode_opens_and_resumes_from_disk_and_as_an_upload(half):
    before = rows(half)
    altered(half, "PRAGMA journal_mode = WAL")
    for data in (half.read_bytes(), gzip.compress(half.read_bytes())):
        uploaded = Store.from_bytes(data, "upload")
        assert without_times(study_csv(uploaded)) == before
        assert resumed(uploaded.copy()) == (32, 32)
    with closing(sqlite3.connect(half)) as reader:
        unread = reader.execute("SELECT * FROM ladders")
        assert resumed(Store.open(half, spec.parse(TINY), pytest.fail)) == (32, 32)
        assert len(rows(half)) == 4 * 4 * 8
        unread.close()
