"""Numbers and durations as text."""

import codecs
import math
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

SPELL_OUT = "ptcore-spell-out"  # an error handler, for an encoding that lacks some of our letters
# Python's own handlers would turn a minus sign into "?", or into its number or its name.
_LETTERS = "−–—±×≤≥∞∈Σµ“”αβΔθΛστ"

_SPELLINGS = '- - - +/- x <= >= inf in sum u " " alpha beta Delta theta Lambda sigma tau'

_PLAIN = dict(zip(map(ord, _LETTERS), _SPELLINGS.split(), strict=True))
_TIME_UNITS = (
    (2 * 86400, 86400, "days"),
    (5400, 3600, "h"),
    (120, 60, "min"),
    (1, 1, "s"),
    (1e-3, 1e-3, "ms"),
)


def rounded(value: float, digits: int = 3) -> str:
    """So many significant digits, without an exponent unless the value is huge or tiny."""
    if value == math.inf:
        return "∞"
    value = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e6 else f"{value:.{digits}g}"


def unrounded(value: float, digits: int = 15, thousands: str = "") -> str:
    """Whole numbers keep every digit. Others keep so many, or 15 if they are large."""
    if value.is_integer() and abs(value) < 1e19:
        return f"{value + 0.0:{thousands}.0f}"
    return f"{value:{thousands}.{15 if abs(value) > 1e6 else digits}g}"


def in_full(value: float) -> str:
    """An objective in a sentence."""
    return encodable(unrounded(value, 10, ",").replace("-", "−"))


def with_error(value: float, error: float) -> str:
    """To the second digit of its error."""
    if math.isnan(value):
        return "withheld"
    places = max(0, 1 - math.floor(math.log10(error or 10)))
    return f"{value:.{places}f} ± {error:.{places}f}"


def duration(seconds: float, digits: int = 2) -> str:
    if math.isinf(seconds):
        return "∞"
    scale, name = next(((s, n) for least, s, n in _TIME_UNITS if seconds >= least), (1e-6, "µs"))
    return f"{rounded(seconds / scale, digits)} {name}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_a_row(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%}"


def listed(values: Iterable[float]) -> str:
    """To be copied. Each has five digits, or as many more as keep the narrowest gap right to 1%.

    A value that someone typed, such as 1273.15, keeps all its digits.
    """
    exact = np.array(list(values), float)
    levels = np.unique(np.abs(exact[np.isfinite(exact)]))
    narrowest = (np.diff(levels) / levels[1:]).min(initial=1)
    digits = max(5, math.ceil(3 - math.log10(narrowest)))
    return ", ".join(
        f"{value:.{max(8, digits) if float(f'{value:.8g}') == value else digits}g}" for value in exact
    )


def extent(temperatures: Sequence[float] | np.ndarray, name: str = "temperatures") -> str:
    if len(temperatures) < 2:
        return f"T = {rounded(temperatures[0])}" if len(temperatures) else "no temperatures yet"
    return f"{len(temperatures):,} {name} from {rounded(temperatures[0])} to {rounded(temperatures[-1])}"


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _spell_out(error: Any) -> tuple[bytes, int]:
    plain = unicodedata.normalize("NFKC", error.object[error.start : error.end].translate(_PLAIN))
    return plain.encode("ascii", "backslashreplace"), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def encodable(text: str) -> str:
    """With whatever standard output cannot encode spelt out, so that printing it does not raise."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)
