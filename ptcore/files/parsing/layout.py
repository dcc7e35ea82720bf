"""Where the data of a plain table begin, below any titles and column names."""

from typing import NamedTuple

import numpy as np

from ptcore.files.parsing.comments import is_statement
from ptcore.files.parsing.file import File
from ptcore.files.parsing.headings import is_title
from ptcore.files.rows import Row, Table, is_number
from ptcore.text import counted


class TableLayout(NamedTuple):
    titles: list[Row]
    body: list[Row]  # its first rows
    names: list[str]  # of the columns: the last title, if it has a cell for each


def _indexed(row: Row) -> bool:
    return len(row.cells) >= 2 and all(map(is_number, row.cells[:2]))


def _belongs(row: Row, below: list[Row]) -> bool:
    """Whether a row is a field, or data with a bad value in it. Neither may pass for a title."""
    if not row.cells[0] or len(row.cells) < 2 or is_statement(row):
        return False
    if len(below[-1].cells) > 3:
        return len(row.cells) == len(below[-1].cells) and 2 * sum(map(is_number, row.cells)) >= len(row.cells)
    names = {cell for each in below if len(each.cells) == 3 for cell in each.cells[:2] if not is_number(cell)}
    field = len(row.cells) == 2 and is_number(row.cells[1]) and not _indexed(below[0])
    return field or (len(row.cells) <= 3 and not names.isdisjoint(row.cells[:2]))


def _start(head: list[Row]) -> int | None:
    width = len(head[-1].cells)
    # Among numbered variables, "Test case 3" is a title, although it has the shape of a term.
    first = next((at for at, row in enumerate(head) if _indexed(row)), len(head))
    titles = all(len(row.cells) != 3 or not any(map(is_number, row.cells[:2])) for row in head[:first])
    if first < len(head) and titles and all(_indexed(row) or is_statement(row) for row in head[first:]):
        return first
    for at, row in enumerate(head):
        ends_in_number = len(row.cells) >= 3 and is_number(row.cells[-1])
        if _indexed(row) or (ends_in_number and row.cells[0] and (len(row.cells) == width or width < 3)):
            return at
    if all(len(row.cells) == 2 for row in head) or (len(head) == 1 and head[0].numeric):
        return 0
    return None


def _names(table: Table, above: Row, first: Row) -> list[str]:
    line = table.lines[above.line - 1]
    data = table.lines[first.line - 1].strip()
    mark = table.delimiter or ("\t" if "\t" in data else None)
    parted_alike = mark in line if mark else len(first.cells) > 3 or not is_title(above.cells)
    no_corner = mark == "\t" and line.startswith(mark) and len(above.cells) < len(first.cells)
    names = ["", *above.cells] if no_corner else above.cells
    return names if parted_alike and len(names) == len(first.cells) else []


def layout_of(file: File) -> TableLayout | None:
    """None if no row near the top looks like data."""
    head = file.table.head
    start = _start(head) if head else None
    if start is None:
        return None
    below = head[start:]
    start = next((at for at in range(start) if _belongs(head[at], below)), start)
    return TableLayout(
        head[:start], head[start:], _names(file.table, *head[start - 1 : start + 1]) if start else []
    )


def skip_titles(file: File, titles: list[Row]) -> None:
    file.titles.update(row.line for row in titles)
    if titles := [row for row in titles if not is_statement(row)]:
        shown = ", ".join(row.shown for row in titles[:3])
        file.notes.append(
            f"Took {counted(len(titles), 'line')} above the data as titles or column names: {shown}."
        )


class Looks(NamedTuple):
    """Two rows of two numbers, or three of three, may be a matrix or a list of terms."""

    possible_list: bool
    likely_list: bool  # a list seldom repeats a pair or gives a weight of zero
    likely_matrix: bool  # symmetric, or an upper triangle

    @classmethod
    def of(cls, values: np.ndarray) -> "Looks":
        ends = values[:, :2]
        return cls(
            not (ends % 1).any() and ends.min() >= 0,
            len(set(map(frozenset, ends.tolist()))) == len(values) and bool(values[:, 2:].all()),
            bool((values == values.T).all() or not np.tril(values, -1).any()),
        )
