"""One bounded pool of threads for all kernel calls. Kernels release the GIL, so threads use every core."""

import os
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from ptcore.machine import cores

K = TypeVar("K")
T = TypeVar("T")

CORES = cores()
_pool: ThreadPoolExecutor


def _new_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(CORES, thread_name_prefix="ptcore-kernel")


_new_pool()
if hasattr(os, "register_at_fork"):  # a forked process inherits the pool, but none of its threads
    os.register_at_fork(after_in_child=_new_pool)


def submit(task: Callable[..., T], *arguments: object) -> Future[T]:
    return _pool.submit(task, *arguments)


def run_together(task: Callable[[int], object], count: int, threads: int) -> None:
    """Calls `task(0)` … `task(count − 1)` on up to `threads` threads. Tasks must not use the pool."""
    waiting = iter(range(count))

    def drain() -> None:
        for index in waiting:
            task(index)

    if min(threads, count) <= 1:
        return drain()
    for future in [submit(drain) for _ in range(min(threads, count))]:
        future.result()


def interleave(strands: Mapping[K, Iterator[T]], threads: int = CORES) -> Iterator[dict[K, T]]:
    """Steps several generators side by side, yielding the latest value of each after every round."""
    live, latest = list(strands), {}

    def step(index: int) -> None:
        try:
            latest[live[index]] = next(strands[live[index]])
        except StopIteration:
            ended.add(live[index])

    while live:
        ended: set[K] = set()
        run_together(step, len(live), threads)
        live = [key for key in live if key not in ended]
        yield {key: latest[key] for key in strands if key in latest}


def last(snapshots: Iterator[T]) -> T:
    """Runs a generator of snapshots to its end."""
    for snapshot in snapshots:  # noqa: B007
        pass
    return snapshot


def outcome(steps: Generator[Any, None, T]) -> T:
    """Runs a generator to its end, for its return value."""
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


def relay(steps: Generator[Any, None, T], snapshot: Any) -> Generator[Any, None, T]:
    """`yield from`, but with `snapshot`, or what it makes of each value, in place of what `steps` yields."""
    while True:
        try:
            value = next(steps)
        except StopIteration as stop:
            return stop.value
        yield snapshot(value) if callable(snapshot) else snapshot
