"""This machine's processor: a name to go with times measured on it, and its speed for estimates."""

import platform
import re
from pathlib import Path

from numba.core.codegen import get_host_cpu_features

_FEATURES = get_host_cpu_features().split(",")
VECTORS = "AVX-512" if "+avx512f" in _FEATURES else "AVX2" if "+avx2" in _FEATURES else ""

# Roughly the seconds that pass here for each of `Model.step_seconds`. It may shape words, never results.
SLOWDOWN = 1.0 if VECTORS == "AVX-512" else 2.0


def processor() -> str:
    """With its family and widest vectors, since a virtual machine may give several generations one name."""
    info = Path("/proc/cpuinfo")
    first = info.read_text().partition("\n\n")[0] if info.exists() else ""
    facts = dict(re.findall(r"^(.+?)\s*: (.+)$", first, re.M))
    name = facts.get("model name") or platform.processor() or platform.machine()
    if "cpu family" in facts:
        name += f" (family {facts['cpu family']})"
    return f"{name} with {VECTORS}" if VECTORS else name
