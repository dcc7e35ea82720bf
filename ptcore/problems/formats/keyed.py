"""Lines of `(i, j) w`: a dict printed item by item or saved by pandas, or a printed SciPy matrix."""

import re
from collections.abc import Iterator
from itertools import accumulate

from ptcore.problems.reading.file import File
from ptcore.problems.reading.layout import skip_titles
from ptcore.problems.reading.rows import COMMENTS, Row
from ptcore.problems.reading.syntax import parse_printed
from ptcore.problems.reading.values import Entry, keyed_terms, malformed_explained
from ptcore.problems.source import Terms

_LINE = re.compile(r"(?:\d++[,;\t])?\s*+\"?(\(.{0,400}\))\"?[\s:=,;]++\"?([^\s()\"]*\d\.?)\"?[\s,;]*+")
_MOST_TITLES = 4


def _is_one_tuple(text: str) -> bool:
    """Two side by side are the sites of a lattice."""
    depths = accumulate((mark == "(") - (mark == ")") for mark in text[:-1])
    return "," in text and all(depths)


def _entries(file: File, lines: list[tuple[int, str]]) -> Iterator[Entry]:
    for number, line in lines:
        row = Row(number, [line])
        if not (found := _LINE.fullmatch(line)):
            cut = " Entries were left out in printing; save the matrix with save_npz." * (
                line.split() == [":", ":"]
            )
            raise row.error(f"expected `(i, j) w`, not {row.shown}.{cut}")
        if not isinstance(key := parse_printed(found[1], number), tuple):
            raise row.error(f"expected `(i, j) w`, not {row.shown}.")
        yield key, file.table.weight(row, found[2])


def read(file: File) -> Terms | None:
    if "(" not in file.text:
        return None
    stripped = enumerate(map(str.strip, file.table.lines), 1)
    lines = [
        (number, line) for number, line in stripped if line.strip(",;") and not line.startswith(COMMENTS)
    ]
    for at, (_, line) in enumerate(lines[: _MOST_TITLES + 1]):
        if line.startswith(("{", "[")) or re.match(r"[\w.]+\s*[=(]", line):
            break  # one value, printed over several lines
        if (found := _LINE.fullmatch(line)) and _is_one_tuple(found[1]):
            skip_titles(file, [Row(number, title.split()) for number, title in lines[:at]])
            with malformed_explained():
                return keyed_terms("lines of `(i, j) w`", _entries(file, lines[at:]))
    return None
