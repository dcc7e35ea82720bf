"""Named columns of numbers, from pasted rows or a small table."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files import headings
from ptcore.files.headings import ATTEMPTS, BETA, RATES, TEMPERATURES, Heading, heading_of, names_swaps
from ptcore.files.printed import plain_lines, without_index
from ptcore.files.rows import Row, Table, as_number, is_number, split_list
from ptcore.problems.limits import MAX_REPLICAS

MOST_CHARACTERS, MOST_TITLES = 300_000, 5
COUNT = "count"  # the unit of swaps that are yet to be divided by their attempts

_ERROR_VALUE = "#N/A|#[A-Z/0]+[!?]"  # a spreadsheet's, such as #DIV/0!
_COMMENT = re.compile(rf"\s*(```|(?!{_ERROR_VALUE})#)")
_WORD = r"(?!(?:n/a|nan?|none|null|missing|inf|infinity)\b)(?=1/T|[^\W\d])"  # and not a value, or its absence
_LABEL = re.compile(_WORD + r"(1/T|[^:=\d]{1,61}?)(?:\s*[:=]|[\s,;]++(?=[-+.\[(]{0,3}\d|inf\b|n/a\b))", re.I)
_BETA = re.compile(r"beta|β|(?<![a-z])inv(erse|[\W_]*t|(?![a-z]))|1/T", re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3}(\.\d+)?|(,\d{3})*,0\d\d(,\d{3})*(\.\d+)?),?")
_BLANKS = ("", "-", "--", "–", "—", "na", "n/a", "nan", "none", "null", "<na>", "missing")
_NAME_THEM = "Name the temperatures T or beta, and at least one of swap_rate, energy and flow."


class Column(NamedTuple):
    values: np.ndarray  # NaN where one was left blank
    unit: str = ""  # as its heading gave it, such as "kjmol" or "%"
    heading: str = ""  # if it stood in a table


def _column(heading: Heading, text: str, name: str = "") -> Column:
    quantity, unit, sense = heading
    text, signs = re.subn(r" ?%", "", " ".join(text.replace("−", "-").split()))
    words = re.split(r"[\s;]+", text.strip("[]() ;"))
    commas = [word for word in words if "," in word.rstrip(",")]
    decimal = ";" in text and commas == words
    if len(words) > 1 and commas and not decimal and all(map(_THOUSANDS.fullmatch, commas)):
        if quantity != ATTEMPTS and sense != headings.COUNTED:
            raise InputError(
                f"In the {quantity}, the comma of {excerpt(commas[0].rstrip(','))} could mark thousands or "
                "decimals; write the numbers without it."
            )
        text = text.replace(",", "")
    cells = ["nan" if cell.lower() in _BLANKS else cell for cell in split_list(text)]
    if odd := [cell for cell in cells if not is_number(cell)]:
        raise InputError(f"{excerpt(odd[0])} in the {quantity} is not a number.")
    values = np.array(list(map(as_number, cells)))
    known = np.where(np.isnan(values), 0, values)
    if 0 < signs < np.count_nonzero(known):
        raise InputError(f"Only some of the {quantity} have a % sign; give it to all of them, or to none.")
    unit = "%" if signs else unit
    if sense == headings.COUNTED and not unit and (known == known.round()).all() and known.max(initial=0) > 1:
        unit = COUNT
    if sense == headings.REJECTED:
        values = (100 if unit == "%" or known.max(initial=0) > 1 else 1) - values
    return Column(-values if sense == headings.NEGATED else values, unit, name)


def _check_length(text: str) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The measurements are past the limit of {MOST_CHARACTERS:,} characters.")


def _without_numbering(lines: list[str]) -> str:
    """The values of a list, which may stand one to a line, each after its number."""
    if len(lines) < 2:
        return "".join(lines)
    if lines[0].lstrip(",") == "0" and re.match(r"0[\s,]++\S", lines[1]) and "." in lines[1]:
        lines = lines[1:]  # pandas calls a column without a name 0
    if all(re.fullmatch(r"\d+,\d+", line) for line in lines):
        pairs = [line.split(",") for line in lines]
        if without_index(pairs) is not pairs and len({last for _, last in pairs}) == len(pairs) > 2:
            raise InputError(
                "These could be decimals, or numbered values. Use decimal points, or add a header."
            )
        return "\n".join(lines)
    rows = [split_list(line) for line in lines]
    if len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return "\n".join(lines)
    if len(rows[0]) == 2 and len(rows) > 2 and (bare := without_index(rows)) is not rows:
        return " ".join(row[0] for row in bare)
    values = np.array([list(map(as_number, row)) for row in rows])
    if _steady(values[:, 0]) and not _steady(values.ravel()) and np.isfinite(values).all():
        raise InputError(
            f"These lines look like a table of {len(rows[0])} columns. Give one column, or add a header."
        )
    return "\n".join(lines)


def _steady(values: np.ndarray) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _is_title(line: str, below: list[str]) -> bool:
    """Of a first line. It may hold a number, as "Ladder 2024" does, or be a label with the first values."""
    if not re.match(_WORD, line.lstrip(",;% "), re.I) or not below:
        return False
    label = _LABEL.match(line)
    cells = split_list(line[label.end() :]) if label else []
    named = label and heading_of(label[1])
    if not cells or not all(is_number(cell) or cell.lower() in _BLANKS for cell in cells):
        numbers = list(filter(is_number, cells))
        slip = named or len(numbers) > 2 or (len(numbers) > 1 and "." in numbers[0])  # among the values
        return not (cells and slip)
    if len(cells) > 1 or (named and label and label[0][-1] in ":="):
        return False
    value, others = as_number(cells[0]), [as_number(cell) for cell in split_list(" ".join(below))]
    others = [each for each in others if np.isfinite(each)]
    if value.is_integer() and len(others) > 1 and abs(value - np.median(others)) > 10 * np.ptp(others):
        return True
    if named or line.endswith(","):
        return False
    raise InputError(
        f"{excerpt(line)} could be a title, or hold the first value. Remove it, or give the value a line of "
        "its own."
    )


def _named_by(remark: str) -> Heading | None:
    """Such as "beta = 1/T", "my β values" or "my_betas"."""
    name = re.sub(r"\b(my|the|values?|ladder|schedule|list)\b", "", re.split("[=:]", remark)[0], flags=re.I)
    heading = heading_of(name)
    return Heading(BETA) if not heading and name.strip().isidentifier() and _BETA.search(name) else heading


def _above_values(text: str) -> tuple[list[str], list[str]]:
    """The comments and the titles, and then the lines of values. R and spreadsheets may quote either."""
    remarks, lines = [], []
    text = re.sub(r'^""\s*\n(?="[^\W\d])', "", text, flags=re.M)  # an empty row between a title and a heading
    for line in plain_lines(text):
        line = "nan" if line.strip() == '""' else re.sub(r"[\"']", "", line).strip()
        if _COMMENT.match(line):
            remarks.append(line.lstrip("#` "))
        elif line:
            lines.append(line)
    for _ in range(MOST_TITLES):
        if not lines or not _is_title(lines[0], lines[1:]):
            break
        remarks.append(lines.pop(0).lstrip("% "))
        if heading_of(remarks[-1]):
            break
    return remarks, lines


def _row(quantity: str, text: str) -> tuple[str, Column]:
    """A row such as ".48 .47 .51". A label, a title or a comment can give a unit, or say that these are β."""
    _check_length(text)
    remarks, lines = _above_values(text)
    if label := _LABEL.match(lines[0]) if lines else None:
        remarks.append(label[1])
        lines[0] = lines[0][label.end() :]
    named = [(remark, heading) for remark in remarks if (heading := _named_by(remark))]
    name, heading = named[-1] if named else ("", Heading(quantity))
    if quantity == TEMPERATURES and not named and (hints := list(filter(_BETA.search, remarks))):
        raise InputError(
            f"{excerpt(hints[0])} may mean that these values are β. Put `beta` or `T` on a line above them."
        )
    if heading.quantity != quantity and (quantity, heading.quantity) != (TEMPERATURES, BETA):
        raise InputError(f"A row that is labelled as the {heading.quantity} was given as the {quantity}.")
    values = _without_numbering([line.strip() for line in lines if line.strip()])
    return heading.quantity, _column(heading, values, name if heading.sense == headings.COUNTED else "")


def _array(quantity: str, given: Any) -> tuple[str, Column]:
    with suppress(TypeError, ValueError, OverflowError):
        if (
            not np.iscomplexobj(given)
            and (values := np.array(given, dtype=float, ndmin=quantity == ATTEMPTS)).ndim == 1
        ):
            return quantity, Column(values)
    raise InputError(f"The {quantity} must be a flat list of numbers, or a row of them as text.")


def read_rows(given: Mapping[str, Any]) -> dict[str, Column]:
    """Each quantity as an array or as text."""
    return dict((_row if isinstance(row, str) else _array)(quantity, row) for quantity, row in given.items())


def ladder_column(columns: Mapping[str, Column], beta: bool) -> tuple[Column, bool]:
    """The temperatures, and whether they are β. `beta` says so of a column that is called T."""
    if TEMPERATURES not in columns and BETA not in columns:
        raise InputError("Give the temperatures that were used, or their inverses β.")
    column = columns.get(TEMPERATURES) or columns[BETA]
    if column.unit in ("c", "degc", "celsius", "f", "degf", "fahrenheit", "%"):
        raise InputError("The temperatures must be absolute, such as kelvin.")
    return column, TEMPERATURES not in columns or (beta and BETA not in columns)


def is_row(text: str) -> bool:
    """Whether it ends in two numbers, as a file's name does not."""
    cells = split_list(text)
    return len(cells) > 1 and all(map(is_number, cells[-2:]))


def _table(text: str, delimiter: str | None) -> Table:
    """A unit or a % sign stays with the word before it, and a spreadsheet's error value is no comment."""
    text = text if delimiter else re.sub(r"(?<=\S)[ \t]+(?=[(\[]\S+[)\]]|%)", "", text)
    return Table.parted_by(delimiter, re.sub(f"^ *({_ERROR_VALUE})", r'"\1"', text, flags=re.M))


def _joined(words: list[str]) -> list[str]:
    """Where spaces part the columns, a heading such as "swap rate" arrives in pieces."""
    cells: list[str] = []
    while words:
        alone = heading_of(words[0])
        longest = 1 if alone and alone.quantity in (TEMPERATURES, BETA) else min(4, len(words))
        size = next((size for size in range(longest, 1, -1) if heading_of(" ".join(words[:size]))), 1)
        cells, words = [*cells, " ".join(words[:size])], words[size:]
    return cells


def _under(header: Row, table: Table) -> list[tuple[str, list[str]]]:
    """Each column's name and cells. A printed table may number its rows in a column without a name."""
    if not (rows := [row for row in table.rows(header.line) if any(row.cells)]):
        raise InputError(f"The table has no rows under its header, on line {header.line}.")
    names, cells = header.cells, [row.cells for row in rows]
    width = max(map(len, cells))
    numbered = without_index(cells) is not cells
    if not table.delimiter and len(joined := _joined(names)) in (width, width - numbered):
        names = (
            joined
            if len(names) != width or not all(map(heading_of, names)) or any(map(names_swaps, joined))
            else names
        )
    if numbered and width == len(names) + 1:
        names = ["", *names]
    gaps = [
        at
        for at, name in enumerate(names)
        if (each := heading_of(name)) and each.quantity in (RATES, ATTEMPTS)
    ]
    for row in rows:
        if not table.delimiter and len(row.cells) == len(names) - len(gaps) and row in (rows[0], rows[-1]):
            for at in gaps:  # there is one gap fewer than there are temperatures
                row.cells.insert(at, "")
        if len(row.cells) > len(names) or (not table.delimiter and len(row.cells) < len(names)):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} values, but the header names {len(names)}."
            )
        row.cells.extend([""] * (len(names) - len(row.cells)))
    columns = []
    for at, name in enumerate(names):
        column = ["nan" if row.cells[at].lower() in _BLANKS else row.cells[at] for row in rows]
        if heading_of(name):
            for row, cell in zip(rows, column, strict=True):
                if not all(map(is_number, cell.removesuffix("%").strip().split("/", 1))):
                    raise row.error(f"{excerpt(cell)} under {excerpt(name)} is not a number.")
            if any("," in cell for cell in column) and any("." in cell for cell in column):
                raise InputError(f"The column {excerpt(name)} has both decimal commas and decimal points.")
        columns.append((name, column))
    return columns


def _header(line: str, alone: bool) -> tuple[list[str], str | None] | None:
    """Its cells and their delimiter, if it names the temperatures and, unless `alone`, something measured."""
    line = line.lstrip("#% ").replace(" # ", " #")  # NumPy writes its header as a comment
    delimiter = next((mark for mark in "\t;," if mark in line), None)
    with suppress(InputError):  # a title may leave a quotation mark open
        for row in _table(line, delimiter).rows(padded=True) if len(line) < 5000 else ():
            cells = row.cells if delimiter else [*row.cells, *_joined(row.cells)]
            named = {heading.quantity for cell in cells if (heading := heading_of(cell))}
            wordy = alone and not re.search(r"[=:]|(?<![\w.])[-.\d]", line)
            if named & {TEMPERATURES, BETA} and (wordy or named - {TEMPERATURES, BETA}):
                return row.cells, delimiter
    return None


def has_header(text: str) -> bool:
    """Whether it begins as a table of measurements does."""
    return any(_header(line, alone=False) for line in text[:5000].split("\n")[:20])


def _labelled(lines: dict[int, str]) -> list[tuple[str, list[str]]]:
    columns = []
    for number, line in lines.items():
        if not (label := _LABEL.match(line := line.strip())) or not heading_of(label[1]):
            raise InputError(
                f"Line {number}, {excerpt(line)}, is neither a header nor a row with a known label. "
                + _NAME_THEM
            )
        columns.append((label[1], [line[label.end() :]]))
    return columns


def _check_acceptance(name: str, values: np.ndarray, unknown: list[tuple[str, list[str]]]) -> None:
    """A bare "acceptance" is not taken for the swaps' while an unknown column may hold those."""
    for other, cells in unknown:
        shares = np.array([as_number(cell.removesuffix("%")) for cell in cells])
        blank = np.isnan(shares)
        if blank.sum() <= 1 and np.all((shares[~blank] >= 0) & (shares[~blank] <= 100)):
            fractions = shares[~blank].max(initial=0) <= 1 and not np.isnan(values).any()
            if names_swaps(other) or blank[[0, -1]].any() or fractions:
                raise InputError(
                    f"The column {excerpt(other)} is not known, and {excerpt(name)} may be the acceptance of "
                    "the local moves. Call the column of the swaps swap_rate."
                )


def _known(named: list[tuple[str, list[str]]]) -> tuple[dict[str, Column], list[str]]:
    """Of several columns of swaps, one that says so comes first, and a rate before a count."""
    found = [
        (name, heading, cells)
        for name, cells in named
        if (heading := heading_of(name)) and set(cells) != {"nan"}
    ]
    ranks = {
        name: (names_swaps(name), not heading.sense)
        for name, heading, _ in found
        if heading.quantity == RATES
    }
    lesser = [name for name, rank in ranks.items() if rank < max(ranks.values())]
    unknown = [(name, cells) for name, cells in named if name and not heading_of(name)]
    columns: dict[str, Column] = {}
    notes = [f"Skipped the unknown columns {excerpt(', '.join(dict(unknown)))}."] if unknown else []
    notes += [f"Skipped {excerpt(name)}, since another column gives the swap rates." for name in lesser]
    for name, heading, cells in (each for each in found if each[0] not in lesser):
        text = " ".join(cells)
        if heading.quantity in columns:
            raise InputError(f"The table gives the {heading.quantity} twice; keep one.")
        if heading.quantity == RATES and "/" in text.lower().replace("n/a", ""):  # such as 72/400
            columns[ATTEMPTS] = _column(Heading(ATTEMPTS), re.sub(r"\d++/", "", text))
            text, heading = re.sub(r"/\d+", "", text), Heading(RATES, COUNT)
        columns[heading.quantity] = column = _column(heading, text, name)
        if heading.quantity == RATES and not names_swaps(name):
            _check_acceptance(name, column.values, unknown)
        if heading.sense in (headings.NEGATED, headings.REJECTED):
            notes.append(f"Read {excerpt(name)}, and took {heading.sense} as the {heading.quantity}.")
    return columns, notes


def _is_list(header: tuple[list[str], str | None] | None, lines: list[str]) -> bool:
    """Whether the lines, below any header, are the values of one quantity."""
    if not header:
        labels = [_LABEL.match(line.strip()) for line in lines]
        return sum(bool(label and heading_of(label[1])) for label in labels) < 2
    names, delimiter = header
    one_column = len(lines) == 1 or all(len(line.split()) == 1 for line in lines)
    return len(names) == 1 or (not delimiter and one_column)


def read_table(text: str, alone: bool = False) -> tuple[dict[str, Column], list[str]]:
    """Columns under a header, or rows that each start with a label. Also notes on what was skipped.

    With `alone` the temperatures are enough, and may be a bare list.
    """
    _check_length(text)
    numbered = dict(enumerate(plain_lines(text), 1))
    lines = {at: line for at, line in numbered.items() if line.strip(' \t,;"') and not _COMMENT.match(line)}
    if len(lines) > 2 * MAX_REPLICAS:
        raise InputError(
            f"The table has {len(lines):,} lines; give one for each temperature, of at most {MAX_REPLICAS:,}."
        )
    first, second, *_ = *lines, 0, 0
    if (
        second
        and " " not in (index := lines[second].strip())
        and heading_of(index)
        and lines[first][0] == " "
    ):
        numbered[second] = (
            f"{index} {lines[first]}"  # pandas prints the name of the index on a line of its own
        )
        first = second
    comments = () if _LABEL.match(lines.get(first, "").strip()) else range(first - 1, 0, -1)
    headers = ((at, _header(numbered[at], lone)) for lone in (False, True) for at in (*lines, *comments[:50]))
    at, found = next(((at, found) for at, found in headers if found), (0, None))
    if alone and _is_list(found, [line for number, line in lines.items() if number > at]):
        return dict([_row(TEMPERATURES, text)]), []
    if not found:
        return _known(_labelled(lines))
    header, delimiter = found
    columns, notes = _known(_under(Row(at, header), _table("\n".join(numbered.values()), delimiter)))
    if not alone and columns.keys() <= {TEMPERATURES, BETA}:
        others = [name for name in header if name and not heading_of(name)]
        which = (
            f"The columns {excerpt(', '.join(others))} are not known."
            if others
            else "Nothing measured is in the table."
        )
        raise InputError(f"{which} {_NAME_THEM}")
    if first < at:
        notes.append(f"Skipped what stands above the header, on line {at}.")
    return columns, notes
