"""qbsolv's QUBO: `p qubo topology maxNodes nNodes nCouplers`, then `i j w`."""

import re

from ptcore.files.parsing.comments import rows_between_comments
from ptcore.files.parsing.edges import Header, read_edges
from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import skip_titles
from ptcore.problems.source import Terms


def read(file: File) -> Terms | None:
    top = file.text[:1_000_000].lower()
    if "qubo" not in top or not re.search(r"^[ \t]*p[ \t]+qubo\b", top, re.M):
        return None
    rows = rows_between_comments(file)
    titles = []
    for program in rows:
        if [cell.lower() for cell in program.cells[:2]] == ["p", "qubo"]:
            break
        titles.append(program)
    else:
        return None
    if len(program.cells) != 6:
        raise program.error("a qbsolv program line reads `p qubo topology maxNodes nNodes nCouplers`.")
    skip_titles(file, titles)
    terms = read_edges(
        file, rows, "qbsolv", Header.read(program, program.cells[3], program.cells[4:], base=0)
    )
    terms.kind, terms.counted = "qubo", False  # maxNodes is the size of the hardware, not of the problem
    return terms
