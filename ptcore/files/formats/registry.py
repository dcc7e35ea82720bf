"""Every format, in the order in which they are asked.

Each is a function that is shown a `File`. It gives None unless it finds evidence that the file is its own;
from then on it gives the terms, or raises. The more a format's marks tell, the earlier it stands.
"""

from collections.abc import Callable

from ptcore.errors import InputError
from ptcore.files.formats import (
    adjacency,
    bqpjson,
    chook,
    columns,
    dense,
    dimacs,
    dimod_models,
    foreign,
    instance,
    keyed,
    labelled,
    literals,
    market,
    matlab,
    networkx_list,
    numpy_arrays,
    orlib,
    plain,
    qbsolv,
    qplib,
    triangles,
)
from ptcore.files.logs.reader import is_log
from ptcore.files.parsing.comments import read_comments, terms_among_comments
from ptcore.files.parsing.file import File
from ptcore.files.parsing.plausibility import CONVERT
from ptcore.problems.source import Terms

_A_LOG = (
    "This is the log or the trace of a simulation, and not a problem. Give it to the page Your simulation, "
    "or to `ptcore respace`."
)
Format = Callable[[File], Terms | None]

BINARY: tuple[Format, ...] = (numpy_arrays.read, matlab.read, dimod_models.read_binary, foreign.refuse_binary)
JSON: tuple[Format, ...] = (chook.read, dimod_models.read_json, bqpjson.read, literals.read_json)
TEXT: tuple[Format, ...] = (
    instance.read,
    foreign.refuse_text,
    market.read,
    qbsolv.read,
    dimacs.read,
    networkx_list.read,
    keyed.read,
    literals.read_printed,
    qplib.read,
    adjacency.refuse,
    triangles.read,
    orlib.read,
)
# These have no marks of their own, and empty columns mean nothing to them.
TABLES: tuple[Format, ...] = (columns.read, labelled.read, dense.read, plain.read)


def _first(formats: tuple[Format, ...], file: File) -> Terms | None:
    return next(filter(None, (read(file) for read in formats)), None)


def _text_terms(file: File) -> Terms:
    terms = _first(TEXT, file)
    if not terms:
        file.table.drop_empty_columns()
        terms = _first(TABLES, file)
    if not terms:
        if not file.table.head:
            raise InputError("The file is empty, or has only comments.")
        first = file.table.head[0]
        raise first.error(f"found no terms, and no format that is known; it starts {first.shown}. {CONVERT}")
    if hidden := terms_among_comments(file, terms):
        file.start_again(hidden)
        return _text_terms(file)
    file.table.check_decimal_marks()
    read_comments(file, terms)
    return terms


def terms_of(file: File) -> Terms:
    terms = _first(BINARY + JSON, file)
    try:
        return terms or _text_terms(file)
    except InputError:
        if is_log(file.text):
            raise InputError(_A_LOG) from None
        raise
