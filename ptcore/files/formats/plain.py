"""Lines of `i j w`, `i j` or `i h`, with a header `n m` as in Gset and Biq Mac, or without one."""

import numpy as np

from ptcore.files.parsing.comments import is_statement
from ptcore.files.parsing.edges import Header, read_edges
from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import layout_of, skip_titles
from ptcore.files.parsing.plausibility import CONVERT, check_is_graph, one_family
from ptcore.files.rows import Row, Table, counts_up, is_number, whole
from ptcore.problems.source import Terms


def _width(table: Table, body: list[Row]) -> int:
    """Two if no line has a weight. The first may be a header, of either width."""
    below = (row for row in (*body[1:], *table.tail) if row.line > body[0].line)
    rest = [len(row.cells) for row in below if not is_statement(row)]
    first = body[0].cells
    return 2 if set(rest) <= {2} and (len(first) == 2 or (len(rest) > 3 and first[0] == first[1])) else 3


def _announces(table: Table, first: Row, size: int, count: int, widths: tuple[int, ...]) -> bool:
    """Whether so many rows of those widths follow, the widest with two variables up to `size`."""
    found = 0
    for row in table.rows(first.line):
        found += len(row.cells) in widths
        ends = row.cells[: 2 if len(row.cells) == max(widths) else 1]
        if found > count or any((whole(cell) or 0) > size for cell in ends):
            return False
    return found == count


def _size_header(file: File, body: list[Row], width: int) -> Header | None:
    table = file.table
    first = body[0]
    if len(first.cells) not in (2, 3):
        return None
    size, count, *more = map(whole, first.cells)
    if size is None or count is None:
        return None
    if more and first.numeric:  # Matrix Market without its banner
        if size != count or (more[0] or 0) < 4 or not _announces(table, first, size, more[0] or 0, (width,)):
            return None
        file.warnings.append(f"Line {first.line} was read as the numbers of rows, columns and terms.")
        return Header.read(first, first.cells[0], first.cells[2:])
    if more:  # some Gset files end the header with a letter
        found = len(first.cells[2]) == 1 or table.count(first, count + 1) == count + 1
    elif width == 2:
        found = not body[1:] or (count > 1 and _announces(table, first, size, count, (2,)))
    elif fields := [row for row in body[1:] if len(row.cells) == 2]:
        # It may be the first of them. It is not if it counts the lines, or stands above all that they name.
        highest = max(whole(cell) or 0 for row in body[1:] for cell in row.cells[:-1] or ["0"])
        apart = (
            size >= highest > 2 and count > 0 and (fields[0].cells[0] in ("0", "1") or fields == body[-1:])
        )
        found = apart or any(_announces(table, first, size, count, widths) for widths in ((3,), (2, 3)))
    else:
        found = size > 0 and count >= 0
    return Header.read(first, first.cells[0], first.cells[1:2]) if found else None


def _numbers_columns(file: File, body: list[Row]) -> bool:
    """Whether the first row is pandas' `0,1` or `0,1,2`. It could as well be a first term."""
    table = file.table
    first, *rest = body
    tabbed = "\t" in table.lines[first.line - 1]
    if not counts_up(first.cells, (0,)) or len(rest) < 2 or not (table.delimiter or tabbed):
        return False
    last = [row.cells[-1] for row in rest]
    floats = all("." in cell for cell in last) and any(cell.endswith(".0") for cell in last)
    header = floats or not any(is_number(row.cells[0]) for row in rest)
    if not header:
        pairs = [tuple(row.cells[:2]) for row in table.rows(first.line) if len(row.cells) == len(first.cells)]
        header = ("0", "1") in pairs and len(set(pairs)) == len(pairs)
    if not (header or table.delimiter):  # most public graphs start so, between tabs
        return False
    taken, fix = ("the numbers", "put `i j w` above it") if header else ("a term", "remove it")
    file.warnings.append(
        f"Line {first.line} could be pandas' numbers for the columns, or a term. It was read as {taken}; if "
        f"that is wrong, {fix}."
    )
    return header


def _check_first_column(terms: Terms, first: Row) -> None:
    """Pairs that were saved with their row numbers, and no header, look like terms."""
    rows = np.arange(len(terms.i))
    third = terms.weights
    if len(rows) < 5 or terms.named or (terms.i != rows).any() or (third % 1).any() or third.min() < 0:
        return
    second = terms.j + int(terms.labels[0])
    chain = np.isin((terms.j - terms.i)[:-1], (-1, 0, 1)).all()
    distinct = len(set(zip(second, third, strict=True))) == len(rows) and (second != third).all()
    if not chain and distinct and np.isin(third, second).any() and len(set(third)) > 1 < len(set(second)):
        raise first.error(
            "the first column counts the lines, so these could be numbered pairs, or terms. Put `id i j` "
            "above them, or `i j w`."
        )


def _check_first_row(terms: Terms, first: Row) -> None:
    """Names for the columns of pairs look like a pair."""
    apart = len(terms.i) > 2 and min(terms.i[1:].min(), terms.j[1:].min()) > 1
    if apart and not one_family(terms.labels):
        raise first.error(
            f"{first.shown} could be an edge or the columns' names, since no other line has either word. Put "
            "`i j` above it, or in its place."
        )


def _mostly_terms(body: list[Row]) -> bool:
    return 2 * sum(len(row.cells) == 2 or is_number(row.cells[-1]) for row in body) >= len(body)


def read(file: File) -> Terms | None:
    layout = layout_of(file)
    if not layout or not _mostly_terms(layout.body):
        return None
    table = file.table
    titles, body, names = layout
    first = body[0]
    width = _width(table, body)
    skip_titles(file, titles)
    if len(names) == 2 and not names[0]:
        raise first.error(f"this is a single column of values beside its row numbers. {CONVERT}")
    if header := _size_header(file, body, width):
        name = "`n m` header and terms (Gset, rudy, Biq Mac)"
        return read_edges(file, table.rows(first.line), name, header, width, fields=True)
    skipped = not names and len(first.cells) == width and _numbers_columns(file, body)
    terms = read_edges(file, table.rows(first.line - 1 + skipped), "edge list", None, width, fields=True)
    check_is_graph(file, terms, names if all(names) else [], len(titles) - bool(names), width == 3)
    if width == 3 and not names:
        _check_first_column(terms, first)
    elif terms.named and width == 2:
        _check_first_row(terms, first)
    return terms
