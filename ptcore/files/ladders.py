"""A ladder as a person pastes it: a list of numbers, a table, or one of ptcore's own CSV and JSON files."""

import json
import math
import re
from itertools import zip_longest

from numpy.typing import ArrayLike

from ptcore.errors import InputError, check_format, excerpt, explaining
from ptcore.files.headings import heading_of
from ptcore.files.measurements import ladder_column, read_table
from ptcore.files.rows import Table
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.problems.problem import real_array
from ptcore.reporting import FORMAT
from ptcore.text import listed

YOURS = "yours"  # what it is called beside the methods
_NAME = re.compile(r"^[ \t]*(\w[^=:,;\n]{0,99})[=:]", re.M)
_CSV = "method,replica,temperature"


def _own_cells(text: str) -> list[str] | None:
    if text.startswith("{"):
        wanted = 'A ladder in JSON needs a list under "temperatures".'
        with explaining(wanted, ValueError, KeyError, TypeError, RecursionError):
            record = json.loads(text)
            cells = [str(value) for value in record["temperatures"]]
        check_format("ladder", record.get("format", FORMAT), FORMAT)
        return cells
    if text.startswith(_CSV):
        header, *below = Table.parted_by(",", "\n".join(text.splitlines())).rows()
        rows = [dict(zip_longest(header.cells, row.cells, fillvalue="")) for row in below]
        if len({row["method"] for row in rows}) > 1:
            raise InputError("The CSV holds several ladders; keep the rows of one method.")
        for version in {row.get("format", "1") for row in rows}:
            check_format("ladder", int(version) if re.fullmatch("[0-9]{1,9}", version) else version, FORMAT)
        return [row["temperature"] for row in rows]
    return None


def _temperatures(values: list[float], inverse: bool) -> tuple[float, ...]:
    if not 2 <= len(values) <= MAX_REPLICAS:
        raise InputError(f"A ladder needs 2 to {MAX_REPLICAS:,} values, not {len(values):,}.")
    if blank := [at for at, value in enumerate(values, 1) if math.isnan(value)]:
        raise InputError(f"Value {blank[0]} of the ladder is missing: it is blank, n/a or not a number.")
    if odd := [value for value in values if not 1e-150 < value < 1e150]:
        raise InputError(f"{odd[0]:g} in the ladder is not a positive, finite number.")
    if len(set(values)) < len(values):
        raise InputError("The ladder has the same value twice.")
    return tuple(sorted(1 / value if inverse else value for value in values))


def parse_ladder(text: str, inverse: bool = False) -> tuple[float, ...]:
    """Ascending temperatures, from values in any order. With `inverse`, or a label that says so, they are β.

    ptcore's own files say which is which, and are read by their temperatures either way.
    """
    if (cells := _own_cells(text.strip().lstrip("\ufeff"))) is not None:
        text, inverse = " ".join(cells), False
    columns = read_table(text, alone=True)[0]
    column, inverse = ladder_column(columns, inverse)
    return _temperatures(column.values.tolist(), inverse)


def parse_ladders(text: str, inverse: bool = False) -> dict[str, tuple[float, ...]]:
    """Each begins on a line of its own with `name =` or `name:`. A first one without a name is YOURS."""
    first, *named = _NAME.split(text)
    parts = [(YOURS, first)] if first.strip() else []
    ladders: dict[str, tuple[float, ...]] = {}
    for name, values in [*parts, *zip(map(str.strip, named[::2]), named[1::2], strict=True)]:
        if heading_of(name):  # such as "beta", which says what the values are
            values = f"{name} = {values}"
        if name in ladders:
            raise InputError(
                f"Two ladders are called {excerpt(name)}. Give each its own name, as in mine = 1, 2, 3."
            )
        with explaining(lambda error: f"The ladder {excerpt(name)}: {error}", InputError):  # noqa: B023
            ladders[name] = parse_ladder(values, inverse)
    return ladders


def ladder_reading(ladder: tuple[float, ...], name: str = YOURS) -> str:
    title = "Your ladder" if name == YOURS else f"The ladder “{name}”"
    return f"{title} was read as T = {listed(ladder)}."


def given_ladder(ladder: ArrayLike, inverse: bool = False) -> tuple[float, ...]:
    """The same from Python, where it may also be an array."""
    if isinstance(ladder, str):
        return parse_ladder(ladder, inverse)
    values = real_array("ladder", ladder)
    if values.ndim != 1:
        raise InputError("ladder must be a flat list of temperatures.")
    return _temperatures(values.tolist(), inverse)
