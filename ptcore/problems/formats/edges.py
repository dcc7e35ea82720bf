"""Lines of `i j w`: the body of edge lists, Gset, Biq Mac, qbsolv, COO and Matrix Market files."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.problems.formats.rows import Row, Table, is_number, whole
from ptcore.problems.limits import MAX_SPINS, MAX_TERMS, check_size
from ptcore.problems.source import Terms
from ptcore.text import counted


class Header(NamedTuple):
    """What a file announces about its body."""

    line: int
    size: int
    terms: int
    base: int | None = None

    @classmethod
    def read(cls, row: Row, size: str, counts: list[str], base: int | None = None) -> "Header":
        numbers = [whole(cell) for cell in (size, *counts)]
        if not all(number is not None and number >= 0 for number in numbers) or not numbers[0]:
            raise row.error("the header must give the numbers of variables and of terms.")
        header = cls(row.line, numbers[0], sum(number or 0 for number in numbers[1:]), base)
        try:
            check_size(header.size, header.terms)
        except InputError as error:
            raise row.error(str(error)) from None
        return header


def _wrong_width(row: Row, width: int) -> InputError:
    found = (
        f"found {counted(len(row.cells), 'value')} where {'`i j w`' if width == 3 else '`i j`'} has {width}"
    )
    if len(row.cells) > 3:
        return row.error(
            f"{found}. Terms of higher order than two are not supported, and a matrix must be square."
        )
    return row.error(f"{found}; the line may be cut short.")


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


def read_edges(table: Table, rows: Iterable[Row], name: str, header: Header | None, width: int = 3) -> Terms:
    seen: dict[str, int] = {}
    lines: list[int] = []  # where each label first stands
    ends, weights = array("q"), array("d")
    for row in rows:
        if len(row.cells) != width:
            raise _wrong_width(row, width)
        for label in row.cells[:2]:
            if label not in seen:
                if not label:
                    raise row.error("a variable has no name or index.")
                seen[label] = len(lines)
                lines.append(row.line)
            ends.append(seen[label])
        weights.append(table.weight(row, row.cells[2]) if width == 3 else 1.0)
        if len(weights) > MAX_TERMS or len(lines) > 2 * MAX_SPINS:
            check_size(len(lines), len(weights))
    if header and header.terms != len(weights):
        cause = "it is cut short" if len(weights) < header.terms else "the header is wrong"
        raise InputError(
            f"Line {header.line} announces {header.terms:,} terms but the file has {len(weights):,}: {cause}."
        )
    pairs = np.array(ends, np.int64)
    word = None if header else next((label for label in seen if not is_number(label)), None)
    if word is None:
        positions, size, base = _numbered(seen, lines, header)
        labels, numbering, pairs = [str(base + k) for k in range(size)], f"{base}-based", positions[pairs]
        if unused := size - len(np.unique(positions)):
            table.notes.append(
                f"No term mentions {counted(unused, 'variable')} in that range; any value does."
            )
    else:
        check_size(len(seen))
        labels, numbering = (
            list(seen),
            f"named variables, such as {excerpt(word)} on line {lines[seen[word]]}",
        )
    if width == 2:
        table.notes.append("The lines have no weights, so each counts as 1.")
    return Terms(name, labels, pairs[::2], pairs[1::2], np.array(weights), numbering)
