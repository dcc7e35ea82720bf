"""How kernels are compiled: without the GIL, without reference counting, and cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

# Kernels allocate nothing, so numba's runtime, and its atomic reference counts, can go.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
ENGINE_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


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
