"""HTML shared by the pages and the report. Everything passed in is text, and is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from ptcore.analysis.findings import FINE, UNKNOWN, WARNING, Finding
from ptcore.analysis.verdict import SETTLED, UNSETTLED
from ptcore.studies.claims import Claim
from ptcore.studies.verdicts import FAILS, HOLDS, UNDECIDED, Verdict

_SIGNS = {
    WARNING: ("warning", "!"),
    FINE: ("fine", "✓"),
    UNKNOWN: ("unknown", "?"),
    SETTLED: ("fine", "✓"),
    UNSETTLED: ("warning", "!"),
    HOLDS: ("fine", "✓"),
    FAILS: ("fails", "✗"),
    UNDECIDED: ("unknown", "?"),
}


def _sign(status: str) -> str:
    kind, sign = _SIGNS[status]
    return f'<span class="pt-sign pt-{kind}" aria-hidden="true">{sign}</span>'


def _cells(row: Sequence[object]) -> str:
    return "".join(f"<td>{escape(str(cell))}</td>" for cell in row)


def _table(header: Sequence[str], groups: Iterable[str]) -> str:
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
    body = "".join(f"<tbody>{rows}</tbody>" for rows in groups)
    return (
        f'<div class="pt-scroll"><table class="pt-table"><thead><tr>{head}</tr></thead>{body}</table></div>'
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return _table(header, ["".join(f"<tr>{_cells(row)}</tr>" for row in rows)])


def _claim(claim: Claim, found: Sequence[Verdict]) -> str:
    detail = f"{claim.figure}. Quantity: {claim.quantity}. Claimed: {claim.expected_text}."
    title = f'<th scope="rowgroup" colspan="3">{escape(claim.text)}<small>{escape(detail)}</small></th>'
    rows = (
        f"{_cells([each.instances, each.ours])}<td>{_sign(each.outcome)}{each.outcome}"
        f"<small>{escape(each.needs)}</small></td>"
        for each in found
    )
    return "".join(f"<tr>{row}</tr>" for row in (title, *rows))


def verdicts(judged: Mapping[Claim, Sequence[Verdict]]) -> str:
    return _table(
        ["Problem (instances)", "Ours (95% interval)", "Verdict"], map(_claim, judged, judged.values())
    )


def facts(pairs: Mapping[str, str]) -> str:
    items = "".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in pairs.items())
    return f'<dl class="pt-facts">{items}</dl>'


def verdict(status: str, headline: str, advice: str = "") -> str:
    return (
        f'<div class="pt-verdict pt-{_SIGNS[status][0]}" role="status"><p>{_sign(status)}'
        f"<b>{escape(headline)}</b></p><p>{escape(advice)}</p></div>"
    )


def warnings(sentences: Sequence[str]) -> str:
    if not sentences:
        return ""
    items = "".join(f"<p>{escape(each)}</p>" for each in sentences)
    return (
        f'<div class="pt-finding pt-warning" role="alert"><p>{_sign(WARNING)}'
        f"<b>Check this before you trust the answer</b></p>{items}</div>"
    )


def structure(sentences: Sequence[str], warning: bool) -> str:
    if not sentences:
        return ""
    tone, sign = ("warning", _sign(WARNING)) if warning else ("unknown", "")
    title = "The lowest energy breaks the constraints" if warning else "Structure and moves"
    return (
        f'<div class="pt-finding pt-{tone}"><p>{sign}<b>{title}</b></p>'
        f"<p>{escape(' '.join(sentences))}</p></div>"
    )


def finding(found: Finding, ladder: str) -> str:
    remedy = f"<p><b>Remedy:</b> {escape(found.remedy)}</p>" if found.remedy else ""
    return (
        f'<div class="pt-finding pt-{_SIGNS[found.status][0]}"><p>{_sign(found.status)}'
        f"<b>{escape(found.title)}</b> <small>{escape(found.status)}, on {escape(ladder)}</small></p>"
        f"<p>{escape(found.evidence)}</p>{remedy}</div>"
    )
