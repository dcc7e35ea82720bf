"""From a file to bytes, and from bytes to text, within the size limit."""

import io
from pathlib import Path
from typing import IO, Any

from charset_normalizer import CharsetMatch, from_bytes

from ptcore.errors import InputError, explaining
from ptcore.problems.limits import MAX_FILE_BYTES, MEMORY_GUARD, PEAK_FOR_EACH_BYTE

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
PIECE_BYTES = 2**22  # read at a time, between two checks of the size


def check_bytes(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"The file is past the limit of {limit // 2**20} MB, which holds after unpacking too."
        )
    MEMORY_GUARD.get()(PEAK_FOR_EACH_BYTE * size)


def read_open(file: IO[Any], limit: int = MAX_FILE_BYTES) -> bytes:
    """The rest of a file that is open, as text or as bytes. A pipe does not tell its size."""
    content = io.BytesIO()
    with (
        explaining("Cannot read the open file: {}.".format, OSError, ValueError, EOFError),
        explaining('The open file is not text in its encoding; open it with "rb".', UnicodeDecodeError),
    ):
        while piece := file.read(PIECE_BYTES):
            content.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
            check_bytes(content.tell(), limit)
    return content.getvalue()


def read_bytes(path: Path) -> bytes:
    with explaining(lambda error: f"Cannot read {path}: {error.strerror}.", OSError):
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return read_open(file)


def best_reading(data: bytes) -> CharsetMatch | None:
    """The commonest encoding that fits. The library's own `best` misreads 7% of short files in UTF-8."""
    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=2, enable_fallback=False)
    return max(readings, key=lambda each: (each.encoding == "utf_8", each.encoding == "cp1252"), default=None)


def decode(data: bytes) -> str:
    """With plain line ends."""
    reading = best_reading(data)
    if reading is None or "\0" in str(reading):
        raise InputError(
            "The file is not text, nor any binary format that can be read (.npy, .npz, .mat, dimod). It may "
            "be damaged or cut short."
        )
    return str(reading).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_text(path: Path) -> str:
    return decode(read_bytes(path))
