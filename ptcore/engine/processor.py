"""This machine's processor: a name to go with times measured on it, and its speed for estimates."""

import platform
from pathlib import Path

from numba.core.codegen import get_host_cpu_features

_FEATURES = get_host_cpu_features().split(",")
VECTORS = "AVX-512" if "+avx512f" in _FEATURES else "AVX2" if "+avx2" in _FEATURES else ""

# Roughly the seconds that pass here for each of `Model.step_seconds`. It may shape words, never results.
SLOWDOWN = 1.0 if VECTORS == "AVX-512" else 2.0


def processor() -> str:
    """With its widest vectors, since a virtual machine may give one name to several generations."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    name = names[0] if names else platform.processor() or platform.machine()
    return f"{name} with {VECTORS}" if VECTORS else name
