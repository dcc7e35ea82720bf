"""From a file that a simulation wrote to a `Log`, or else to the text of a table of measurements."""

import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, Any

from ptcore.errors import InputError, explaining
from ptcore.files.decoding import decode, encoding_of, read_open
from ptcore.files.formats.foreign import binary_kind
from ptcore.files.formats.numpy_arrays import array_in
from ptcore.files.logs import amber, gromacs, numbers, traces
from ptcore.files.logs.log import GROMACS, Log
from ptcore.files.measurements import has_header
from ptcore.files.packing import damage_explained, unwrapped
from ptcore.files.parsing.values import malformed_explained
from ptcore.problems.limits import MAX_LOG_BYTES

PIECE = 2**20  # characters at a time, and the most in a line
_WANTED = "Give a log, a trace as text or .npy, or a table as CSV."


def _check_size(size: int) -> None:
    if size > MAX_LOG_BYTES:
        raise InputError(
            f"The log is past the limit of {MAX_LOG_BYTES // 2**30} GB, which holds after unpacking too. "
            "Give a part of it, or only its lines on the exchanges."
        )


def _pieces(text: IO[str]) -> Iterator[tuple[int, str]]:
    """Whole lines, with the number of the first. A crash can leave zeros in a log."""
    line, size = 1, 0
    while piece := text.read(PIECE):
        if len(rest := text.readline(PIECE)) == PIECE:
            raise InputError(f"The file has a line of over {PIECE:,} characters. {_WANTED}")
        _check_size(size := size + len(piece) + len(rest))
        yield line, (piece := (piece + rest).replace("\0", ""))
        line += piece.count("\n")


def _log_in(pieces: Iterator[tuple[int, str]], name: str) -> Log | None:
    first = next(pieces, (1, ""))
    head, pieces = first[1], chain([first], pieces)
    if amber.MARK.search(head):
        return amber.read(pieces)
    if numbers.LAMMPS_MARK.search(head):
        return numbers.read_lammps(pieces)
    if gromacs.MARK.search(head):
        return gromacs.read(pieces)
    if has_header(head) or not (columns := numbers.first_columns(head[: head.find("\n", 2**16) + 1 or None])):
        return None
    # demux.pl writes no header, but pads the time to 20 characters.
    xvg = ".xvg" in name or re.match(r"\d[\d.e+ ]{18} {3}", head)
    log = Log("a trace from GROMACS", GROMACS) if xvg else Log("a trace")
    return traces.straightened(numbers.read_plain(pieces, columns, log), name)


def _read(file: IO[bytes], name: str) -> Log | str:
    head = file.read(4096)
    file.seek(0)
    if head.startswith(b"\x93NUMPY"):
        with malformed_explained("The .npy file is damaged"), warnings.catch_warnings(action="ignore"):
            array = array_in(read_open(file))  # NumPy remarks on headers that are old or odd
        return traces.straightened(traces.from_array(array))
    if kind := binary_kind(head):
        raise InputError(f"This is {kind}. {_WANTED}")
    text = io.TextIOWrapper(file, encoding_of(head), errors="replace")  # type: ignore[type-var]
    try:
        log = _log_in(_pieces(text), name)
    finally:
        text.detach()
    if log:
        return log
    file.seek(0)
    with explaining(f"The file is not text, or is damaged. {_WANTED}", InputError):
        return decode(file.read(2 * PIECE))[0]


def read_log(source: Path | bytes, name: str = "") -> Log | str:
    """The format is told from the content. What is no log comes back as text."""
    with ExitStack() as stack:
        if isinstance(source, bytes):
            file: IO[bytes] = io.BytesIO(source)
        else:
            with explaining(lambda error: f"Cannot read {source}: {error.strerror}.", OSError):
                _check_size(source.stat().st_size)
                file, name = stack.enter_context(source.open("rb")), source.name
            file = file if file.seekable() else io.BytesIO(read_open(file))
        if (inner := unwrapped(file, stack, _check_size)) is not file:
            stack.enter_context(damage_explained())
        found = _read(inner, name.lower())
    if isinstance(found, str) and not found.strip():
        raise InputError("The file is empty.")
    if isinstance(found, Log):
        if not found.rounds:
            raise InputError(f"This is {found.kind}, but it holds no whole round of replica exchange.")
        found.name = name.encode(errors="replace").decode()
    return found


def read_trace(given: Any) -> Log:
    """A log or a trace: its file, its text, or an array."""
    if not isinstance(given, str | os.PathLike):
        return traces.straightened(traces.from_array(given))
    text = isinstance(given, str) and "\n" in given
    if isinstance(log := read_log(str(given).encode(errors="replace") if text else Path(given)), str):
        raise InputError(f"This is neither a known log nor a trace. {traces.WANTED}, in numbers only.")
    return log
