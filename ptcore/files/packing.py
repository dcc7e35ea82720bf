"""Undoes gzip, bzip2, xz, and a zip of one file, within the size limit."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import IO, Any

from ptcore.errors import InputError, excerpt
from ptcore.files.decoding import PIECE_BYTES, check_bytes
from ptcore.files.parsing.values import malformed_explained
from ptcore.problems.limits import MAX_FILE_BYTES

ZIP = b"PK\3\4"
WORKBOOK = "a spreadsheet workbook. Save the sheet as CSV."
_LAYERS = 3
_DAMAGED = (OSError, EOFError, ValueError, RuntimeError, OverflowError, MemoryError)
damage_explained = partial(
    malformed_explained,
    "The compressed file is damaged or cut short",
    (*_DAMAGED, zlib.error, lzma.LZMAError, zipfile.BadZipFile),
)


def _stream(data: bytes, file: IO[bytes]) -> Any:
    """What unpacks a file that starts with these data, if anything does."""
    if data.startswith(b"\x1f\x8b"):
        return gzip.open(file)
    if data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.open(file)
    return lzma.open(file) if data.startswith(b"\xfd7zXZ\0") else None


def unpack(data: bytes, limit: int = MAX_FILE_BYTES) -> bytes:
    """One stream. A first pass only counts, so an oversized file is refused without being held."""
    check_bytes(len(data), limit)
    if not (stream := _stream(data, io.BytesIO(data))):
        return data
    with damage_explained(), stream as file:
        while file.read(PIECE_BYTES):
            check_bytes(file.tell(), limit)
        file.seek(0)
        return bytes(file.read())


def zip_names(data: bytes) -> list[str]:
    """Without folders, and what a Mac adds. Empty if the data are no zip archive."""
    if not data.startswith(ZIP):
        return []
    with damage_explained(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _names(archive)


def _names(archive: zipfile.ZipFile) -> list[str]:
    names = archive.namelist()
    return [name for name in names if not name.endswith(("/", ".DS_Store")) and "__MACOSX/" not in name]


def several_files(names: list[str], wanted: str) -> InputError:
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return InputError(f"This is {WORKBOOK}")
    shown = excerpt(", ".join(names))
    return InputError(
        f"This is a zip archive of {len(names):,} files: {shown}. Unpack it, and give {wanted}."
    )


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    # zipfile puts no bound on what one read of its other methods gives.
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip archive is encrypted, or packed in an unusual way; unpack it first.")
    return archive.open(member)


def zip_members(data: bytes, names: list[str]) -> dict[str, bytes]:
    members = {}
    with damage_explained(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        for member in map(archive.getinfo, set(names)):
            with _open_member(archive, member) as file:
                members[member.filename] = file.read(member.file_size + 1)
    return {name: members[name] for name in names}


def unwrap(data: bytes) -> bytes:
    """Every layer. An archive of several files, or of arrays, stays as it is."""
    for _ in range(_LAYERS):
        names = zip_names(data)
        alone = len(names) == 1 and not names[0].endswith(".npy")
        data = zip_members(data, names)[names[0]] if alone else unpack(data)
    return data


def unwrapped(file: IO[bytes], stack: ExitStack, check_size: Callable[[int], None]) -> IO[bytes]:
    """The same as a stream, for a file too large to hold. What it opens closes with the stack."""
    with damage_explained():
        for _ in range(_LAYERS):
            head = file.read(10)
            file.seek(0)
            if head.startswith(ZIP):
                archive = stack.enter_context(zipfile.ZipFile(file))
                if len(names := _names(archive)) != 1:
                    raise several_files(names, "one of them")
                check_size((member := archive.getinfo(names[0])).file_size)
                file = stack.enter_context(_open_member(archive, member))
            elif stream := _stream(head, file):
                file = stack.enter_context(stream)
    return file
