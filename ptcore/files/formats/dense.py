"""A square matrix as rows of text, perhaps with its size, and names for its rows or its columns."""

import re
from itertools import islice

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import Looks, TableLayout, layout_of, skip_titles
from ptcore.files.parsing.matrices import matrix_terms, text_matrix
from ptcore.files.parsing.plausibility import one_family
from ptcore.files.rows import Row, as_number, counts_up, is_number, whole
from ptcore.problems.limits import check_size
from ptcore.problems.source import Terms

_SAYS_MATRIX = re.compile(r"^#\s*matrix\W*$", re.I | re.M)


def _square(rows: list[Row]) -> np.ndarray | None:
    if not all(row.numeric and len(row.cells) == len(rows) for row in rows):
        return None
    return np.array([list(map(as_number, row.cells)) for row in rows])


def _is_small_matrix(file: File, rows: list[Row], names: list[str], sized: bool = False) -> bool:
    """Two rows of two numbers, or three of three, may be a list of terms. `sized` if `n n` stands above."""
    values = _square(rows)
    if values is None:
        return False
    looks = Looks.of(values)
    above = "\n".join(file.table.lines[: rows[0].line - 1])
    if "vartype" in above or "# ptcore" in above:
        return False
    if _SAYS_MATRIX.search(above) or not looks.possible_list:
        return True
    if names:  # which are not those of a list's columns
        return not looks.likely_list and (looks.likely_matrix or one_family(names))
    if sized and (looks.likely_list or not looks.likely_matrix):
        return False
    if looks.likely_matrix and looks.likely_list:
        raise rows[0].error("this could be a matrix or a list of terms; put `# matrix` or `i j w` above it.")
    matrix = looks.likely_matrix
    (file.notes if matrix or looks.likely_list else file.warnings).append(
        "These few lines could be a matrix or a list of terms, and were read as "
        f"{'a matrix' if matrix else 'terms'}. To read them the other way, put "
        f"{'`i j w`' if matrix else '`# matrix`'} above them."
    )
    return matrix


def _under_column_numbers(file: File, rows: list[Row]) -> bool:
    """Whether the two or three rows below `0,1,2` are a matrix, rather than more terms."""
    values = _square(rows)
    if file.table.delimiter is None or values is None:
        return False
    looks = Looks.of(values)
    ends = values[:, :2].tolist()
    if not looks.possible_list or _SAYS_MATRIX.search(file.text):
        return True
    orderly = all(i != j for i, j in ends) or (ends == sorted(ends) and all(i <= j for i, j in ends))
    if looks.likely_list and orderly and (len(rows) == 2 or not looks.likely_matrix):
        return False
    raise rows[0].error(
        "this could be a matrix under pandas' numbers for its columns, or a list of terms. Put `# matrix` "
        "above the first line, or `i j w`."
    )


def _unnamed_rows(file: File, layout: TableLayout) -> tuple[Row, int, bool] | None:
    """The first row of the matrix, its size, and whether each row starts with a name or a number."""
    body = layout.body
    first = layout.body[0]
    width = len(first.cells)
    last = len(body[-1].cells)
    if width == 2 and body[1:] and whole(first.cells[0]) == whole(first.cells[1]) == last:
        sized = last > 3 or (len(body) == last + 1 and _is_small_matrix(file, body[1:], [], sized=True))
        return (body[1], last, False) if sized else None
    count = file.table.count(first, width + 1)
    if count == width + 1 > 2 and counts_up(first.cells, (0, 1) if width > 3 else (0,)) and not layout.names:
        if width > 3 or _under_column_numbers(file, body[1:]):
            file.notes.append(f"Line {first.line} numbers the columns.")
            return body[1], width, False
    elif width > 4 and count == width - 1 and counts_up([row.cells[0] for row in body]):
        file.warnings.append("The first column counts the rows, and was left out of the matrix.")
        return first, count, True
    if width > 3:
        labelled = not is_number(first.cells[0])
        return first, width - labelled, labelled
    if count == width and (width == 1 or _is_small_matrix(file, body, layout.names)):
        return first, width, False
    return None


def _on_one_line(file: File) -> Terms | None:
    """The size, and then every entry."""
    row, *more = file.table.head
    size = whole(row.cells[0]) or 0
    if more or size < 3 or len(row.cells) != 1 + size * size:
        return None
    check_size(size, dense=True)
    file.notes.append("The first number is the size, and the rest are the matrix, row by row.")
    return matrix_terms(
        np.array([file.table.weight(row, cell) for cell in row.cells[1:]]).reshape(size, size), "dense matrix"
    )


def read(file: File) -> Terms | None:
    layout = layout_of(file)
    terms = _on_one_line(file) if file.table.head else None
    if terms or not layout:
        return terms
    names = layout.names
    cornered = names and not names[0] and names[1]
    shape = (layout.body[0], len(names) - 1, True) if cornered else _unnamed_rows(file, layout)
    if not shape:
        return None
    first, size, labelled = shape
    if size < 4 and len(layout.titles) > (3 if size > 1 else 0):
        return None  # a few numbers that end a text
    skip_titles(file, layout.titles)
    rows = file.table.rows(first.line - 1)
    if not labelled:
        return text_matrix(file, rows, size, names)
    starts = [row.cells[0] for row in islice(file.table.rows(first.line - 1), size)]
    terms = text_matrix(file, (Row(line, cells[1:]) for line, cells in rows), size, names[1:] or starts)
    if names[1:] and (not counts_up(starts) or any(map(is_number, names[1:]))):
        odd = min(set(starts) ^ set(names[1:]), default=starts[0])
        raise InputError(
            f"The matrix must give its rows and its columns the same names, but not so {excerpt(odd)}."
        )
    return terms
