"""Matrix Market. SciPy's reader knows neither a bare banner nor text as spreadsheets save it."""

import re
from itertools import islice

import numpy as np
from scipy import sparse

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.edges import Header, read_edges
from ptcore.files.parsing.file import File
from ptcore.files.parsing.matrices import matrix_terms
from ptcore.files.rows import Row
from ptcore.problems.limits import check_size
from ptcore.problems.precision import alike
from ptcore.problems.source import Terms

_BANNER = re.compile(r"(%%matrixmarket|% ?matrixmarket(?= +matrix|\s*$)).*", re.I | re.M)
_CHOICES = (
    ["matrix"],
    ["coordinate", "array"],
    ["real", "double", "integer", "unsigned-integer", "pattern"],
    ["general", "symmetric"],
)


def read(file: File) -> Terms | None:
    banner = _BANNER.search(file.text[:10_000])
    if not banner:
        return None
    words = re.split(r"[\s,;]+", banner[0].lower().rstrip(",; \t").lstrip("% "))[1:]
    if len(words) > 4 or any(word not in allowed for word, allowed in zip(words, _CHOICES, strict=False)):
        raise InputError(
            "Line 1: only real Matrix Market matrices, general or symmetric, can be read: "
            f"{excerpt(banner[0])}."
        )
    table = file.table
    symmetric = "symmetric" in words
    rows = table.rows()
    first = next(rows, Row(1, []))
    listed = words[1] == "coordinate" if words[1:] else len(first.cells) == 3
    if len(first.cells) != 2 + listed or first.cells[0] != first.cells[1]:
        raise first.error("the size line of a square matrix is missing.")
    if len(words) < 4:
        file.notes.append(
            "The banner does not say if the matrix is symmetric, so its entries count as listed."
        )
    header = Header.read(first, first.cells[0], first.cells[2:], base=1)
    size = header.size
    if listed:
        pattern = words[2] == "pattern" if words[2:] else all(len(row.cells) == 2 for row in table.head[1:])
        terms = read_edges(file, rows, "", header, 3 - pattern)
        i = terms.i
        j = terms.j
        values = terms.weights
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
    if symmetric and not alike(matrix.tocsr(), matrix.T.tocsr()):  # some list both halves all the same
        matrix = matrix + sparse.tril(matrix, -1).T + sparse.triu(matrix, 1).T
    return matrix_terms(matrix, "Matrix Market", base=1)
