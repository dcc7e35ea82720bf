"""Writing a file without risk to the one that it replaces."""

import os
import re
import secrets
import shutil
from pathlib import Path

from ptcore.errors import InputError, explaining

_EARLIER_REPORT = re.compile(rb'<!doctype html>.*<meta name="generator" content="ptcore ', re.S)


def _replace(path: Path, text: str) -> None:
    draft = path.with_name(f".ptcore-{secrets.token_hex(8)}")
    try:
        with draft.open("x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())  # some file systems report a full disk only now
        if path.exists():
            path.open("a").close()  # a rename alone would get past a read-only file
            shutil.copymode(path, draft)
        draft.replace(path)
    except PermissionError:  # the file may be written, although its folder may not
        path.write_text(text, encoding="utf-8")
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


def check_report(path: Path) -> None:
    """A report replaces nothing but an earlier one. `--report *.log` would otherwise cost the first log."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write the report to {path}: it is a folder, or its folder is missing.")
    if not path.is_file():
        return
    with path.open("rb") as file:
        start = file.read(500)
    if start and not _EARLIER_REPORT.match(start):
        raise InputError(
            f"{path} exists and is not a report of ptcore's, so it was left untouched. Name the report right "
            "after --report, as in `--report report.html`."
        )
