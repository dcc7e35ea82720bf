"""How kernels are compiled: without the GIL, without reference counting, and cached on disk."""

import hashlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event

# Kernels allocate nothing, so numba's runtime, and its atomic reference counts, can go.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
ENGINE_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


class _Clock(event.Listener):
    """Monotonic seconds. It stands still while numba compiles, or loads what it compiled before."""

    def __init__(self) -> None:
        self._lock, self._depth, self._stopped_at, self._lost = threading.Lock(), 0, 0.0, 0.0

    def on_start(self, _: Any) -> None:
        with self._lock:
            self._stopped_at = self._stopped_at if self._depth else time.monotonic()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            self._lost += 0 if self._depth else time.monotonic() - self._stopped_at

    def __call__(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else time.monotonic()) - self._lost


clock = _Clock()
event.register("numba:compiler_lock", clock)


def step(function: Callable[..., Any]) -> Any:
    """A named part of a kernel, inlined into its caller."""
    return njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point from Python."""
    # numba's cache watches only the entry point's own file. The name ties it to the inlined steps too.
    function.__qualname__ += "_" + ENGINE_DIGEST
    try:
        return njit(cache=True, nogil=True, **OPTIONS)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return njit(nogil=True, **OPTIONS)(function)
