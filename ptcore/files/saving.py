"""Writing a file without risk to the one that it replaces."""

import os
import secrets
import shutil
from pathlib import Path

from ptcore.errors import explaining


def _replace(path: Path, text: str) -> None:
    if path.exists():
        path.open("a").close()  # a rename alone would get past a read-only file
    draft = path.with_name(f".ptcore-{secrets.token_hex(8)}")
    try:
        file = draft.open("x", encoding="utf-8")
    except PermissionError:  # the file may be written, but its folder may not
        path.write_text(text, encoding="utf-8")
        return
    try:
        with file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())  # some file systems report a full disk only now
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def save_text(path: str | os.PathLike[str], text: str) -> None:
    """Writes beside `path` and renames, so that a full disk leaves the old file whole."""
    file = Path(path)
    with explaining(lambda error: f"Cannot write {path}: {error.strerror}.", OSError):
        if file.exists() and not file.is_file():  # a pipe or a device
            file.write_text(text, encoding="utf-8")
        else:
            _replace(Path(os.path.realpath(file)), text)
