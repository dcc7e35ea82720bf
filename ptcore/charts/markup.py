"""HTML shared by the pages and the report. Everything passed in is text, and is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from ptcore.analysis.findings import FINE, UNKNOWN, WARNING, Finding

_SIGNS = {WARNING: ("warning", "!"), FINE: ("fine", "✓"), UNKNOWN: ("unknown", "?")}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows
    )
    return (
        '<div class="pt-scroll"><table '
        f'class="pt-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def facts(pairs: Mapping[str, str]) -> str:
    items = "".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in pairs.items())
    return f'<dl class="pt-facts">{items}</dl>'


def finding(found: Finding, chart_title: str) -> str:
    kind, sign = _SIGNS[found.status]
    remedy = f"<p><b>Remedy:</b> {escape(found.remedy)}</p>" if found.remedy else ""
    return (
        f'<div class="pt-finding pt-{kind}"><p><span class="pt-sign" aria-hidden="true">{sign}</span>'
        f"<b>{escape(found.title)}</b> <small>{escape(found.status)}</small></p>"
        f"<p>{escape(found.evidence)} <small>Chart: {escape(chart_title)}.</small></p>{remedy}</div>"
    )
