"""networkx's edge lists: `u v {'weight': 3}`, where a node may be a tuple, as a lattice's sites are."""

import re
from collections.abc import Iterator
from numbers import Real

from ptcore.errors import excerpt
from ptcore.files.parsing.edges import read_edges
from ptcore.files.parsing.file import File
from ptcore.files.parsing.headings import is_weight
from ptcore.files.parsing.syntax import parse_printed
from ptcore.files.rows import Row, is_number
from ptcore.problems.source import Terms

_NODE = r"(\([^()]*+\)|(?![=+*|&<>!-]+\s)[^\s,;{}():]++)"
_LINE = re.compile(rf"{_NODE}[\s,;]++{_NODE}(?:[\s,;]++(\{{.*\}}|\S++))?")
_FIRST = re.compile(r"^[ \t]*+(?!#|%|//|```)\S.*", re.M)


def _rows(file: File, keys: set[str], skipped: set[str]) -> Iterator[Row]:
    """It adds to `keys` the attributes that gave the weights, and to `skipped` the other numeric ones."""
    known: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, file.table.lines), 1):
        if not line or file.table.is_comment(number):
            continue
        found = _LINE.fullmatch(line)
        if not found:
            raise Row(number, []).error(f"expected two nodes and their attributes, not {excerpt(line)}.")
        rest = found[3] or "{}"
        weight = known.get(rest, rest)
        if weight.startswith("{"):
            attributes = parse_printed(rest, number)
            if not isinstance(attributes, dict):
                raise Row(number, []).error(f"the attributes {excerpt(rest)} are not a dict.")
            named = [key for key in attributes if is_weight(str(key).lower())]
            key = "weight" if "weight" in named or not named else named[0]
            weight = known[rest] = str(attributes.get(key, 1))
            keys.add(key if named else "")
            skipped.update(str(k) for k, value in attributes.items() if k != key and isinstance(value, Real))
        yield Row(number, [found[1], found[2], weight])


def read(file: File) -> Terms | None:
    first = _FIRST.search(file.text)
    found = first and _LINE.fullmatch(first[0].strip())
    if not found:
        return None
    rest = found[3] or "1"
    sites = all("," in node for node in found.group(1, 2))
    if not (re.match(r"\{\s*['\"}]", rest) or (sites and is_number(rest))):
        return None
    keys: set[str] = set()
    skipped: set[str] = set()
    terms = read_edges(file, _rows(file, keys, skipped), "networkx edge list", None)
    if named := sorted(keys - {""}):
        told = f"The weights are the attribute {excerpt(', '.join(named))}."
        if "" in keys:
            told += " Some edges have none, and count as 1."
        (file.warnings if "" in keys or len(named) > 1 else file.notes).append(told)
    elif keys:
        file.notes.append("The edges have no weights, so each counts as 1.")
    if skipped:
        (file.notes if named else file.warnings).append(
            f"Skipped the attributes {excerpt(', '.join(sorted(skipped)))}. Only `weight` gives an edge its "
            "weight."
        )
    return terms
