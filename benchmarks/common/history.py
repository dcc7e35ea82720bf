"""Earlier commits, to measure beside this one."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = "9c09858"  # the last


@contextmanager
def released(commit: str = RELEASE) -> Iterator[str]:
    """A folder that holds a release."""
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", old], input=archive, check=True)
        yield old
