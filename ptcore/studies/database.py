"""The SQLite file under a store: what marks it as ours, and how it is shared with other programs."""

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path
from typing import Any

from ptcore.errors import InputError, check_format, excerpt, explaining

FORMAT = 1
APPLICATION_ID = b"ptco"
# SQLite cannot be interrupted while it waits for a lock, and a waiting writer keeps new readers out.
LOCK_SECONDS = 1.0
_TABLES = (
    "CREATE TABLE study (specification TEXT)",
    "CREATE TABLE targets (experiment INT, instance INT, round INT, energy REAL, kind TEXT, tolerance REAL, "
    "PRIMARY KEY (experiment, instance, round))",
    "CREATE TABLE ladders (experiment INT, instance INT, setting INT, version TEXT, cpu TEXT, ladder TEXT, "
    "PRIMARY KEY (experiment, instance, setting))",
    "CREATE TABLE races (experiment INT, instance INT, setting INT, round INT, version TEXT, cpu TEXT, "
    "runs TEXT, PRIMARY KEY (experiment, instance, setting, round))",
)
_SCHEMA = "SELECT type, name, tbl_name, sql FROM sqlite_master"

Say = Callable[[str], object]


_needs_serialising = partial(
    explaining, "A packed or uploaded store needs a Python with SQLite 3.36 or newer.", AttributeError
)


def check_header(header: bytes, name: str) -> None:
    """Before SQLite sees the file, so that one that is not ours is never written to."""
    if not header.startswith(b"SQLite format 3\0") or header[68:72] != APPLICATION_ID:
        raise InputError(f"{name} is not a ptcore study store; it was left untouched.")
    check_format("study store", int.from_bytes(header[60:64], "big"), FORMAT)


def explained(name: str) -> AbstractContextManager[None]:
    def message(error: Exception) -> str:
        if not isinstance(error, OSError | sqlite3.OperationalError):
            return f"{name} is a damaged study store ({error})."
        return (
            f"Cannot use {name}: {getattr(error, 'strerror', None) or error}. Check the folder and the "
            "free space; results already stored are safe, and running again does only the rest."
        )

    return explaining(message, sqlite3.Error, OSError, ValueError, TypeError, LookupError, OverflowError)


class Database:
    """In memory, without a `path`. `say` hears once of each wait for another program."""

    def __init__(self, name: str, path: Path | None = None, say: Say | None = None) -> None:
        self.name, self._say = name, say
        self._db = sqlite3.connect(
            path or ":memory:", timeout=LOCK_SECONDS, isolation_level=None, check_same_thread=False
        )

    @classmethod
    @_needs_serialising()
    def from_bytes(cls, data: bytes, name: str) -> "Database":
        check_header(data[:100], name)
        database = cls(name)
        # Bytes 18 and 19 are 2 in WAL mode, which a database in memory cannot have.
        data = b"".join([data[:18], b"\1\1", memoryview(data)[20:]])
        database._db.deserialize(data)
        return database

    @_needs_serialising()
    def to_bytes(self) -> bytes:
        return self._db.serialize()

    def close(self) -> None:
        self._db.close()

    def execute(self, statement: str, values: Sequence[object] = ()) -> list[Any]:
        """Waits for as long as another program holds the file."""
        told = False
        while True:
            try:
                return self._db.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if getattr(error, "sqlite_errorcode", 0) & 0xFF != sqlite3.SQLITE_BUSY:
                    raise
            if self._say and not told:
                self._say(
                    f"waiting for {self.name}: it is locked by another program that is reading or editing "
                    "it, such as a notebook or an SQLite browser. End that query or close the file there."
                )
            told = True

    def create(self, specification: str | None = None) -> None:
        """Does nothing if another runner was first."""
        self.execute("BEGIN IMMEDIATE")
        if self.is_empty():
            self.execute(f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID, 'big')}")
            self.execute(f"PRAGMA user_version = {FORMAT}")
            for table in _TABLES:
                self.execute(table)
            self.execute("INSERT INTO study VALUES (?)", (specification,))
        self.execute("COMMIT")

    def is_empty(self) -> bool:
        return not self.execute(_SCHEMA)

    def _check_schema(self) -> None:
        """Exactly ours: a trigger, a view, an index or an altered column could run SQL of its own."""
        check_format("study store", self.execute("PRAGMA user_version")[0][0], FORMAT)  # may be in the WAL
        with closing(Database("")) as fresh:
            fresh.create()
            ours = set(fresh.execute(_SCHEMA))
        found = set(self.execute(_SCHEMA))
        if not ours <= found:
            raise InputError(
                f"{self.name} is not a ptcore study store: its tables are missing or altered. It was left "
                "untouched."
            )
        for kind, name, *_ in sorted(found - ours, key=repr):
            raise InputError(
                f"{self.name} is not a ptcore study store as ptcore writes one: it also holds the "
                f"{str(kind)[:10]} {excerpt(name)}. Drop that to open it; it was left untouched."
            )

    def tables(self) -> list[list[Any]]:
        """The rows of study, targets, ladders and races, as they stood at one moment."""
        self.execute("BEGIN")
        self._check_schema()
        sources = ("study", "targets ORDER BY round", "ladders", "races")
        rows = [self.execute(f"SELECT * FROM {source}") for source in sources]
        self.execute("COMMIT")
        return rows
