"""A study in one SQLite file. Each result is one committed row, so a crash loses only unfinished work."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import numpy as np

from ptcore.engine.trials import TRIAL_DTYPE, Trial
from ptcore.errors import InputError, check_format
from ptcore.experiments.target import Target
from ptcore.problems.limits import MAX_FILE_BYTES
from ptcore.problems.reading.decoding import read_bytes
from ptcore.problems.reading.packing import unpack
from ptcore.studies.records import Instance, Provenance, Raced, Tuned
from ptcore.studies.spec import Spec, parse

FORMAT = 1
APPLICATION_ID = b"ptco"
_TABLES = (
    "CREATE TABLE study (specification TEXT)",
    "CREATE TABLE targets (experiment INT, instance INT, round INT, energy REAL, kind TEXT, tolerance REAL, "
    "PRIMARY KEY (experiment, instance, round))",
    "CREATE TABLE ladders (experiment INT, instance INT, setting INT, version TEXT, cpu TEXT, ladder TEXT, "
    "PRIMARY KEY (experiment, instance, setting))",
    "CREATE TABLE races (experiment INT, instance INT, setting INT, round INT, version TEXT, cpu TEXT, "
    "runs TEXT, PRIMARY KEY (experiment, instance, setting, round))",
)

Key = tuple[int, int]  # the group's number and the instance's index


def _check_header(header: bytes, name: str) -> None:
    """Before SQLite sees the file, so that one that is not ours is never written to."""
    if not header.startswith(b"SQLite format 3\0") or header[68:72] != APPLICATION_ID:
        raise InputError(f"{name} is not a ptcore study store; it was left untouched.")
    check_format("study store", int.from_bytes(header[60:64], "big"), FORMAT)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (sqlite3.OperationalError, OSError) as error:
        raise InputError(
            f"Cannot use {name}: {getattr(error, 'strerror', None) or error}. Check the folder and the free "
            "space; results already stored are safe, and running again does only the rest."
        ) from None
    except (sqlite3.DatabaseError, ValueError, TypeError, LookupError, OverflowError) as error:
        raise InputError(f"{name} is a damaged study store ({error}).") from None


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


class Store:
    """`instances` mirrors the file, and changes only once a row is committed."""

    def __init__(self, connection: sqlite3.Connection, name: str, spec: Spec | None = None) -> None:
        self._db, self._name = connection, name
        self.instances: defaultdict[Key, Instance] = defaultdict(Instance)
        schema = {sql for (sql,) in connection.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL")}
        if spec and not schema:
            self._create(spec)
        elif not schema.issuperset(_TABLES):
            raise InputError(f"{name} is not a ptcore study store; it was left untouched.")
        self.spec = parse(connection.execute("SELECT specification FROM study").fetchone()[0])
        if spec and spec.digest != self.spec.digest:
            raise InputError(
                f"{name} holds a study with a different specification; name a new store for this one."
            )
        self.done = [0] * len(self.spec.groups)  # in each group, the ladders and the races that count
        self._load()

    @classmethod
    def open(cls, path: Path, spec: Spec | None = None) -> "Store":
        """With `spec`, a missing store is created, and an existing one must match it."""
        with _explained(str(path)):
            if not spec or (path.exists() and path.stat().st_size):
                with path.open("rb") as file:
                    header = file.read(100)
                if not spec and header.startswith(b"\x1f\x8b"):
                    return cls.from_bytes(read_bytes(path), str(path))
                _check_header(header, str(path))
            return cls(sqlite3.connect(path, isolation_level=None, check_same_thread=False), str(path), spec)

    @classmethod
    def from_bytes(cls, data: bytes, name: str, limit: int = MAX_FILE_BYTES) -> "Store":
        """A copy in memory, of a store that may be compressed."""
        data = unpack(data, limit)
        _check_header(data[:100], name)
        connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        with _explained(name):
            connection.deserialize(data)
            return cls(connection, name)

    @classmethod
    def in_memory(cls, spec: Spec) -> "Store":
        return cls(
            sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False), "the study", spec
        )

    def to_bytes(self) -> bytes:
        return self._db.serialize()

    def copy(self) -> "Store":
        return Store.from_bytes(self.to_bytes(), self._name)

    def close(self) -> None:
        self._db.close()

    def add_target(self, key: Key, target: Target) -> None:
        """Races toward the earlier target stay in the file, and no longer count."""
        instance = self.instances[key]
        self._insert("targets", *key, len(instance.targets), *astuple(target))
        self.done[key[0]] -= len(instance.races)
        instance.races = {}
        instance.targets.append(target)

    def add_ladder(self, key: Key, setting: int, tuned: Tuned) -> None:
        details = asdict(tuned)
        self._insert("ladders", *key, setting, *details.pop("provenance"), _compact(details))
        self.instances[key].ladders[setting] = tuned
        self.done[key[0]] += 1

    def add_race(self, key: Key, setting: int, raced: Raced) -> None:
        instance = self.instances[key]
        columns = {name: raced.trials[name].tolist() for name in Trial._fields}
        self._insert("races", *key, setting, len(instance.targets) - 1, *raced.provenance, _compact(columns))
        instance.races[setting] = raced
        self.done[key[0]] += 1

    def _insert(self, table: str, *row: object) -> None:
        # A second runner on the same file can only offer the same row again.
        with _explained(self._name):
            self._db.execute(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})", row)

    def _create(self, spec: Spec) -> None:
        self._db.execute("BEGIN IMMEDIATE")
        self._db.execute(f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID, 'big')}")
        self._db.execute(f"PRAGMA user_version = {FORMAT}")
        for table in _TABLES:
            self._db.execute(table)
        self._db.execute("INSERT INTO study VALUES (?)", (spec.text,))
        self._db.execute("COMMIT")

    def _load(self) -> None:
        for number, index, _, *target in self._db.execute("SELECT * FROM targets ORDER BY round"):
            self.instances[number, index].targets.append(
                Target(float(target[0]), target[1], float(target[2]))
            )
        for number, index, setting, version, cpu, text in self._db.execute("SELECT * FROM ladders"):
            tuned = Tuned(**json.loads(text), provenance=Provenance(version, cpu))
            self.instances[number, index].ladders[setting] = tuned
        for number, index, setting, round_, version, cpu, text in self._db.execute("SELECT * FROM races"):
            instance, columns = self.instances[number, index], json.loads(text)
            if round_ == len(instance.targets) - 1:
                trials = np.rec.fromarrays([columns[name] for name in Trial._fields], TRIAL_DTYPE)
                instance.races[setting] = Raced(np.asarray(trials), Provenance(version, cpu))
        for (number, index), instance in self.instances.items():
            group = self.spec.groups[number]
            known = set(instance.races) <= set(instance.ladders) <= set(range(len(group.settings)))
            if (
                not known
                or index not in group.indices
                or any(not len(race.trials) for race in instance.races.values())
            ):
                raise ValueError("it holds rows that its specification does not ask for")
            self.done[number] += len(instance.ladders) + len(instance.races)
