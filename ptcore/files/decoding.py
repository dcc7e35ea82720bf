"""From a file to bytes, and from bytes to text, within the size limit."""

import codecs
from pathlib import Path
from typing import IO, Any

from ptcore.errors import InputError, explaining
from ptcore.problems.limits import MAX_FILE_BYTES, MEMORY_GUARD, PEAK_FOR_EACH_BYTE

_MARKS = (  # UTF-32 first: its mark begins like that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
PIECE_BYTES = 2**22  # read at a time, between two checks of the size


def check_bytes(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"The file is past the limit of {limit // 2**20} MB, which holds after unpacking too."
        )
    MEMORY_GUARD.get()(PEAK_FOR_EACH_BYTE * size)


def read_open(file: IO[Any], limit: int = MAX_FILE_BYTES) -> bytes:
    """The rest of a file that is open, as text or as bytes. A pipe does not tell its size."""
    pieces, size = [], 0
    with (
        explaining(lambda error: f"Cannot read the open file: {error}.", OSError, ValueError, EOFError),
        explaining('The open file is not text in its encoding; open it with "rb".', UnicodeDecodeError),
    ):
        while piece := file.read(PIECE_BYTES):
            pieces.append(piece.encode(errors="replace") if isinstance(piece, str) else piece)
            check_bytes(size := size + len(pieces[-1]), limit)
    return b"".join(pieces)


def read_bytes(path: Path) -> bytes:
    with explaining(lambda error: f"Cannot read {path}: {error.strerror}.", OSError):
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return read_open(file)


def encoding_of(data: bytes) -> str:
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
    encoding, note = encoding_of(data), None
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
        raise InputError(
            "The file is not text, nor any binary format that can be read (.npy, .npz, .mat, dimod)."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a"), note


def read_text(path: Path) -> str:
    return decode(read_bytes(path))[0]
