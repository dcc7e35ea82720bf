"""A progress bar for long calls, where a person can see one."""

import sys
import threading
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

QUIET_SECONDS = 0.5
_BAR = "{l_bar}{bar}| {elapsed}"


def _has_audience() -> bool:
    """Logs and pipes get no bar, nor do threads, whose bars would overwrite each other."""
    notebook = type(sys.stderr).__module__.startswith("ipykernel")
    terminal = getattr(sys.stderr, "isatty", bool)()
    return (notebook or terminal) and threading.current_thread() is threading.main_thread()


def watch(
    snapshots: Iterator[T], label: str, shown: bool, done: Callable[[T], float] = attrgetter("progress")
) -> T:
    """Runs a generator to its end, for its last snapshot."""
    hidden = not (shown and _has_audience())
    with tqdm(
        total=100, desc=label, leave=False, bar_format=_BAR, delay=QUIET_SECONDS, disable=hidden
    ) as bar:
        for snapshot in snapshots:
            bar.update(int(100 * done(snapshot)) - bar.n)
    return snapshot
