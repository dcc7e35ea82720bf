"""Variables' names: those that are one name, and those that may have been meant as one."""

import unicodedata
from functools import partial

import numpy as np

from ptcore.errors import excerpt
from ptcore.files.rows import is_number
from ptcore.problems.source import Terms
from ptcore.text import counted

normal = partial(unicodedata.normalize, "NFC")


def folded(name: str) -> str:
    """Without letter case, or the width of East Asian type."""
    return unicodedata.normalize("NFKC", name).casefold()


def merge_spellings(terms: Terms) -> None:
    """é as one character, and as e with an accent, is one name. It keeps its first spelling."""
    first: dict[str, int] = {}
    twins = [first.setdefault(normal(label), at) for at, label in enumerate(terms.labels)]
    if merged := len(twins) - len(first):
        kept, places = np.unique(twins, return_inverse=True)
        terms.labels = [terms.labels[at] for at in kept]
        terms.i = places[terms.i]
        terms.j = places[terms.j]
        terms.notes.append(
            f"Merged {counted(merged, 'name')} with another that has the same letters in Unicode."
        )


def check_names(terms: Terms) -> None:
    words = [label for label in terms.labels if not is_number(label)]
    if 0 < len(words) <= len(terms.labels) / 2 < len(terms.labels) - 1:
        terms.warnings.append(
            f"Most variables are numbers, but {excerpt(words[0])} was read as one too. If its line is a "
            "title or a slip, correct it."
        )
    first: dict[str, str] = {}
    for label in terms.labels:
        twin = first.setdefault(folded(label), label)
        if twin != label:
            terms.warnings.append(
                f"The names {excerpt(twin)} and {excerpt(label)} differ only in letter case or form, and "
                "were read as two variables. If they are one, spell them alike."
            )
            return
