"""What `ptcore.write` saves: comments that say what the numbers mean, `n m`, and then lines of `i j w`."""

import json
import re

from ptcore.errors import InputError, explaining
from ptcore.files.parsing.edges import Header, read_edges
from ptcore.files.parsing.file import File
from ptcore.files.rows import is_number
from ptcore.files.writer import VARIABLES
from ptcore.problems.source import NAMED, Terms

_VARIABLES = re.compile(f"^{VARIABLES}(.*)", re.M)


def _name(terms: Terms, line: str) -> None:
    """Any text can be a label, so the terms go by numbers, and the labels stand apart."""
    size = len(terms.labels)
    damaged = f"The line `{VARIABLES}…` is damaged, or does not fit the terms."
    with explaining(damaged, ValueError, TypeError, AttributeError, RecursionError):
        variables = json.loads(line)
        labels = list(variables.get("labels", terms.labels))
        gaps = list(variables.get("gaps", ()))
        "".join(labels).encode()  # each must be text that can be printed
    if not len(set(labels)) == len(labels) == size or not all(
        type(at) is int and 0 <= at < size for at in gaps
    ):
        raise InputError(damaged)
    terms.labels, terms.gaps = labels, gaps
    terms.numbering = f"{labels[0]}-based" if all(map(is_number, labels)) else NAMED


def read(file: File) -> Terms | None:
    if not file.text.startswith("# ptcore format="):
        return None
    variables = _VARIABLES.search(file.text)
    if variables:
        file.text = _VARIABLES.sub("", file.text)  # or a label could pass for a statement
    sizes = next(file.table.rows(), None)
    if not variables and not (sizes and len(sizes.cells) == 2 and sizes.numeric):
        return None
    if not sizes:
        raise InputError("The file has no terms; it may be cut short.")
    header = Header.read(sizes, sizes.cells[0], sizes.cells[1:2], base=1)
    terms = read_edges(file, file.table.rows(sizes.line), "ptcore instance", header)
    if variables:
        _name(terms, variables[1])
    return terms
