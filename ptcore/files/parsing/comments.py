"""What comments and titles state: a constant, a scale, the sense, the kind, or our own format's line."""

import re
from collections.abc import Iterator

from ptcore.errors import check_format, excerpt, one_of
from ptcore.files.parsing.file import File
from ptcore.files.rows import COMMENTS, MAYBE_THOUSANDS, Row, Table, is_number
from ptcore.files.writer import FORMAT
from ptcore.problems.source import KINDS, VARTYPES, Terms
from ptcore.text import counted, unrounded

_LONGEST = 300
_STATEMENT = re.compile(
    r"((objective|obj|energy|qubo|ising|constant)[ _-]?)?"
    r"((?P<offset>offset|constant|const)([ _]term)?( of (the )?objective)?|scal(e|ing)([ _]?factor)?)"
    r"[\s:=,;]+(?P<value>[^\s:=;]*\d)\.?",
    re.I,
)
_SENSE = re.compile(r"(objective[ _]?)?sense[\s:=]+(?P<sense>max|min)\w*", re.I)
_HINT = re.compile(
    r"offset|\bconst(ant)?(?![a-z])|(?<!large.)(?<![a-z])(re)?scal(e[ds]?|ing)(?![a-z]|.free)"
    r"|\bshift(ed)?\b(?![\[(])|factor\b|multipl(y|ie)|\bdivide|\b(add|subtract)\b.*(objective|energ)",
    re.I,
)
_MARKS = '#%!/*,;" \t'


def _statement(words: str) -> re.Match[str] | None:
    found = _STATEMENT.fullmatch(words)
    readable = found and is_number(found["value"]) and not MAYBE_THOUSANDS.fullmatch(found["value"])
    return found if readable else None


def is_statement(row: Row) -> bool:
    """Such as `offset,5`, which is neither a title nor a field."""
    return len(row.cells) <= 6 and _statement(" ".join(row.cells)[:_LONGEST]) is not None


def rows_between_comments(file: File) -> Iterator[Row]:
    """For formats whose comments start with `c` or `C`."""
    for row in file.table.rows():
        if row.cells[0].startswith(("c", "C")):
            file.comments.add(row.line)
        else:
            yield row


def terms_among_comments(file: File, terms: Terms) -> set[int]:
    """The lines that start like a comment, but with the name of a variable, such as a hashtag."""
    if not terms.named:
        return set()
    labels = set(terms.labels)
    table = file.table
    found = set()
    doubtful = []
    for number, line in enumerate(map(str.strip, table.lines), 1):
        if not line.startswith(COMMENTS) or not table.is_comment(number):
            continue
        first, *rest = (cell.strip() for cell in line.split(table.delimiter))
        bare = first.lstrip("#%/")
        if not rest or not bare[:1].strip():
            continue
        like_a_term = len(rest) + 1 == len(table.tail[-1].cells) and (
            rest[0] in labels or rest[0].startswith(first[0])
        )
        if first in labels:
            found.add(number)
        elif like_a_term and bare not in labels:
            doubtful.append(Row(number, [first]))
    if doubtful and not found:
        raise doubtful[0].error(
            f"{doubtful[0].shown} could be a variable, or start a comment. Put the name in quotation marks, "
            "or a space after the mark."
        )
    return found


def _remarks(file: File) -> Iterator[tuple[int, str, bool]]:
    """Each with its line, and whether it has that line to itself."""
    marked = any(mark in file.text for mark in COMMENTS)
    known = file.titles | file.comments
    for number, line in enumerate(file.text.split("\n") if marked or known else (), 1):
        if number in known or file.table.is_comment(number):
            yield number, line.strip()[:_LONGEST], True
        elif "#" in line or "//" in line:
            yield number, re.split("#|//", line, maxsplit=1)[1][:_LONGEST], False


def _declares_kind(terms: Terms, row: Row, line: str) -> bool:
    if found := re.search(r"vartype[:=]\s*(SPIN|BINARY)", line):
        terms.kind = VARTYPES[found[1]]
        terms.format = "dimod COO"
    elif found := re.match(r"# ptcore format=(\d{1,9}) kind=([\w-]+)(?: ground_energy=([^\s,;]+))?", line):
        check_format("instance file", int(found[1]), FORMAT)
        terms.kind = one_of("kind", found[2], KINDS)
        terms.format = "ptcore instance"
        if found[3]:
            terms.ground_energy = Table("").weight(row, found[3])
    return bool(found)


def _apply(terms: Terms, row: Row, found: re.Match[str], stated: dict[str, float]) -> None:
    name = "constant" if found["offset"] else "scale"
    value = Table("").weight(row, found["value"])
    if stated.setdefault(name, value) != value:
        raise row.error(f"the file gives its {name} twice: {unrounded(stated[name])} and {unrounded(value)}.")
    told = f"Line {row.line} gives the {name} {unrounded(value)}"
    if name == "constant":
        terms.offset = value
        terms.notes.append(f"{told}.")
    else:
        terms.scale = value
        # Only in two formats has the word a fixed meaning. Elsewhere it may tell how the weights were drawn.
        sure = value == 1 or terms.format in ("qbsolv", "ptcore instance")
        told += ", which multiplies the terms and the constant."
        if sure:
            terms.notes.append(told)
        else:
            terms.warnings.append(f"{told} If the weights include it already, remove that line.")


def read_comments(file: File, terms: Terms) -> None:
    stated = {"constant": terms.offset} if terms.offset else {}
    stated |= {"scale": terms.scale} if terms.scale != 1 else {}
    skipped, doubts = 0, []
    for number, line, alone in _remarks(file):
        row = Row(number, [])
        words = re.sub(r"^[cC]\s", "", line).strip(_MARKS)
        if re.match(r"#(N/A|[A-Z/0]+!|NAME\?)[,;\t]", line):
            raise row.error("it starts with a spreadsheet's error value, where a term or a comment should.")
        found = _statement(words) if alone else None
        if found:
            _apply(terms, row, found, stated)
            continue
        if _HINT.search(words) and re.search(r"\d|(offset|constant|scale)\s*[:=]", words, re.I):
            doubts.append((number, words))
        if not alone or _declares_kind(terms, row, line) or line.startswith("%%"):
            continue
        if found := _SENSE.fullmatch(words):
            terms.maximised = found["sense"].lower() == "max"
            continue
        if re.search(r"maximi[sz]", words, re.I):
            terms.if_minimised = f"Line {number} speaks of maximising: {excerpt(words)}."
        skipped += number not in file.titles
    if skipped:
        terms.notes.append(f"Skipped {counted(skipped, 'comment line')}.")
    terms.warnings += [
        f"Line {number} seems to state a constant or a scale, and was not understood: {excerpt(words)}. The "
        "objective leaves it out. To count it, write a line `# offset = 5` or `# scale = 2`."
        for number, words in doubts[:3]
    ]
