"""A study in one SQLite file. Each result is one committed row, so a crash loses only unfinished work."""

import json
from collections import defaultdict
from dataclasses import asdict, astuple
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ptcore.engine.results import TRIAL_DTYPE, Trial
from ptcore.errors import InputError
from ptcore.experiments.compare.target import Target
from ptcore.files.decoding import read_bytes
from ptcore.files.packing import unpack
from ptcore.problems.limits import MAX_FILE_BYTES
from ptcore.studies.database import Database, Say, check_header, explained
from ptcore.studies.records import Instance, Multispin, Provenance, Raced, Tuned
from ptcore.studies.spec import Spec, parse

_CONVERGED_AT = "settled"  # its key in format 1
_MULTISPIN_COLUMNS = "solved", "sweeps", "best_energy"  # the others follow from these
Key = tuple[int, int]  # the group's number and the instance's index


_compact = partial(json.dumps, separators=(",", ":"))


def _raced(columns: dict[str, Any], provenance: Provenance) -> Raced:
    if "multispin" in columns:
        shared = Multispin(**columns["multispin"])
        return Raced(shared.trials(*(columns[name] for name in _MULTISPIN_COLUMNS)), provenance, shared)
    trials = np.rec.fromarrays([columns[name] for name in Trial._fields], TRIAL_DTYPE)
    return Raced(np.asarray(trials), provenance)


class Store:
    """`instances` mirrors the file, and changes only once a row is committed."""

    def __init__(self, database: Database, spec: Spec | None = None) -> None:
        self._db = database
        self.instances: defaultdict[Key, Instance] = defaultdict(Instance)
        try:
            if spec and database.is_empty():
                database.create(spec.text)
            study, *results = database.tables()
            self.spec = parse(study[0][0])
            if spec and spec.digest != self.spec.digest:
                raise InputError(
                    f"{database.name} holds a study with a different specification; name a new store for "
                    "this one."
                )
            self.done = [0] * len(self.spec.groups)  # in each group, the ladders and the races that count
            self._load(*results)
        except BaseException:
            database.close()
            raise

    @classmethod
    def open(cls, path: Path, spec: Spec | None = None, say: Say | None = None) -> "Store":
        """With `spec`, a missing store is created, and an existing one must match it."""
        with explained(str(path)):
            if not spec or (path.exists() and path.stat().st_size):
                with path.open("rb") as file:
                    header = file.read(100)
                if not spec and header.startswith(b"\x1f\x8b"):
                    return cls.from_bytes(read_bytes(path), str(path))
                check_header(header, str(path))
            return cls(Database(str(path), path, say), spec)

    @classmethod
    def from_bytes(cls, data: bytes, name: str, limit: int = MAX_FILE_BYTES) -> "Store":
        """A copy in memory, of a store that may be compressed."""
        with explained(name):
            return cls(Database.from_bytes(unpack(data, limit), name))

    @classmethod
    def in_memory(cls, spec: Spec) -> "Store":
        return cls(Database("the study"), spec)

    def to_bytes(self) -> bytes:
        return self._db.to_bytes()

    def copy(self) -> "Store":
        return Store.from_bytes(self.to_bytes(), self._db.name)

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
        details[_CONVERGED_AT] = details.pop("converged_at")
        self._insert("ladders", *key, setting, *details.pop("provenance"), _compact(details))
        self.instances[key].ladders[setting] = tuned
        self.done[key[0]] += 1

    def add_race(self, key: Key, setting: int, raced: Raced) -> None:
        instance = self.instances[key]
        names = _MULTISPIN_COLUMNS if raced.multispin else Trial._fields
        columns = {name: raced.trials[name].tolist() for name in names}
        if raced.multispin:
            columns["multispin"] = raced.multispin._asdict()
        self._insert("races", *key, setting, len(instance.targets) - 1, *raced.provenance, _compact(columns))
        instance.races[setting] = raced
        self.done[key[0]] += 1

    def _insert(self, table: str, *row: object) -> None:
        # A second runner on the same file can only offer the same row again.
        with explained(self._db.name):
            self._db.execute(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})", row)

    def _load(self, targets: list[Any], ladders: list[Any], races: list[Any]) -> None:
        for number, index, _, energy, kind, tolerance in targets:
            self.instances[number, index].targets.append(Target(float(energy), kind, float(tolerance)))
        for number, index, setting, version, cpu, text in ladders:
            details = json.loads(text) | {"provenance": Provenance(version, cpu)}
            details["converged_at"] = details.pop(_CONVERGED_AT)
            self.instances[number, index].ladders[setting] = Tuned(**details)
        for number, index, setting, round_, version, cpu, text in races:
            instance = self.instances[number, index]
            columns = json.loads(text)
            if round_ == len(instance.targets) - 1:
                instance.races[setting] = _raced(columns, Provenance(version, cpu))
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
