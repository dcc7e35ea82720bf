"""Adjacency lists: each line a node, and then its neighbours. They are refused by name."""

import re
from itertools import islice

from ptcore.errors import InputError
from ptcore.files.parsing.file import File

_MOST_CELLS = 10**6  # or a large matrix of distinct values would be held here as text
_REFUSAL = (
    "This is an adjacency list: each node, and then its neighbours. Read it with networkx.read_adjlist, and "
    "save it with write_edgelist."
)
_METIS = (
    "This is an adjacency list in METIS's format: after the header, line i lists the neighbours of node i. "
    "Save it as edges, with a line `i j` or `i j w` for each."
)


def _is_metis(file: File) -> bool:
    """Its header is nodes, edges and perhaps what has weights. Every edge is there from both its ends."""
    header = file.table.head[0] if file.table.head else None
    if not header or not re.fullmatch(
        r"\d{1,9} \d{1,9}( [01]{1,3}( \d{1,3})?)?", " ".join(header.cells), re.A
    ):
        return False
    _, edges, flags, several = [*map(int, header.cells), 0, 0][:4]
    skipped, stride = flags // 100 + flags // 10 % 10 * (several or 1), 1 + flags % 10
    lines = (line for line in islice(file.table.lines, header.line, None) if not line.startswith("%"))
    unanswered, count = set[tuple[str, str]](), 0
    for node, line in enumerate(lines, 1):
        for other in line.split()[skipped::stride]:
            if not other.isascii() or not other.isdigit() or len(other) > 9:
                return False
            if int(other) > node:
                unanswered.add((str(node), other))
            elif (other, str(node)) in unanswered:
                unanswered.remove((other, str(node)))
                count += 1
            else:
                return False
    return count == edges > 0 and not unanswered


def refuse(file: File) -> None:
    """Every node has one line, and no line names a node twice."""
    if _is_metis(file):
        raise InputError(_METIS)
    # In the form with a line for each neighbour, the second line holds that one's attributes.
    if any(cell.startswith("{") for row in file.table.head[1:2] for cell in row.cells[1:2]):
        raise InputError(_REFUSAL)
    neighbours: dict[str, set[str]] = {}
    colons = cells = 0
    for row in file.table.rows():
        node, *others = [cell.rstrip(":,") for cell in row.cells if cell not in (":", "->")] or [""]
        if node in neighbours or len({node, *others}) <= len(others):
            return
        if (cells := cells + len(others)) > _MOST_CELLS:
            return
        neighbours[node] = set(others)
        colons += row.cells[0].endswith(":") or row.cells[1:2] == [":"]
    if len(neighbours) < 3 or not all(each <= neighbours.keys() for each in neighbours.values()):
        return
    degrees = [len(each) for each in neighbours.values()]
    mutual = len(degrees) > 3 and all(
        node in neighbours[far] for node, near in neighbours.items() for far in near
    )
    uneven = 0 in degrees[1:] or (max(degrees) > 2 and len(set(degrees)) > 1)
    if any(degrees) and (uneven or colons == len(degrees) or (mutual and max(degrees) > 1)):
        raise InputError(_REFUSAL)
