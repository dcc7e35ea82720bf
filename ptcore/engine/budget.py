"""What a piece of work may spend: work by the cost model, which a seed repeats, and seconds by the clock."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ptcore.engine.jit import clock

T = TypeVar("T")


class OutOfTime(Exception):
    """A piece of work would end past the deadline, and so was not begun."""


class Budget:
    """Its clock stands still while a kernel is compiled, and while it is `paused`."""

    def __init__(
        self, seconds: float = math.inf, work: float = math.inf, whole: "Budget | None" = None
    ) -> None:
        self.seconds = max(seconds, 1e-9)
        self.work = work
        self.done = 0.0  # of the work, in seconds of one core by the cost model
        self._now: Callable[[], float] = (lambda: whole.elapsed) if whole else clock
        self._began = self._now()

    @property
    def elapsed(self) -> float:
        return self._now() - self._began

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.elapsed

    def shares(self) -> tuple[float, float]:
        """Of the work that is done, and of the seconds that have gone."""
        return self.done / self.work, self.elapsed / self.seconds

    def spent(self) -> float:
        return max(self.shares())

    def part(self, share: float, work: float = math.inf) -> "Budget":
        """For one stage, from now: that share of the seconds, but none past the deadline."""
        return Budget(min(share * self.seconds, self.seconds_left), work, self)

    def steps_within(self, step_seconds: float) -> float:
        """How many steps to take before the next look at the clock. It allows for steps twice as slow."""
        return self.seconds_left / (2 * step_seconds + 1e-12)

    def require(self, seconds: float) -> None:
        if seconds > self.seconds_left:
            raise OutOfTime

    @contextmanager
    def paused(self) -> Iterator[None]:
        before = self._now()
        yield
        self._began += self._now() - before

    def timing(self, steps: Iterator[T]) -> Iterator[T]:
        """The same snapshots. The clock stops between them, as when a job waits for its turn."""
        for snapshot in steps:
            with self.paused():
                yield snapshot


UNLIMITED = Budget()
