"""One bounded pool of threads for all kernel calls. Kernels release the GIL, so threads use every core."""

import os
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from ptcore.machine import cores

K = TypeVar("K")
T = TypeVar("T")

CORES = cores()
_NAME = "ptcore-kernel"
_pool: ThreadPoolExecutor


def _new_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(CORES, thread_name_prefix=_NAME)


_new_pool()
if hasattr(os, "register_at_fork"):  # a forked process inherits the pool, but none of its threads
    os.register_at_fork(after_in_child=_new_pool)


def submit(task: Callable[..., T], *arguments: object) -> Future[T]:
    return _pool.submit(task, *arguments)


def run_together(tasks: Sequence[Callable[[], object]], threads: int = CORES) -> None:
    """On up to so many threads. A task of the pool must not wait for the pool, so it works by itself."""
    waiting = iter(tasks)

    def drain() -> None:
        for task in waiting:
            task()

    if min(threads, len(tasks)) <= 1 or threading.current_thread().name.startswith(_NAME):
        return drain()
    for future in [submit(drain) for _ in range(min(threads, len(tasks)))]:
        future.result()


def interleave(strands: Mapping[K, Iterator[T]], threads: int = CORES) -> Iterator[dict[K, T]]:
    """Steps several generators side by side, yielding the latest value of each after every round."""
    live = dict(strands)
    latest = {}

    def step(key: K) -> None:
        try:
            latest[key] = next(live[key])
        except StopIteration:
            del live[key]

    while live:
        run_together([partial(step, key) for key in live], threads)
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
