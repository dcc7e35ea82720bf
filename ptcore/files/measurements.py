"""Named columns of numbers, from pasted rows or a small table."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.rows import MAYBE_THOUSANDS, Row, Table, as_number, is_number, split_list
from ptcore.problems.limits import MAX_REPLICAS

TEMPERATURES, BETA, RATES, ENERGIES, FLOW = "temperatures", "β", "swap rates", "mean energies", "flow"
MOST_CHARACTERS = 300_000

# Names and units are compared in lower case, without spaces or punctuation.
_NAMES = {
    TEMPERATURES: "t|temps?|temperatures?",
    BETA: "betas?|β|1t|inversetemperatures?",
    RATES: "(swap|exchange)s?(rates?|acceptance(rates?)?|probability|probabilities|prob)?|rates?|pswap|pre"
    "|acc|accept|acceptance(rates?|ratios?)?|repl",
    ENERGIES: "(mean|average|avg)?(potential)?(e|u|energy|energies)|epot|emean|potential",
    FLOW: "f|flow|fup|fractionup",
}
# Those that may end a name without brackets.
_UNITS = {TEMPERATURES: "k|kelvin|c|degc", ENERGIES: "kjmol|kcalmol|m?ev|hartree"}
_ERROR_VALUE = "#N/A|#[A-Z/0]+[!?]"  # a spreadsheet's, such as #DIV/0!
_COMMENT = re.compile(rf"\s*(```|(?!{_ERROR_VALUE})#)")
_BRACKETED = re.compile(r"(?<=\S)\s*[(\[]([^()\[\]]{0,30})[)\]]$")
_LABEL = re.compile(
    r"(?!np\.|array|nan\b)(1/T|[^\W\d][^:=\d]{0,60}?)(?:\s*[:=]|[\s,;]++(?=[-+.\[]{0,3}\d))", re.I
)
_BLANKS = ("", "-", "--", "–", "—", "na", "n/a", "nan", "none")


class Column(NamedTuple):
    values: np.ndarray  # NaN where one was left blank
    unit: str = ""  # as its heading gave it, such as "kjmol" or "%"


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _heading(text: str) -> tuple[str, str] | None:
    """The quantity and the unit that a heading such as "E (kJ/mol)" or "rate_pct" names."""
    bracketed = _BRACKETED.search(text := text.strip()[:100])
    name = _squeezed(text[: bracketed.start()] if bracketed else text)
    for quantity, pattern in _NAMES.items():
        if found := re.fullmatch(f"(?:{pattern})(?P<unit>{_UNITS.get(quantity, 'pct|percent')})?", name):
            unit = _squeezed(bracketed[1]) if bracketed else found["unit"] or ""
            return quantity, "%" if "%" in text or unit in ("pct", "percent") else unit
    return None


def _column(quantity: str, text: str, unit: str) -> Column:
    text, signs = re.subn(r" ?%", "", " ".join(text.replace("−", "-").split()))
    words = re.split(r"[\s;]+", text.strip("[]() ;"))
    commas = [word for word in words if "," in word.rstrip(",")]
    if len(words) > 1 and commas and all(MAYBE_THOUSANDS.match(word) for word in commas):
        raise InputError(
            f"In the {quantity}, the comma of {excerpt(commas[0])} could mark thousands or decimals; "
            "write the numbers without it."
        )
    cells = ["nan" if cell.lower() in _BLANKS else cell for cell in split_list(text)]
    if odd := [cell for cell in cells if not is_number(cell)]:
        raise InputError(f"{excerpt(odd[0])} in the {quantity} is not a number.")
    values = np.array(list(map(as_number, cells)))
    if 0 < signs < np.count_nonzero(np.nan_to_num(values)):
        raise InputError(f"Only some of the {quantity} have a % sign; give it to all of them, or to none.")
    return Column(values, "%" if signs else unit)


def _check_length(text: str) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The measurements are past the limit of {MOST_CHARACTERS:,} characters.")


def _row(quantity: str, text: str) -> tuple[str, Column]:
    """A row such as ".48 .47 .51". A label before it can give a unit, or say that these are β."""
    _check_length(text)
    text = text.strip().lstrip("\ufeff")
    label = _LABEL.match(text)
    named, unit = (label and _heading(label[1])) or (quantity, "")
    if named != quantity and (quantity, named) != (TEMPERATURES, BETA):
        raise InputError(f"A row that is labelled as the {named} was given as the {quantity}.")
    return named, _column(named, text[label.end() :] if label else text, unit)


def _array(quantity: str, given: Any) -> tuple[str, Column]:
    with suppress(TypeError, ValueError, OverflowError):
        if not np.iscomplexobj(given) and (values := np.array(given, dtype=float)).ndim == 1:
            return quantity, Column(values)
    raise InputError(f"The {quantity} must be a flat list of numbers, or a row of them as text.")


def read_rows(given: Mapping[str, Any]) -> dict[str, Column]:
    """Each quantity as an array or as text."""
    return dict((_row if isinstance(row, str) else _array)(quantity, row) for quantity, row in given.items())


def is_row(text: str) -> bool:
    """Whether it ends in two numbers, as a file's name does not."""
    cells = split_list(text)
    return len(cells) > 1 and all(map(is_number, cells[-2:]))


def _add(columns: dict[str, Column], quantity: str, column: Column) -> None:
    if quantity in columns:
        raise InputError(f"The table gives the {quantity} twice; keep one.")
    columns[quantity] = column


def _table(text: str, delimiter: str | None) -> Table:
    """A unit or a % sign stays with the word before it, and a spreadsheet's error value is no comment."""
    text = text if delimiter else re.sub(r"(?<=\S)[ \t]+(?=[(\[]\S+[)\]]|%)", "", text)
    return Table.parted_by(delimiter, re.sub(f"^ *({_ERROR_VALUE})", r'"\1"', text, flags=re.M))


def _under(header: Row, table: Table) -> dict[str, Column]:
    names, headings = header.cells, [_heading(cell) for cell in header.cells]
    rates = [at for at, heading in enumerate(headings) if heading and heading[0] == RATES]
    if not (rows := [row for row in table.rows(header.line) if any(row.cells)]):
        raise InputError(f"The table has no rows under its header, on line {header.line}.")
    for row in rows:
        if not table.delimiter and rates and len(row.cells) == len(names) - 1 and row in (rows[0], rows[-1]):
            row.cells.insert(rates[0], "")  # there is one gap fewer than there are temperatures
        if len(row.cells) > len(names) or (not table.delimiter and len(row.cells) < len(names)):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} values, but the header names {len(names)}."
            )
        row.cells.extend([""] * len(names))
    columns: dict[str, Column] = {}
    for at, (name, heading) in enumerate(zip(names, headings, strict=True)):
        cells = ["nan" if row.cells[at].lower() in _BLANKS else row.cells[at] for row in rows]
        if heading and set(cells) != {"nan"}:
            for row, cell in zip(rows, cells, strict=True):
                if not is_number(cell.removesuffix("%").strip()):
                    raise row.error(f"{excerpt(cell)} under {excerpt(name)} is not a number.")
            if any("," in cell for cell in cells) and any("." in cell for cell in cells):
                raise InputError(f"The column {excerpt(name)} has both decimal commas and decimal points.")
            _add(columns, heading[0], _column(heading[0], " ".join(cells), heading[1]))
    return columns


def _header(line: str) -> tuple[list[str], str | None] | None:
    """Its cells and their delimiter, if it names the temperatures and something measured at them."""
    line = line.lstrip("#% ").replace(" # ", " #")  # NumPy writes its header as a comment
    delimiter = next((mark for mark in "\t;," if mark in line), None)
    with suppress(InputError):  # a title may leave a quotation mark open
        for row in _table(line, delimiter).rows(padded=True):
            named = {heading[0] for cell in row.cells if (heading := _heading(cell))}
            if named & {TEMPERATURES, BETA} and named - {TEMPERATURES, BETA}:
                return row.cells, delimiter
    return None


def _labelled(lines: dict[int, str]) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for number, line in lines.items():
        label = _LABEL.match(line := line.strip())
        if not label or not (heading := _heading(label[1])):
            raise InputError(
                f"Line {number}, {excerpt(line)}, is neither a header nor a row with a known label. Name the "
                "temperatures T or beta, and at least one of swap_rate, energy and flow."
            )
        _add(columns, heading[0], _column(heading[0], line[label.end() :], heading[1]))
    return columns


def read_table(text: str) -> tuple[dict[str, Column], list[str]]:
    """Columns under a header, or rows that each start with a label. Also notes on what was skipped."""
    _check_length(text)
    numbered = dict(enumerate(text.lstrip("\ufeff").splitlines(), 1))
    lines = {at: line for at, line in numbered.items() if line.strip(' \t,;"') and not _COMMENT.match(line)}
    if len(lines) > 2 * MAX_REPLICAS:
        raise InputError(
            f"The table has {len(lines):,} lines; give one for each temperature, of at most {MAX_REPLICAS:,}."
        )
    first = min(lines, default=1)
    comments = () if _LABEL.match(lines.get(first, "").strip()) else range(first - 1, 0, -1)
    for at in (*lines, *comments):
        if found := _header(numbered[at]):
            break
    else:
        return _labelled(lines), []
    header, delimiter = found
    unknown = [cell for cell in header if cell and not _heading(cell)]
    notes = [f"Skipped the unknown columns {excerpt(', '.join(unknown))}."] * bool(unknown)
    notes += [f"Skipped what stands above the header, on line {at}."] * (first < at)
    return _under(Row(at, header), _table("\n".join(numbered.values()), delimiter)), notes
