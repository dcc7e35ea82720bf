"""What a study is to measure, read from TOML."""

import hashlib
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from tomllib import TOMLDecodeError, loads
from typing import Any, NamedTuple

from ptcore.engine.moves.registry import CLUSTER, EXCHANGE, MOVES, ONE_HOT, SINGLE
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import InputError, check_format, excerpt, explaining, one_of, valid_seed, whole_number
from ptcore.files.decoding import read_text
from ptcore.problems.classes import CLASSES, check_class, table_settings
from ptcore.problems.limits import MAX_SWEEPS, check_replicas
from ptcore.schedules.ladder import Options, Request, Span
from ptcore.schedules.registry import METHODS, PAPER_METHODS

FORMAT = 1
MAX_MEASUREMENTS = 1_000_000
ORDINARY, MULTISPIN = "ordinary", "multispin"
PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"))}

# A study may name these beside the methods themselves.
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "feedback-printed": ("feedback", {"density": "printed"}),
    "feedback-pooled": ("feedback", {"pooled_runs": 4}),
    "auto-flips": ("auto", {"unit": "flips"}),
}


class Setting(NamedTuple):
    """One way to make a ladder. None leaves a value to Table 1, to a pilot run or to `auto`, as in `tune`."""

    method: str
    t_min: float | None = None
    t_max: float | None = None
    replicas: int | None = None
    moves: str = SINGLE

    @property
    def name(self) -> str:
        return self.method if self.moves == SINGLE else f"{self.method} + {self.moves}"

    @property
    def request(self) -> Request:
        return Request(self.t_min, self.t_max, self.replicas)

    def recipe(self, effort: float) -> tuple[str, Options]:
        method, changes = VARIANTS.get(self.method, (self.method, {}))
        return method, Options(effort=effort, **changes)


@dataclass(frozen=True)
class Group:
    """One class at one size: every setting is measured on every instance."""

    problem_class: str
    size: int
    instances: int = 20
    calibration: int = 4  # further instances, used only to choose the run length
    methods: tuple[str, ...] = PAPER_METHODS
    t_min: tuple[float, ...] = ()
    t_max: tuple[float, ...] = ()
    replicas: tuple[int, ...] = ()
    runs: int = 50
    max_sweeps: int = 20_000
    reference_sweeps: int = 500_000
    effort: float = 1.0
    moves: tuple[str, ...] = (SINGLE,)
    kernel: str = ORDINARY  # of the races

    @property
    def axes(self) -> list[tuple[Any, ...]]:
        """The values that each field of a setting takes."""
        scans = (values or (None,) for values in (self.t_min, self.t_max, self.replicas))
        return [self.methods, *scans, self.moves]

    @cached_property
    def settings(self) -> list[Setting]:
        return [Setting(*choice) for choice in itertools.product(*self.axes)]

    @property
    def indices(self) -> range:
        """Calibration instances have the negative ones."""
        return range(-self.calibration, self.instances)

    @property
    def tasks(self) -> int:
        """A ladder and a race for each instance and setting."""
        return 2 * len(self.indices) * len(self.settings)

    @property
    def table_span(self) -> Request:
        """Empty for a class that is not the paper's: each of its instances has its own."""
        listed = CLASSES[self.problem_class].table
        return Span(*table_settings(self.problem_class, self.size)) if listed else Request()

    @property
    def label(self) -> str:
        return f"{self.problem_class} {self.size}"

    def instance_seed(self, study_seed: int, index: int) -> int:
        """The same in every study with this seed, and short enough to type into the dashboard."""
        role = "calibration" if index < 0 else "reported"
        return spawn_seed(study_seed, self.problem_class, self.size, role, abs(index)) % 10**15


@dataclass(frozen=True)
class Spec:
    title: str
    seed: int
    groups: tuple[Group, ...]
    text: str

    @property
    def digest(self) -> str:
        """Equal for specifications that ask for the same work, whatever their titles and comments."""
        return hashlib.sha256(repr((self.seed, self.groups)).encode()).hexdigest()


_COUNTS = {
    "instances": 100_000,
    "calibration": 10_000,
    "runs": 100_000,
    "max_sweeps": MAX_SWEEPS,
    "reference_sweeps": MAX_SWEEPS,
}
_KEYS = ("classes", "sizes", *(field.name for field in fields(Group)[2:]))


def _listed(table: Mapping[str, Any], key: str) -> tuple[Any, ...]:
    values = table.get(key, [])
    values = values if isinstance(values, list) else [values]
    if key in table and not values:
        raise InputError(f"{key} is an empty list.")
    if len(values) > 100 or any(value in values[:at] for at, value in enumerate(values)):
        raise InputError(f"{key} must list at most 100 values, each once.")
    return tuple(values)


def _groups(table: Mapping[str, Any]) -> list[Group]:
    for key in table:
        one_of("key", key, _KEYS)
    if "classes" not in table:
        raise InputError('A study needs `classes`, for example classes = ["wishart"].')
    given: dict[str, Any] = {
        k: whole_number(k, table[k], 1, most) for k, most in _COUNTS.items() if k in table
    }
    given["effort"] = float(Options(effort=table.get("effort", 1.0)).effort)
    methods = _listed(table, "methods") or PAPER_METHODS
    given["methods"] = tuple(one_of("method", method, [*METHODS, *VARIANTS]) for method in methods)
    for key, kind in (("t_min", float), ("t_max", float), ("replicas", int)):
        given[key] = tuple(kind(getattr(Request(**{key: value}), key)) for value in _listed(table, key))
    given["moves"] = tuple(one_of("moves", each, MOVES) for each in _listed(table, "moves") or (SINGLE,))
    given["kernel"] = one_of("kernel", table.get("kernel", ORDINARY), (ORDINARY, MULTISPIN))
    groups = []
    for name in _listed(table, "classes"):
        family = CLASSES[one_of("problem class", name, CLASSES)]
        for moves, fits, needs in (
            (CLUSTER, family.dimensions, "lattice"),
            (ONE_HOT, name == "tour", "tour"),
            (EXCHANGE, name == "tour", "tour"),
        ):
            if moves in given["moves"] and not fits:
                raise InputError(f"{MOVES[moves].title.capitalize()} need a {needs}, and {name} is not one.")
        if given["kernel"] == MULTISPIN and not (family.dimensions and name.endswith("bimodal")):
            raise InputError(
                f"The multispin kernel needs a lattice with weights of ±1, and {name} is not one."
            )
        for size in _listed(table, "sizes") or family.table or [family.usual_size]:
            groups.append(replace(Group(name, check_class(name, size)), **given))
    return groups


def _check_work(groups: list[Group]) -> None:
    total = sum(len(group.indices) * math.prod(map(len, group.axes)) for group in groups)
    if total > MAX_MEASUREMENTS:
        raise InputError(f"The study asks for {total:,} ladders; the limit is {MAX_MEASUREMENTS:,}.")
    for group in groups:
        table = group.table_span
        for setting in group.settings:
            request = setting.request.over(table) if isinstance(table, Span) else setting.request
            check_replicas(request.replicas or 2, group.size)


def parse(text: str) -> Spec:
    """Keys at the top apply to every [[experiment]]; with no such table, they are the one experiment."""
    with explaining("The specification is not valid TOML: {}.".format, TOMLDecodeError, RecursionError):
        top = loads(text)
    check_format("specification", top.pop("format", FORMAT), FORMAT)
    title = top.pop("title", "Study")
    seed = valid_seed(top.pop("seed", 1))
    tables = top.pop("experiment", [{}])
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError("Write each experiment as an [[experiment]] table.")
    groups = [group for table in tables for group in _groups(top | table)]
    _check_work(groups)
    return Spec(str(title)[:200], seed, tuple(groups), text)


def load(name: str) -> Spec:
    """A preset, or a TOML file."""
    path = PRESETS.get(name, Path(name))
    if not path.is_file():
        raise InputError(
            f"{excerpt(name)} is neither a file nor a preset; the presets are {', '.join(PRESETS)}."
        )
    return parse(read_text(path))
