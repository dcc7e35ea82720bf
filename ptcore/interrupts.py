"""Ctrl-C while a command starts."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def _exit(*_: object) -> None:
    os.write(2, b"ptcore: interrupted\n")
    os._exit(130)


@contextmanager
def exit_on_interrupt() -> Iterator[None]:
    """For code with nothing to save. A library that is being imported turns KeyboardInterrupt into errors of
    its own, or swallows it.
    """
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _exit)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
