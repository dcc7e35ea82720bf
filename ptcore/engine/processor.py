"""This machine's processor: its name, its rough speed, and the CPU time of a short piece of work."""

import platform
import re
import time
from collections.abc import Callable
from pathlib import Path

from numba.core.codegen import get_host_cpu_features

_FEATURES = get_host_cpu_features().split(",")
VECTORS = "AVX-512" if "+avx512f" in _FEATURES else "AVX2" if "+avx2" in _FEATURES else ""

# Roughly the seconds that pass here for each of `Model.step_seconds`. It may shape words, never results.
SLOWDOWN = 1.0 if VECTORS == "AVX-512" else 2.0
# On Windows a thread's CPU time moves in steps of this, though `time.get_clock_info` promises 100 ns.
TICK = 1 / 64


def processor() -> str:
    """With its family and widest vectors, since a virtual machine may give several generations one name."""
    info = Path("/proc/cpuinfo")
    first = info.read_text().partition("\n\n")[0] if info.exists() else ""
    facts = dict(re.findall(r"^(.+?)\s*: (.+)$", first, re.M))
    name = facts.get("model name") or platform.processor() or platform.machine()
    if "cpu family" in facts:
        name += f" (family {facts['cpu family']})"
    return f"{name} with {VECTORS}" if VECTORS else name


def cpu_timer() -> Callable[[], float]:
    """Starts timing this thread, and gives the function that reads the seconds so far.

    Where the CPU clock ticks, the wall clock tells how much of a tick has gone. The CPU clock then only
    keeps a long wait for a core from being counted.
    """
    before = time.thread_time()
    cpu = time.thread_time()
    wall = time.perf_counter()
    if 0 < cpu - before < TICK / 100:
        return lambda: time.thread_time() - cpu
    return lambda: min(time.perf_counter() - wall, time.thread_time() - cpu + TICK)
