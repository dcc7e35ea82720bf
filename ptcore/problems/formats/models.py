"""Serialised models, which state their own kind: Chook's JSON, and dimod's JSON and binary files."""

import json
from typing import Any

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.problems.formats.rows import whole
from ptcore.problems.limits import MAX_WEIGHT, check_size
from ptcore.problems.source import Terms

DIMOD_MAGIC = b"DIMODBQM"
VARTYPES = {"SPIN": "ising", "BINARY": "qubo"}
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)


def _label(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()


def _weights(values: Any, what: str) -> np.ndarray:
    weights = np.array(values, float).reshape(len(values))
    if (bad := ~(np.abs(weights) <= MAX_WEIGHT)).any():
        raise InputError(f"{what} {bad.argmax() + 1}: the weight {weights[bad.argmax()]} is not finite.")
    return weights


def _chook(problem: dict[str, Any]) -> Terms:
    kind = {"ising": "ising", "pubo": "qubo", "hobo": "qubo", "qubo": "qubo"}.get(problem.get("type", ""))
    check_size(0, len(problem["terms"]))
    weights = _weights([term["w"] if "w" in term else term["c"] for term in problem["terms"]], "Term")
    pairs, constant = [], np.zeros(len(weights), bool)
    for at, term in enumerate(problem["terms"]):
        ids: list[Any] = [whole(str(index)) for index in term["ids"]]
        if len(ids) > 2:
            raise InputError(
                f"Term {at + 1} joins {len(ids)} variables; terms of higher order than two are not supported."
            )
        if not all(index is not None and index >= 0 for index in ids):
            raise InputError(
                f"Term {at + 1}: the ids {excerpt(term['ids'])} are out of range; they count from 0."
            )
        # s·s is 1, whereas x·x is x.
        constant[at] = not ids or (len(ids) == 2 and ids[0] == ids[1] and kind == "ising")
        pairs.append((ids[0], ids[-1]) if ids else (0, 0))
    if not pairs:
        raise InputError("The file is empty: it lists no terms.")
    size = max(map(max, pairs)) + 1
    check_size(size)
    i, j = np.array(pairs)[~constant].T
    labels = [str(index) for index in range(size)]
    return Terms(
        "Chook JSON", labels, i, j, weights[~constant], "0-based", kind, float(weights[constant].sum())
    )


def _bqm(names: list[Any], vartype: str, offset: float, linear: Any, i: Any, j: Any, quadratic: Any) -> Terms:
    size, labels = len(names), [_label(name) for name in names]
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
    weights = np.concatenate([_weights(linear, "Linear bias"), _weights(quadratic, "Interaction")])
    constant = float(_weights([offset], "Offset")[0])
    return Terms(
        "dimod model", labels, rows, columns, weights, "the model's labels", VARTYPES[vartype], constant
    )


def read_json(text: str) -> Terms:
    try:
        model = json.loads(text)
        if "problem" in model or "cost_function" in model:
            return _chook(model.get("problem") or model["cost_function"])
        if model.get("type") != "BinaryQuadraticModel":
            raise InputError(
                "The JSON is neither a Chook problem nor a serialised dimod BinaryQuadraticModel."
            )
        keys = ("variable_labels", "variable_type", "offset", "linear_biases")
        return _bqm(*(model[key] for key in (*keys, "quadratic_head", "quadratic_tail", "quadratic_biases")))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}: the JSON is broken or cut short ({error.msg}).") from None
    except _MALFORMED as error:
        raise InputError(f"The JSON model has a missing or malformed entry: {excerpt(error)}.") from None


def read_dimod_file(data: bytes) -> Terms:
    """The layout of `BinaryQuadraticModel.to_file`, versions 1 and 2. It needs no dimod."""
    if data[8:9] not in (b"\1", b"\2"):
        raise InputError("Only versions 1 and 2 of dimod's binary format can be read.")
    try:
        start = 14 + int.from_bytes(data[10:14], "little")
        header = json.loads(data[14:start])
        size, count = header["shape"]
        check_size(size, count)
        bias, index, place = (np.dtype(header[key]).newbyteorder("<") for key in ("dtype", "itype", "ntype"))
        offset = np.frombuffer(data, bias, 1, start)
        linear = np.frombuffer(data, [("start", place), ("bias", bias)], size, start := start + offset.nbytes)
        links = np.frombuffer(
            data, [("to", index), ("bias", bias)], 2 * count, start := start + linear.nbytes
        )
        names = header["variables"]
        if not isinstance(names, list):
            names = json.loads(data[start + links.nbytes + 8 :]) if names else list(range(size))
        rows = np.searchsorted(linear["start"], np.arange(len(links)), side="right") - 1
        once = rows < links["to"]
        return _bqm(
            names,
            header["vartype"],
            offset[0],
            linear["bias"],
            rows[once],
            links["to"][once],
            links["bias"][once],
        )
    except InputError:
        raise
    except (*_MALFORMED, SyntaxError) as error:
        raise InputError(f"The dimod file is damaged or cut short ({excerpt(error)}).") from None
