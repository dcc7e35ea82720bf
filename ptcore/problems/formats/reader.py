"""From any supported file to a `Problem`."""

import os
import re
from pathlib import Path

from ptcore.errors import InputError, one_of
from ptcore.problems.formats.decoding import decode, read_bytes, unpack
from ptcore.problems.formats.matrices import read_arrays
from ptcore.problems.formats.models import DIMOD_MAGIC, read_dimod_file, read_json
from ptcore.problems.formats.plain import read_plain
from ptcore.problems.problem import Problem
from ptcore.problems.source import KINDS, Source, Terms

PASTED = "pasted text"


class KindNeeded(InputError):
    """The file reads well, but does not say what its numbers mean."""


def _terms(data: bytes) -> Terms:
    if data.startswith((b"\x93NUMPY", b"PK\3\4")):
        return read_arrays(data)
    if data.startswith(DIMOD_MAGIC):
        return read_dimod_file(data)
    if data.startswith(b"\x80"):
        raise InputError(
            "This looks like a pickle, and nothing is ever unpickled; save it as JSON, text or .npy."
        )
    text, note = decode(data)
    terms = read_json(text) if re.match(r'\s*\{\s*["}]', text) else read_plain(text)
    terms.notes += [note] if note else []
    return terms


def parse(data: bytes, kind: str | None = None, name: str = PASTED) -> Problem:
    if kind is not None:
        one_of("kind", kind, KINDS)
    terms = _terms(unpack(data))
    if not (kind := kind or terms.kind):
        hint = " Files named .sparse are usually biqmac-qubo." if ".sparse" in name else ""
        raise KindNeeded(
            f"The file does not say what its numbers mean. Give its kind: {', '.join(KINDS)}.{hint}"
        )
    source = Source(terms, kind, name)
    problem = Problem(*source.ising(), ground_energy=terms.ground_energy if kind == terms.kind else None)
    problem.source, source.pasted = source, data if name == PASTED else None
    return problem


def read(path: str | os.PathLike[str], kind: str | None = None) -> Problem:
    """Reads a problem file, whose format is told from its content.

    kind: "maxcut", "biqmac-qubo", "qubo", "ising" (plus sign) or "ising-paper" (minus sign). It may be left
    out only if the file states it.
    """
    file = Path(path)
    return parse(read_bytes(file), kind, file.name.encode(errors="replace").decode())
