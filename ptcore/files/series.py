"""Series of energies, from arrays or from files: a table with a column for each rung, or a file for each."""

import io
import re
from contextlib import ExitStack, suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from ptcore.errors import InputError, excerpt, explaining, within
from ptcore.files.headings import ENERGIES, heading_of
from ptcore.files.lists import BLANKS
from ptcore.files.logs.reader import Opened, names_files, opened, source_of
from ptcore.files.rows import Row, Table, as_number, is_number
from ptcore.problems.limits import MAX_SERIES_VALUES, MEMORY_GUARD, PEAK_FOR_EACH_BYTE

FEWEST_ROUNDS = 32
_PEAK_FOR_EACH_VALUE = 15 * PEAK_FOR_EACH_BYTE  # as for 15 bytes of a file. The page claims a tenth of both.
_SHAPES = "Give [sample, rung], [sample, rung, walker] or one series for each rung, with decimal points."


def _is_data(row: Row) -> bool:
    others = [cell.lower() for cell in row.cells if not is_number(cell)]
    return len(others) < len(row.cells) and set(others) <= set(BLANKS)


def _numbers(first_line: int, text: str, delimiter: str | None, width: int) -> np.ndarray:
    """NumPy reads what is plain. The reader of tables is slower, and takes the rest or names its fault.

    It passes over a header that comes again, and a last line that was cut short.
    """
    with suppress(ValueError):
        plain = np.loadtxt(io.StringIO(text), delimiter=delimiter, ndmin=2)
        if plain.shape[1] == width:
            return plain
    table = Table.parted_by(delimiter, text)
    values = list[float]()
    for row in table.rows(padded=True):
        if _is_data(row) and len(row.cells) == width:
            values.extend(map(as_number, row.cells))
        elif any(map(is_number, row.cells)) and row.cells[0] != "@" and row.line < len(table.lines):
            line = first_line + row.line - 1
            raise InputError(f"Line {line}: {row.shown} is not a row of {width:,} numbers, like those above.")
    return np.reshape(values, (-1, width))


def _energy_column(header: str, delimiter: str | None, width: int) -> slice:
    """The one that the last heading names, or the legends of an .xvg file; or else all of them."""
    legends = re.findall(r'^@ *s\d+ +legend "(.*)"', header, re.M)
    above = Table.parted_by(delimiter, header.replace("#", "")).tail
    names = ["time", *legends] if legends or not above else above[-1].cells
    named = [at for at, each in enumerate(map(heading_of, names)) if each and each.quantity == ENERGIES]
    if len(named) == 1 and len(names) == width:
        return slice(named[0], named[0] + 1)
    if legends:
        raise InputError(f"It holds {excerpt(', '.join(legends))}. Only the potential energy counts.")
    return slice(None)


class SeriesReader:
    """For a ladder with these values. It counts what it reads, and keeps the unit that a file states."""

    def __init__(self, ladder: np.ndarray) -> None:
        self.ladder, self.values, self.unit = ladder, 0, ""

    def _check_room(self, values: int) -> None:
        values += self.values
        if values > MAX_SERIES_VALUES:
            raise InputError(f"The series are past the limit of {MAX_SERIES_VALUES:,} values. Thin them.")
        MEMORY_GUARD.get()(_PEAK_FOR_EACH_VALUE * values)

    def _heads_columns(self, row: Row) -> bool:
        """Whether its numbers are the rungs', or their temperatures."""
        values = np.array([as_number(cell) for cell in row.cells if cell])
        numbered = set(np.diff(values, prepend=-1)) == {1}
        return numbered or np.isclose(values[:, None], self.ladder, 1e-3).any(axis=1).all()

    def _text(self, file: Opened) -> np.ndarray:
        table = Table(file.head)
        rows = list(islice(filter(_is_data, table.rows(padded=True)), 3))
        if len(rows) < 3:
            raise InputError("It needs a row of plain numbers for each sample, with no column of words.")
        line, cells = rows[1] if self._heads_columns(rows[0]) else rows[0]
        header = "\n".join(table.lines[: line - 1])
        body = "\n".join(table.lines[line - 1 :])
        layout = table.delimiter, len(cells)
        columns = _energy_column(header, *layout)
        if unit := re.search("k(J|cal)/mol", header):
            self.unit = unit[0]
        pieces, count = [], 0
        for piece in chain([(line, body)], file.rest):  # all is counted before any is parsed
            count += piece[1].count("\n")
            self._check_room(count * len(cells[columns]))
            pieces.append(piece)
        values = np.concatenate([_numbers(*piece, *layout)[:, columns] for piece in pieces])
        last = values[:, -1]
        cut_short = not piece[1].endswith("\n") and len(last) - 1 in (last.argmin(), last.argmax())
        return values[:-1] if cut_short else values

    def loaded(self, given: Any) -> Any:
        """As arrays, in the same lists. A table loses its steps or times, and one column is one series."""
        if isinstance(given, list | tuple) and given and (names_files(given[0]) or np.iterable(given[0])):
            return list(map(self.loaded, given))
        if names_files(given):
            with ExitStack() as stack:
                given = file = opened(source_of(given), stack)
                if isinstance(file, Opened):
                    with within(f"{file.name or 'The text'}: "):
                        given = self._text(file)
        with explaining(_SHAPES, TypeError, ValueError):
            array = np.ma.filled(
                given.select_dtypes("number") if hasattr(given, "columns") else given, np.nan
            )
            self._check_room(array.size)
            array = array.astype(float, copy=False)
        if array.ndim == 2 and len(array) > max(FEWEST_ROUNDS, array.shape[1]):
            head = array[:1000]
            counting = (head[1:] > head[:-1]).mean(axis=0) > 0.98
            spacing = np.isnan(head).all(axis=0) & (array.shape[1] != len(self.ladder))
            array = array[:, ~counting & ~spacing]
        self.values += array.size
        return array[:, 0] if array.shape[1:] == (1,) else array

    @explaining(_SHAPES, ValueError)  # from lists that are ragged deeper down
    def runs(self, loaded: Any) -> list[list[np.ndarray]]:
        """Each has an array [sample, walker] for each rung. A list of tables is independent runs."""
        count = len(self.ladder)
        wanted = f"There are {count:,} temperatures. {_SHAPES}"
        if isinstance(loaded, list):
            first = loaded[0]
            rounds = len(loaded) >= FEWEST_ROUNDS and np.shape(first)[:1] == (count,)
            if not rounds and (isinstance(first, list) or first.ndim > 1):
                return [run for each in loaded for run in self.runs(each)]
            if not rounds and len(loaded) == count and all(np.ndim(each) == 1 for each in loaded):
                return [[each[:, None] for each in loaded]]
            for at, row in enumerate(loaded, 1):
                if np.shape(row) != np.shape(first):
                    raise InputError(f"Row or series {at:,} differs in shape from the first. {wanted}")
        array = np.asarray(loaded)
        if array.ndim == 2 and array.shape[1] != count == len(array):
            array = array.T
        if array.ndim > 3 or array.shape[1:2] != (count,):
            raise InputError(f"The series have the shape {array.shape}. {wanted}")
        return [list(np.atleast_3d(array).swapaxes(0, 1))]
