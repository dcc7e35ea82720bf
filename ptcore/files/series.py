"""Series of energies, from arrays or from files: a table with a column for each rung, or a file for each."""

import io
import re
from contextlib import ExitStack, suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from ptcore.errors import InputError, excerpt, explaining
from ptcore.files.headings import ENERGIES, heading_of
from ptcore.files.lists import BLANKS
from ptcore.files.logs.reader import Opened, names_files, opened, source_of
from ptcore.files.rows import Row, Table, as_number, is_number
from ptcore.problems.limits import MAX_SERIES_VALUES, MEMORY_GUARD

FEWEST_ROUNDS = 32
_PEAK_FOR_EACH_VALUE = 60  # bytes
_LEGEND = re.compile(r'^@ *s\d+ +legend "(.*)"', re.M)
_SHAPES = "Give [sample, rung], [sample, rung, walker] or one series for each rung, with decimal points."


def _is_data(row: Row) -> bool:
    others = [cell for cell in row.cells if not is_number(cell)]
    return others != row.cells and all(cell.lower() in BLANKS for cell in others)


def _numbers(first_line: int, text: str, delimiter: str | None, width: int) -> np.ndarray:
    """NumPy reads what is plain. The reader of tables is slower, and takes the rest or names its fault.

    It passes over a header that comes again, and a last line that was cut short.
    """
    with suppress(ValueError):
        plain = np.loadtxt(io.StringIO(text), delimiter=delimiter, ndmin=2)
        if plain.shape[1] == width:
            return plain
    table, values = Table.parted_by(delimiter, text), []
    for row in table.rows(padded=True):
        if _is_data(row) and len(row.cells) == width:
            values.append(list(map(as_number, row.cells)))
        elif any(map(is_number, row.cells)) and row.cells[0] != "@" and row.line < len(table.lines):
            line = first_line + row.line - 1
            raise InputError(
                f"Line {line}: {row.shown} is not a row of {width:,} numbers, as those above are."
            )
    return np.reshape(values, (-1, width))


def _measured_columns(table: np.ndarray) -> np.ndarray:
    """For each, whether it is neither empty, nor a step, a time or the number of the row."""
    head = table[:1000]
    return ((head[1:] > head[:-1]).mean(axis=0) < 0.98) & ~np.isnan(head).all(axis=0)


class SeriesReader:
    """For a ladder with these values. It counts what it reads, and keeps the unit that a file states."""

    def __init__(self, ladder: np.ndarray) -> None:
        self.ladder, self.values, self.unit = ladder, 0, ""

    def _count(self, values: int) -> None:
        self.values += values
        if self.values > MAX_SERIES_VALUES:
            raise InputError(f"The series are past the limit of {MAX_SERIES_VALUES:,} values. Thin them.")
        MEMORY_GUARD.get()(_PEAK_FOR_EACH_VALUE * self.values)

    def _heads_columns(self, row: Row) -> bool:
        """Whether its numbers are the rungs', or their temperatures."""
        values = [as_number(cell) for cell in row.cells if cell][-len(self.ladder) :]
        numbered = set(np.diff(values, prepend=-1)) == {1}
        return numbered or np.isclose(np.array(values)[:, None], self.ladder, 1e-3).any(axis=1).all()

    def _text(self, file: Opened) -> np.ndarray:
        table = Table(file.head)
        rows = list(islice(filter(_is_data, table.rows(padded=True)), FEWEST_ROUNDS))
        if len(rows) < FEWEST_ROUNDS:
            raise InputError(f"It needs a row of numbers for each sample, and at least {FEWEST_ROUNDS} rows.")
        first = rows[1] if self._heads_columns(rows[0]) else rows[0]
        header, body = "\n".join(table.lines[: first.line - 1]), "\n".join(table.lines[first.line - 1 :])
        layout = table.delimiter, len(first.cells)
        columns = _measured_columns(_numbers(first.line, body, *layout))
        legends = _LEGEND.findall(header)
        above = Table.parted_by(table.delimiter, header.replace("#", "")).tail
        names = ["time", *legends] if legends else above[-1].cells if above else []
        named = np.array([bool(each and each.quantity == ENERGIES) for each in map(heading_of, names)])
        if named.sum() == 1 and len(names) == len(columns):
            columns = named
        elif legends:
            raise InputError(f"It holds {excerpt(', '.join(legends))}. Only the potential energy counts.")
        if unit := re.search("k(J|cal)/mol", header):
            self.unit = unit[0]
        pieces = []
        for line, text in chain([(first.line, body)], file.rest):  # all is counted before any is parsed
            self._count(text.count("\n") * columns.sum())
            pieces.append((line, text))
        values = np.concatenate([_numbers(*piece, *layout)[:, columns] for piece in pieces])
        cut_short = (
            not text.endswith("\n") and not values[:-1, -1].min() <= values[-1, -1] <= values[:-1, -1].max()
        )
        return values[:-1] if cut_short else values

    def loaded(self, given: Any) -> Any:
        """As arrays, in the same lists. A table of one column is one series."""
        if isinstance(given, list | tuple) and given and (names_files(given[0]) or np.iterable(given[0])):
            return list(map(self.loaded, given))
        if names_files(given):
            with ExitStack() as stack:
                given = opened(source_of(given), stack)
                if isinstance(given, Opened):
                    with explaining(lambda error: f"{given.name or 'The text'}: {error}", InputError):
                        return self._text(given).squeeze()
        with explaining(_SHAPES, TypeError, ValueError):
            array = np.asarray(given.select_dtypes("number") if hasattr(given, "columns") else given)
            self._count(array.size)
            array = array.astype(float, casting="same_kind", copy=False)
        if array.ndim == 2 and len(array) > array.shape[1] > len(self.ladder):
            return array[:, _measured_columns(array)]
        return array[:, 0] if array.shape[1:] == (1,) else array

    def _run(self, given: Any) -> list[np.ndarray]:
        count = len(self.ladder)
        wanted = f"There are {count:,} temperatures. {_SHAPES}"
        if isinstance(given, list):
            if len(given) == count and all(np.ndim(each) == 1 and len(each) != count for each in given):
                return [each[:, None] for each in given]
            for at, row in enumerate(given, 1):
                if np.shape(row) != np.shape(given[0]):
                    raise InputError(f"Row or series {at:,} differs in shape from the first. {wanted}")
        array = np.asarray(given)
        if array.ndim == 2 and array.shape[1] != count == len(array):
            array = array.T
        if array.ndim > 3 or array.shape[1:2] != (count,):
            raise InputError(f"The series have the shape {array.shape}. {wanted}")
        return list(np.atleast_3d(array).swapaxes(0, 1))

    def runs(self, loaded: Any) -> list[list[np.ndarray]]:
        """Each has an array [sample, walker] for each rung. A list of tables is independent runs."""
        if isinstance(loaded, list) and (isinstance(loaded[0], list) or loaded[0].ndim > 1):
            rounds = len(loaded) >= FEWEST_ROUNDS and len(loaded[0]) == len(self.ladder)  # of [rung, walker]
            if not rounds:
                return [run for each in loaded for run in self.runs(each)]
        return [self._run(loaded)]
