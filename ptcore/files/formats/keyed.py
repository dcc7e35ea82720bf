"""Lines of `(i, j) w`: a dict printed item by item or saved by pandas, or a printed SciPy matrix."""

import re
from collections.abc import Iterator
from itertools import accumulate, chain, islice

from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import skip_titles
from ptcore.files.parsing.syntax import parse_printed
from ptcore.files.parsing.values import Entry, keyed_terms, malformed_explained
from ptcore.files.rows import COMMENTS, Row, is_number
from ptcore.problems.source import Terms

_LINE = re.compile(
    r"(?:\d++[,;\t])?\s*+\"?(?P<key>\(.{0,400}\))\"?[\s:=,;]*+\"?(?P<weight>[^()\"]*?)\"?[\s,;]*+"
)
_MOST_TITLES = 4


def _term(line: str) -> re.Match[str] | None:
    """Two tuples side by side are the sites of a lattice, and no key."""
    found = _LINE.fullmatch(line) if len(line) <= 500 else None
    if not found or "," not in found["key"]:
        return None
    return found if all(accumulate((mark == "(") - (mark == ")") for mark in found["key"][:-1])) else None


def _entries(file: File, rows: Iterator[Row]) -> Iterator[Entry]:
    for row in rows:
        if row.cells[0].split() == [":", ":"]:
            raise row.error("entries were left out in printing; save the matrix with scipy.sparse.save_npz.")
        found = _term(row.cells[0])
        if not found:
            raise row.error(f"expected `(i, j) w`, not {row.shown}.")
        yield parse_printed(found["key"], row.line), file.table.weight(row, found["weight"])


def read(file: File) -> Terms | None:
    lines = enumerate(map(str.strip, file.table.lines), 1)
    rows = (
        Row(number, [line]) for number, line in lines if line.strip(",;") and not line.startswith(COMMENTS)
    )
    top = list(islice(rows, _MOST_TITLES + 2))
    terms = [_term(row.cells[0]) for row in top]
    if not any(found and is_number(found["weight"]) for found in terms):
        return None
    start = next(at for at, found in enumerate(terms) if found)
    if any(re.match(r"[{\[]|[\w.]+\s*(=.*[{\[]|\()", row.cells[0]) for row in top[:start]):
        return None  # one value, printed over several lines
    skip_titles(file, [Row(row.line, re.split(r"[\s,;]+", row.cells[0])) for row in top[:start]])
    with malformed_explained():
        return keyed_terms("lines of `(i, j) w`", _entries(file, chain(top[start:], rows)))
