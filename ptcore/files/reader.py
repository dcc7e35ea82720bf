"""From any supported file to a `Problem`."""

import logging
import os
from pathlib import Path
from typing import IO, Any, cast

from ptcore.errors import InputError, excerpt, one_of, whole_number
from ptcore.files.decoding import read_bytes, read_open
from ptcore.files.formats.registry import terms_of
from ptcore.files.in_memory import terms_in
from ptcore.files.parsing.file import File
from ptcore.files.parsing.names import check_names
from ptcore.problems.problem import Problem
from ptcore.problems.source import KINDS, Source
from ptcore.text import printable

PASTED, IN_MEMORY = "pasted text", "values in memory"
Readable = str | os.PathLike[str] | IO[Any] | object  # the last, for a problem in memory


class KindNeeded(InputError):
    """The file reads well, but does not say what its numbers mean."""


def parse(
    data: Any, kind: str | None = None, name: str = PASTED, maximise: bool = False, index: int | None = None
) -> Problem:
    """`data` is a file's bytes, unless `name` is IN_MEMORY."""
    if index is not None:
        index = whole_number("index, which counts from 1,", index, 1, 10**9)
    if kind is not None:
        one_of("kind", kind, KINDS)
    in_memory = name is IN_MEMORY
    file = File(b"" if in_memory else data, index)
    terms = terms_in(file, data) if in_memory else terms_of(file)
    terms.notes += file.notes
    terms.warnings += file.warnings
    if index not in (None, terms.index or 1):
        raise InputError(f"The file holds one problem, so index cannot be {index:,}.")
    kind = kind or terms.kind
    if not kind:
        usual = ".sparse" in name or ".qs" in name or terms.index
        hint = " Files like this one are usually biqmac-qubo." if usual else ""
        raise KindNeeded(
            f"The {'input' if in_memory else 'file'} does not say what its numbers mean. Give its kind: "
            f"{', '.join(KINDS)}.{hint}"
        )
    if not terms.scale:
        raise InputError("The file's scale is 0, which leaves no objective.")
    if terms.named:
        check_names(terms)
    source = Source(terms, kind, name, maximise)
    as_saved = kind == terms.kind and terms.scale == 1 and not source.maximised
    problem = Problem(*source.ising(), ground_energy=terms.ground_energy if as_saved else None)
    problem.source = source
    source.pasted = data if name == PASTED else None
    return problem


def load(path: Readable, kind: str | None, maximise: bool, index: int | None) -> Problem:
    """`read`, for a caller who shows the warnings."""
    if isinstance(path, str | os.PathLike):
        data = read_bytes(Path(path))
        name = Path(path).name
    elif hasattr(path, "read"):
        given = getattr(path, "name", None)
        data = read_open(cast(IO[Any], path))
        name = Path(given).name if isinstance(given, str) and os.path.isfile(given) else PASTED
    else:
        return parse(path, kind, IN_MEMORY, maximise, index)
    return parse(data, kind, name.encode(errors="replace").decode(), maximise, index)


def read(
    path: Readable,
    kind: str | None = None,
    maximise: bool = False,
    index: int | None = None,
    *,
    maximize: bool = False,
) -> Problem:
    """Reads a max-cut, QUBO or Ising problem. The format is told from the content, not from the name.

    Parameters
    ----------
    path
        The file's path, or an open file. It may be packed with gzip, bzip2, xz or zip. Or the problem itself:
        a dict such as {(0, 1): 2.5}, a square array or DataFrame, dense or sparse, (h, J), (Q, offset), or
        a dimod model.
    kind
        What the numbers mean: "maxcut", "qubo", "biqmac-qubo" (each off-diagonal line counts twice),
        "ising" (H has a plus sign) or "ising-paper" (a minus sign). It may be left out only if the file
        states it.
    maximise, maximize
        Seek the highest objective. A max-cut, and a file that says so, is maximised anyway.
    index
        Which of a file's several problems to read, counted from 1.

    Returns
    -------
    Problem
        What may have been misread is in its `warnings`, which are also logged to the logger "ptcore".

    Examples
    --------
    >>> import io, ptcore
    >>> ptcore.read(io.StringIO("3 2\\n1 2 1\\n2 3 1\\n"), kind="maxcut")
    Problem(3 spins, 2 edges)
    >>> ptcore.solve(ptcore.read({("a", "a"): -1, ("a", "b"): 3, ("b", "b"): -2}, kind="qubo")).solution
    {'a': 0, 'b': 1}
    """
    for flag in (maximise, maximize):
        if flag not in (True, False):
            raise InputError(f"maximise must be True or False, not {excerpt(flag)}.")
    problem = load(path, kind, maximise or maximize, index)
    for warning in problem.warnings:
        # Not `warnings.warn`, which a program may have set to raise.
        logging.getLogger("ptcore").warning("Warning, on %s: %s", printable(problem.name), warning)
    return problem
