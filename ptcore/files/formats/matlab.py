"""MATLAB's .mat, versions 5 to 7, through SciPy.

SciPy's compiled reader trusts a file's tags and sizes, and a damaged file can crash it. So each variable is
unpacked within the limit and checked here, and SciPy sees one plain numeric variable at a time.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from ptcore.files.decoding import PIECE_BYTES, check_bytes
from ptcore.files.parsing.file import File
from ptcore.files.parsing.parts import parts_terms
from ptcore.files.parsing.values import malformed_explained
from ptcore.problems.limits import check_size
from ptcore.problems.source import Terms

_HEADER = 128
_MATRIX, _COMPRESSED, _NUMBERS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}  # the types of elements
_TEXT, _SPARSE, _DENSE, _COMPLEX = 4, 5, range(6, 16), 0x800  # the classes of variables, and a flag


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        kind, size, start = (kind & 0xFFFF, kind >> 16, at + 4) if kind >> 16 else (kind, size, at + 8)
        if start + size > len(data) or (start == at + 4 and size > 4):
            raise ValueError("an element is past the end")
        yield kind, data[start : start + size]
        at = max(at + 8, start + size + (0 if kind == _COMPRESSED else -(start + size - at) % 8))


def _variables(data: bytes, order: str) -> Iterator[bytes]:
    size = 0
    for kind, content in _elements(data[_HEADER:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = bytearray()
            while piece := stream.decompress(content, PIECE_BYTES):
                size += len(piece)
                check_bytes(size)
                unpacked += piece
                content = stream.unconsumed_tail
            kind, content = next(_elements(bytes(unpacked), order), (0, b""))
        if kind != _MATRIX:
            raise ValueError("an element is no variable")
        yield content


def _value(header: bytes, content: bytes, order: str) -> tuple[str, Any]:
    """Text stands as text, and whatever else is not real numbers as None."""
    from scipy.io import loadmat  # slow to load

    flags, shape, name, *data = _elements(content, order)
    code = struct.unpack_from(f"{order}I", flags[1].ljust(4))[0]
    label = name[1].decode("latin-1")
    if code & 0xFF == _TEXT and data:
        return label, data[0][1].replace(b"\0", b"").decode("latin-1")
    sparse = code & 0xFF == _SPARSE
    if code & _COMPLEX or not (sparse or code & 0xFF in _DENSE):
        return label, None
    if len(flags[1]) != 8 or len(data) != 1 + 2 * sparse or any(kind not in _NUMBERS for kind, _ in data):
        raise ValueError("a variable does not hold numbers")
    sides = struct.unpack_from(f"{order}ii", shape[1].ljust(8))
    check_size(max(sides) * sparse)
    with warnings.catch_warnings(action="ignore"):
        loaded = loadmat(io.BytesIO(header + struct.pack(f"{order}II", _MATRIX, len(content)) + content))
    value = loaded.get(label)
    if sparse and value is not None:
        value.check_format(full_check=True)
    return label, value


def read(file: File) -> Terms | None:
    header = file.data[:_HEADER]
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(header[124:])
    if not header.startswith(b"MATLAB") or not order:
        return None
    with malformed_explained("The .mat file is damaged or cut short"):
        parts = dict(_value(header, content, order) for content in _variables(file.data, order))
        return parts_terms(file, "MATLAB .mat", parts)
