"""What every reader of a log fills. The rounds go to a temporary file, so a long log takes little memory."""

import weakref
from collections.abc import Callable, Iterator
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptcore.errors import InputError, whole_number
from ptcore.problems.limits import MAX_REPLICAS

GROMACS, AMBER, LAMMPS = "GROMACS", "AMBER", "LAMMPS"
REST2 = "REST2"  # GROMACS with PLUMED, at one temperature and with scaled interactions
BLOCK_CELLS = 2**19
MOST_PARTS = 10_000
BROKEN = "Rounds are missing, or the replicas were dealt anew; no round trip spans such a break."
REPEATED = "Where a restart repeats steps, only the later ones were counted."
_RUNG = np.dtype(np.int16)


class Stretch(NamedTuple):
    """Rounds without a restart among them. Its first row is the state before the first of them."""

    start: int
    joined: bool  # whether the replicas went on from where the stretch before left them


class Log:
    """Row by row, `rungs[replica]`, counted from 0 in the order of the temperatures."""

    def __init__(self, kind: str, program: str | None = None) -> None:
        self.kind, self.program, self.name = kind, program, ""
        self.temperatures: np.ndarray | None = None
        self.clock: tuple[float, str] | None = None  # how long a round takes, and the unit of that
        self.any_pair = False  # whether swaps are tried between rungs that are not neighbours
        self.skips = False  # whether its steps show that rounds may have no row
        self.totals: dict[str, np.ndarray] = {}  # the swap rates and attempts that the program itself counted
        self.replicas = self.length = 0
        self.stretches: list[Stretch] = []
        self.notes: dict[str, None] = {}  # in order, each once
        self.step, self.first_step, self.interval, self._starts = 0.0, 0.0, 1.0, 0
        self._fault: InputError | None = None
        self._file = SpooledTemporaryFile(2**22)  # noqa: SIM115 (it is closed with this object)
        weakref.finalize(self, self._file.close)

    @property
    def rounds(self) -> int:
        return self.length - len(self.stretches)

    def note(self, sentence: str) -> None:
        self.notes[sentence] = None

    def use_ladder(self, replicas: int, temperatures: np.ndarray | None = None) -> None:
        """Rounds on another ladder say nothing of this one, so they are dropped."""
        whole_number("The number of replicas in the log", replicas, 2, MAX_REPLICAS)
        ladders = {tuple(each) for each in (temperatures, self.temperatures) if each is not None}
        if replicas != self.replicas or len(ladders) > 1:
            self.forget("The ladder changes in the log, so only the rounds on the last one were read.")
        self.replicas, self.temperatures = replicas, temperatures

    def forget(self, why: str) -> None:
        if self.rounds:
            self.note(why)
        self.stretches, self.length, self._fault = [], 0, None

    def damaged(self, line: int, cause: str) -> None:
        """A run that was cut short may end in half a round. That is an error only if the run goes on."""
        self._fault = self._fault or InputError(f"Line {line}: {cause}")
        self.note("A round that was cut short was left out.")

    def check(self) -> None:
        if self._fault:
            raise self._fault

    def restarted(self) -> None:
        self._fault = None

    def _started(self) -> None:
        self._starts += 1
        if self._starts > MOST_PARTS:
            raise InputError(f"The log starts again, or skips rounds, over {MOST_PARTS:,} times.")

    def rewind(self, step: float) -> None:
        """Drops the rounds after this step."""
        self._started()
        self.note(REPEATED)
        rounds = int(np.ceil((self.step - step) / self.interval))
        while rounds >= self.length - self.stretches[-1].start and len(self.stretches) > 1:
            start = self.stretches.pop().start
            rounds -= self.length - 1 - start
            self.length = start
        self.length = max(self.length - rounds, self.stretches[-1].start + 1)

    def begin(self, step: float, rungs: ArrayLike | None = None) -> np.ndarray:
        """Opens a stretch at this step, by default where the replicas were. It gives their rungs.

        A run that goes on from a checkpoint repeats the steps after it, and the earlier ones give way.
        """
        self._started()
        if not self.stretches or step <= self.first_step:
            self.first_step = step
        elif step < self.step:
            self.rewind(step)
        last = self.last() if self.stretches else np.arange(self.replicas)
        joined = step <= self.step if rungs is None else np.array_equal(rungs, last)
        if self.stretches and not joined:
            self.note(BROKEN)
        self.stretches.append(Stretch(self.length, bool(joined and self.stretches)))
        self.step = step
        first = last if rungs is None else np.asarray(rungs)
        self._write(first)
        return first

    def add(self, rows: ArrayLike, interval: float = 1) -> None:
        """The state after each of some rounds, which are `interval` steps apart."""
        self.step += interval * self._write(rows)
        self.interval = interval

    def _write(self, rows: ArrayLike) -> int:
        block = np.asarray(rows, _RUNG).reshape(-1, self.replicas)
        self._file.seek(self.length * self.replicas * _RUNG.itemsize)
        self._file.write(block.tobytes())
        self.length += len(block)
        return len(block)

    def rows(self, start: int, stop: int) -> np.ndarray:
        size = self.replicas * _RUNG.itemsize
        self._file.seek(start * size)
        data = self._file.read((min(stop, self.length) - start) * size)
        return np.frombuffer(data, _RUNG).reshape(-1, self.replicas)

    def last(self) -> np.ndarray:
        return self.rows(self.length - 1, self.length)[0]

    def rewrite(self, change: Callable[[np.ndarray], np.ndarray], stride: int = 1) -> None:
        """Each block of rows, a multiple of `stride` long, becomes what `change` makes of it."""
        kept = 0
        length = self.length
        size = stride * (1 + BLOCK_CELLS // self.replicas // stride)
        for start in range(0, length, size):
            self.length = length
            rows = change(self.rows(start, start + size))
            self.length = kept
            kept += self._write(rows)

    def blocks(self, stretch: int = 0) -> Iterator[np.ndarray]:
        """The rows of a stretch. Each block begins with the last row of the one before."""
        start, *after = (each.start for each in self.stretches[stretch : stretch + 2])
        stop = min(after, default=self.length)
        size = max(1, BLOCK_CELLS // self.replicas)
        for first in range(start, stop - 1, size):
            yield self.rows(first, min(first + size + 1, stop))


def inverse(rows: np.ndarray) -> np.ndarray:
    """From each replica's rung to each rung's replica, or back."""
    inverted = np.empty_like(rows)
    np.put_along_axis(inverted, rows, np.arange(rows.shape[1], dtype=rows.dtype)[None], axis=1)
    return inverted
