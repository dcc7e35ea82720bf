"""OR-Library's QUBOs: the number of problems, and then for each `n m` and its lines of `i j w`."""

from itertools import islice

from ptcore.errors import InputError, whole_number
from ptcore.files.parsing.edges import Header, read_edges
from ptcore.files.parsing.file import File
from ptcore.files.rows import Row, whole
from ptcore.problems.source import Terms


class IndexNeeded(InputError):
    def __init__(self, count: int) -> None:
        super().__init__(
            f"The file holds {count:,} problems. Choose one with --index, or index=, from 1 to {count:,}."
        )
        self.count = count

    def __reduce__(self) -> tuple[object, ...]:
        """By default an error is rebuilt from its message."""
        return type(self), (self.count,), vars(self)


def _sizes(row: Row) -> bool:
    return len(row.cells) == 2 and all(cell.isdecimal() for cell in row.cells)


def read(file: File) -> Terms | None:
    table = file.table
    head = file.table.head
    if len(head) < 3 or len(head[0].cells) != 1 or not _sizes(head[1]) or len(head[2].cells) != 3:
        return None
    count = whole(head[0].cells[0])
    if not count:
        return None
    headers: list[Header] = []
    rows = table.rows(head[0].line)
    for row in rows:
        if not _sizes(row):
            if len(headers) == 1:
                return None
            raise row.error(f"expected the `n m` of problem {len(headers) + 1}, not {row.shown}.")
        header = Header.read(row, row.cells[0], row.cells[1:])
        headers.append(header)
        found = sum(1 for _ in islice(rows, header.terms))
        if found != header.terms:
            raise header.miscount(found)
    if len(headers) != count:
        if len(headers) == 1:  # one problem under a title
            return None
        raise head[0].error(f"it announces {count:,} problems, but the file has {len(headers):,}.")
    if file.index is None and count > 1:
        raise IndexNeeded(count)
    index = whole_number("index", file.index or 1, 1, count)
    header = headers[index - 1]
    rows = islice(table.rows(header.line), header.terms)
    terms = read_edges(file, rows, f"OR-Library, problem {index:,} of {count:,}", header)
    terms.index = index
    terms.maximised_as_qubo = True
    return terms
