"""Square matrices: as rows of text, in Matrix Market files, and in NumPy's and SciPy's own."""

import io
import math
import zipfile
import zlib
from collections.abc import Iterable
from itertools import islice
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from ptcore.errors import InputError, excerpt
from ptcore.problems.formats.decoding import check_bytes
from ptcore.problems.formats.edges import Header, read_edges
from ptcore.problems.formats.rows import Row, Table
from ptcore.problems.limits import MAX_WEIGHT, check_size
from ptcore.problems.source import Terms

_DAMAGED = (ValueError, TypeError, LookupError, EOFError, OSError, SyntaxError, RuntimeError, ArithmeticError)


def _check_shape(shape: tuple[int, ...], dense: bool) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise InputError(f"The matrix must be square and not empty, but has shape {excerpt(shape)}.")
    check_size(shape[0], dense=dense)


def matrix_terms(matrix: Any, name: str, labels: list[str] | None = None, base: int = 0) -> Terms:
    entries = sparse.coo_array(matrix if sparse.issparse(matrix) else matrix.astype(float), dtype=float)
    if (bad := ~(np.abs(entries.data) <= MAX_WEIGHT)).any():
        at = bad.argmax()
        raise InputError(
            f"Row {entries.row[at]}, column {entries.col[at]}: {entries.data[at]} is not a finite weight."
        )
    square = entries.tocsr()
    mirrored = (entries.row != entries.col).any() and abs(square - square.T).max() <= 1e-12 * abs(
        square
    ).max()
    numbering = "named variables" if labels else f"{base}-based"
    labels = labels or [str(base + k) for k in range(matrix.shape[0])]
    return Terms(name, labels, entries.row, entries.col, entries.data, numbering, mirrored=bool(mirrored))


def read_dense(
    table: Table, rows: Iterable[Row], size: int, labels: list[str] | None, labelled: bool
) -> Terms:
    """`labelled` says that each row starts with its variable's name."""
    check_size(size, dense=True)
    matrix, names = np.zeros((size, size)), []
    for index, row in enumerate(rows):
        cells = row.cells[labelled:]
        if len(cells) != size or index >= size:
            raise row.error(
                f"a matrix with {size} columns needs {size} rows of {size} values. If these lines are terms, "
                "they are of higher order than two, which is not supported."
            )
        matrix[index] = [table.weight(row, cell) for cell in cells]
        names.append(row.cells[0])
    if len(names) < size:
        raise row.error(
            f"the file ends after {len(names)} rows of {size} values: either a matrix that is cut short, or "
            "terms of higher order than two, which are not supported."
        )
    if labelled and labels and labels != names:
        raise InputError("The matrix must name its rows and its columns alike, in the same order.")
    labels = names if labelled else labels
    if labels and len(set(labels)) < size:
        raise InputError("The matrix gives two variables the same name.")
    return matrix_terms(matrix, "dense matrix", labels)


def read_market(table: Table, banner: str) -> Terms:
    words = banner.lower().replace(",", " ").replace(";", " ").split()
    choices = (["matrix"], ["coordinate", "array"], ["real", "integer", "pattern"], ["general", "symmetric"])
    if len(words) != 5 or any(word not in allowed for word, allowed in zip(words[1:], choices, strict=True)):
        raise InputError(
            f"Line 1: only real Matrix Market matrices, general or symmetric, can be read: {excerpt(banner)}."
        )
    rows, listed, symmetric = table.rows(), words[2] == "coordinate", words[4] == "symmetric"
    first = next(rows, Row(1, []))
    if len(first.cells) != 2 + listed or first.cells[0] != first.cells[1]:
        raise first.error("the size line of a square matrix is missing.")
    header = Header.read(first, first.cells[0], first.cells[2:], base=1)
    size = header.size
    if listed:
        terms = read_edges(table, rows, "", header, 2 if words[3] == "pattern" else 3)
        i, j, values = terms.i, terms.j, terms.weights
    else:
        check_size(size, dense=True)
        count = size * (size + 1) // 2 if symmetric else size * size
        values = np.fromiter(
            islice((table.weight(row, cell) for row in rows for cell in row.cells), count + 1), float
        )
        if len(values) != count:
            raise first.error(f"the matrix needs {count:,} values, but the file is cut short or has more.")
        j, i = np.triu_indices(size) if symmetric else np.divmod(np.arange(count), size)
    matrix = sparse.coo_array((values, (i, j)), shape=(size, size))
    if symmetric:
        matrix = matrix + sparse.tril(matrix, -1).T + sparse.triu(matrix, 1).T
    return matrix_terms(matrix, "Matrix Market", base=1)


def _array(data: bytes, kinds: str = "biuf") -> np.ndarray:
    """A view of a .npy file's bytes. Objects, which would be pickles, are refused."""
    file = io.BytesIO(data)
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, fortran, dtype = read_header(file)
    if dtype.kind not in kinds:
        raise InputError(
            f"The array holds {excerpt(dtype)} values, not real numbers; nothing is ever unpickled."
        )
    if len(shape) == 2 and shape[0] == shape[1]:
        check_size(shape[0], dense=True)
    if math.prod(shape) * dtype.itemsize > len(data) - file.tell():
        raise InputError("The array is cut short.")
    return np.frombuffer(data, dtype, math.prod(shape), file.tell()).reshape(
        shape, order="F" if fortran else "C"
    )


def _archive(data: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError(
                "This is a zip archive or a workbook, not a .npz matrix; unpack it, or save it as CSV."
            )
        arrays = {
            name[:-4]: _array(archive.read(name), "biufSU" if name == "format.npy" else "biuf")
            for name in archive.namelist()
        }
    if len(arrays) == 1:
        return arrays.popitem()[1]
    if not {"format", "shape", "data"} <= set(arrays):
        raise InputError(f"A .npz file must hold one matrix, not the arrays {excerpt(', '.join(arrays))}.")
    _check_shape(tuple(arrays["shape"].tolist()), dense=False)
    check_size(0, arrays["data"].size // 2)
    matrix = sparse.load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices
    return matrix


def read_arrays(data: bytes) -> Terms:
    archived = data.startswith(b"PK")
    try:
        matrix = _archive(data) if archived else _array(data)
    except InputError:
        raise
    except (*_DAMAGED, zipfile.BadZipFile, zlib.error, TokenError, AttributeError) as error:
        raise InputError(f"The array file is damaged or cut short ({excerpt(error)}).") from None
    _check_shape(matrix.shape, dense=not sparse.issparse(matrix))
    return matrix_terms(matrix, ".npz matrix" if archived else "NumPy .npy matrix")
