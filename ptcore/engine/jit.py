"""How kernels are compiled: without the GIL, without reference counting, and cached on disk."""

import ast
import hashlib
import pickle
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

# Kernels allocate nothing, so numba's runtime, and its atomic reference counts, can go.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

# All that is compiled into the kernels.
COMPILED = (
    *("driver", "jit", "native", "random", "simd", "state"),
    *("kernels/*", "moves/*", "multispin/driver", "multispin/layout", "multispin/sweep"),
)


def code_digest(sources: Iterable[str]) -> str:
    """Of the code alone: comments, docstrings and line numbers play no part."""
    trees = [ast.parse(source) for source in sources]
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return hashlib.sha256("".join(map(ast.unparse, trees)).encode()).hexdigest()[:12]


_PATHS = [path for pattern in COMPILED for path in sorted(Path(__file__).parent.glob(f"{pattern}.py"))]
ENGINE_DIGEST = code_digest(path.read_text("utf-8") for path in _PATHS)


class _Clock(event.Listener):
    """Monotonic seconds. It stands still while numba compiles, or loads what it compiled before."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._stopped_at = 0.0
        self._lost = 0.0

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


class _CheckedFiles(IndexDataCacheFile):
    """Each file of machine code says what it was compiled for, and carries a checksum.

    A damaged index can name the file of another signature or processor, and running that kills the process.
    """

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        super().save(key, (key, zlib.crc32(code), code))

    def load(self, key: Any) -> Any:
        compiled_for, checksum, code = super().load(key) or (None, None, b"")
        return pickle.loads(code) if compiled_for == key and checksum == zlib.crc32(code) else None


class _Cache(FunctionCache):
    """Whatever goes wrong on the disk is a miss. Unpickling a damaged file can raise nearly anything."""

    def __init__(self, function: Callable[..., Any]) -> None:
        """numba would name the files by a line number, and watch the entry point's own file alone."""
        super().__init__(function)
        python = f"{sys.implementation.cache_tag}{getattr(sys, 'abiflags', '')}"
        name = f"{function.__name__}-{ENGINE_DIGEST}.{python}"
        self._cache_file = _CheckedFiles(self.cache_path, name, source_stamp=ENGINE_DIGEST)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            try:
                super().save_overload(sig, data)
            except OSError:
                raise
            except Exception:  # the index is damaged
                self.flush()
                super().save_overload(sig, data)


def step(function: Callable[..., Any]) -> Any:
    """A named part of a kernel, inlined into its caller."""
    return njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point from Python."""
    compiled = njit(nogil=True, **OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no cache folder can be written
        compiled._cache = _Cache(function)  # noqa: SLF001 (this is all that `cache=True` does)
    return compiled
