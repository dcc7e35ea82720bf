"""The CPU time of a short piece of work, whatever the platform's clock."""

import time
from collections.abc import Callable

# On Windows a thread's CPU time moves in steps of this, though `time.get_clock_info` promises 100 ns.
TICK = 1 / 64


def cpu_timer() -> Callable[[], float]:
    """Starts timing this thread, and gives the function that reads the seconds so far.

    Where the CPU clock ticks, the wall clock tells how much of a tick has gone. The CPU clock then only
    keeps a long wait for a core from being counted.
    """
    before, cpu, wall = time.thread_time(), time.thread_time(), time.perf_counter()
    if 0 < cpu - before < TICK / 100:
        return lambda: time.thread_time() - cpu
    return lambda: min(time.perf_counter() - wall, time.thread_time() - cpu + TICK)
