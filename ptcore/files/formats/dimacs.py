"""DIMACS graphs: `p edge n m`, then `e i j` or `a i j`, with or without a weight."""

import re
from collections.abc import Iterator

from ptcore.files.parsing.comments import rows_between_comments
from ptcore.files.parsing.edges import Header, read_edges
from ptcore.files.parsing.file import File
from ptcore.files.rows import Row
from ptcore.problems.source import Terms
from ptcore.text import counted

_PROGRAM = re.compile(r"^[ \t]*+p[ \t]++(\w++[ \t]++)?\d++[ \t]++\d++", re.M)
_EDGE = re.compile(r"^[ \t]*+[ea][ \t]++\d++[ \t]++\d", re.M)


def _edges(file: File, rows: Iterator[Row]) -> Iterator[Row]:
    nodes = 0
    for row in rows:
        if row.cells[0] in ("n", "v", "d", "x"):
            nodes += 1
        elif row.cells[0] in ("e", "a") and len(row.cells) in (3, 4):
            yield Row(row.line, [*row.cells, "1"][1:4])
        else:
            raise row.error(f"expected a DIMACS edge, `e i j` or `e i j w`, not {row.shown}.")
    if nodes:
        file.warnings.append(f"Skipped {counted(nodes, 'line')} on single nodes, such as their weights.")


def read(file: File) -> Terms | None:
    top = file.text[:1_000_000]
    if "p" not in top or not (_PROGRAM.search(top) and _EDGE.search(file.text)):
        return None
    rows = rows_between_comments(file)
    program = next(rows, None)
    if not program or program.cells[0] != "p" or len(program.cells) not in (3, 4):
        raise (program or Row(1, [])).error("a DIMACS graph starts with `p edge n m`.")
    header = Header.read(program, program.cells[-2], program.cells[-1:])
    terms = read_edges(file, _edges(file, rows), "DIMACS graph", header._replace(terms=None))
    # Public files count an edge once or twice, however often they list it.
    found = len(terms.i)
    announced = header.terms or 0
    if found not in (announced, 2 * announced):
        if 2 * found != announced:
            raise header.miscount(found)
        file.warnings.append(
            f"Line {header.line} announces twice the {found:,} edges that the file has. Some writers count "
            "both directions; otherwise it is cut short."
        )
    return terms
