"""Which measurements a table's columns hold. It is a DataFrame, or text that `rows.py` splits."""

import re
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files import headings
from ptcore.files.headings import ATTEMPTS, BETA, RATES, TEMPERATURES, Heading, heading_of, names_swaps
from ptcore.files.lists import (
    BLANKS,
    COMMENT,
    COUNT,
    ERROR_VALUE,
    LABEL,
    UNIT,
    Column,
    column_of,
    parsed,
    read_lists,
)
from ptcore.files.printed import plain_lines, without_index
from ptcore.files.rows import Row, Table, as_number, is_number
from ptcore.problems.limits import MAX_REPLICAS

if TYPE_CHECKING:
    from pandas import DataFrame

    from ptcore.files.logs.log import Log

LADDERS = {TEMPERATURES, BETA}
NAME_THEM = "Name the temperatures T or beta, and at least one of swap_rate, energy and flow."

Named = list[tuple[str, str | np.ndarray]]  # each column's heading, and its values


class Sheet(NamedTuple):
    """What one input holds."""

    columns: dict[str, Column]
    notes: tuple[str, ...] = ()  # on how it was read
    log: "Log | None" = None


def _table(text: str, delimiter: str | None) -> Table:
    """A unit or a % sign stays with the word before it, and a spreadsheet's error value is no comment."""
    text = text if delimiter else re.sub(r"(?<=\S)[ \t]+(?=[(\[]\S+[)\]]|%|K\b)", "", text)
    return Table.parted_by(delimiter, re.sub(f"^ *({ERROR_VALUE})", r'"\1"', text, flags=re.M))


def _joined(words: list[str]) -> list[str]:
    """Where spaces part the columns, a heading such as "swap rate" arrives in pieces."""
    cells: list[str] = []
    while words:
        longest = 1 if _quantity(words[0]) in LADDERS else 4
        size = next((size for size in range(longest, 1, -1) if heading_of(" ".join(words[:size]))), 1)
        cells = [*cells, " ".join(words[:size])]
        words = words[size:]
    return cells


def _quantity(name: str) -> str:
    heading = heading_of(name)
    return heading.quantity if heading else ""


def _values(name: str, at: int, rows: list[Row]) -> str:
    cells = ["nan" if row.cells[at].lower() in BLANKS else row.cells[at] for row in rows]
    text = " ".join(cells)
    if heading_of(name):
        for row, cell in zip(rows, cells, strict=True):
            if not all(map(is_number, UNIT.sub("", cell).split("/", 1))):
                raise row.error(f"{excerpt(cell)} under {excerpt(name)} is not a number.")
        if "," in text and "." in text:
            raise InputError(f"The column {excerpt(name)} has both decimal commas and decimal points.")
    return text


def _under(header: Row, table: Table) -> Named:
    """A printed table may number its rows in a column without a name."""
    names = header.cells
    rows = list(table.rows(header.line))
    if not rows:
        raise InputError(f"The table has no rows under its header, on line {header.line}.")
    cells = [row.cells for row in rows]
    width = max(map(len, cells))
    numbered = without_index(cells) is not cells
    joined = _joined(names)
    apart = len(names) == width and all(map(heading_of, names)) and not any(map(names_swaps, joined))
    if not table.delimiter and not apart and len(joined) in (width, width - numbered):
        names = joined
    if numbered and width == len(names) + 1:
        names = ["", *names]
    gaps = [at for at, name in enumerate(names) if _quantity(name) in (RATES, ATTEMPTS)]
    for row in rows:
        if not table.delimiter and len(row.cells) == len(names) - len(gaps) and row in (rows[0], rows[-1]):
            for at in gaps:  # there is one gap fewer than there are temperatures
                row.cells.insert(at, "")
        if len(row.cells) > len(names) or (not table.delimiter and len(row.cells) < len(names)):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} values, but the header names {len(names)}."
            )
        row.cells.extend([""] * (len(names) - len(row.cells)))
    return [(name, _values(name, at, rows)) for at, name in enumerate(names)]


def _header(line: str, alone: bool) -> tuple[list[str], str | None] | None:
    """Its cells and their delimiter, if it names the temperatures and a measurement. `alone`, one will do."""
    line = line.lstrip("#% ").replace(" # ", " #")  # NumPy writes its header as a comment
    delimiter = next((mark for mark in "\t;," if mark in line), None)
    with suppress(InputError):  # a title may leave a quotation mark open
        for row in _table(line, delimiter).rows(padded=True) if len(line) < 5000 else ():
            cells = row.cells if delimiter else [*row.cells, *_joined(row.cells)]
            named = set(map(_quantity, cells)) - {""}
            wordy = alone and not re.search(r"[=:]|(?<![\w.])[-.\d]", line)
            if (named & LADDERS and named - LADDERS) or (wordy and named & {*LADDERS, RATES}):
                return row.cells, delimiter
    return None


def has_header(text: str) -> bool:
    """Whether it begins as a table of measurements does."""
    return any(_header(line, alone=False) for line in text[:5000].split("\n")[:20])


def _labelled(number: int, line: str) -> tuple[str, str]:
    label = LABEL.match(line)
    if not label or not heading_of(label[1]):
        raise InputError(
            f"Line {number}, {excerpt(line)}, is neither a header nor a row with a known label. {NAME_THEM}"
        )
    return label[1], line[label.end() :]


def _check_acceptance(name: str, rates: np.ndarray, unknown: Named) -> None:
    """A bare "acceptance" is not taken for the swaps' while an unknown column may hold those."""
    for other, given in unknown:
        shares = (
            np.array(list(map(as_number, UNIT.sub("", given).split()))) if isinstance(given, str) else given
        )
        blank = np.isnan(shares)
        if blank.sum() <= 1 and not np.any((shares < 0) | (shares > 100)):
            fractions = not np.any(shares > 1) and not np.isnan(rates).any()
            if names_swaps(other) or blank[[0, -1]].any() or fractions:
                raise InputError(
                    f"The column {excerpt(other)} is not known, and {excerpt(name)} may be the acceptance of "
                    "the local moves. Call the column of the swaps swap_rate."
                )


def _chained(quantity: str, first: Column, second: Column) -> Column:
    """With a row for each pair, two columns hold temperatures. Each pair begins where the last ends."""
    for start, end in ((first.values, second.values), (second.values, first.values)):
        if quantity in LADDERS and np.array_equal(start[1:], end[:-1]):
            return first._replace(values=np.append(start, end[-1:][~np.isnan(end[-1:])]))
    advice = ", unless each row is a pair of neighbours, in order" if quantity in LADDERS else ""
    raise InputError(f"The table gives the {quantity} twice; keep one{advice}.")


def _known(named: Named) -> Sheet:
    """Of several columns of swaps, one that says so comes first, and a rate before a count."""
    found: list[tuple[Heading, Column]] = []
    unknown: Named = []
    for name, given in named:
        heading = heading_of(name)
        if not heading:
            unknown.append((name, given))
        elif not isinstance(given, str):
            found.append((heading, column_of(heading, given, name)))
        elif heading.quantity == RATES and re.search(r"\d/\d", given):  # such as 72/400
            found.append((Heading(ATTEMPTS), parsed(Heading(ATTEMPTS), re.sub(r"\d++/", "", given))))
            found.append((heading, parsed(Heading(RATES, COUNT), re.sub(r"/\d+", "", given), name)))
        else:
            found.append((heading, parsed(heading, given, name)))
    found = [(heading, column) for heading, column in found if not np.isnan(column.values).all()]
    ranks = {
        column.heading: (names_swaps(column.heading), not heading.sense)
        for heading, column in found
        if heading.quantity == RATES
    }
    others = ", ".join(filter(None, dict(unknown)))
    notes = [f"Skipped the unknown columns {excerpt(others)}."] if others else []
    columns: dict[str, Column] = {}
    for (quantity, _, sense), column in found:
        name = column.heading
        if quantity == RATES and ranks[name] < max(ranks.values()):
            notes.append(f"Skipped {excerpt(name)}, since another column gives the swap rates.")
            continue
        columns[quantity] = _chained(quantity, columns[quantity], column) if quantity in columns else column
        if quantity == RATES and not names_swaps(name):
            _check_acceptance(name, column.values, unknown)
        if sense in (headings.NEGATED, headings.REJECTED):
            notes.append(f"Read {excerpt(name)}, and took {sense} as the {quantity}.")
    return Sheet(columns, tuple(notes))


def read_frame(frame: "DataFrame") -> Sheet:
    named: Named = []
    for name, cells in (frame.reset_index() if frame.index.name not in (None, *frame) else frame).items():
        numeric = cells.dtype.kind in "iuf"
        named.append((str(name), cells.to_numpy(float) if numeric else " ".join(map(str, cells))))
    return _known(named)


def _is_list(header: tuple[list[str], str | None] | None, lines: list[str]) -> bool:
    """Whether the lines, below any header, are the values of one quantity."""
    if not header:
        return len({_quantity(label[1]) for label in map(LABEL.match, lines) if label} - {""}) < 2
    names, delimiter = header
    one_column = len(lines) == 1 or all(len(line.split()) == 1 for line in lines)
    return len(names) == 1 or (not delimiter and one_column)


def read_table(text: str, alone: bool = False) -> Sheet:
    """Columns under a header, or rows that each start with a label. `alone`, it may be a bare ladder."""
    printed = dict(enumerate(plain_lines(text), 1))
    lines = {at: line.strip() for at, line in printed.items() if line.strip(' \t,;"')}
    lines = {at: line for at, line in lines.items() if not COMMENT.match(line)}
    if len(lines) > 2 * MAX_REPLICAS:
        raise InputError(
            f"The table has {len(lines):,} lines; give one for each temperature, of at most {MAX_REPLICAS:,}."
        )
    first, second, *_ = *lines, 0, 0
    if second and " " not in lines[second] and heading_of(lines[second]) and printed[first][0] == " ":
        # pandas prints the name of the index on a line of its own
        printed[second] = f"{lines[second]} {lines[first]}"
        first = second
    comments = () if LABEL.match(lines.get(first, "")) else range(first - 1, 0, -1)
    headers = ((at, _header(printed[at], lone)) for lone in (False, True) for at in (*lines, *comments[:50]))
    at, found = next(((at, found) for at, found in headers if found), (0, None))
    if alone and _is_list(found, [line for number, line in lines.items() if number > at]):
        return Sheet(read_lists({TEMPERATURES: text}))
    if not found:
        return _known([_labelled(number, line) for number, line in lines.items()])
    columns, notes, _ = _known(_under(Row(at, found[0]), _table("\n".join(printed.values()), found[1])))
    above = (f"Skipped what stands above the header, on line {at}.",) if first < at else ()
    return Sheet(columns, notes + above)
