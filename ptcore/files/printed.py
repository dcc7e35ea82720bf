"""Takes away what R, pandas, polars, Julia and Markdown print around numbers."""

import re

from ptcore.errors import InputError
from ptcore.files.rows import counts_up, is_number

MOST_CHARACTERS = 300_000
_BARS = "|│┃║┆&"
_DECORATION = re.compile(
    r"[-=+:|─-╿ \t]*[-=─━═╌]{2}[-=+:|─-╿ \t]*"  # a rule
    r"|[|│┆ ]*+((<\w+>|[fiu](32|64)|str|(Float|Int)(32|64)\??)[|│┆ ]*+)+"  # the types of the columns
    r"|\[\d+ rows x \d+ columns\]|shape: \(.*|(Name: .*)?dtype: \w+|\d+(-element|×\d+) [A-Z].*"
    r"|\\(hline|(top|mid|bottom)rule|(begin|end)\{tabular\}.*)"
)
_WRAPPER = re.compile(r"\b((np|jnp|numpy|torch)\.)?(array|Array|tensor|float(32|64)|c)(?=\()|, *dtype=[\w.]+")


def _between_bars(line: str) -> str:
    cells = re.split(f"[{_BARS}]", line.strip().removesuffix("\\\\"))
    framed = not cells[0] and not cells[-1]
    return "\t".join(cell.strip(" *`") for cell in (cells[1:-1] if framed else cells))


def plain_lines(text: str) -> list[str]:
    """Columns between bars come back between tabs, and a list that runs over several lines on its first."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The measurements are past the limit of {MOST_CHARACTERS:,} characters.")
    text = _WRAPPER.sub("", text.lstrip("\ufeff").replace("<-", "=").replace("∞", "inf"))
    if re.search(r"(?<![^\s,])(\.\.\.|…|⋮)[\s,]++[-\d.]", text):
        raise InputError("Some values were left out in printing, where the dots are. Print them all.")
    printed = [
        "" if len(line) < 1000 and _DECORATION.fullmatch(line.strip()) else line for line in text.splitlines()
    ]
    if series := re.search(r"^Name: (.{1,50}), dtype: ", text, re.M):
        printed.insert(0, series[1])
    if 2 * sum(bool(re.search(f"[{_BARS}]", line)) for line in printed) > sum(
        map(bool, map(str.strip, printed))
    ):
        printed = list(map(_between_bars, printed))
    lines: list[list[str]] = []
    start, depth, prompt = 0, 0, None
    for line in printed:
        counter = re.match(
            r"\s*+\[(\d+)\]\s++(?=\S)", line
        )  # R begins each line with its first value's number
        goes_on = lines and (depth > 0 or (counter and (counter[1] != "1" or prompt)))
        line = (
            prompt[1] if (prompt := re.fullmatch(r"[>$] ?([\w.]+)\s*", line)) else line
        )  # R's, or a list's item
        start = start if goes_on else len(lines)
        lines.append([])
        lines[start].append(line[counter.end() :] if counter else re.sub(r"\[1\]\s++(?=[-+.\dNI])", "", line))
        if depth > 0 or re.match(r"[^#=:]{1,70}[=:][ (]*+\[", line):
            depth += line.count("[") - line.count("]")
    return [" ".join(parts) for parts in lines]


def without_index(rows: list[list[str]]) -> list[list[str]]:
    """Without a first column that only numbers the rows."""
    firsts = [row[0].strip("[],:") for row in rows if len(row) > 1]
    numbered = len(firsts) == len(rows) > 1 and all(map(is_number, firsts)) and counts_up(firsts)
    return [row[1:] for row in rows] if numbered else rows
