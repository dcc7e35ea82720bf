"""A plain trace: which of its columns are replicas, and whether it is the right way round."""

from typing import Any, NamedTuple

import numpy as np

from ptcore.errors import InputError, explaining
from ptcore.files.logs.log import BLOCK_CELLS, BROKEN, MOST_PARTS, Log, Stretch, inverse
from ptcore.files.logs.steps import Steps, steps_of

WANTED = "A trace has a row for each round and a column for each replica, and each row holds each rung once"
_OTHERS = 3  # columns beside the replicas', such as an index, a step and a time
_HEAD = 2000  # rows of an array, which show its layout
_CHANGES = 20  # so many, all on every n-th row, are no accident


class Columns(NamedTuple):
    first: int  # of the replicas'
    values: np.ndarray  # what stands for each rung: its number, or its temperature
    width: int = 0
    steps: Steps | None = None

    @property
    def numbered(self) -> bool:
        return bool(self.values[0] in (0, 1) and (np.diff(self.values) == 1).all())

    def rungs(self, block: np.ndarray) -> np.ndarray:
        """Of its rows, up to the first that does not hold each value once."""
        cells = block[:, self.first : self.first + len(self.values)]
        if cells.shape[1] != len(self.values) or block.shape[1] < self.width:
            return cells[:0]
        whole = (np.sort(cells, axis=1) == self.values).all(axis=1)
        return np.searchsorted(self.values, cells[: None if whole.all() else whole.argmin()])

    def fill(self, log: Log, block: np.ndarray, rungs: np.ndarray) -> None:
        if not len(rungs):
            return
        log.use_ladder(len(self.values), None if self.numbered else self.values)
        if self.steps:
            self.steps.fill(log, block, rungs)
        elif log.length:
            log.add(rungs)
        else:
            log.begin(0, rungs[0])
            log.add(rungs[1:])


def columns_of(block: np.ndarray) -> Columns | None:
    """The most columns in which most of the first rows hold the same values."""
    width = block.shape[1]
    for others in range(min(_OTHERS + 1, width - 1) if len(block) > 1 else 0):
        for first in range(others, -1, -1):
            cells = block[:, first : first + width - others]
            values = np.sort(cells[:9], axis=1)
            if (np.diff(values[1]) > 0).all() and 2 * (values == values[1]).all(axis=1).sum() > len(values):
                moved = np.count_nonzero(np.diff(cells, axis=0), axis=1) > 0
                steps = steps_of(block, [*range(first), *range(first + cells.shape[1], width)], moved)
                columns = Columns(first, values[1], width, steps)
                return columns if columns.numbered or moved.any() else None
    return None


def from_array(given: Any) -> Log:
    with explaining(f"{WANTED}, as a number.", TypeError, ValueError, OverflowError):
        numbers = given.infer_objects().select_dtypes("number") if hasattr(given, "select_dtypes") else given
        array = np.asarray(numbers)
        log = Log("a trace")
        if array.ndim != 2 or array.dtype.kind not in "iufO":
            raise InputError(f"{WANTED}. This is no such table of numbers; its shape is {array.shape}.")
        columns = columns_of(array[:_HEAD].astype(float))
        if not columns:
            array = array.T
            columns = columns_of(array[:_HEAD].astype(float))
            if not columns:
                raise InputError(f"{WANTED}, in at least two rounds. These rows do not.")
            log.note("The trace has a row for each replica, and was transposed.")
        size = max(1, BLOCK_CELLS // array.shape[1])
        for start in range(0, len(array), size):
            block = array[start : start + size].astype(float)
            rungs = columns.rungs(block)
            if len(rungs) < len(block):
                raise InputError(f"{WANTED}. Row {start + len(rungs)}, counted from 0, does not.")
            columns.fill(log, block, rungs)
    return log


def _is_inverse(rows: np.ndarray, name: str) -> bool:
    """Replicas move to nearby rungs, whereas a rung's replica changes to any other."""
    given, other = (np.diff(each.astype(float), axis=0) ** 2 for each in (rows, inverse(rows)))
    if (given.max() <= 1) != (other.max() <= 1):
        return bool(other.max() <= 1)
    excess = given.sum(axis=1) - other.sum(axis=1)
    if abs(excess.sum()) > 4 * np.sqrt((excess**2).sum()):
        return bool(excess.sum() > 0)
    return "replica_index" in name


def _stride(rows: np.ndarray) -> int:
    """How many rows each round takes."""
    moved = rows[1:] != rows[:-1]
    changes = np.flatnonzero(moved.any(axis=1))
    stride = int(np.gcd.reduce(np.diff(changes))) if len(changes) >= _CHANGES else 1
    # If gaps take turns, and only the even ones ever swap, then every second round changes nothing.
    one_side = len(np.unique(np.minimum(rows[1:], rows[:-1])[moved] % 2)) == 1
    return stride // 2 if one_side and stride % 2 == 0 else stride


def _breaks(log: Log) -> list[int]:
    """The rows that no round could have led to, if the rest swap across even gaps or odd, never both."""
    sides = np.zeros(2)
    odd_ones = list[int]()
    done = 0
    for rows in log.blocks():
        jumps = np.abs(np.diff(rows, axis=0))
        lower = np.minimum(rows[1:], rows[:-1]) % 2
        even, odd = (((jumps == 1) & (lower == side)).any(axis=1) for side in (0, 1))
        leaps = (jumps > 1).any(axis=1) & ((jumps == log.replicas - 1).sum(axis=1) < 2)  # the ends may swap
        odd_ones += (done + 1 + np.flatnonzero(leaps | (even & odd))).tolist()
        sides = sides + np.array([even.sum(), odd.sum()])
        done = done + len(jumps)
        if len(odd_ones) > MOST_PARTS:
            return []
    return odd_ones if 15 * len(odd_ones) <= sides.prod() / done else []


def straightened(log: Log, name: str = "") -> Log:
    """As each replica's rung, with one row for each round."""
    if not log.rounds:
        return log
    first_rows = log.rows(0, BLOCK_CELLS // log.replicas)
    if log.temperatures is None and _is_inverse(first_rows, name):
        log.note("Its rows give each rung's replica, as replica_index.xvg does, so they were inverted.")
        log.rewrite(inverse)
        first_rows = inverse(first_rows)
    stride = _stride(first_rows)
    if stride > 1:
        log.note(f"The replicas move only once in {stride:,} rows, which were taken as one round.")
        log.rewrite(lambda rows: rows[::stride], stride)
    for row in _breaks(log):
        log.stretches.append(Stretch(row, joined=False))
        log.note(BROKEN)
    return log
