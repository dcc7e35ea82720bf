"""The cores and memory that this process may use: the operator's choice, or a container's share."""

import logging
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from ptcore.errors import excerpt

_UNREADABLE = OSError, ValueError, IndexError, ZeroDivisionError  # "max", for no limit, is among these


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's control groups and of those above, since each may set a limit."""
    with suppress(*_UNREADABLE):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                mount = root / "sys/fs/cgroup" / (controllers and controller)
                yield from (mount / each.relative_to("/") for each in (Path(own), *Path(own).parents))


def _cpu_quotas(root: Path) -> Iterator[float]:
    for group in _groups(root, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(*_UNREADABLE):
                quota, period = " ".join((group / name).read_text() for name in names).split()
                if int(quota) > 0:
                    yield int(quota) / int(period)


def _memory_limits(root: Path) -> Iterator[int]:
    for group in _groups(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(*_UNREADABLE):
                yield int((group / name).read_text())


def _override(name: str, most: int) -> int | None:
    """A bad value must not keep `import ptcore` from working."""
    if not (text := os.environ.get(name, "").strip()):
        return None
    with suppress(ValueError):
        if 1 <= int(text) <= most:
            return int(text)
    logging.getLogger("ptcore").warning(
        "%s is ignored: %s is not a whole number from 1 to %s.", name, excerpt(text), f"{most:,}"
    )
    return None


def cores(root: Path = Path("/")) -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return _override("PTCORE_CORES", 4096) or math.ceil(min([visible, *_cpu_quotas(root)]))


def memory_allowance(root: Path = Path("/")) -> int:
    """In bytes: half of the machine's, or three quarters of a container's."""
    if megabytes := _override("PTCORE_MEMORY_MB", 10**8):
        return megabytes * 10**6
    return min([psutil.virtual_memory().total // 2, *(3 * each // 4 for each in _memory_limits(root))])
