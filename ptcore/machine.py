"""The cores and memory that this process may use: the operator's choice, or a container's share."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil
from joblib import cpu_count

from ptcore.errors import whole_number


def _memory_limits(root: Path) -> Iterator[int]:
    """Of this process's control groups and of those above them, since each may set one."""
    with suppress(OSError):
        groups = (root / "proc/self/cgroup").read_text()
        for controller, own in re.findall(r"^\d+:(memory|):/(.*)", groups, re.M):
            name = "memory.limit_in_bytes" if controller else "memory.max"
            for group in (Path(own), *Path(own).parents):
                with suppress(OSError, ValueError):  # without a limit, it holds "max"
                    yield int((root / "sys/fs/cgroup" / controller / group / name).read_text())


def _override(name: str, most: int) -> int | None:
    """A bad value must not keep `import ptcore` from working."""
    try:
        return whole_number(name, int(os.environ[name]), 1, most)
    except ValueError:
        logging.getLogger("ptcore").warning(
            f"{name} is ignored: it is not a whole number from 1 to {most:,}."
        )
    except KeyError:
        pass
    return None


def cores() -> int:
    return _override("PTCORE_CORES", 4096) or cpu_count()


def memory_allowance(root: Path = Path("/")) -> int:
    """In bytes: half of the machine's, or three quarters of a container's."""
    if megabytes := _override("PTCORE_MEMORY_MB", 10**8):
        return megabytes * 10**6
    return min([psutil.virtual_memory().total // 2, *(3 * each // 4 for each in _memory_limits(root))])
