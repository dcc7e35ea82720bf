"""Logs that are lines of numbers, one for each round: LAMMPS's `temper`, and a plain trace or .xvg file."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.logs.log import LAMMPS, Log
from ptcore.files.logs.traces import Columns, columns_of
from ptcore.files.rows import is_number

LAMMPS_MARK = re.compile(r"^[ \t]*+(LAMMPS \(\d|Step[ \t]++T0[ \t]++T1)", re.M)
_TEMPER = re.compile(r"\s*Step((?:\s+T\d+)+)\s*$")
_NUMERIC = re.compile(r"(?=\D*+\d)\s*+[-+.\d][-+.\deE\s]*+", re.A)
_SEVERAL = re.compile(
    r"[^#@]*?(?<!\S)(?:\d++(?:\.\d++)?(?:\s++|$)){3,}+"
)  # up to the end of a run of numbers
_SEPARATORS = str.maketrans(',;[]"', "     ")
_THOUSANDS = re.compile(r'"[1-9]\d{0,2}(,\d{3})+"(?=,)')  # in a step, as a spreadsheet saves it
_NOT_A_ROUND = "each rung must be there once, in the same columns as in the first round."


def _array(text: str) -> np.ndarray | None:
    kind = float if any(mark in text for mark in ".eEnN") else np.int64  # which is read far faster
    with suppress(ValueError, OverflowError):
        return np.loadtxt(io.StringIO(text), kind, comments=None, ndmin=2).astype(float)
    return None


def _without_words(line: str) -> str:
    """A round may have remarks after it, and labels or dates before it."""
    found = None if _NUMERIC.fullmatch(line) else _SEVERAL.match(line)
    return " ".join(filter(is_number, found[0].replace(": ", " ").split())) if found else line


def lines_of(pieces: Iterable[tuple[int, str]]) -> Iterator[tuple[int, np.ndarray | str]]:
    """Runs of lines with equally many numbers, as arrays, and other lines as text, each with its number."""
    for first, piece in pieces:
        text = _THOUSANDS.sub(lambda step: step[0].replace(",", ""), piece)
        text = (text.replace(",", ".") if ";" in text[-200:] else text).translate(_SEPARATORS)
        whole = _array(text) if _NUMERIC.match(text) else None
        if whole is not None and len(whole) == text.count("\n"):
            yield first, whole
            continue
        lines = (
            (at, _without_words(line)) for at, line in enumerate(text.split("\n"), first) if line.strip()
        )
        for count, group in groupby(lines, lambda each: _NUMERIC.fullmatch(each[1]) and len(each[1].split())):
            numbers, texts = zip(*group, strict=True)
            array = _array("\n".join(texts)) if count else None
            if array is not None:
                yield numbers[0], array
                continue
            for at, line in zip(numbers, texts, strict=True):
                array = _array(line) if count else None
                yield at, line if array is None else array


def _whole_rounds(log: Log, columns: Columns, line: int, block: np.ndarray) -> np.ndarray:
    """Their rungs. Only the last line of a run can be cut short."""
    rungs = columns.rungs(block)
    log.check()
    if len(rungs) < len(block):
        log.damaged(line + len(rungs), _NOT_A_ROUND)
    if len(rungs) < len(block) - 1:
        log.check()
    return rungs


def read_lammps(pieces: Iterable[tuple[int, str]]) -> Log:
    """The columns are partitions, and the values rungs. Each `temper` command prints its start as well."""
    log = Log("a LAMMPS log", LAMMPS)
    columns = None
    fresh = True
    for line, block in lines_of(pieces):
        if isinstance(block, str):
            if header := _TEMPER.match(block):
                columns = Columns(1, np.arange(len(header[1].split())))
                fresh = True
                log.restarted()
            elif re.match(r"\s*Step\s+(MaxReplicaForce|CPU)", block):
                raise InputError("This is LAMMPS's log of `neb`, `prd` or `tad`, not of `temper`.")
        elif columns:
            rungs = _whole_rounds(log, columns, line, block)
            steps = block[: len(rungs), 0]
            if not (np.abs(steps) < 2**53).all():
                raise InputError(f"Line {line}: a step is out of range.")
            if fresh and len(rungs):
                log.use_ladder(len(columns.values))
                log.begin(steps[0], rungs[0])
                rungs = rungs[1:]
                fresh = False
            if len(rungs):
                log.add(rungs, max(1, (steps[-1] - log.step) / len(rungs)))
                log.clock = log.interval, "steps"
    if not columns:
        raise InputError(
            "This LAMMPS log has no table of `temper`, headed `Step T0 T1`. Give the main log.lammps, not a "
            "partition's own, such as log.lammps.0."
        )
    return log


def first_columns(head: str) -> Columns | None:
    """If the text begins as a trace does."""
    head = head[: head.find("\n", 2**16) + 1 or None]
    blocks = (block for _, block in lines_of([(1, head)]) if not isinstance(block, str) and len(block) > 1)
    return next(map(columns_of, blocks), None)


def read_plain(pieces: Iterable[tuple[int, str]], columns: Columns, log: Log) -> Log:
    """Comments, a header that comes again, and words below the table are passed over."""
    header: np.ndarray | str = ""
    for line, block in lines_of(pieces):
        if line == 1 or np.array_equal(block, header):  # of a part that follows one that was cut short
            log.restarted()
        if np.array_equal(block, header):
            continue
        if not log.length and (isinstance(block, str) or (len(block) == 1 and not len(columns.rungs(block)))):
            header = block  # which may number the columns
        elif not isinstance(block, str):
            columns.fill(log, block, _whole_rounds(log, columns, line, block))
        elif re.match(r"\s*+([-+.\d]|[^#@].*\s\d++\s++\d++\s*+$)", block):
            log.check()
            log.damaged(line, f"{excerpt(block.strip())} is not a row of numbers.")
    return log
