"""What the names above a table's columns say of them."""

import re
from difflib import SequenceMatcher
from itertools import combinations

_ENDS = (
    "i j, u v, a b, source target, from to, row col, row column, src dst, src dest, src tgt, src trg, "
    "tail head, source destination, von nach"
)
ENDS = [pair.split() for pair in _ENDS.split(", ")]
_LOOSE_ENDS = "start end, first second, left right, parent child, origin destination, origen destino, de à"
WEIGHTS = ("w", "weight", "value", "bias", "coupling", "coefficient")
_MORE_WEIGHTS = re.compile(
    r"j|q|[jqw]_?ij|val|coeff?|cost|capacity|distance|strength|gewicht|poids|peso|(edge.?)?weights?"
)
_ROW_NUMBERS = re.compile(r"|#|id|idx|index|no\.?|nr\.?|key|(edge|row|line|term).?(id|no|index)?|unnamed.*")
_NO_WEIGHTS = re.compile(r"(time|date).*|year|label|type|name|colou?r|layer")
_VARIABLES = re.compile(
    r"(node|vertex|spin|site|qubit|var|variable|knoten|end|name|label|[nquvxs])?[_ .]?(id|idx|index)?"
)
_TITLE_WORDS = re.compile(r"graph|instance|problem|qubo|ising|cut|test|list|table|matrix|model|example|data")
_FIELDS = re.compile(r"h|h_?i|field|linear|offset|constant")


def _twins(first: str, second: str) -> bool:
    """Such as spin1 and spin2, or FromNodeId and ToNodeId."""
    for a, b in (*ENDS, ("1", "2"), ("0", "1")):
        stems = {first.removeprefix(a), first.removesuffix(a)} - {first}
        if any(second in (b + stem, stem + b) and _VARIABLES.fullmatch(stem.strip("_ .")) for stem in stems):
            return True
    return False


def ends_among(names: list[str]) -> tuple[int, int] | None:
    """The columns of a term's two variables. The names are in lower case."""
    for first, second in ENDS:
        if first in names and second in names:
            return names.index(first), names.index(second)
    return next(((a, b) for a, b in combinations(range(len(names)), 2) if _twins(names[a], names[b])), None)


def could_be_ends(first: str, second: str) -> bool:
    """Names that tell too little by themselves: symbols, a loose pair, or such as city1 and city2."""
    alike = SequenceMatcher(None, first[:50], second[:50]).ratio() >= 0.7
    return max(len(first), len(second)) <= 2 or f"{first} {second}" in _LOOSE_ENDS.split(", ") or alike


def is_title(words: list[str]) -> bool:
    """Of words between spaces, which may be as many as the columns by chance."""
    sentence = words[0].istitle() and not all(word.istitle() for word in words[1:])
    return sentence or any(
        _TITLE_WORDS.search(word.lower()) or re.fullmatch(r"[\W\d]+|.*[.:,]", word) for word in words
    )


def is_third_end(second: str, name: str) -> bool:
    """As k after j, or spin3 after spin2. A run of single letters may also be a matrix's variables."""
    stems = {re.sub(r"\d+|(?<=[_ ])[a-z]$", "0", each) for each in (second, name)}
    return len(stems) == 1 or (len(name) == 1 and name.isalpha() and not is_weight(name))


def is_weight(name: str) -> bool:
    return name in WEIGHTS or _MORE_WEIGHTS.fullmatch(name) is not None


def is_no_weight(name: str) -> bool:
    return bool(_ROW_NUMBERS.fullmatch(name) or _NO_WEIGHTS.fullmatch(name))


def is_term(name: str) -> bool:
    """Whether a column of this name would change the objective."""
    return is_weight(name) or _FIELDS.fullmatch(name) is not None
