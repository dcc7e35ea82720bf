"""Tables whose header says which columns are the two variables and the weight, among any others."""

import re
from collections.abc import Iterator

from ptcore.errors import excerpt
from ptcore.files.parsing import headings
from ptcore.files.parsing.edges import read_edges
from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import skip_titles
from ptcore.files.parsing.plausibility import check_is_graph, one_family
from ptcore.files.rows import Row, Table, counts_up, is_number
from ptcore.problems.source import Terms

_MOST_COLUMNS = 40


def _picked(rows: Iterator[Row], places: list[int], names: list[str]) -> Iterator[Row]:
    for row in rows:
        if len(row.cells) <= max(places):
            raise row.error(f"the value under {excerpt(names[max(places)])} is missing.")
        if len(row.cells) > len(names):
            raise row.error(
                "it has more values than the header has names; terms of higher order are not supported."
            )
        if 0 not in places and row.cells[0].lower() in ("total", "sum"):
            raise row.error("this looks like a row of totals, not a term; remove it.")
        yield Row(row.line, [row.cells[at] for at in places])


def _read(file: File, header: Row, places: list[int]) -> Terms:
    names = header.cells
    skip_titles(file, [row for row in file.table.head if row.line < header.line])
    chosen = excerpt(", ".join(names[at] for at in places))
    file.notes.append(f"Line {header.line} names the columns; the terms are in {chosen}.")
    if skipped := [name for at, name in enumerate(names) if at not in places and name]:
        matters = any(headings.is_term(name.lower()) for name in skipped)
        (file.warnings if matters else file.notes).append(
            f"Skipped the columns {excerpt(', '.join(skipped))}."
        )
    return read_edges(
        file, _picked(file.table.rows(header.line), places, names), "edge list", None, len(places)
    )


def _weight_column(file: File, header: Row, others: dict[int, str], below: list[Row]) -> list[int]:
    """One of the other columns, or none if the table has no weights."""
    for known in (headings.WEIGHTS.__contains__, headings.is_weight):
        if found := [at for at, name in others.items() if known(name)]:
            return found[:1]
    numeric = [at for at in others if any(map(is_number, below[0].cells[at : at + 1]))]
    found = [at for at in numeric if not headings.is_no_weight(others[at])]
    shown = excerpt(", ".join(header.cells[at] for at in found))
    if len(found) > 1:
        raise header.error(f"any of the columns {shown} could be the weight; name that one `weight`.")
    if found:
        file.warnings.append(f"The column {shown} was taken for the weight. If it is none, remove it.")
    return found


def _is_data(names: list[str], below: list[Row]) -> bool:
    """Whether the names are variables: those of a first edge, or of a matrix's columns."""
    cells = {cell for row in below for cell in row.cells}
    if len(names) > 2:
        return cells >= set(names[1:])
    pairs = all(map(str.isdigit, cells)) and all(len(set(row.cells)) == 2 for row in below)
    matrix = len(below) == 2 and all(map(is_number, cells)) and not pairs
    edge = bool(cells & set(names)) or (names != ["i", "j"] and one_family([*names, *cells]))
    return one_family(names) and (matrix or edge)


def _is_sentence(table: Table, header: Row, below: list[Row]) -> bool:
    """Running text has `from` and `to` in it too, and no numbers below."""
    spaced = not table.delimiter or table.delimiter not in table.lines[header.line - 1]
    return spaced and len(header.cells) > 2 and not all(any(map(is_number, row.cells)) for row in below[-2:])


def _places(file: File, header: Row, below: list[Row]) -> list[int] | None:
    """Of the two variables, and of the weight if there is one. None unless the names tell."""
    names = ["w" if name == "J" and "j" in header.cells else name.lower() for name in header.cells]
    ends = headings.ends_among(names)
    if not ends or any(map(is_number, names)):
        return None
    others = {at: name for at, name in enumerate(names) if at not in ends}
    if (
        _is_data(header.cells, below)
        or len(below[0].cells) > len(names)
        or _is_sentence(file.table, header, below)
        or any(headings.is_third_end(names[ends[1]], name) for name in others.values())
    ):
        return None
    return [*ends, *_weight_column(file, header, others, below)]


def _with_corner(table: Table, header: Row, below: list[Row]) -> Row:
    """A table that was printed, or saved with tabs, has no cell above the numbers of its rows."""
    short = all(len(row.cells) == len(header.cells) + 1 for row in below)
    counted = len(below) > 2 and counts_up([row.cells[0] for row in below], (0,))
    indented = table.lines[header.line - 1].startswith("\t")
    headed = counts_up(header.cells, (0,)) or not any(map(is_number, header.cells))
    indexed = short and headed and (indented or (counted and table.lines[header.line - 1].startswith(" ")))
    return header._replace(cells=["", *header.cells]) if indexed else header


def _under_header(file: File, header: Row, below: list[Row]) -> Terms | None:
    names = header.cells
    if places := _places(file, header, below):
        return _read(file, header, places)
    # pandas leaves a blank above its index.
    if names[0] or not len(names) == len(below[0].cells) in (3, 4) or not all(names[1:]):
        return None
    # As many rows as names make a matrix, unless only the last column is written as floats.
    typed = all(["." in cell for cell in row.cells] == [False, False, False, True] for row in below)
    if len(below) == len(names) - 1 and not (typed and counts_up(names[1:])):
        return None
    terms = _read(file, header, list(range(1, len(names))))
    check_is_graph(file, terms, [] if counts_up(names[1:]) else names[1:], 0, len(names) == 4)
    return terms


def _under_comment(file: File) -> Terms | None:
    """numpy.savetxt writes its header as one. It counts only if it changes the usual order."""
    first = file.table.head[0]
    if first.line == 1 or not file.table.is_comment(first.line - 1):
        return None
    header = Row(first.line - 1, re.split(r"[\s,;]+", file.table.lines[first.line - 2].strip("#%/ \t")))
    names = [name.lower() for name in header.cells]
    if not len(first.cells) == len(names) <= _MOST_COLUMNS:
        return None
    usual = (
        headings.ends_among(names) == (0, 1)
        and len(names) < 4
        and not any(map(headings.is_no_weight, names[2:]))
    )
    places = None if usual else _places(file, header, file.table.head)
    return _read(file, header, places) if places else None


def _like_the_last(row: Row, last: Row) -> bool:
    """A title may be as wide as the data, but seldom ends as they do."""
    return len(row.cells) == len(last.cells) and is_number(row.cells[-1]) == is_number(last.cells[-1])


def read(file: File) -> Terms | None:
    head = file.table.head
    for at, row in enumerate(head[:-1]):
        below = head[at + 1 :]
        header = _with_corner(file.table, row, below)
        terms = _under_header(file, header, below) if len(header.cells) <= _MOST_COLUMNS else None
        if terms:
            return terms
        if row.numeric or _like_the_last(row, head[-1]):
            break  # the data have begun
    return _under_comment(file) if head else None
