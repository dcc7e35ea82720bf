"""Square matrices as terms, from an array or from rows of text."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.names import normal
from ptcore.files.rows import Row
from ptcore.problems.limits import MAX_WEIGHT, check_size
from ptcore.problems.precision import alike
from ptcore.problems.source import NAMED, Terms

_NOT_A_LIST = (
    "If the lines are terms, they are of higher order than two, which is not supported; or they have other "
    "columns too, and need a header such as `id i j w`."
)


def check_shape(shape: tuple[int, ...], dense: bool) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise InputError(f"The matrix must be square and not empty, but has shape {excerpt(shape)}.")
    check_size(shape[0], dense=dense)


def matrix_terms(matrix: Any, name: str, labels: Sequence[str] | None = None, base: int = 0) -> Terms:
    check_shape(matrix.shape, dense=not sparse.issparse(matrix))
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"The array holds {excerpt(matrix.dtype)} values, not real numbers.")
    with np.errstate(all="ignore"):
        entries = sparse.coo_array(matrix if sparse.issparse(matrix) else matrix.astype(float), dtype=float)
    bad = ~(np.abs(entries.data) <= MAX_WEIGHT)
    if bad.any():
        at = bad.argmax()
        raise InputError(
            f"Row {entries.row[at]}, column {entries.col[at]}: {entries.data[at]} is not a finite weight."
        )
    if labels and len(set(map(normal, labels))) < len(labels):
        raise InputError("The matrix gives two variables the same name.")
    numbering = NAMED if labels else f"{base}-based"
    labels = list(labels or (str(base + k) for k in range(matrix.shape[0])))
    square = entries.tocsr()
    mirrored = bool((entries.row != entries.col).any()) and alike(square, square.T)
    return Terms(name, labels, entries.row, entries.col, entries.data, numbering, mirrored=mirrored)


def text_matrix(
    file: File, rows: Iterable[Row], size: int, labels: Sequence[str] | None, name: str = "dense matrix"
) -> Terms:
    """The rows hold only values. Each has up to `size`, and may leave some blank."""
    check_size(size, dense=True)
    matrix = np.full((size, size), np.nan)
    lines = list[int]()
    for row in rows:
        if any(row.cells[size:]) or len(lines) == size:
            raise row.error(f"a matrix with {size} columns needs {size} rows of {size} values. {_NOT_A_LIST}")
        values = [file.table.weight(row, cell) if cell else np.nan for cell in row.cells[:size]]
        matrix[len(lines), : len(values)] = values
        lines.append(row.line)
    if len(lines) < size:
        raise row.error(
            f"the file ends after {len(lines)} rows of {size} values, so a matrix is cut short. {_NOT_A_LIST}"
        )
    return matrix_terms(_filled(file, matrix, lines), name, labels)


def _filled(file: File, matrix: np.ndarray, lines: Sequence[int]) -> np.ndarray:
    """Blanks are zeros where they make up a triangle, the diagonal or a column. Others may be lost data."""
    blank = np.isnan(matrix)
    lower = np.tri(len(matrix), k=-1, dtype=bool)
    if not blank.any():
        return matrix
    triangles = [each for each in (lower, lower.T) if blank[each].all()]
    odd = blank & ~np.any([np.eye(len(matrix), dtype=bool) & blank.diagonal().all(), *triangles], axis=0)
    lost = odd & ~blank.all(axis=0) & (not triangles)
    row, column = divmod(int((lost if lost.any() else odd).argmax()), len(matrix))
    if lost.any():
        raise InputError(
            f"Line {lines[row]}: column {column + 1} of the matrix has no value. Only a whole triangle or a "
            "whole column may be blank; write 0 where there is no term."
        )
    if odd.any():
        file.warnings.append(
            f"Blank cells, such as the one on line {lines[row]} in column {column + 1}, were read as 0."
        )
    else:
        file.notes.append("Blank cells were read as 0.")
    return np.where(blank, 0, matrix)
