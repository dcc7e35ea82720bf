"""NumPy's .npy and .npz, and SciPy's sparse .npz."""

import io
import math
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from ptcore.errors import InputError, excerpt
from ptcore.files.decoding import read_open
from ptcore.files.parsing.file import File
from ptcore.files.parsing.matrices import check_shape, matrix_terms
from ptcore.files.parsing.parts import parts_terms
from ptcore.files.parsing.values import malformed_explained
from ptcore.problems.limits import check_size
from ptcore.problems.source import Terms


def array_in(data: bytes, kinds: str = "biuf") -> np.ndarray:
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


def _sparse(file: File, arrays: dict[str, np.ndarray]) -> Any:
    check_shape(tuple(arrays["shape"].tolist()), dense=False)
    check_size(0, arrays["data"].size // 2)
    if arrays["data"].dtype.kind not in "biuf":
        raise InputError("The sparse matrix does not hold real numbers.")
    matrix = sparse.load_npz(io.BytesIO(file.data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices
    return matrix


def _archive(file: File) -> Terms:
    arrays = {
        name.removesuffix(".npy"): array_in(read_open(member()), "biufSU")
        for name, member in file.zipped.items()
    }
    if arrays.keys() >= {"format", "shape", "data"}:
        return matrix_terms(_sparse(file, arrays), ".npz matrix")
    parts = {name: str(each) if each.dtype.kind in "SU" else each for name, each in arrays.items()}
    if list(arrays) == ["arr_0", "arr_1"] and sorted(each.ndim for each in arrays.values()) == [1, 2]:
        file.notes.append("The two arrays have no names; the vector was taken for h.")
        parts = {"h" if each.ndim == 1 else "J": parts[name] for name, each in arrays.items()}
    return parts_terms(file, ".npz matrix", parts)


def read(file: File) -> Terms | None:
    archived = file.zipped and all(name.endswith(".npy") for name in file.zipped)
    if not archived and not file.data.startswith(b"\x93NUMPY"):
        return None
    # NumPy remarks on headers that are old or odd.
    with (
        malformed_explained("The array file is damaged or cut short"),
        warnings.catch_warnings(action="ignore"),
    ):
        return _archive(file) if archived else matrix_terms(array_in(file.data), "NumPy .npy matrix")
