"""Lines of `i j w`: the body of edge lists, Gset, Biq Mac, qbsolv, DIMACS, QPLIB and Matrix Market files."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ptcore.errors import InputError, excerpt, within
from ptcore.files.parsing.comments import is_statement
from ptcore.files.parsing.file import File
from ptcore.files.parsing.names import merge_spellings
from ptcore.files.rows import Row, is_number, whole
from ptcore.problems.limits import MAX_SPINS, MAX_TERMS, check_size
from ptcore.problems.source import NAMED, Terms
from ptcore.text import counted


class Header(NamedTuple):
    """What a file announces about its body."""

    line: int
    size: int
    terms: int | None  # None if the format checks that itself
    base: int | None = None

    @classmethod
    def read(cls, row: Row, size: str, counts: list[str], base: int | None = None) -> "Header":
        numbers = [whole(cell) for cell in (size, *counts)]
        if not all(number is not None and number >= 0 for number in numbers) or not numbers[0]:
            raise row.error("the header must give the numbers of variables and of terms.")
        terms = sum(number or 0 for number in numbers[1:])
        with within(f"Line {row.line}: "):
            check_size(numbers[0], terms)
        return cls(row.line, numbers[0], terms, base)

    def miscount(self, found: int) -> InputError:
        cause = "it is cut short" if found < (self.terms or 0) else "the header is wrong"
        if found == self.size:
            cause += ", or it is an adjacency list, with a line for each variable"
        return InputError(
            f"Line {self.line} announces {self.terms:,} terms but the file has {found:,}: {cause}."
        )


def _wrong_width(row: Row, width: int, last: bool) -> InputError:
    found = (
        f"found {counted(len(row.cells), 'value')} where {'`i j w`' if width == 3 else '`i j`'} has {width}"
    )
    if len(row.cells) > 3:
        return row.error(
            f"{found}. Terms of higher order than two are not supported, nor are adjacency lists, and a "
            "matrix must be square. If the other columns are to be skipped, name them all above: `id i j "
            "w`."
        )
    if len(row.cells) > width:
        return row.error(f"{found}. Give a weight on every line, or on none.")
    constant = " If it is a constant, write `# offset = 5`." if len(row.cells) == 1 and row.numeric else ""
    if last:
        found += "; the file may be cut short"
    return row.error(f"{found}: {row.shown}.{constant}")


def _numbered(seen: dict[str, int], lines: list[int], header: Header | None) -> tuple[np.ndarray, int, int]:
    """The position of each label, the number of variables and the index base."""
    numbers = [whole(label) for label in seen]
    base = header.base if header else None
    if base is None:
        base = 0 if 0 in numbers and not (header and header.size in numbers) else 1
    last = (header.size if header else MAX_SPINS) + base - 1
    for label, number, line in zip(seen, numbers, lines, strict=True):
        if number is None:
            raise InputError(f"Line {line}: the index {excerpt(label)} is not a whole number.")
        if not base <= number <= last:
            reason = (
                f"line {header.line} announces {header.size:,}" if header else f"the limit is {MAX_SPINS:,}"
            )
            raise InputError(
                f"Line {line}: the index {excerpt(label)} is out of range ({base} to {last:,}; {reason} "
                "variables)."
            )
    positions = np.array(numbers, np.int64) - base
    return positions, header.size if header else int(positions.max()) + 1, base


def _check_fields(file: File, fields: list[Row], terms: int) -> None:
    """A line of two values among lines of three may also be an edge without its weight, or cut short."""
    if all((whole(row.cells[1]) or -1) > 0 and row.cells[1].isdigit() for row in fields):
        if len(fields) == 1:
            raise _wrong_width(fields[0], 3, fields[0].line == file.table.tail[-1].line)
        file.warnings.append(
            f"Lines of two values, such as line {fields[0].line}, were read as a variable and its field. If "
            "they are pairs without a weight, give them one."
        )
    seen: set[str] = set()
    for row in fields:
        if row.cells[0] in seen:
            raise row.error(
                f"a second line of two values for {excerpt(row.cells[0])}. If these are fields, give one "
                "for each variable; if they are pairs, give each a weight."
            )
        seen.add(row.cells[0])
    file.notes.append(
        f"Read {counted(len(fields), 'line')} of two values, among {terms:,}, as `i h`: a field."
    )


def read_edges(
    file: File, rows: Iterable[Row], name: str, header: Header | None, width: int = 3, fields: bool = False
) -> Terms:
    """With `fields`, a line may also be `i h`. The header may count those or not."""
    table = file.table
    singles = []
    seen: dict[str, int] = {}
    lines: list[int] = []  # where each label first stands
    ends = array("q")
    weights = array("d")
    for row in rows:
        cells = row.cells
        if len(cells) != width:
            if is_statement(row):
                file.comments.add(row.line)
                continue
            if not (fields and len(cells) == 2 and is_number(cells[1])):
                raise _wrong_width(row, width, row.line == table.tail[-1].line)
            singles.append(row)
            cells = [cells[0], *cells]
        for label in cells[:2]:
            if label not in seen:
                if not label:
                    raise row.error("a variable has no name or index.")
                seen[label] = len(lines)
                lines.append(row.line)
            ends.append(seen[label])
        weights.append(table.weight(row, cells[2]) if width == 3 else 1.0)
        if len(weights) > MAX_TERMS or len(lines) > 2 * MAX_SPINS:
            check_size(len(lines), len(weights))
    if singles:
        _check_fields(file, singles, len(weights))
    if header and header.terms not in (None, len(weights), len(weights) - len(singles)):
        raise header.miscount(len(weights))
    if not header and not weights:
        raise InputError("The file has column names and no terms.")
    pairs = np.array(ends, np.int64)
    word = None if header else next((label for label in seen if not is_number(label)), None)
    if word is None:
        positions, size, base = _numbered(seen, lines, header)
        labels = [str(base + k) for k in range(size)]
        numbering = f"{base}-based"
        pairs = positions[pairs]
        if unused := size - len(np.unique(positions)):
            file.notes.append(
                f"No term mentions {counted(unused, 'variable')} in that range; any value does."
            )
    else:
        check_size(len(seen))
        labels = list(seen)
        numbering = f"{NAMED}, such as {excerpt(word)} on line {lines[seen[word]]}"
    if width == 2:
        file.notes.append("The lines have no weights, so each counts as 1.")
    terms = Terms(
        name,
        labels,
        pairs[::2],
        pairs[1::2],
        np.array(weights),
        numbering,
        has_fields=bool(singles),
        counted=bool(header),
    )
    if word is not None:
        merge_spellings(terms)
    return terms
