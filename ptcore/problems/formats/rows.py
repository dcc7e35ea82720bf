"""Text as numbered rows of cells, whatever the delimiter, decimal mark and comments."""

import csv
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ptcore.errors import InputError, excerpt
from ptcore.problems.limits import MAX_TERMS, MAX_WEIGHT, check_size

COMMENTS = ("#", "%", "//", "```")
_SAMPLE = 25
_NUMBER = re.compile(r"[+-]?((\d+([.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_DECIMAL_COMMAS = re.compile(r"[^\s,]+\s+[^\s,]+(\s+[+-]?\d+(,\d+)?(e[+-]?\d+)?)+", re.I)
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_INLINE_COMMENT = re.compile(r"\s+(#|//)\s.*")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"Line {self.line}: {cause}")

    @property
    def numeric(self) -> bool:
        return all(map(is_number, self.cells))


def is_number(cell: str) -> bool:
    return len(cell) < 400 and _NUMBER.fullmatch(cell) is not None


def whole(cell: str) -> int | None:
    """The cell as an integer, even if a spreadsheet or NumPy wrote it as 3.0 or 3e+00."""
    value = float(cell.lower().replace(",", ".").replace("d", "e")) if is_number(cell) else math.nan
    return int(value) if value.is_integer() else None


def _delimiter(sample: list[str]) -> str | None:
    def usual(mark: str) -> bool:
        return 2 * sum(mark in line for line in sample) >= len(sample) > 0

    spaced = [line for line in sample if line.count("\t") >= 2]
    if usual(";"):
        return ";"
    if 2 * len(spaced) > len(sample) and not all(is_number(cell) for cell in spaced[-1].split()):
        return "\t"  # names may hold spaces
    numbers_only = sample and all(map(is_number, sample[-1].split())) and len(sample[-1].split()) > 1
    if usual(", ") or (usual(",") and not numbers_only and not _DECIMAL_COMMAS.fullmatch(sample[-1])):
        return ","
    return None


class Table:
    def __init__(self, text: str) -> None:
        if text.count("\n") > 2 * MAX_TERMS:
            check_size(0, text.count("\n"))
        self.lines = text.replace("−", "-").split("\n")
        self.notes: list[str] = []
        self._marks: dict[str, Row] = {}  # where each way of writing a number was first met
        tail: list[str] = []
        for line in reversed(self.lines):
            if (line := _INLINE_COMMENT.sub("", line.strip())).strip(",;") and not line.startswith(COMMENTS):
                tail.insert(0, line)
                if len(tail) == _SAMPLE:
                    break
        self._delimiter = _delimiter(tail)

    def rows(self, after: int = 0) -> Iterator[Row]:
        """Those past line `after` that are neither blank nor comments."""
        delimiter = self._delimiter
        for number in range(after + 1, len(self.lines) + 1):
            line = self.lines[number - 1].strip()
            if line.startswith(COMMENTS):
                continue
            if "#" in line or "//" in line:
                line = _INLINE_COMMENT.sub("", line)
            if '"' in line and (line[0] == '"' or not line.count('"') % 2):
                cells = self._unquote(number, line)
            elif delimiter and delimiter in line:
                cells = [cell.strip() for cell in line.split(delimiter)]
            else:
                cells = line.split()
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, cells)

    def _unquote(self, number: int, line: str) -> list[str]:
        if line.count('"') % 2:
            raise InputError(f"Line {number}: a quotation mark is not closed.")
        line = line if self._delimiter else line.replace("\t", " ")
        try:
            cells = next(csv.reader([line], delimiter=self._delimiter or " ", skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Line {number}: {error}.") from None
        return [cell.strip() for cell in cells]

    def weight(self, row: Row, cell: str) -> float:
        try:
            value = float(cell) if "_" not in cell else math.nan
            if "." in cell and "point" not in self._marks:
                self._marks["point"] = row
        except ValueError:
            value = math.nan
            if is_number(cell):
                value = float(cell.lower().replace(",", ".").replace("d", "e"))
                if "," in cell:
                    self._marks.setdefault("unsure" if MAYBE_THOUSANDS.fullmatch(cell) else "comma", row)
        if not abs(value) <= MAX_WEIGHT:
            cause = "is not finite, or is past 1e100" if is_number(cell) else "is not a number"
            raise row.error(f"the weight {excerpt(cell)} {cause}.")
        return value

    def check_decimal_marks(self) -> None:
        """Call once every weight is read."""
        if not (comma := self._marks.get("comma") or self._marks.get("unsure")):
            return
        if point := self._marks.get("point"):
            raise comma.error(
                f"a number has a comma, but line {point.line} has a decimal point; use one mark."
            )
        if "comma" not in self._marks and self._delimiter != ";":
            raise comma.error("a comma here could mark thousands or decimals; write the numbers without it.")
        self.notes.append("Commas in numbers were read as decimal marks.")
