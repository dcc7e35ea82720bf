"""HTML shared by the pages and the report. Everything passed in is text, and is escaped here."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from ptcore.analysis.findings import FINE, UNKNOWN, WARNING, Finding
from ptcore.analysis.verdict import SETTLED, UNSETTLED
from ptcore.studies.claims import Claim
from ptcore.studies.verdicts import FAILS, HOLDS, UNDECIDED, Verdict

_SIGNS = {
    **dict.fromkeys((WARNING, UNSETTLED), ("warning", "!")),
    **dict.fromkeys((FINE, SETTLED, HOLDS), ("fine", "✓")),
    **dict.fromkeys((UNKNOWN, UNDECIDED), ("unknown", "?")),
    FAILS: ("fails", "✗"),
}
_VERDICT_COLUMNS = "Problem (instances)", "Ours (95% interval)", "Verdict"


def _sign(status: str) -> str:
    kind, sign = _SIGNS[status]
    return f'<span class="pt-sign pt-{kind}" aria-hidden="true">{sign}</span>'


def _cells(row: Sequence[object], header: Sequence[str]) -> str:
    """Each carries its column's name, to show where the screen is too narrow for columns."""
    named = zip(header, row, strict=False)
    return "".join(f'<td data-column="{escape(name)}">{escape(str(cell))}</td>' for name, cell in named)


def _table(header: Sequence[str], groups: Iterable[str], wrap: bool = False) -> str:
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
    body = "".join(f"<tbody>{rows}</tbody>" for rows in groups)
    looks = {"pt-table": True, "pt-wrap": wrap, "pt-wide": len(header) > 3, "pt-widest": len(header) > 6}
    classes = " ".join(name for name, applies in looks.items() if applies)
    whole = f'<table class="{classes}"><thead><tr>{head}</tr></thead>{body}</table>'
    return f'<div class="pt-scroll">{whole}</div>'


def table(header: Sequence[str], rows: Iterable[Sequence[object]], wrap: bool = False) -> str:
    """With `wrap`, cells break into lines where a table of numbers would scroll."""
    return _table(header, ["".join(f"<tr>{_cells(row, header)}</tr>" for row in rows)], wrap)


def _claim(claim: Claim, found: Sequence[Verdict]) -> str:
    detail = f"{claim.figure}. Quantity: {claim.quantity}. Claimed: {claim.expected_text}."
    title = f'<th scope="rowgroup" colspan="3">{escape(claim.text)}<small>{escape(detail)}</small></th>'
    rows = (
        f"{_cells([each.instances, each.ours], _VERDICT_COLUMNS)}<td>{_sign(each.outcome)}{each.outcome}"
        f"<small>{escape(each.needs)}</small></td>"
        for each in found
    )
    return "".join(f"<tr>{row}</tr>" for row in (title, *rows))


def verdicts(judged: Mapping[Claim, Sequence[Verdict]]) -> str:
    return _table(_VERDICT_COLUMNS, map(_claim, judged, judged.values()), wrap=True)


def facts(pairs: Mapping[str, str]) -> str:
    items = "".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in pairs.items())
    return f'<dl class="pt-facts">{items}</dl>'


def verdict(status: str, headline: str, advice: str = "") -> str:
    return (
        f'<div class="pt-verdict pt-{_SIGNS[status][0]}" role="status"><p>{_sign(status)}'
        f"<b>{escape(headline)}</b></p><p>{escape(advice)}</p></div>"
    )


def answer(text: str) -> str:
    """Bold up to its first full stop or colon."""
    lead, mark, rest = re.split(r"([.:](?= )|$)", text, maxsplit=1)
    return f'<div class="pt-answer"><p><b>{escape(lead + mark)}</b>{escape(rest)}</p></div>'


def _panel(
    status: str, title: str, paragraphs: Iterable[str], role: str = "note", signed: bool = True
) -> str:
    """Its title and paragraphs are HTML."""
    heading = _sign(status) + title if signed else title
    body = "".join(f"<p>{each}</p>" for each in (heading, *paragraphs))
    return f'<div class="pt-finding pt-{_SIGNS[status][0]}" role="{role}">{body}</div>'


def warnings(sentences: Sequence[str]) -> str:
    title = "<b>Check this before you trust the answer</b>"
    return _panel(WARNING, title, map(escape, sentences), "alert") if sentences else ""


def structure(sentences: Sequence[str], warning: bool) -> str:
    status, title = (
        (WARNING, "The lowest energy breaks the constraints") if warning else (UNKNOWN, "Structure and moves")
    )
    return (
        _panel(status, f"<b>{title}</b>", [escape(" ".join(sentences))], signed=warning) if sentences else ""
    )


def finding(found: Finding, ladder: str) -> str:
    title = f"<b>{escape(found.title)}</b> <small>{escape(found.status)}, on {escape(ladder)}</small>"
    remedy = [f"<b>Remedy:</b> {escape(found.remedy)}"] if found.remedy else []
    return _panel(found.status, title, [escape(found.evidence), *remedy])
