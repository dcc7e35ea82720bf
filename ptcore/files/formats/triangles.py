"""A matrix without row names that leaves a triangle, or one column, blank."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import skip_titles
from ptcore.files.parsing.matrices import text_matrix
from ptcore.files.rows import HEAD_ROWS, Row, Table, counts_up, is_number
from ptcore.problems.limits import MAX_DENSE_SPINS
from ptcore.problems.source import Terms

_SMALLEST_RAGGED = 4


def _numeric(row: Row) -> bool:
    """A bad value or two must not make a title of it."""
    return 2 * sum(map(is_number, row.cells)) > sum(map(bool, row.cells)) or not any(row.cells)


def _starts_data(table: Table, line: int, size: int) -> bool:
    """Whether a row of numbers stands there, with only titles, sizes and the columns' numbers above it."""
    above = [row.cells for row in table.head if row.line < line and _numeric(row)]
    harmless = all(set(cells) == {str(size)} or (len(cells) == size and counts_up(cells)) for cells in above)
    return harmless and _numeric(next(table.rows(line - 1, padded=True)))


def _terms(file: File, line: int, size: int, right_aligned: bool = False) -> Terms:
    rows: Iterable[Row] = islice(file.table.rows(line - 1, padded=True), size)
    if right_aligned:
        rows = (Row(at, [""] * (size - len(cells)) + cells) for at, cells in rows)
    titles = [row for row in file.table.head if row.line < line]
    skip_titles(file, titles)
    names = titles[-1].cells if titles else []
    return text_matrix(
        file, rows, size, names if len(names) == size and all(names) else None, "matrix with blank cells"
    )


def _with_blanks(file: File, size: int) -> Terms | None:
    """Delimiters keep the places, so the last `size` rows must have the shape."""
    table = file.table
    last = file.table.tail[-1].line
    used = {
        row.line: np.array([*map(bool, row.cells), *[False] * size][:size])
        for row in islice(table.rows(padded=True), size + HEAD_ROWS)
    }
    if last not in used:
        return None
    lines = list(used)
    end = lines.index(last) + 1
    for block in (lines[: end + 1][-size:], lines[:end][-size:]):  # without its diagonal, it may end blank
        cells = np.array([used[line] for line in block])
        triangle = not np.tril(cells, -1).any() or not np.triu(cells, 1).any()
        column = size > 4 and (~cells).sum() == size and (~cells).all(axis=0).any()
        shaped = len(block) == size and (triangle or column) and cells.any(axis=1).sum() >= size - 1
        if shaped and _starts_data(table, block[0], size):
            return _terms(file, block[0], size)
    if size > 3 and np.array_equal(cells[1 - size :], ~np.tri(size - 1, size, dtype=bool)):
        raise table.head[0].error(
            "the first column is blank, so this could be a triangle without its diagonal, or one with it "
            "that starts a column further right. Write 0 in the blank cells."
        )
    return None


def _ragged(file: File) -> Terms | None:
    """Each row is one longer than the one before, or one shorter."""
    steps = np.diff([len(row.cells) for row in file.table.tail[-_SMALLEST_RAGGED:]]).tolist()
    if steps not in ([1] * (_SMALLEST_RAGGED - 1), [-1] * (_SMALLEST_RAGGED - 1)):
        return None
    lines, widths = zip(*((row.line, len(row.cells)) for row in file.table.rows()), strict=True)
    size = max(widths[-1], next((k for k, width in enumerate(widths[::-1]) if width != k + 1), len(widths)))
    if list(widths[-size:]) != list(range(1, size + 1))[:: steps[0]]:
        return None
    if not _starts_data(file.table, lines[-size], size):
        return None
    file.warnings.append(
        "The rows were read as a triangle that includes the diagonal. If it does not, write out the full "
        "matrix."
    )
    return _terms(file, lines[-size], size, right_aligned=steps[0] < 0)


def read(file: File) -> Terms | None:
    table = file.table
    if len(table.tail) < 2 or not all(map(_numeric, table.tail[-2:])):
        return None
    ending = list(islice(table.rows(table.tail[-2].line - 1, padded=True), 2))
    columns = zip(*(row.cells for row in ending), strict=False)
    if any(all(cell and not is_number(cell) for cell in column) for column in columns):
        return None  # a column of words, as in Gephi's table of edges
    size = max(len(row.cells) for row in ending)
    if any("" in row.cells for row in ending) and size <= MAX_DENSE_SPINS:
        return _with_blanks(file, size)
    return _ragged(file)
