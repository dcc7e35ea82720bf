"""A dict, list, array or dimod model that a program already holds. It means what its printed form would."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ptcore.errors import InputError
from ptcore.files.formats.dimod_models import model_terms
from ptcore.files.formats.literals import value_terms
from ptcore.files.parsing.file import File
from ptcore.files.parsing.matrices import matrix_terms
from ptcore.files.parsing.values import malformed_explained
from ptcore.problems.source import Terms


def _plain(value: Any) -> Any:
    """With Python's own numbers and containers, in place of NumPy's and dimod's. A matrix stays whole."""
    if sparse.issparse(value):  # as coordinates, since a dok_array would pass for a dict
        return value.tocoo() if value.ndim == 2 else value.tocoo().reshape(1, -1)
    if isinstance(value, np.ndarray) and value.ndim == 2 and len(value) == len(value.T) > 3:
        return value  # a smaller one could also be a list of terms
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, tuple | frozenset):
        return tuple(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _matrix(value: Any) -> Terms:
    """A DataFrame's rows and columns name the variables."""
    labels = list(map(str, value.columns)) if hasattr(value, "columns") else None
    if labels and labels != list(map(str, value.index)):
        raise InputError("A DataFrame must be a square matrix, with the same labels on its rows and columns.")
    if labels and hasattr(value, "sparse") and all(each.fill_value == 0 for each in value.dtypes):
        value = value.sparse.to_coo()
    matrix = value if sparse.issparse(value) else np.asarray(value)
    return matrix_terms(
        matrix, "matrix", None if labels == list(map(str, range(len(labels or "")))) else labels
    )


@malformed_explained()
def terms_in(file: File, value: Any) -> Terms:
    if hasattr(value, "to_numpy_vectors"):
        names = list(value.variables)
        linear, pairs, offset = value.to_numpy_vectors(names)
        return model_terms(_plain(names), value.vartype.name, offset, linear, *pairs)
    if hasattr(value, "__array__") or sparse.issparse(value):
        return _matrix(value)
    if not isinstance(value, Mapping | list | tuple):
        raise InputError(
            "path must be a file's name, an open file, a dict, a square array or a dimod "
            f"BinaryQuadraticModel, not {type(value).__name__}."
        )
    if not isinstance(value, Mapping) and len(value) in (2, 3):
        if getattr(value[1], "ndim", 0) == 2:
            value = dict(zip(("h", "J", "offset"), value, strict=False))
        elif getattr(value[0], "ndim", 0) == 2 and len(value) == 2:
            value = {"Q": value[0], "offset": value[1]}
    return value_terms(file, "values", _plain(value))
