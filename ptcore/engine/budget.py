"""What a diagnosis or a search may spend: work, which a seed repeats, within a limit by the clock."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from ptcore.engine.jit import clock

T = TypeVar("T")


class Stopwatch:
    """It stands still while a job waits for its turn, and while a kernel is compiled."""

    def __init__(self, now: Callable[[], float] = clock) -> None:
        self._now, self._spent, self._since = now, 0.0, now()

    def read(self) -> float:
        return self._spent + self._now() - self._since

    def timing(self, steps: Iterator[T]) -> Iterator[T]:
        for snapshot in steps:
            self._spent, self._since = self.read(), self._now()
            yield snapshot
            self._since = self._now()

    def allow(self, work: float, seconds: float) -> "Budget":
        """From now."""
        began = self.read()
        return Budget(work, lambda: (self.read() - began) / seconds)


class Budget(NamedTuple):
    work: float  # seconds of one core, by the cost model
    clock: Callable[[], float]  # the share of the seconds that has gone

    def spent(self, work: float = 0.0) -> float:
        """As a share, once so much work is done."""
        return max(work / self.work, self.clock())
