"""dimod's BinaryQuadraticModel, from `to_serializable` or from `to_file`. It states its own kind."""

import json
from typing import Any

import numpy as np

from ptcore.errors import InputError
from ptcore.files.parsing.file import File
from ptcore.files.parsing.syntax import MODEL
from ptcore.files.parsing.values import label_of, malformed_explained, weights_of
from ptcore.problems.limits import check_size
from ptcore.problems.source import VARTYPES, Terms


def model_terms(
    names: list[Any], vartype: str, offset: float, linear: Any, i: Any, j: Any, quadratic: Any
) -> Terms:
    size = len(names)
    labels = [label_of(name) for name in names]
    check_size(size, len(quadratic))
    if size == 0:
        raise InputError("The model is empty: it has no variables.")
    if len(set(labels)) < size:
        raise InputError("Two of the model's variables have labels that read the same.")
    if len(linear) != size or not len(i) == len(j) == len(quadratic):
        raise InputError("The model's lists differ in length; it may be cut short.")
    ends = np.array([i, j], float).reshape(2, len(i))
    if not ((ends >= 0) & (ends < size) & (ends == np.floor(ends))).all() or (ends[0] == ends[1]).any():
        raise InputError("An interaction of the model has an index out of range.")
    rows, columns = (np.concatenate([np.arange(size), side.astype(np.int64)]) for side in ends)
    weights = np.concatenate([weights_of(linear, "Linear bias"), weights_of(quadratic, "Interaction")])
    constant = float(weights_of([offset], "Offset")[0])
    return Terms(
        "dimod model", labels, rows, columns, weights, "the model's labels", VARTYPES[vartype], constant
    )


def read_json(file: File) -> Terms | None:
    if {"linear_terms", "quadratic_terms", "variable_type"} <= file.record.keys():
        raise InputError(
            "This is a model in the old JSON of dimod (bqm_schema 1). Write each linear term as a line "
            "`label label bias`, and each quadratic one as `label_head label_tail bias`. Read that as ising "
            "if its variable_type is SPIN, or else as qubo; a line `# offset 4` gives a constant."
        )
    if file.record.get("type") != MODEL:
        return None
    keys = "variable_labels variable_type offset linear_biases quadratic_head quadratic_tail quadratic_biases"
    with malformed_explained():
        return model_terms(*(file.record[key] for key in keys.split()))


def read_binary(file: File) -> Terms | None:
    """The layout of `BinaryQuadraticModel.to_file`, versions 1 and 2. It needs no dimod."""
    data = file.data
    if not data.startswith(b"DIMODBQM"):
        return None
    if data[8:9] not in (b"\1", b"\2"):
        raise InputError("Only versions 1 and 2 of dimod's binary format can be read.")
    with malformed_explained("The dimod file is damaged or cut short"):
        start = 14 + int.from_bytes(data[10:14], "little")
        header = json.loads(data[14:start])
        size, count = header["shape"]
        check_size(size, count)
        bias, index, place = (np.dtype(header[key]).newbyteorder("<") for key in ("dtype", "itype", "ntype"))
        offset = np.frombuffer(data, bias, 1, start)
        start = start + offset.nbytes
        linear = np.frombuffer(data, [("start", place), ("bias", bias)], size, start)
        start = start + linear.nbytes
        links = np.frombuffer(data, [("to", index), ("bias", bias)], 2 * count, start)
        names = header["variables"]
        if not isinstance(names, list):
            names = json.loads(data[start + links.nbytes + 8 :]) if names else list(range(size))
        rows = np.searchsorted(linear["start"], np.arange(len(links)), side="right") - 1
        once = rows < links["to"]
        pairs = rows[once], links["to"][once], links["bias"][once]
        return model_terms(names, header["vartype"], offset[0], linear["bias"], *pairs)
