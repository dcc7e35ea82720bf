"""A matrix whose header holds the names that one of its columns holds, in any order."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise

import numpy as np

from ptcore.errors import excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.layout import skip_titles
from ptcore.files.parsing.matrices import text_matrix
from ptcore.files.parsing.names import folded, normal
from ptcore.files.rows import Row, is_number
from ptcore.problems.limits import MAX_DENSE_SPINS
from ptcore.problems.source import Terms


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _guesses(header: Row, first: Row) -> Iterator[tuple[list[str], int]]:
    """A name for each column, and the column that may hold the rows' names."""
    names = header.cells
    # Two numbers above rows of three are `n m`.
    if len(first.cells) == len(names) + 1 and (len(names) > 2 or not header.numeric):
        yield ["", *names], 0  # R, and text with tabs, have no cell above the rows' names
        yield [*names, ""], len(names)
    elif len(first.cells) <= len(names):
        worded = [at for at, cell in enumerate(first.cells) if cell and not is_number(cell)]
        blank = [at for at, name in enumerate(names) if not name]
        yield from (
            (names, at) for at in dict.fromkeys([0, *worded[:3], *blank[:3]]) if not is_number(names[at])
        )


def _order(
    file: File, header: Row, names: list[str], side: int, key: Callable[[str], str]
) -> dict[int, str] | None:
    """The column and the name of each row's variable, if every column of numbers has its row."""
    columns = {key(name): at for at, name in enumerate(names) if name and at != side}
    order = {}
    for row in islice(file.table.rows(header.line), len(columns) + 1):
        label = _cell(row, side)
        if len(row.cells) > len(names) or key(label) not in columns:
            return None
        order[columns.pop(key(label))] = label
    others = set(range(len(names))) - {side, *order}
    rows = file.table.rows(header.line) if others else ()
    return (
        None if len(order) < 2 or any(is_number(_cell(row, at)) for row in rows for at in others) else order
    )


def _terms(file: File, header: Row, names: list[str], side: int, order: dict[int, str]) -> Terms:
    if list(order) != sorted(order):
        file.notes.append("The columns stand in another order than the rows, and were matched by name.")
    odd = [names[at] for at, label in order.items() if normal(names[at]) != normal(label)]
    if odd:
        file.warnings.append(
            f"Names such as {excerpt(odd[0])} differ in letter case between the rows and the columns, and "
            "were read as one variable."
        )
    others = ", ".join(filter(None, np.delete(names, [side, *order])))
    if others:
        file.warnings.append(f"Skipped the columns {excerpt(others)}, which have no numbers and no row.")
    rows = (Row(row.line, [_cell(row, at) for at in order]) for row in file.table.rows(header.line))
    return text_matrix(file, rows, len(order), list(order.values()))


def read(file: File) -> Terms | None:
    head = file.table.head
    for at, (header, first) in enumerate(pairwise(head)):
        for names, side in _guesses(header, first) if len(header.cells) < MAX_DENSE_SPINS + 9 else ():
            search = partial(_order, file, header, names, side)
            if order := search(normal) or search(folded):
                skip_titles(file, head[:at])
                return _terms(file, header, names, side, order)
        if header.numeric and len(header.cells) > 2:
            break
    return None
