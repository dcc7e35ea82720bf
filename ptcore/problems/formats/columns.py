"""Tables whose header row names the two ends and the weight, in any order and among other columns."""

from collections.abc import Iterator

from ptcore.errors import excerpt
from ptcore.problems.formats.edges import read_edges
from ptcore.problems.formats.rows import Row, Table, is_number
from ptcore.problems.source import Terms

_WEIGHTS = {"w", "weight", "value", "bias", "coupling", "coefficient"}
_ENDS = ("i j", "u v", "a b", "source target", "from to", "row col", "row column", "node1 node2")


def _picked(rows: Iterator[Row], places: list[int], names: list[str]) -> Iterator[Row]:
    for row in rows:
        if len(row.cells) <= max(places):
            raise row.error(
                f"the value under {excerpt(names[max(places)])} is missing; the line may be cut short."
            )
        if len(row.cells) > len(names):
            raise row.error(
                "it has more values than the header has names; terms of higher order are not supported."
            )
        yield Row(row.line, [row.cells[at] for at in places])


def read_columns(table: Table, head: list[Row]) -> Terms | None:
    """None if no such header stands above the first row that holds a number."""
    for at, row in enumerate(head[:-1]):
        if any(map(is_number, row.cells[:2])):
            break
        names = [cell.lower() for cell in row.cells]
        ends = next((pair.split() for pair in _ENDS if set(pair.split()) <= set(names)), None)
        weight = next((name for name in names if name in _WEIGHTS), None)
        # Single letters in a run are more likely a matrix's variables, or the ends of a longer term.
        others = [name for name in names if name and name not in (*(ends or ()), weight)]
        if (
            not ends
            or not weight
            or any(len(name) == 1 for name in others)
            or (not names[0] and head[at + 1].cells[0] == row.cells[1])
        ):
            continue
        rows = _picked(table.rows(row.line), [names.index(name) for name in (*ends, weight)], row.cells)
        table.notes.append(
            f"Line {row.line} names the columns{'; the lines above it were skipped' if at else ''}."
        )
        if others:
            table.notes.append(f"Skipped the columns {excerpt(', '.join(others))}.")
        return read_edges(table, rows, "edge list", None)
    return None
