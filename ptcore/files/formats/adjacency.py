"""Adjacency lists: each line a node, and then its neighbours. They are refused by name."""

from ptcore.errors import InputError
from ptcore.files.parsing.file import File

_MOST_CELLS = 10**6  # or a large matrix of distinct values would be held here as text
_REFUSAL = (
    "This is an adjacency list: each node, and then its neighbours. Read it with networkx.read_adjlist, and "
    "save it with write_edgelist."
)


def refuse(file: File) -> None:
    """Every node has one line, and no line names a node twice."""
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
