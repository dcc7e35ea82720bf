"""JSON, and what Python, NumPy and MATLAB print, as dicts, lists, tuples, numbers and text.

Nothing is evaluated. `ast.literal_eval` knows no printed array or model, and has no bound on depth.
"""

import ast
import json
import re
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from ptcore.errors import InputError, excerpt

MAX_CHARACTERS = 32 * 2**20
MAX_DEPTH = 20
MODEL = "BinaryQuadraticModel"
# These only wrap the value that they print.
WRAPPERS = re.compile(
    r"((np|numpy|torch)\.)?(array|matrix|tensor|(float|u?int)\d*|str_)|(frozen)?set|(default|Ordered)[dD]ict"
    r"|Counter|Edge(Data)?View"
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_WORDS = {"True": True, "False": False, "None": None, "true": True, "false": False, "null": None}
_TOKEN = re.compile(
    r"""(?:\s++|(?:\#|%|//|```)[^\n]*+)*+(?:
    (?P<number>[+-]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+)(?![\w.+-])
    | (?P<mark>[][(){},:;=])
    | (?P<text>'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")
    | (?P<word>[A-Za-z_][\w.]*+|<[^<>\n]{1,80}>)
    | (?P<end>\Z)
    | (?P<other>\S{1,20}))""",
    re.X | re.A,
)


class PrintedModel(NamedTuple):
    """A printed dimod model."""

    arguments: list[Any]


def _unique(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(
                f"The key {excerpt(key)} stands twice in one dict; add its values up, or drop one."
            )
        found[key] = value
    return found


class _ValueParser:
    def __init__(self, text: str, line: int) -> None:
        self._text = text
        self._line = line
        self._tokens = _TOKEN.finditer(text)
        self._next = ""
        self._token: Any = None
        self._take()

    def _take(self) -> str:
        taken = self._next
        self._token = next(self._tokens, self._token)
        self._kind = self._token.lastgroup
        self._next = self._token[self._kind]
        return taken

    def _error(self, cause: str) -> InputError:
        line = self._line + self._text.count("\n", 0, self._token.start(self._kind))
        return InputError(f"Line {line}: {cause}")

    def _unexpected(self) -> InputError:
        if self._kind == "end":
            return self._error("a bracket is not closed; the text is broken or cut short.")
        if self._next.startswith("..."):
            return self._error(
                "`...` stands for entries that were left out in printing; save it with numpy.save."
            )
        return self._error(
            f"{excerpt(self._next)} is no part of a plain value, and nothing is ever evaluated."
        )

    def _word(self, depth: int) -> Any:
        word = self._take()
        if self._next != "(":
            return _WORDS.get(word, word)
        model = word.rpartition(".")[2] in (MODEL, "BQM")
        if not model and not WRAPPERS.fullmatch(word):
            raise self._error(f"{excerpt(word)} is a call, and nothing is ever evaluated; print its result.")
        arguments, named = self.items(_CLOSERS[self._take()], depth + 1)
        if model:
            return PrintedModel([*arguments, *named.values()])
        if len(arguments) != 1 + (word == "defaultdict") or named.keys() - {"dtype", "shape"}:
            raise self._error(f"{excerpt(word)} must hold one value, written out.")
        return (
            tuple(arguments[0]) if word == "frozenset" and isinstance(arguments[0], list) else arguments[-1]
        )

    def _value(self, depth: int) -> Any:
        if self._kind == "number" and len(self._next) < 400:
            token = self._take()
            return int(token) if token.lstrip("+-").isdigit() else float(token)
        if self._kind == "text":
            return self._string()
        if self._kind == "word":
            return self._word(depth)
        if self._next not in _CLOSERS:
            raise self._unexpected()
        opener = self._take()
        values, named = self.items(_CLOSERS[opener], depth + 1)
        if named and (values or opener != "{"):
            raise self._error("values with and without keys are mixed.")
        return named if opener == "{" and not values else tuple(values) if opener == "(" else values

    def _string(self) -> str:
        if "\\" not in self._next:
            return self._take()[1:-1]
        try:
            with warnings.catch_warnings(action="ignore"):
                text = str(ast.literal_eval(self._next))
        except (SyntaxError, ValueError):
            raise self._unexpected() from None
        self._take()
        return text

    def items(self, closer: str, depth: int) -> tuple[list[Any], dict[Any, Any]]:
        """Up to the closing bracket: the values that stand alone, and those with a key or a name."""
        if depth > MAX_DEPTH:
            raise self._error(f"the brackets are nested past the limit of {MAX_DEPTH}.")
        rows: list[list[Any]] = [[]]  # MATLAB parts them with semicolons
        pairs = []
        commas = set()
        while self._next != closer:
            value = self._value(depth)
            if self._next in (":", "="):
                self._take()
                pairs.append((value, self._value(depth)))
            else:
                rows[-1].append(value)
            if self._next == ";" and closer == "]":
                rows.append([])
            elif self._next not in (";", closer) and closer:
                commas.add(self._next == ",")
            if self._next in (",", ";"):
                self._take()
        if len(commas) > 1:
            raise self._error("some values are parted by commas and some are not; a comma may be missing.")
        try:
            named = _unique(pairs)
        except TypeError:
            raise self._error("a list or a dict stands where a key should.") from None
        self._take()
        return rows[0] if len(rows) == 1 else list(filter(None, rows)), named


def parse_json(text: str) -> Any:
    """None if it is not JSON."""
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except InputError:
        raise
    except (ValueError, RecursionError):
        return None


def parse_printed(text: str, line: int = 1) -> Any:
    """Several values are a list, and `name = value` lines are a dict. The text starts on that line."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The text is not valid JSON, and is past the limit of {MAX_CHARACTERS // 2**20} MB for printed "
            "values. It may be cut short; if not, save it as lines of `i j w`, or with numpy.save."
        )
    values, named = _ValueParser(text.replace("−", "-"), line).items("", 0)
    if values and named:
        raise InputError(f"Line {line}: values with and without names are mixed; name each, or none.")
    return named or (values[0] if len(values) == 1 else values)
