"""QPLIB, if it is binary and unconstrained: ½ Σ Q xᵢxⱼ over the entries as listed, + Σ b xᵢ + a constant.

Furini and others, "QPLIB: a library of quadratic programming instances", Math. Program. Comput. 11 (2019).
"""

import re
from collections.abc import Iterator

import numpy as np

from ptcore.errors import InputError
from ptcore.files.parsing.edges import Header, read_edges
from ptcore.files.parsing.file import File
from ptcore.files.rows import Row, whole
from ptcore.problems.source import Terms


def _take(rows: Iterator[Row], what: str, width: int = 1) -> Row:
    """Whatever follows a line's values is a comment."""
    row = next(rows, None)
    if not row:
        raise InputError(f"The QPLIB file is cut short: it ends before {what}.")
    if len(row.cells) < width:
        raise row.error(f"expected {what}, not {row.shown}.")
    return Row(row.line, row.cells[:width])


def _counted(rows: Iterator[Row], what: str, width: int) -> Iterator[Row]:
    row = _take(rows, f"the number of {what}s")
    count = whole(row.cells[0])
    if count is None or count < 0:
        raise row.error(f"expected the number of {what}s, not {row.shown}.")
    for _ in range(count):
        yield _take(rows, f"a {what}", width)


def read(file: File) -> Terms | None:
    head = [row for row in file.table.head if not row.cells[0].startswith("!")]
    code = head[1].cells[0].upper() if len(head) > 2 else ""
    if not re.fullmatch("[LDCQ][CBMIG][NBLDCQ]", code):
        return None
    sense = re.fullmatch("(min|max)imi[sz]e", head[2].cells[0].lower())
    if not sense:
        return None
    if code[2] not in "NB":
        raise head[1].error(
            f"this is a constrained QPLIB problem ({code}), and only unconstrained ones (QBN) can be read. "
            "Turn the constraints into penalties first, as dimod's cqm_to_bqm does."
        )
    if code[1] != "B":
        raise head[1].error(
            f"this QPLIB problem ({code}) has variables that are not binary; only QBN can be read."
        )
    rows = (row for row in file.table.rows(head[2].line) if not row.cells[0].startswith("!"))
    size = _take(rows, "the number of variables")
    header = Header.read(size, size.cells[0], [], base=1)._replace(terms=None)
    notes = len(file.notes)
    terms = read_edges(file, _counted(rows, "quadratic term", 3) if code[0] != "L" else [], "QPLIB", header)
    usual = _take(rows, "the default linear coefficient")
    linear = np.full(header.size, file.table.weight(usual, usual.cells[0]))
    twice = (Row(line, [cells[0], *cells]) for line, cells in _counted(rows, "linear coefficient", 2))
    given = read_edges(file, twice, "", header)
    del file.notes[notes:]  # each half leaves variables unmentioned
    linear[given.i] = given.weights
    constant = _take(rows, "the constant")
    _take(rows, "the value for infinity")
    terms.i, terms.j = (np.concatenate([end, np.arange(header.size)]) for end in (terms.i, terms.j))
    terms.weights = np.concatenate([terms.weights / 2, linear])
    terms.kind = "qubo"
    terms.maximised = sense[1] == "max"
    terms.offset = file.table.weight(constant, constant.cells[0])
    file.notes.append("A quadratic entry counts half, as QPLIB defines it.")
    return terms
