"""Takes away what R, pandas, polars, Julia and Markdown print around numbers."""

import re

from ptcore.errors import InputError
from ptcore.files.rows import counts_up, is_number

MOST_CHARACTERS = 300_000
_BARS = re.compile("[|│┃║┆&]")
# What is replaced, in this order.
_PRINTED = {
    r"\b((np|jnp|numpy|torch)\.)?(array|Array|tensor|float(32|64)|c)(?=\()|, *dtype=[\w.]+|\A\ufeff": "",
    "<-": "=",
    "∞": "inf",
    r"(?s)\A(.*\n)Name: ([^\n]{1,50}), dtype: \w+": r"\2\n\1",  # pandas names a series below its values
    r"^(?=.*[-=─━═╌]{2})[-=+:|─-╿ \t]++$": "",  # a rule
    r"^[|│┆ ]*+((<\w+>|[fiu](32|64)|str|(Float|Int)(32|64)\??)[|│┆ ]*+)++$": "",  # the types of the columns
    r"^ *+(\[\d+ rows x \d+ columns\]|shape: \(.*|dtype: \w+|\d+(-element|×\d+) [A-Z].*) *$": "",
    r"^ *+\\(hline|(top|mid|bottom)rule|(begin|end)\{tabular\}.*) *$": "",
    r"^[>$] ?([\w.]+) *+(\n *+(?=\[1\])|$)": r"\1 ",  # R's prompt, or an item of its list
    r"\n *+\[(?!1\])\d+\] ++": " ",  # R begins each line with the number of its first value
    r"\[1\] ++(?=[-+.\dNI\"])": "",
}
_NAMED_LIST = re.compile(r"^[^#=:\n]{1,70}[=:][ (]*+\[[^][]*+", re.M)


def _between_bars(line: str) -> str:
    cells = _BARS.split(line.strip().removesuffix("\\\\"))
    framed = not cells[0] and not cells[-1]
    return "\t".join(cell.strip(" *`") for cell in (cells[1:-1] if framed else cells))


def plain_lines(text: str) -> list[str]:
    """Columns between bars come back between tabs, and a list that runs over several lines on one."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The measurements are past the limit of {MOST_CHARACTERS:,} characters.")
    if re.search(r"(?<![^\s,])(\.\.\.|…|⋮)[\s,]++[-\d.]", text):
        raise InputError("Some values were left out in printing, where the dots are. Print them all.")
    text = "\n".join(text.splitlines())
    for printed, plain in _PRINTED.items():
        text = re.sub(printed, plain, text, flags=re.M)
    lines = _NAMED_LIST.sub(lambda found: found[0].replace("\n", " "), text).split("\n")
    barred = 2 * sum(map(bool, map(_BARS.search, lines))) > sum(map(bool, lines))
    return list(map(_between_bars, lines)) if barred else lines


def without_index(rows: list[list[str]]) -> list[list[str]]:
    """Without a first column that only numbers the rows."""
    firsts = [row[0].strip("[],:") for row in rows if len(row) > 1]
    numbered = len(firsts) == len(rows) > 1 and all(map(is_number, firsts)) and counts_up(firsts)
    return [row[1:] for row in rows] if numbered else rows
