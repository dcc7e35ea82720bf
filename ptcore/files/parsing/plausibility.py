"""Any two columns can be read as a graph. Where nothing else says that they are one, they must show it."""

import re
from typing import NamedTuple

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing import headings
from ptcore.files.parsing.file import File
from ptcore.files.rows import is_number
from ptcore.problems.source import Terms

CONVERT = "Save the problem as lines of `i j w`, or as a square matrix."
_INSIST = "If it has that form already, make its header `i j w`, or `i j` for pairs without weights."
_CODE = re.compile("import|return|del|include|using|use|require|export|extern|library|echo|print", re.I)
_PROSE = re.compile("[Tt]he|of|and|to|is|are|was|for|that|this|with|by|from|which|you|not|have")
_NO_LABEL = re.compile(
    r"[\W_]+|[+-]?\d*\.\d+|.*[:,;={]|\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?|\d\d?:\d\d(:\d\d)?|\w+://.*", re.S
)


class _Graph(NamedTuple):
    edges: int
    first: np.ndarray  # the variables that stand in each column
    second: np.ndarray
    shared: int
    nodes: int

    @classmethod
    def of(cls, terms: Terms) -> "_Graph":
        first, second = (np.bincount(end, minlength=len(terms.labels)) > 0 for end in (terms.i, terms.j))
        counts = int((first & second).sum()), int((first | second).sum())
        return cls(len(terms.i), np.flatnonzero(first), np.flatnonzero(second), *counts)


def _refusal(seen: str, insist: bool = True) -> InputError:
    advice = f"{CONVERT} {_INSIST}" if insist else CONVERT
    return InputError(f"This does not look like a problem: {seen}. {advice}")


def _looks_like_label(label: str) -> bool:
    closed = all(label.count(left) == label.count(right) for left, right in ("()", "[]", "{}"))
    symbol = len(label) <= 4 and not label.isascii()
    return closed and len(label) <= 200 and (symbol or not _NO_LABEL.fullmatch(label))


def _check_labels(terms: Terms, graph: _Graph) -> None:
    if odd := next((label for label in terms.labels if not _looks_like_label(label)), None):
        raise _refusal(f"{excerpt(odd)} stands where a variable's name should")
    if word := next(filter(_PROSE.fullmatch, terms.labels), None):
        raise _refusal(f"it reads like running text, with {excerpt(word)} where a variable should stand")
    numeric = np.array([is_number(label) for label in terms.labels])
    for side, other, words in ((graph.first, graph.second, "second"), (graph.second, graph.first, "first")):
        if numeric[side].all() and not numeric[other].any():
            raise _refusal(
                f"one column holds numbers, but the {words} holds words such as "
                f"{excerpt(terms.labels[other[0]])}"
            )


def one_family(labels: list[str]) -> bool:
    """Such as a, b, c, or x1, x2, x3."""
    if all(len(label) == 1 and label.isalpha() for label in labels):
        return True
    stems = {re.sub(r"\d+", "0", label) for label in labels}
    return len(stems) <= 2 and all("0" in stem and not is_number(stem) for stem in stems)


def _check_names(file: File, graph: _Graph, names: list[str], named: bool) -> None:
    """Under names that we do not know, the two columns must hold much the same variables.

    Any two columns of small numbers do, so for those the names must be of a kind that variables have.
    """
    first, second, *third = lower = [name.lower() for name in names]
    shown, weighted = excerpt(", ".join(names)), any(map(headings.is_weight, third))
    if any(map(headings.is_no_weight, lower[2:])) or not (named or headings.could_be_ends(first, second)):
        raise _refusal(f"its columns are named {shown}")
    if not weighted and not (graph.shared and graph.nodes <= max(2 * graph.shared, graph.shared + 2)):
        raise _refusal(f"its columns are named {shown}, and the first two have few or no values in common")
    if not weighted:
        file.warnings.append(
            f"The columns {shown} were taken, by their order alone, for two variables"
            f"{' and a weight' if third else ''}. If that is wrong, name them `i`, `j` and `w`."
        )


def _could_be_bipartite(terms: Terms, graph: _Graph, weighted: bool, titles: int) -> bool:
    """A table of facts repeats a pair, or has a new value in each row of a column; but so has a star."""
    if len(np.unique(terms.i * len(terms.labels) + terms.j)) < graph.edges:
        return False
    hubs = [terms.labels[side[0]] for side in (graph.first, graph.second) if len(side) == 1 < graph.edges]
    star = hubs and not _CODE.fullmatch(hubs[0]) and not re.search(r"[^\w .'-]", "".join(terms.labels))
    keyed = graph.edges in (len(graph.first), len(graph.second))
    few = graph.edges < 3 and not titles
    weighed = weighted and (few or (terms.named and not keyed))
    return bool(star) or graph.edges >= graph.nodes or weighed


def check_is_graph(file: File, terms: Terms, names: list[str], titles: int, weighted: bool) -> None:
    """`names` are those of the columns, if there are any, and `titles` is how many lines were skipped."""
    graph = _Graph.of(terms)
    if titles > (max(1, graph.edges - 1) if terms.named else max(3, graph.edges)):
        raise _refusal(f"only {graph.edges:,} of its {titles + graph.edges:,} lines could be terms", False)
    if terms.named:
        _check_labels(terms, graph)
    if names:
        _check_names(file, graph, names, terms.named)
    if terms.named:
        plausible = (graph.shared and 2 * graph.nodes <= 3 * graph.edges + 1) or one_family(terms.labels)
    else:
        plausible = 4 * graph.shared >= graph.nodes or 2 * graph.nodes >= len(terms.labels) or graph.edges < 3
    if plausible:
        return
    example = " and ".join(excerpt(terms.labels[end[0]]) for end in (terms.i, terms.j))
    seen = f"its first two columns, which start with {example}, have few or no variables in common"
    if not _could_be_bipartite(terms, graph, weighted, titles):
        raise _refusal(seen)
    file.warnings.append(f"The file was read as a graph, although {seen}. Check that it is one.")
