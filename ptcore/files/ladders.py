"""A ladder as a person pastes it: a list of numbers, or one of ptcore's own CSV and JSON files."""

import csv
import json
import re

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine.simulation import checked_temperatures
from ptcore.errors import InputError, check_format, excerpt
from ptcore.files.rows import is_number
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.problems.problem import real_array
from ptcore.schedules.ladder import Ladder
from ptcore.tables import FORMAT

YOURS = "yours"  # what it is called beside the methods


def _cells(text: str) -> list[str]:
    text = text.strip().lstrip("\ufeff")
    if text.startswith("{"):
        try:
            record = json.loads(text)
            cells = [str(value) for value in record["temperatures"]]
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError('A ladder in JSON needs a list under "temperatures".') from None
        check_format("ladder", record.get("format", FORMAT), FORMAT)
        return cells
    if text.startswith("method,replica,temperature"):
        try:
            rows = list(csv.DictReader(text.splitlines(), restval=""))
        except csv.Error as error:
            raise InputError(f"The ladder's CSV is broken: {error}.") from None
        if len({row["method"] for row in rows}) > 1:
            raise InputError("The CSV holds several ladders; keep the rows of one method.")
        for version in {row.get("format", "1") for row in rows}:
            check_format("ladder", int(version) if re.fullmatch("[0-9]{1,9}", version) else version, FORMAT)
        return [row["temperature"] for row in rows]
    return split_row(text)


def split_row(text: str) -> list[str]:
    """The values of a list as Python, NumPy or a spreadsheet prints it, with decimal commas as points."""
    text = re.sub(r"^[A-Za-z_]+\s*[=:\n]|(np\.)?(array|float64)|[\[\]()]", " ", text).strip()
    words = re.split(r"[\s;]+", text.strip(";"))
    if (
        len(words) > 1
        and "." not in text
        and all(map(is_number, words))
        and not any(w.endswith(",") for w in words)
    ):
        return [word.replace(",", ".") for word in words]
    return [cell for cell in re.split(r"[\s;,]+", text) if cell]


def parse_ladder(text: str, inverse: bool = False) -> tuple[float, ...]:
    """Ascending temperatures, from values in any order. With `inverse` the values are β = 1/T."""
    cells = _cells(text)
    if not 2 <= len(cells) <= MAX_REPLICAS:
        raise InputError(f"A ladder needs 2 to {MAX_REPLICAS:,} values, not {len(cells):,}.")
    values = []
    for cell in cells:
        try:
            values.append(float(cell))
        except ValueError:
            raise InputError(f"{excerpt(cell)} in the ladder is not a number.") from None
        if not 1e-150 < values[-1] < 1e150:
            raise InputError(f"{excerpt(cell)} in the ladder is not a positive, finite number.")
    if len(set(values)) < len(values):
        raise InputError("The ladder has the same value twice.")
    return tuple(checked_temperatures(np.sort(1 / np.array(values) if inverse else values)).tolist())


def given_ladder(ladder: Ladder | ArrayLike) -> tuple[float, ...]:
    """The same from Python, where it may also be an array or a `Ladder`."""
    if isinstance(ladder, str):
        return parse_ladder(ladder)
    values = real_array("ladder", ladder.temperatures if isinstance(ladder, Ladder) else ladder)
    if values.ndim != 1:
        raise InputError("ladder must be a flat list of temperatures.")
    return parse_ladder(" ".join(map(repr, values.tolist())))
