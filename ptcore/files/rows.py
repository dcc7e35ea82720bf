"""Text as numbered rows of cells, whatever the delimiter, decimal mark and comments."""

import csv
import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ptcore.errors import InputError, excerpt
from ptcore.problems.limits import MAX_TERMS, MAX_WEIGHT, check_size
from ptcore.text import counted

COMMENTS = ("#", "%", "//", "```")
HEAD_ROWS = 60  # the data must start within so many
_SAMPLE = 25
_NUMBER = re.compile(r"[+-]?((\d+([.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_DECIMAL_COMMAS = re.compile(r"[^\s,]+\s+[^\s,]+(\s+[+-]?\d+(,\d+)?(e[+-]?\d+)?)+", re.I)
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_INLINE_COMMENT = re.compile(r"\s(#|//)\s.*")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"Line {self.line}: {cause}")

    @property
    def numeric(self) -> bool:
        return all(map(is_number, self.cells))

    @property
    def shown(self) -> str:
        return excerpt(" ".join(self.cells).strip())


def is_number(cell: str) -> bool:
    return len(cell) < 400 and _NUMBER.fullmatch(cell) is not None


def as_number(cell: str) -> float:
    """With a decimal comma or Fortran's exponent too. NaN if the cell is no number."""
    return float(cell.lower().replace(",", ".").replace("d", "e")) if is_number(cell) else math.nan


def whole(cell: str) -> int | None:
    """The cell as an integer, even if a spreadsheet or NumPy wrote it as 3.0 or 3e+00."""
    value = as_number(cell)
    return int(value) if value.is_integer() else None


def counts_up(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether they run 0, 1, 2, … or 1, 2, 3, …, as the numbers of rows or columns do."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def split_list(text: str) -> list[str]:
    """The values of a list as Python, NumPy or a spreadsheet prints it, with decimal commas as points."""
    text = re.sub(r"^[A-Za-z_]+\s*[=:\n]|(np\.)?(array|float64)|[\[\]()]", " ", text).strip()
    words = re.split(r"[\s;]+", text.strip(";"))
    if len(words) > 1 and "." not in text and all(is_number(w) and not w.endswith(",") for w in words):
        return [word.replace(",", ".") for word in words]
    return [cell for cell in re.split(r"[\s;,]+", text) if cell]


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


def _tab_triangle(sample: list[str]) -> bool:
    """Tabs that keep the places of blank cells, as when a triangle is copied from a spreadsheet."""
    filled = {len(line.split()) for line in sample}
    return len(filled) > 2 and len({line.count("\t") for line in sample}) == 1 and "\t" in sample[0]


class Table:
    """The one reader of tables: of a problem's terms, of measurements, and of a ladder."""

    def __init__(self, text: str, notes: list[str] | None = None) -> None:
        if text.count("\n") > 2 * MAX_TERMS:
            check_size(0, text.count("\n"))
        self.lines = text.replace("−", "-").split("\n")
        self.notes = [] if notes is None else notes
        self._marks: dict[str, Row] = {}  # where each way of writing a number was first met
        tail: list[str] = []
        for before in reversed(range(len(self.lines))):
            line = _INLINE_COMMENT.sub("", self.lines[before])
            if line.strip().strip(",;") and not line.lstrip().startswith(COMMENTS):
                tail.insert(0, line)
                if len(tail) == _SAMPLE:
                    break
        self._before_tail = before
        self._space = " " if _tab_triangle(tail[-5:]) else None
        self.delimiter = "\t" if self._space else _delimiter([line.strip() for line in tail])
        self._spacers: set[int] = set()
        self.data_lines: set[int] = set()  # although they start like comments

    @classmethod
    def parted_by(cls, delimiter: str | None, text: str) -> "Table":
        """For text whose header has shown the delimiter. None stands for spaces."""
        table = cls(text)
        table.delimiter = delimiter
        table._space = " " if delimiter == "\t" else None
        return table

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    @cached_property
    def tail(self) -> list[Row]:
        return list(self.rows(self._before_tail))

    def is_comment(self, number: int) -> bool:
        return self.lines[number - 1].lstrip().startswith(COMMENTS) and number not in self.data_lines

    def count(self, first: Row, most: int) -> int:
        """The rows from `first` on, or `most` + 1 if there are more."""
        return sum(1 for _ in islice(self.rows(first.line - 1), min(max(most + 1, 0), len(self.lines))))

    def drop_empty_columns(self) -> None:
        """Those that are blank on every line. Titles of one cell do not count."""
        empty = {at for row in self.tail[-1:] for at, cell in enumerate(row.cells) if not cell}
        for row in self.rows() if empty else ():
            empty -= {at for at, cell in enumerate(row.cells) if cell and len(row.cells) > 1}
        if empty:
            self._spacers = empty
            self.notes.append(f"Skipped {counted(len(empty), 'empty column')}.")
            for stale in ("head", "tail"):
                vars(self).pop(stale, None)

    def rows(self, after: int = 0, padded: bool = False) -> Iterator[Row]:
        """Those past line `after` that are not comments. Blank cells at the end go, unless it is `padded`."""
        delimiter = self.delimiter
        spacers = self._spacers
        for number in range(after + 1, len(self.lines) + 1):
            line = self.lines[number - 1].strip(self._space)
            if line.startswith(COMMENTS) and number not in self.data_lines:
                continue
            if "#" in line or "//" in line:
                line = _INLINE_COMMENT.sub("", line).rstrip(self._space)
            if '"' in line and (line[0] == '"' or not line.count('"') % 2):
                cells = self._unquote(number, line)
            elif delimiter and delimiter in line:
                cells = [cell.strip() for cell in line.split(delimiter)]
            else:
                cells = line.split()
            if spacers:
                cells = [cell for at, cell in enumerate(cells) if cell or at not in spacers]
            while cells and not cells[-1] and not padded:
                cells.pop()
            if cells:
                yield Row(number, cells)

    def _unquote(self, number: int, line: str) -> list[str]:
        if line.count('"') % 2:
            raise InputError(f"Line {number}: a quotation mark is not closed.")
        line = line if self.delimiter else line.replace("\t", " ")
        try:
            cells = next(csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Line {number}: {error}.") from None
        return [cell.strip() for cell in cells]

    def weight(self, row: Row, cell: str) -> float:
        try:
            value = float(cell) if "_" not in cell else math.nan
            if "." in cell and "point" not in self._marks:
                self._marks["point"] = row
        except ValueError:
            value = as_number(cell)
            if "," in cell:
                self._marks.setdefault("unsure" if MAYBE_THOUSANDS.fullmatch(cell) else "comma", row)
        if not abs(value) <= MAX_WEIGHT:
            cause = "is not finite, or is past 1e100" if is_number(cell) else "is not a number"
            raise row.error(f"the weight {excerpt(cell)} {cause}.")
        return value

    def check_decimal_marks(self) -> None:
        """Call once every weight is read."""
        comma = self._marks.get("comma") or self._marks.get("unsure")
        if not comma:
            return
        if point := self._marks.get("point"):
            raise comma.error(
                f"a number has a comma, but line {point.line} has a decimal point; use one mark."
            )
        if "comma" not in self._marks and self.delimiter != ";":
            raise comma.error("a comma here could mark thousands or decimals; write the numbers without it.")
        self.notes.append("Commas in numbers were read as decimal marks.")
