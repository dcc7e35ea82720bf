"""Adjacency lists: each line a node, and then its neighbours. They are refused by name."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ptcore.errors import InputError
from ptcore.files.parsing.file import File
from ptcore.files.rows import HEAD_ROWS, Table

_MOST_CELLS = 10**6  # or a large matrix of distinct values would be held here as text
_METIS_HEADER = re.compile(r"\d{1,9} \d+(?: ([01]{1,3})(?: (\d{1,3}))?)?", re.A)
_ADVICE = "Read it with networkx.read_adjlist, and save it with write_edgelist."

Neighbours = dict[str, set[str]]


def _neighbours(lines: Iterable[Sequence[str]]) -> Neighbours:
    """Empty, unless each line has a node of its own, names no node twice, and names only nodes."""
    found: Neighbours = {}
    for node, *others in lines:
        if node in found or len({node, *others}) <= len(others) or len(found) * len(others) > _MOST_CELLS:
            return {}
        found[node] = set(others)
    return found if set().union(*found.values()) <= found.keys() else {}


def _mutual(graph: Neighbours) -> bool:
    return len(graph) > 2 and all(node in graph[far] for node, near in graph.items() for far in near)


def _metis_lines(table: Table) -> Iterator[list[str]]:
    """Below its header, line i lists the neighbours of node i. The header's flags say what has weights."""
    for header in table.head[:1]:
        found = _METIS_HEADER.fullmatch(" ".join(header.cells))
        if found and len(table.lines) < int(header.cells[0]) + HEAD_ROWS:
            flags, several = map(int, found.groups("0"))
            skipped = flags // 100 + flags // 10 % 10 * (several or 1)
            lines = (line for line in table.lines[header.line :] if not line.startswith("%"))
            for node, line in enumerate(lines, 1):
                yield [str(node), *line.split()[skipped :: 1 + flags % 10]]


def refuse(file: File) -> None:
    """Lines that are all as long could be terms, unless each edge is there from both its ends."""
    metis = _neighbours(_metis_lines(file.table))
    if any(metis.values()) and _mutual(metis):
        raise InputError(
            "This is an adjacency list in METIS's format. Save it as edges, with a line `i j` or `i j w` "
            "for each."
        )
    graph = _neighbours(
        [cell.rstrip(":,") for cell in row.cells if cell not in (":", "->")] or [""]
        for row in file.table.rows()
    )
    degrees = [len(each) for each in graph.values()]
    most = max(degrees, default=0)
    uneven = 0 in degrees[1:] or (most > 2 and min(degrees) < most)
    marked = all(re.match(r"\S+ ?:( |$)", " ".join(row.cells)) for row in file.table.head)
    listed = (
        len(graph) > 2 and most and (uneven or marked or (len(graph) > 3 and most > 1 and _mutual(graph)))
    )
    # In the form with a line for each neighbour, the second line holds that one's attributes.
    if listed or re.search(r"\A(#.*\n)*+.*\n\S+ \{", file.text):
        raise InputError(f"This is an adjacency list: each node, and then its neighbours. {_ADVICE}")
