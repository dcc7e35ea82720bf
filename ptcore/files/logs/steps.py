"""The column of a plain trace that counts steps or time. It shows rounds that repeat, or have no row."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ptcore.errors import InputError
from ptcore.files.logs.log import Log

MOST_FILLED = 50_000_000  # rounds times replicas, of a trace whose rounds without a swap are filled in
_LONGEST_WAIT = 30  # times the median wait for a swap. After a longer one, a part of the run is missing.


class Steps(NamedTuple):
    column: int
    first: float
    interval: float  # of one round
    longest_wait: float = 1  # in rounds. It is over 1 if the program writes a row only after a swap.
    uneven: bool = False  # whether rows may be missing in some other way

    def fill(self, log: Log, block: np.ndarray, rungs: np.ndarray) -> None:
        """A run that goes on from a checkpoint repeats the steps after it, and the earlier ones give way."""
        rounds = np.rint(np.clip(block[: len(rungs), self.column] / self.interval, -1e15, 1e15))
        if not log.length:
            log.begin(rounds[0], rungs[0])
            rounds = rounds[1:]
            rungs = rungs[1:]
            log.skips = self.uneven
        waits = np.diff(rounds, prepend=log.step)
        # A time that is printed with few digits stands still and then jumps, which is no restart.
        again = (waits == 0) & (np.append(waits[1:], 1) == 1) & (self.longest_wait == 1 and not self.uneven)
        for start, stop in pairwise(np.union1d([0, len(waits)], np.flatnonzero((waits < 0) | again))):
            if (waits[start] < 0 or again[start]) and rounds[start] > log.first_step:
                log.rewind(rounds[start] - 1)
            elif waits[start] < 0:  # another run, with its own count
                log.first_step = rounds[start]
            rows = rungs[start:stop]
            if self.longest_wait > 1:
                rows = self._with_idle_rounds(log, rows, waits[start:stop])
            log.add(rows)
            log.step = rounds[stop - 1]

    def _with_idle_rounds(self, log: Log, rows: np.ndarray, waits: np.ndarray) -> np.ndarray:
        stays = np.where((waits < 0) | (waits > self.longest_wait), 1, waits).astype(int)
        stays[0] = max(0, stays[0] - 1)  # the row before these has had its own round
        if (log.length + stays.sum()) * log.replicas > MOST_FILLED:
            raise InputError(
                f"The trace spans over {MOST_FILLED // log.replicas:,} rounds. Give a part of it."
            )
        log.note("A row was written only after a swap, so the rounds between were counted from the steps.")
        return np.repeat(np.vstack([log.last(), rows], dtype=np.int16), [*stays, 1], axis=0)


def steps_of(block: np.ndarray, others: list[int], moved: np.ndarray) -> Steps | None:
    """From the first rows, of which some `moved` a replica. The very first may have been cut short."""
    waits = np.diff(block[1:], axis=0)
    rising = [
        at for at in others if np.isfinite(waits[:, at]).all() and 2 * (waits[:, at] > 0).sum() > len(waits)
    ]
    rising = [at for at in rising if 10 * (waits[:, at] < 0).sum() < len(waits)]
    if not rising:
        return None
    column = next(
        (at for at in rising if (waits[:, at] != 1).any()), rising[-1]
    )  # the others number the rows
    still = (waits[:, column] == 0).mean()
    waits = waits[waits[:, column] > 0, column]
    rounds = waits / waits.min()
    late = (rounds > 1.1).mean()
    if late and moved.mean() > 0.98 and np.allclose(rounds, rounds.round(), atol=0.01):
        return Steps(column, block[1, column], waits.min(), _LONGEST_WAIT * np.median(rounds))
    return Steps(column, block[1, column], np.median(waits), uneven=late + still > 0.1)
