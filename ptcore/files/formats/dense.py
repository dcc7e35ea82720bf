"""A square matrix as rows of text, perhaps with its size, and names for its rows or its columns."""

import re

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import Looks, TableLayout, layout_of, skip_titles
from ptcore.files.parsing.matrices import filled, matrix_terms, row_values
from ptcore.files.parsing.plausibility import one_family
from ptcore.files.rows import Row, counts_up, is_number, whole
from ptcore.problems.limits import check_size
from ptcore.problems.source import Terms

NAME = "dense matrix"
_SAYS_MATRIX = re.compile(r"^#\s*matrix\W*$", re.I | re.M)
_NOT_A_LIST = (
    "If the lines are terms, they are of higher order than two, which is not supported; or they have other "
    "columns too, and need a header such as `id i j w`."
)


def _matrix(
    file: File, first: Row, size: int, labelled: bool = False
) -> tuple[np.ndarray, list[str], list[int]]:
    """From that row to the end; with the first cell, and the line, of each row."""
    check_size(size, dense=True)
    rows: list[np.ndarray] = []
    lines, names = [], []
    for row in file.table.rows(first.line - 1):
        cells = row.cells[labelled:]
        if len(cells) > size or len(rows) == size:
            raise row.error(f"a matrix with {size} columns needs {size} rows of {size} values. {_NOT_A_LIST}")
        rows.append(np.array(row_values(file.table, row, cells, size)))
        lines.append(row.line)
        names.append(row.cells[0])
    if len(rows) < size:
        raise row.error(
            f"the file ends after {len(rows)} rows of {size} values, so a matrix is cut short. {_NOT_A_LIST}"
        )
    return np.array(rows), names, lines


def _square(file: File, rows: list[Row]) -> np.ndarray | None:
    if not all(row.numeric and len(row.cells) == len(rows) for row in rows):
        return None
    return np.array([row_values(file.table, row, row.cells, 0) for row in rows])


def _is_small_matrix(file: File, rows: list[Row], names: list[str], sized: bool = False) -> bool:
    """Two rows of two numbers, or three of three, may be a list of terms. `sized` if `n n` stands above."""
    if (values := _square(file, rows)) is None:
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
    if file.table.delimiter is None or (values := _square(file, rows)) is None:
        return False
    looks, ends = Looks.of(values), values[:, :2].tolist()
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
    body, first = layout.body, layout.body[0]
    width, last = len(first.cells), len(body[-1].cells)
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
        np.array([file.table.weight(row, cell) for cell in row.cells[1:]]).reshape(size, size), NAME
    )


def read(file: File) -> Terms | None:
    if not file.table.head:
        return None
    if terms := _on_one_line(file):
        return terms
    if not (layout := layout_of(file)):
        return None
    names, first = layout.names, layout.body[0]
    shape: tuple[Row, int, bool] | None
    if names and not names[0] and names[1]:
        shape = first, len(names) - 1, True
    elif not (shape := _unnamed_rows(file, layout)):
        return None
    if len(layout.titles) > 3 * (shape[1] > 1) and shape[1] < 4:
        return None  # a few numbers that end a text
    skip_titles(file, layout.titles)
    matrix, starts, lines = _matrix(file, *shape)
    labels = names[shape[2] :]
    if shape[2] and labels and (not counts_up(starts) or any(map(is_number, labels))):
        odd = min(set(starts) ^ set(labels), default=starts[0])
        raise InputError(
            f"The matrix must give its rows and its columns the same names, but not so {excerpt(odd)}."
        )
    if shape[2] and not labels:
        labels = starts
    return matrix_terms(filled(file, matrix, lines), NAME, labels)
