"""Any two columns can be read as a graph. Where nothing else says that they are one, they must show it."""

import re

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File
from ptcore.files.parsing.headings import could_be_ends, is_no_weight, is_weight
from ptcore.files.rows import is_number
from ptcore.problems.source import Terms

CONVERT = "Save the problem as lines of `i j w`, or as a square matrix."
_INSIST = "If it has that form already, make its header `i j w`, or `i j` for pairs without weights."
_CODE = re.compile("import|return|del|include|using|use|require|export|extern|library|echo|print", re.I)
_PROSE = re.compile("[Tt]he|of|and|to|is|are|was|for|that|this|with|by|from|which|you|not|have")
_NO_LABEL = re.compile(
    r"[\W_]+|[+-]?\d*\.\d+|.*[:,;={]|\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?|\d\d?:\d\d(:\d\d)?|\w+://.*", re.S
)


def _looks_like_label(label: str) -> bool:
    closed = all(label.count(left) == label.count(right) for left, right in ("()", "[]", "{}"))
    symbol = len(label) <= 4 and not label.isascii()
    return closed and len(label) <= 200 and (symbol or not _NO_LABEL.fullmatch(label))


def one_family(labels: list[str]) -> bool:
    """Such as a, b, c, or x1, x2, x3."""
    if all(len(label) == 1 and label.isalpha() for label in labels):
        return True
    stems = {re.sub(r"\d+", "0", label) for label in labels}
    return len(stems) <= 2 and all("0" in stem and not is_number(stem) for stem in stems)


def _odd_labels(first: set[str], second: set[str]) -> str:
    for label in sorted(first | second):
        if not _looks_like_label(label):
            return f"{excerpt(label)} stands where a variable's name should"
        if _PROSE.fullmatch(label):
            return f"it reads like running text, with {excerpt(label)} where a variable should stand"
    for numbers, words in ((first, second), (second, first)):
        if all(map(is_number, numbers)) and not any(map(is_number, words)):
            return f"one column holds numbers, but the other holds words such as {excerpt(min(words))}"
    return ""


def _refuse_if(seen: str) -> None:
    if seen:
        raise InputError(f"This does not look like a problem: {seen}. {CONVERT} {_INSIST}")


def _check_names(file: File, names: list[str], named: bool, overlapping: bool) -> None:
    """Under names that we do not know, the two columns must hold much the same variables.

    Any two columns of small numbers do, so for those the names must be of a kind that variables have.
    """
    first, second, *third = map(str.lower, names)
    shown = excerpt(", ".join(names))
    weighted = any(map(is_weight, third))
    if (
        any(map(is_no_weight, third))
        or not (named or could_be_ends(first, second))
        or not (weighted or overlapping)
    ):
        _refuse_if(f"its columns are named {shown}")
    if not weighted:
        file.warnings.append(
            f"The columns {shown} were taken, by their order alone, for two variables and any weight. If "
            "that is wrong, name them `i`, `j` and `w`."
        )


def check_is_graph(file: File, terms: Terms, names: list[str], titles: int, weighted: bool) -> None:
    """`names` are those of the columns, if there are any, and `titles` is how many lines were skipped."""
    labels = np.array(terms.labels, object)
    edges = len(terms.i)
    first, second = (set(labels[np.flatnonzero(np.bincount(end))]) for end in (terms.i, terms.j))
    shared = len(first & second)
    nodes = len(first | second)
    if titles > (max(1, edges - 1) if terms.named else max(3, edges)):
        _refuse_if(f"only {edges:,} of its {titles + edges:,} lines could be terms")
    if terms.named:
        _refuse_if(_odd_labels(first, second))
        plausible = (shared and 2 * nodes <= 3 * edges + 1) or one_family(terms.labels)
    else:
        plausible = 4 * shared >= nodes or 2 * nodes >= len(labels) or edges < 3
    if names:
        _check_names(file, names, terms.named, shared > 0 and nodes <= shared + max(shared, 2))
    if plausible:
        return
    # It may be bipartite. A table of facts repeats a pair, or has a new value in each row of a column; but
    # so has a star.
    example = excerpt(labels[terms.i[0]])
    seen = f"its first column, which starts with {example}, shares few or no variables with its second"
    hub, *others = min(first, second, key=len)
    star = (
        edges > 1 and not others and not _CODE.fullmatch(hub) and not re.search(r"[^\w .'-]", "".join(labels))
    )
    keyed = not terms.named or edges in (len(first), len(second))
    weighed = weighted and ((edges < 3 and not titles) or not keyed)
    if len(np.unique(terms.i * len(labels) + terms.j)) < edges or not (star or weighed or edges >= nodes):
        _refuse_if(seen)
    file.warnings.append(f"The file was read as a graph, although {seen}. Check that it is one.")
