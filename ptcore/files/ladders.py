"""A ladder as a person pastes it: a list of numbers, a table, or one of ptcore's own CSV and JSON files."""

import csv
import json
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ptcore.errors import InputError, check_format, excerpt, explaining, within
from ptcore.files.headings import BETA, TEMPERATURES, heading_of
from ptcore.files.lists import Column, read_lists
from ptcore.files.measurements import read_table
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.reporting import FORMAT
from ptcore.text import listed

YOURS = "yours"  # what it is called beside the methods
_NAME = re.compile(r"^[ \t]*(\w[^=:,;\n]{0,99})[=:]", re.M)
_CSV = "method,replica,temperature"
_NOT_ABSOLUTE = re.compile(r"(deg(rees?)?|o)?(c|f|celsius|centigrade|fahrenheit)|%")


def ladder_in(columns: Mapping[str, Column], beta: bool) -> tuple[np.ndarray, bool]:
    """Its values as they were given, and whether they are β. `beta` says so of a column that is called T."""
    column = columns.get(TEMPERATURES) or columns.get(BETA)
    if not column:
        raise InputError("Give the temperatures that were used, or their inverses β.")
    if _NOT_ABSOLUTE.fullmatch(column.unit):
        raise InputError("The temperatures must be absolute, such as kelvin.")
    values = column.values
    if not 2 <= len(values) <= MAX_REPLICAS:
        raise InputError(f"A ladder needs 2 to {MAX_REPLICAS:,} values, not {len(values):,}.")
    if np.isnan(values).any():
        place = np.isnan(values).argmax() + 1
        raise InputError(f"Value {place} of the ladder is missing: it is blank, n/a or not a number.")
    return values, TEMPERATURES not in columns or (beta and BETA not in columns)


def _ascending(columns: Mapping[str, Column], beta: bool) -> tuple[float, ...]:
    values, beta = ladder_in(columns, beta)
    for value in values:
        if not 1e-150 < value < 1e150:
            raise InputError(f"{value:g} in the ladder is not a positive, finite number.")
    if len(set(values)) < len(values):
        raise InputError("The ladder has the same value twice.")
    return tuple(np.sort(1 / values if beta else values).tolist())


def parse_ladder(text: str, inverse: bool = False) -> tuple[float, ...]:
    """Ascending temperatures, from values in any order. With `inverse`, or a label that says so, they are β.

    ptcore's own files say which is which, and are read by their temperatures either way.
    """
    own = text.strip().lstrip("\ufeff")
    if own.startswith("{"):
        wanted = 'A ladder in JSON needs a list under "temperatures".'
        with explaining(wanted, ValueError, KeyError, TypeError, RecursionError):
            record = json.loads(own)
            check_format("ladder", record.get("format", FORMAT), FORMAT)
            return given_ladder(list(record["temperatures"]))
    if own.startswith(_CSV):
        with explaining("The ladder's CSV is damaged.", ValueError, TypeError, csv.Error):
            rows = list(csv.DictReader(own.splitlines()))
            if len({row["method"] for row in rows}) > 1:
                raise InputError("The CSV holds several ladders; keep the rows of one method.")
            for row in rows:
                check_format("ladder", int(row.get("format", 1)), FORMAT)
            return given_ladder([float(row["temperature"]) for row in rows])
    return _ascending(read_table(text, alone=True).columns, inverse)


def parse_ladders(text: str, inverse: bool = False) -> dict[str, tuple[float, ...]]:
    """Each begins on a line of its own with `name =` or `name:`. A first one without a name is YOURS."""
    first, *named = _NAME.split(text)
    parts = [(YOURS, first)] if first.strip() else []
    ladders: dict[str, tuple[float, ...]] = {}
    for name, values in [*parts, *zip(map(str.strip, named[::2]), named[1::2], strict=True)]:
        if heading_of(name):  # such as "beta", which says what the values are
            values = f"# {name}\n{values}"
        if name in ladders:
            raise InputError(
                f"Two ladders are called {excerpt(name)}. Give each its own name, as in mine = 1, 2, 3."
            )
        with within(f"The ladder {excerpt(name)}: "):
            ladders[name] = parse_ladder(values, inverse)
    return ladders


def ladder_reading(ladder: tuple[float, ...], name: str = YOURS) -> str:
    title = "Your ladder" if name == YOURS else f"The ladder “{name}”"
    return f"{title} was read as T = {listed(ladder)}."


def given_ladder(ladder: ArrayLike, inverse: bool = False) -> tuple[float, ...]:
    """The same from Python, where it may also be an array."""
    if isinstance(ladder, str):
        return parse_ladder(ladder, inverse)
    return _ascending(read_lists({TEMPERATURES: ladder}), inverse)
