"""Undoes gzip, bzip2, xz, and a zip of one file, within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Collection
from functools import partial
from typing import IO, Any

from ptcore.errors import InputError, excerpt
from ptcore.files.decoding import PIECE_BYTES, check_bytes
from ptcore.files.parsing.values import malformed_explained
from ptcore.problems.limits import MAX_FILE_BYTES

WORKBOOK = "a spreadsheet workbook. Save the sheet as CSV."
LAYERS = 3
# xopen goes by a file's name before its content, so it fails on a .gz that a browser has unpacked.
_UNPACKERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    rb"BZh.(1AY&SY|\x17rE8P\x90)": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}


damage_explained = partial(malformed_explained, "The compressed file is damaged or cut short")


def _starts_with(file: IO[bytes], mark: bytes) -> bool:
    start = file.read(10)
    file.seek(0)
    return bool(re.match(mark, start, re.S))


@damage_explained()
def zip_members(
    file: IO[bytes], check_size: Callable[[int], None] = check_bytes
) -> dict[str, Callable[[], IO[bytes]]]:
    """What opens each, without folders and what a Mac adds. It is empty if the file is no zip archive."""
    if not _starts_with(file, b"PK\3\4"):
        return {}
    archive = zipfile.ZipFile(file)
    members = [
        each for each in archive.infolist() if not re.search(r"/$|\.DS_Store$|__MACOSX/", each.filename)
    ]
    check_size(sum(each.file_size for each in members))
    # zipfile puts no bound on what one read of its other methods gives.
    if any(each.flag_bits & 1 or each.compress_type > zipfile.ZIP_DEFLATED for each in members):
        raise InputError("The zip archive is encrypted, or packed in an unusual way; unpack it first.")
    return {each.filename: partial(archive.open, each) for each in members}


def refuse_several(names: Collection[str], wanted: str) -> None:
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        raise InputError(f"This is {WORKBOOK}")
    if names:
        shown = excerpt(", ".join(names))
        raise InputError(
            f"This is a zip archive of {len(names):,} files: {shown}. Unpack it, and give {wanted}."
        )


def inside(file: IO[bytes], check_size: Callable[[int], None]) -> IO[bytes] | None:
    """The next layer as a stream, if there is one. An archive of several files has none."""
    members = zip_members(file, check_size)
    if len(members) == 1:
        return members.popitem()[1]()
    return next((unpacker(file) for mark, unpacker in _UNPACKERS.items() if _starts_with(file, mark)), None)


@damage_explained()
def unpack(data: bytes, limit: int = MAX_FILE_BYTES) -> bytes:
    """Every layer. A first pass only counts, so an oversized file is refused without being held."""
    check_bytes(len(data), limit)
    for _ in range(LAYERS):
        file = inside(io.BytesIO(data), check_bytes)
        if not file:
            break
        while file.read(PIECE_BYTES):
            check_bytes(file.tell(), limit)
        file.seek(0)
        data = file.read()
    return data
