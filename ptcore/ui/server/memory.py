"""The bound on the server's memory. Whatever is large claims its room first, and may be refused."""

import ctypes
import gc
import platform
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from weakref import WeakSet

import psutil

from ptcore.errors import InputError
from ptcore.machine import memory_allowance
from ptcore.problems.limits import MEMORY_GUARD, PEAK_FOR_EACH_BYTE
from ptcore.problems.problem import Problem

ALLOWANCE = memory_allowance()
MOST_FILE_MB = max(1, ALLOWANCE // PEAK_FOR_EACH_BYTE // 10**6)  # a larger problem file would find no room
EVICTIONS: list[Callable[[], object]] = []  # each drops something; the least missed first

_reservations: WeakSet["Reservation"] = WeakSet()
_lock = threading.Lock()


class NoRoom(InputError):
    """Unlike other mistakes, it may pass."""


def resident() -> int:
    return int(psutil.Process().memory_info().rss)


def _give_back() -> None:
    """What was dropped counts as resident until Python has collected it, and glibc has returned it."""
    gc.collect()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


class Reservation:
    """Room for what is about to be allocated, on top of what the process holds. It lasts as long as this."""

    def __init__(self, size: int = 0) -> None:
        self.size = 0
        self.raise_to(size)

    def _granted(self, size: int) -> bool:
        with _lock:
            if resident() + sum(each.size for each in _reservations if each is not self) + size > ALLOWANCE:
                return False
            self.size = size
            _reservations.add(self)
            return True

    def raise_to(self, size: int) -> None:
        if size <= self.size or self._granted(size):
            return
        for evict in EVICTIONS if size < ALLOWANCE else ():
            evict()
            _give_back()
            if self._granted(size):
                return
        raise NoRoom(
            f"This needs {max(1, size // 10**6):,} MB of memory or more, and the server has not that "
            f"much to spare of the {ALLOWANCE // 10**6:,} MB it may use. Try something smaller, try "
            "later, or use ptcore's command line."
        )


@contextmanager
def guarded(share: float = 1.0) -> Iterator[None]:
    """Reading or building a problem in here claims what it needs, or that share of it, as it goes."""
    reservation = Reservation()
    token = MEMORY_GUARD.set(lambda needed: reservation.raise_to(int(share * needed)))
    try:
        yield
    finally:
        MEMORY_GUARD.reset(token)
        reservation.size = 0  # an error's traceback keeps this frame


def footprint(problem: Problem, replicas: int) -> int:
    """Roughly the most that work on a problem allocates, with so many replicas in all its simulations."""
    return 5 * 10**6 + 60 * problem.edges + 6 * replicas * problem.size
