"""From the files that a simulation wrote, or a table of what it measured, to a `Sheet`."""

import io
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

import numpy as np

from ptcore.errors import InputError, explaining
from ptcore.files.decoding import best_reading, read_open
from ptcore.files.formats.foreign import binary_kind
from ptcore.files.formats.numpy_arrays import array_in
from ptcore.files.headings import TEMPERATURES
from ptcore.files.lists import is_list, read_lists
from ptcore.files.logs import amber, gromacs, numbers, traces
from ptcore.files.logs.foreign import what_it_is
from ptcore.files.logs.log import AMBER, GROMACS, LAMMPS, Log
from ptcore.files.measurements import Sheet, has_header, read_frame, read_table
from ptcore.files.packing import LAYERS, damage_explained, inside, refuse_several, zip_members
from ptcore.files.parsing.values import malformed_explained
from ptcore.files.rows import is_number
from ptcore.problems.limits import MAX_LOG_BYTES
from ptcore.text import in_a_row

PIECE = 2**20  # characters at a time, and the most in a line
_WANTED = "Give a log, a trace as text or .npy, or a table as CSV."
MOST_FILES = 200
_MOST_NPY_BYTES = 800 * 2**20  # enough for the longest series of energies
_TRACE = "a trace"
_PROGRAMS = {
    AMBER: (amber.MARK, amber.read),
    LAMMPS: (numbers.LAMMPS_MARK, numbers.read_lammps),
    GROMACS: (gromacs.MARK, gromacs.read),
}
_FIRST_STEP = re.compile(r"(?:exchange at step |Step T0.*\s++)(\d{1,18})")


@dataclass
class Held:
    """A file in memory."""

    name: str
    data: bytes


Source = Path | Held


def _check_size(size: int) -> None:
    if size > MAX_LOG_BYTES:
        raise InputError(
            f"The log is past the limit of {MAX_LOG_BYTES // 2**30} GB, which holds after unpacking too. "
            "Give a part of it, or only its lines on the exchanges."
        )


def _pieces(text: IO[str]) -> Iterator[tuple[int, str]]:
    """Whole lines, with the number of the first. A crash leaves zeros, and a web page hard spaces."""
    line, size = 1, 0
    while piece := text.read(PIECE):
        rest = text.readline(PIECE)
        if len(rest) == PIECE:
            raise InputError(f"The file has a line of over {PIECE:,} characters. {_WANTED}")
        size = size + len(piece) + len(rest)
        _check_size(size)
        piece = (piece + rest).replace("\0", "").replace("\ufeff", "").replace("\xa0", " ")
        yield line, piece
        line += piece.count("\n")


def _kind(head: str) -> str:
    """Of log or trace, from how the text begins. It is empty for any other text."""
    for kind, (mark, _) in _PROGRAMS.items():
        if mark.search(head):
            return kind
    return "" if has_header(head) or not numbers.first_columns(head) else _TRACE


def is_log(text: str) -> bool:
    return text.count("\n") > 10 and bool(_kind(text[:PIECE]))


class Opened(NamedTuple):
    """A file of text, whose first piece has been read."""

    name: str
    head: str
    rest: Iterator[tuple[int, str]]

    def first_step(self) -> float:
        columns = numbers.first_columns(self.head) if _kind(self.head) == _TRACE else None
        found = _FIRST_STEP.search(self.head)
        return columns.steps.first if columns and columns.steps else int(found[1]) if found else 0


def _log_of(parts: list[Opened]) -> Log:
    """A run's parts are put in the order of their steps. Without steps, they stay as they were given."""
    kind = _kind(parts[0].head)
    head = parts[0].head
    reading = parts[0].name
    for part in parts[1:]:
        if _kind(part.head) != kind or not kind:
            raise InputError(
                f"{parts[0].name} and {part.name} are not logs of one kind, so not parts of one run."
            )
    if len(parts) > 1:
        parts = sorted({part.head: part for part in parts}.values(), key=Opened.first_step)

    def pieces() -> Iterator[tuple[int, str]]:
        nonlocal reading
        for reading, first, rest in parts:  # noqa: B007
            yield 1, first
            yield from rest

    with explaining(lambda error: f"{reading}: {error}" if len(parts) > 1 else str(error), InputError):
        if kind != _TRACE:
            return _PROGRAMS[kind][1](pieces())
        # demux.pl writes no header, but pads the time to 20 characters.
        xvg = ".xvg" in reading.lower() or re.match(r"\d[\d.e+ ]{18} {3}", head)
        log = Log("a trace from GROMACS", GROMACS) if xvg else Log(_TRACE)
        columns = cast(traces.Columns, numbers.first_columns(head))
        return traces.straightened(numbers.read_plain(pieces(), columns, log), reading.lower())


def opened(source: Source, stack: ExitStack) -> Opened | np.ndarray:
    if isinstance(source, Held):
        name = source.name
        file = cast(IO[bytes], io.BytesIO(source.data))
    else:
        with explaining(lambda error: f"Cannot read {source}: {error.strerror}.", OSError):
            _check_size(source.stat().st_size)
            name = source.name
            file = stack.enter_context(source.open("rb"))
        file = file if file.seekable() else io.BytesIO(read_open(file))
    for _ in range(LAYERS):
        inner = inside(file, _check_size)
        if inner:
            stack.enter_context(damage_explained())
            file = inner
    refuse_several(zip_members(file, _check_size), "one of them")
    start = file.read(4096)
    file.seek(0)
    if start.startswith(b"\x93NUMPY"):
        with malformed_explained("The .npy file is damaged"), warnings.catch_warnings(action="ignore"):
            return array_in(read_open(file, _MOST_NPY_BYTES))  # NumPy remarks on headers that are old or odd
    if kind := binary_kind(start):
        raise InputError(f"This is {kind}. {_WANTED}")
    reading = best_reading(start.rstrip(bytes(range(128, 256))))  # it must not end within a character
    text = io.TextIOWrapper(file, reading.encoding if reading else "utf_8", errors="replace")  # type: ignore[type-var]
    pieces = _pieces(stack.enter_context(text))
    _, head = next(pieces, (1, ""))
    if not head.strip():
        raise InputError("The file is empty.")
    return Opened(name.encode(errors="replace").decode(), head, pieces)


def _table_in(text: str, alone: bool) -> Sheet:
    """What is no table may be another program's output, or the wrong file."""
    with explaining(lambda error: what_it_is(text) or str(error), InputError):
        return read_table(text, alone)


def read_files(sources: Sequence[Source], alone: bool = False) -> Sheet:
    """A table, a log, or the logs of one run. The format is told from the content."""
    if len(sources) > MOST_FILES:
        raise InputError(f"Give at most {MOST_FILES} parts of a run, or join them into one file.")
    with ExitStack() as stack:
        first, *others = found = [opened(source, stack) for source in sources]
        parts = [each for each in found if isinstance(each, Opened)]
        if others and len(parts) < len(found):
            raise InputError("Join the parts of a .npy trace into one array, with numpy.vstack.")
        if isinstance(first, Opened) and not others and not _kind(first.head):
            return _table_in(first.head, alone)
        log = _log_of(parts) if parts else traces.straightened(traces.from_array(first))
    if not log.rounds and not log.totals:
        raise InputError(f"This is {log.kind}, but it holds no whole round of replica exchange.")
    log.name = in_a_row([part.name for part in parts])
    return Sheet({}, log=log)


def names_files(given: Any) -> bool:
    if isinstance(given, list | tuple) and given:
        return all(names_files(each) and not is_number(str(each)) for each in given)
    return isinstance(given, os.PathLike | Held) or (
        isinstance(given, str) and ("\n" in given or not is_list(given))
    )


def source_of(given: Any) -> Source:
    if isinstance(given, Held):
        return given
    return Held("", given.encode(errors="replace")) if "\n" in str(given) else Path(given)


def read_given(given: Any, trace: bool, alone: bool) -> Sheet:
    """Files, their text, a DataFrame; or an array, which is a `trace` or else the temperatures."""
    if names_files(given):
        texts = given if isinstance(given, list | tuple) else [given]
        return read_files(list(map(source_of, texts)), alone)
    if trace:
        return Sheet({}, log=traces.straightened(traces.from_array(given)))
    return read_frame(given) if hasattr(given, "columns") else Sheet(read_lists({TEMPERATURES: given}))
