"""From a file to bytes, and from bytes to text, within the size limit."""

import bz2
import codecs
import gzip
import io
import zlib
from pathlib import Path

from ptcore.errors import InputError
from ptcore.problems.limits import MAX_FILE_BYTES

_MARKS = (  # UTF-32 first: its mark begins like that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_PIECE = 2**22


def check_bytes(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"The file is past the limit of {limit // 2**20} MB, which holds after unpacking too."
        )


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)  # a pipe does not tell its size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    check_bytes(len(data))
    return data


def unpack(data: bytes, limit: int = MAX_FILE_BYTES) -> bytes:
    """Undoes gzip or bzip2. A first pass only counts, so an oversized file is refused without being held."""
    check_bytes(len(data), limit)
    gzipped = data.startswith(b"\x1f\x8b")
    if not gzipped and not (data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90")):
        return data
    try:
        with gzip.open(io.BytesIO(data)) if gzipped else bz2.open(io.BytesIO(data)) as file:
            while file.read(_PIECE):
                check_bytes(file.tell(), limit)
            file.seek(0)
            return bytes(file.read())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"The compressed file is damaged or cut short ({error}).") from None


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero beside nearly every character.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def decode(data: bytes) -> tuple[str, str | None]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    encoding, note = _encoding(data), None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(
                f"The file starts as {encoding.upper()} text but is damaged or cut short."
            ) from None
        text = data.decode("cp1252", errors="backslashreplace")
        note = "The text is not UTF-8 and was read as Windows-1252; only accented names can be affected."
    if "\0" in text:
        raise InputError("The file is neither text nor a .npy or .npz array.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a"), note


def read_text(path: Path) -> str:
    return decode(read_bytes(path))[0]
