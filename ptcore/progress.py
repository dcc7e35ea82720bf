"""A progress bar for long calls, where a person can see one."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from operator import attrgetter
from typing import Any, TypeVar

T = TypeVar("T")

QUIET_SECONDS = 0.5


def _has_audience() -> bool:
    """Logs and pipes get no bar, nor do threads, whose bars would overwrite each other."""
    notebook = type(sys.stderr).__module__.startswith("ipykernel")
    terminal = getattr(sys.stderr, "isatty", bool)()
    return (notebook or terminal) and threading.current_thread() is threading.main_thread()


def _bar(label: str) -> Any:
    from tqdm import tqdm

    return tqdm(total=100, desc=label, leave=False, bar_format="{l_bar}{bar}| {elapsed}")


def watch(
    snapshots: Iterator[T], label: str, shown: bool, done: Callable[[T], float] = attrgetter("progress")
) -> T:
    """Runs a generator to its end, for its last snapshot."""
    began, shown, bar = time.monotonic(), shown and _has_audience(), None
    with ExitStack() as stack:
        for snapshot in snapshots:
            if shown and time.monotonic() - began > QUIET_SECONDS:
                bar = stack.enter_context(_bar(label)) if bar is None else bar
                bar.update(int(100 * done(snapshot)) - bar.n)
    return snapshot
