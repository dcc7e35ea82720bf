"""Works out which text format a file has, from its content."""

import re
from itertools import islice

import numpy as np

from ptcore.errors import InputError, check_format, excerpt, one_of
from ptcore.problems.formats.columns import read_columns
from ptcore.problems.formats.edges import Header, read_edges
from ptcore.problems.formats.matrices import read_dense, read_market
from ptcore.problems.formats.models import VARTYPES
from ptcore.problems.formats.rows import COMMENTS, Row, Table, is_number, whole
from ptcore.problems.formats.writer import FORMAT
from ptcore.problems.source import KINDS, Terms
from ptcore.text import counted

HEAD_ROWS = 60  # the data must start within so many


def _qbsolv(table: Table, program: Row) -> Terms:
    if len(program.cells) != 6:
        raise program.error("a qbsolv program line reads `p qubo topology maxNodes nNodes nCouplers`.")
    header = Header.read(program, program.cells[3], program.cells[4:], base=0)
    rows = (row for row in table.rows(program.line) if not row.cells[0].startswith("c"))
    terms = read_edges(table, rows, "qbsolv", header)
    terms.kind = "qubo"
    return terms


def _indexed(row: Row) -> bool:
    return len(row.cells) >= 2 and all(map(is_number, row.cells[:2]))


def _spoilt(row: Row, below: list[Row]) -> bool:
    """Whether a row is data with a bad value in it, which must not pass for a title."""
    if not row.cells[0] or len(row.cells) < 2:
        return False
    if len(below[-1].cells) > 3:
        return len(row.cells) == len(below[-1].cells) and 2 * sum(map(is_number, row.cells)) >= len(row.cells)
    names = {cell for each in below if len(each.cells) == 3 for cell in each.cells[:2] if not is_number(cell)}
    return len(row.cells) <= 3 and not names.isdisjoint(row.cells[:2])


def _start(head: list[Row]) -> int:
    """Where the data begin, below any titles and column names."""
    # Among numbered variables, "Test case 3" is a title, although it has the shape of a term.
    first = next((at for at, row in enumerate(head) if _indexed(row)), len(head))
    titles = all(len(row.cells) != 3 or not any(map(is_number, row.cells[:2])) for row in head[:first])
    if first < len(head) and titles and all(map(_indexed, head[first:])):
        return first
    width = len(head[-1].cells)
    for at, row in enumerate(head):
        ends_in_number = len(row.cells) >= 3 and is_number(row.cells[-1])
        if _indexed(row) or (ends_in_number and row.cells[0] and (len(row.cells) == width or width < 3)):
            return at
    if all(len(row.cells) == 2 for row in head):
        return int(head[0].cells[0].lower() in ("source", "from", "target", "node1"))
    if len(head) == 1 and head[0].numeric:
        return 0
    raise head[0].error(
        f"found no terms: expected `i j w` or a row of a matrix, not {excerpt(' '.join(head[0].cells))}."
    )


def _size_header(body: list[Row], count: int) -> bool:
    """Whether the first row is `n m`. `count` is the number of rows after it."""
    numbers = [whole(cell) for cell in body[0].cells]
    if len(numbers) < 2 or None in numbers[:2]:
        return False
    if len(numbers) == 3:  # some Gset files end the header with a letter
        return not is_number(body[0].cells[2]) and (numbers[1] == count or len(body[0].cells[2]) == 1)
    if len(numbers) == 2 and all(len(row.cells) == 2 for row in body[1:3]) and count:
        ends = [whole(cell) or 0 for row in body[1:] for cell in row.cells]
        return numbers[1] == count > 1 and max(ends) <= (numbers[0] or 0)
    return len(numbers) == 2


def _small_matrix(table: Table, body: list[Row], names: list[str]) -> bool:
    """Two rows of two numbers, or three of three, may be a matrix or a list of terms."""
    if not all(row.numeric and len(row.cells) == len(body) for row in body):
        return False
    matrix = np.array([[table.weight(row, cell) for cell in row.cells] for row in body])
    above = "\n".join(table.lines[: body[0].line - 1])
    if (
        re.search(r"^#\s*matrix\W*$", above, re.I | re.M)
        or (matrix[:, :2] % 1).any()
        or matrix[:, :2].min() < 0
    ):
        return "vartype" not in above
    if names or "vartype" in above:
        return False
    square = bool((matrix == matrix.T).all() or not np.tril(matrix, -1).any())
    # A list seldom repeats a pair or gives a weight of zero.
    tidy = len({frozenset(ends) for ends in matrix[:, :2].tolist()}) == len(body) and matrix[:, 2:].all()
    if square and tidy:
        raise body[0].error("this could be a matrix or a list of terms; put `# matrix` or `i j w` above it.")
    table.notes.append(
        "These few lines could be a matrix or a list of terms, and were read as "
        f"{'a matrix' if square else 'terms'}. To read them the other way, put "
        f"{'`i j w`' if square else '`# matrix`'} above them."
    )
    return square


def _table(table: Table, head: list[Row]) -> Terms:
    start = _start(head)
    start = next((at for at in range(start) if head[start:] and _spoilt(head[at], head[start:])), start)
    if start == len(head):
        raise head[-1].error("the file has column names and no terms.")
    body, above = head[start:], head[start - 1].cells if start else []
    first, rows = body[0], table.rows(body[0].line - 1)
    width = len(first.cells)
    if start:
        shown = ", ".join(excerpt(" ".join(row.cells).strip()) for row in head[:start][:3])
        table.notes.append(
            f"Took {counted(start, 'line')} above the data as titles or column names: {shown}."
        )
    count = len(body) if len(head) < HEAD_ROWS else sum(1 for _ in table.rows(first.line - 1))
    if _size_header(body, count - 1):
        header = Header.read(next(rows), first.cells[0], first.cells[1:2])
        unweighted = count > 1 and all(len(row.cells) == 2 for row in body)
        return read_edges(table, rows, "`n m` header and terms (Gset, rudy, Biq Mac)", header, 3 - unweighted)
    names = above if len(above) == width else []
    if width > 3 and first.cells == [str(k) for k in range(width)] and count == width + 1:
        next(rows)  # pandas numbers the columns
    if names and not names[0]:
        return read_dense(table, rows, width - 1, names[1:], labelled=True)
    if width > 3:
        labelled = not is_number(first.cells[0])
        return read_dense(table, rows, width - labelled, names[labelled:] or None, labelled)
    if count == width and (width == 1 or _small_matrix(table, body, names)):
        return read_dense(table, rows, width, names or None, labelled=False)
    return read_edges(table, rows, "edge list", None, 2 if all(len(row.cells) == 2 for row in body) else 3)


def _read_comments(table: Table, terms: Terms) -> None:
    comments = [(at, line) for at, line in enumerate(table.lines, 1) if line.lstrip().startswith(COMMENTS)]
    skipped = 0
    for number, line in comments:
        if found := re.search(r"vartype[:=]\s*(SPIN|BINARY)", line[:200]):
            terms.kind, terms.format = VARTYPES[found[1]], "dimod COO"
        elif found := re.match(
            r"# ptcore format=(\d{1,9}) kind=([\w-]+)(?: ground_energy=([^\s,;]+))?", line
        ):
            check_format("instance file", int(found[1]), FORMAT)
            terms.kind, terms.format = one_of("kind", found[2], KINDS), "ptcore instance"
            if found[3]:
                terms.ground_energy = Table("").weight(Row(number, []), found[3])
        else:
            skipped += not line.startswith("%%")
    if skipped:
        table.notes.append(f"Skipped {counted(skipped, 'comment line')}.")


def read_plain(text: str) -> Terms:
    table = Table(text)
    head = list(islice(table.rows(), HEAD_ROWS))
    if banner := re.search(r"%%matrixmarket.*", text[:10_000], re.I):
        terms = read_market(table, banner[0])
    elif not head:
        raise InputError("The file is empty, or has only comments.")
    elif program := re.search(r"^[ \t]*p[ \t]+qubo\b", text[:1_000_000], re.M):
        terms = _qbsolv(table, next(table.rows(text.count("\n", 0, program.start()))))
    else:
        terms = read_columns(table, head) or _table(table, head)
    table.check_decimal_marks()
    _read_comments(table, terms)
    terms.notes += table.notes
    return terms
