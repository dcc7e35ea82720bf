"""The values of one quantity, as a person types or pastes them, or as an array."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ptcore.errors import InputError, excerpt, explaining
from ptcore.files import headings
from ptcore.files.headings import ATTEMPTS, BETA, TEMPERATURES, Heading, heading_of
from ptcore.files.printed import plain_lines, without_index
from ptcore.files.rows import as_number, is_number, split_list

COUNT = "count"  # the unit of swaps that are yet to be divided by their attempts
MOST_TITLES = 5
BLANKS = ("", "-", "--", "–", "—", "na", "n/a", "nan", "none", "null", "<na>", "missing")
ERROR_VALUE = "#N/A|#[A-Z/0]+[!?]"  # a spreadsheet's, such as #DIV/0!
UNIT = re.compile(r"(?<=[\d.]) ?(%|K\b|°[CF]\b|℃)")  # after a value

_WORD = r"(?!(?:n/a|nan?|none|null|missing|inf|infinity)\b)(?=1/T|[^\W\d])"  # and not a value, or its absence
LABEL = re.compile(
    _WORD + r"(1/T|temp0|[^:=\d]{1,61}?)(?:\s*[:=]|[\s,;]++(?=[-+.\[(]{0,3}\d|inf\b|n/a\b))", re.I
)
# As Python, LAMMPS, AMBER and GROMACS mark one.
COMMENT = re.compile(rf"(?<!\S)(?:```|(?!{ERROR_VALUE})#|!|; (?={_WORD}))(.*)", re.I)
_BETA = re.compile(r"beta|β|(?<![a-z])inv(erse|[\W_]*t|(?![a-z]))|1/T", re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3}(\.\d+)?|(,\d{3})*,0\d\d(,\d{3})*(\.\d+)?),?")
_LEFT_OUT = re.compile(r"(?<=\d)([,;])(?= ?\1[ ,;]*+[-+.\d])")  # as in 0.5,,2


class Column(NamedTuple):
    values: np.ndarray  # NaN where one was left blank
    unit: str = ""  # such as "kjmol" or "%"
    heading: str = ""  # if it stood in a table


def column_of(heading: Heading, values: np.ndarray, name: str = "") -> Column:
    """As its quantity, although its heading may name one minus that, or minus it."""
    unit = heading.unit
    known = np.nan_to_num(values)
    above_one = known.max(initial=0) > 1
    if heading.sense == headings.COUNTED and not unit and above_one and (known == known.round()).all():
        unit = COUNT
    if heading.sense == headings.REJECTED:
        values = (100 if unit == "%" or above_one else 1) - values
    return Column(-values if heading.sense == headings.NEGATED else values, unit, name)


def parsed(heading: Heading, text: str, name: str = "") -> Column:
    """From values with spaces, commas or semicolons between them."""
    quantity = heading.quantity
    units = UNIT.findall(text)
    text = " ".join(UNIT.sub("", text).replace("−", "-").split())
    words = re.split(r"[\s;]+", text.strip("[]() ;"))
    commas = [word for word in words if "," in word.rstrip(",")]
    decimal = ";" in text and commas == words
    if len(words) > 1 and commas and not decimal and all(map(_THOUSANDS.fullmatch, commas)):
        if quantity != ATTEMPTS and heading.sense != headings.COUNTED:
            raise InputError(
                f"In the {quantity}, the comma of {excerpt(commas[0].rstrip(','))} could mark thousands or "
                "decimals; write the numbers without it."
            )
        text = text.replace(",", "")
    cells = split_list(_LEFT_OUT.sub(r"\1nan", text))
    for cell in cells:
        if not is_number(cell) and cell.lower() not in BLANKS:
            raise InputError(f"{excerpt(cell)} in the {quantity} is not a number.")
    values = np.array(list(map(as_number, cells)))
    if 0 < units.count("%") < np.count_nonzero(np.nan_to_num(values)):
        raise InputError(f"Only some of the {quantity} have a % sign; give it to all of them, or to none.")
    if units:
        heading = heading._replace(unit=headings.squeezed(max(units)) or "%")
    return column_of(heading, values, name)


def _steady(values: np.ndarray) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _without_numbering(lines: list[str]) -> str:
    """The values of a list, which may stand one to a line, each after its number."""
    if len(lines) < 2:
        return "".join(lines)
    if lines[0].lstrip(",") == "0" and re.match(r"0[\s,]++\S", lines[1]) and "." in lines[1]:
        lines = lines[1:]  # pandas calls a column without a name 0
    rows = [split_list(line) for line in lines]
    text = "\n".join(lines)
    widths = set(map(len, rows))
    numbered = widths == {2} and len(rows) > 2 and without_index(rows) is not rows
    if all(re.fullmatch(r"\d+,\d+", line) for line in lines):
        if numbered and len({last for _, last in rows}) == len(rows):
            raise InputError(
                "These could be decimals, or numbered values. Use decimal points, or add a header."
            )
    elif numbered:
        return " ".join(last for _, last in rows)
    elif len(widths) == 1:
        values = np.array([list(map(as_number, row)) for row in rows])
        if (
            np.isfinite(values).all()
            and values.size
            and _steady(values[:, 0])
            and not _steady(values.ravel())
        ):
            raise InputError(
                f"These lines look like a table of {len(rows[0])} columns. Give one column, or add a header."
            )
    return text


def _is_title(line: str, below: list[str]) -> bool:
    """Of a first line. It may hold a number, as "Ladder 2024" does, or be a label with the first values."""
    if not re.match(_WORD, line.lstrip(",;% "), re.I) or not below:
        return False
    label = LABEL.match(line)
    cells = split_list(UNIT.sub("", line[label.end() :])) if label else []
    if not label or not cells:
        return True
    named = heading_of(label[1])
    numbers = list(filter(is_number, cells))
    if len(numbers) < len(cells):  # words, unless they are a slip among the values
        return not (named or len(numbers) > 2 or (len(numbers) > 1 and "." in numbers[0]))
    if len(cells) > 1 or (named and label[0][-1] in ":="):
        return False
    value = as_number(cells[0])
    others = [as_number(cell) for cell in split_list(" ".join(below))]
    others = list(filter(np.isfinite, others))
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


def _apart(text: str) -> tuple[list[str], list[str]]:
    """The comments, titles and label; and the lines of values. R and spreadsheets may quote either."""
    text = re.sub(r'^""\s*\n(?="[^\W\d])', "", text, flags=re.M)  # an empty row between a title and a heading
    text = re.sub(r'(?m)^ *"" *$', "nan", "\n".join(plain_lines(text)))
    text = re.sub(r"[\"']", "", text)
    remarks = [remark.lstrip("# ") for remark in COMMENT.findall(text)]
    lines = [line.strip() for line in COMMENT.sub("", text).split("\n") if line.strip()]
    for _ in range(MOST_TITLES):
        if not lines or not _is_title(lines[0], lines[1:]):
            break
        remarks.append(lines.pop(0).lstrip("% "))
        if heading_of(remarks[-1]):
            break
    label = LABEL.match(lines[0]) if lines else None
    if label:  # an input file has it on every line
        remarks.append(label[1])
        lines = [line.removeprefix(label[0]).strip() for line in lines]
    return remarks, list(filter(None, lines))


def _from_text(quantity: str, text: str) -> tuple[str, Column]:
    """A row such as ".48 .47 .51". A label, a title or a comment can give a unit, or say that these are β."""
    remarks, lines = _apart(text)
    named = list(filter(None, map(_named_by, remarks)))
    hints = list(filter(_BETA.search, remarks))
    if quantity == TEMPERATURES and hints and not named:
        raise InputError(
            f"{excerpt(hints[0])} may mean that these values are β. Put `beta` or `T` on a line above them."
        )
    heading = named[-1] if named else Heading(quantity)
    if heading.quantity != quantity and (quantity, heading.quantity) != (TEMPERATURES, BETA):
        raise InputError(f"A row that is labelled as the {heading.quantity} was given as the {quantity}.")
    return heading.quantity, parsed(heading, _without_numbering(lines))


def _from_array(quantity: str, given: Any) -> tuple[str, Column]:
    wanted = f"The {quantity} must be a flat list of numbers, or a row of them as text."
    with explaining(wanted, TypeError, ValueError, OverflowError):
        if np.iscomplexobj(given) or np.ndim(given) > 1:
            raise InputError(wanted)
        return quantity, Column(np.array(given, dtype=float, ndmin=1))


def read_lists(given: Mapping[str, Any]) -> dict[str, Column]:
    """Each quantity as an array or as text. Those that are None are left out."""
    return dict(
        _from_text(quantity, values) if isinstance(values, str) else _from_array(quantity, values)
        for quantity, values in given.items()
        if values is not None
    )


def is_list(text: str) -> bool:
    """Whether it ends in two numbers, as a file's name does not."""
    cells = split_list(UNIT.sub("", COMMENT.sub("", text)))
    return len(cells) > 1 and all(map(is_number, cells[-2:]))
