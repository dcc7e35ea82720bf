"""A diagnosis, or the advice on someone's own run, as one HTML file that opens offline."""

import re
from functools import singledispatch
from html import escape
from itertools import islice
from pathlib import Path

from plotly.offline import get_plotlyjs

from ptcore.analysis.findings import FINE, UNKNOWN, WARNING, Finding
from ptcore.analysis.mixing import MIXES, STUCK
from ptcore.charts import markup
from ptcore.charts.diagnosis import diagnosis_charts, warnings_by_chart
from ptcore.charts.respacing import respacing_charts
from ptcore.charts.theme import Chart
from ptcore.errors import InputError
from ptcore.experiments.diagnose.family import Family
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.experiments.respace.result import Respaced
from ptcore.paths import ASSETS
from ptcore.reporting import FORMAT, Result
from ptcore.schedules.script import python_script
from ptcore.text import listed, rounded, unrounded
from ptcore.version import __version__

LISTED_VARIABLES = 5000
_EARLIER_REPORT = re.compile(rb'<!doctype html>.*<meta name="generator" content="ptcore ', re.S)
_PAGE = (
    "body{font:16px/1.5 system-ui,sans-serif;color:#1c2330;background:#fff;"
    "max-width:1100px;margin:2rem auto;padding:0 1rem}"
    ".grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(440px,100%),1fr));"
    "gap:1.5rem;margin:1.5rem 0}"
    "figure{margin:0;break-inside:avoid}pre{background:#f3f5f8;padding:1rem;overflow:auto}"
)


def headline(diagnosis: Diagnosis, name: str) -> dict[str, str]:
    temperatures = diagnosis.case.ladders[name].temperatures
    facts = {
        "Lowest temperature": rounded(temperatures[0]),
        "Highest temperature": rounded(temperatures[-1]),
        "Replicas": str(len(temperatures)),
    }
    best = (
        {"Members": f"{len(diagnosis.members):,}"}
        if diagnosis.members
        else {"Best objective seen": unrounded(diagnosis.objective, 10)}
    )
    return facts | best


def members_html(diagnosis: Diagnosis) -> str:
    if not isinstance(diagnosis, Family):
        return ""
    return (
        markup.table(*diagnosis.member_table(), wrap=True)
        + "<p>The notes, charts and checks are of the hardest member.</p>"
    )


def _ladder_html(diagnosis: Diagnosis, name: str) -> str:
    ladder = diagnosis.case.ladders[name]
    facts = {"Temperatures": listed(ladder.temperatures), "As β = 1/T": listed(ladder.beta)}
    facts |= {"Why": diagnosis.about(name), "Swaps": ladder.swaps, "Moves": ladder.moves}
    script = escape(python_script(diagnosis.case.problem, ladder))
    return (
        f"<h3>{diagnosis.case.title(name).capitalize()}</h3>{markup.facts(headline(diagnosis, name) | facts)}"
        f"<details><summary>Run it</summary><pre>{script}</pre></details>"
    )


def findings_html(diagnosis: Diagnosis, checks: list[tuple[str, Finding]]) -> str:
    return "".join(markup.finding(found, diagnosis.case.title(name)) for name, found in checks)


def _figure(number: int, chart: Chart) -> str:
    figure = chart.figure_json().replace("<", "\\u003c")
    return (
        f'<figure><h3>{escape(chart.title)}</h3><div id="c{number}" style="height:320px"></div>'
        f"<figcaption>{escape(chart.caption)}</figcaption></figure>"
        f'<script>Plotly.newPlot("c{number}", '
        f"{{...{figure}, config: {{responsive: true, displayModeBar: false}}}})</script>"
    )


def check_destination(path: Path) -> None:
    """A report replaces nothing but an earlier one. `--report *.log` would otherwise cost the first log."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write the report to {path}: it is a folder, or its folder is missing.")
    if not path.is_file():
        return
    with path.open("rb") as file:
        start = file.read(500)
    if start and not _EARLIER_REPORT.match(start):
        raise InputError(
            f"{path} exists and is not a report of ptcore's, so it was left untouched. Name the report right "
            "after --report, as in `--report report.html`."
        )


def _document(title: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="ptcore {__version__}, report format {FORMAT}">
<title>{escape(title)}</title>
<style>{_PAGE}{(ASSETS / "markup.css").read_text(encoding="utf-8")}</style>
<script>{get_plotlyjs()}</script></head>
<body><h1>{escape(title)}</h1>
{body}
</body></html>
"""


@singledispatch
def report(result: Result) -> str:
    raise NotImplementedError


def respacing_answer(result: Respaced) -> str:
    if not (result.mixing or result.doubtful):
        return markup.answer(result.headline)
    status = WARNING if result.doubtful else {MIXES: FINE, STUCK: WARNING}.get(result.mixing or "", UNKNOWN)
    return markup.verdict(status, result.sentences[0], " ".join(result.sentences[1:]))


@report.register
def _respacing(result: Respaced) -> str:
    figures = "".join(_figure(at, chart) for at, chart in enumerate(respacing_charts(result).values()))
    notes = "".join(f"<li>{escape(note)}</li>" for note in result.notes)
    inputs = "".join(
        f"<h3>For {name}</h3><pre>{escape(text)}</pre>" for name, text in result.inputs().items()
    )
    body = f'{respacing_answer(result)}<div class="grid">{figures}</div><ul>{notes}</ul>'
    return _document(
        f"Advice on {result.measured.name or 'your simulation'}", f"{body}<h2>The ladder to run</h2>{inputs}"
    )


@report.register
def _diagnosis(diagnosis: Diagnosis) -> str:
    problem = diagnosis.case.problem
    charts = diagnosis_charts(diagnosis.case).items()
    figures = {key: _figure(at, chart) for at, (key, chart) in enumerate(charts) if chart.figure["data"]}
    leading = figures.pop("verdict", "") + figures.pop("ladders")
    solution = islice(problem.solution(diagnosis.best_spins).items(), LISTED_VARIABLES)
    more = f" (the first {LISTED_VARIABLES:,} variables)" if problem.size > LISTED_VARIABLES else ""
    warnings = "".join(
        f'<div class="grid"><div>{findings_html(diagnosis, found)}</div>{figures.pop(key)}</div>'
        for key, found in warnings_by_chart(diagnosis).items()
    )
    others = findings_html(diagnosis, diagnosis.checks(UNKNOWN) + diagnosis.checks(FINE))
    body = f"""{markup.warnings(diagnosis.warnings)}
{markup.verdict(diagnosis.verdict, diagnosis.headline, diagnosis.advice + diagnosis.offer)}
{members_html(diagnosis)}<div class="grid">{leading}</div>
{markup.structure(diagnosis.structure_notes, diagnosis.case.weak_penalty)}{warnings}
<details><summary>{diagnosis.other_checks()}</summary>{others}</details>
<h2>The recommended ladder</h2>
<p>{escape(diagnosis.recommendation)}</p>{markup.table(*diagnosis.cost_table(), wrap=True)}
{"".join(_ladder_html(diagnosis, name) for name in diagnosis.case.offered)}
{"<h2>How the file was read</h2>" + markup.facts(problem.source.reading()) if problem.source else ""}
<h2>Evidence</h2><div class="grid">{"".join(figures.values())}</div>
<details><summary>The best solution{more}</summary>{markup.table(["variable", "value"], solution)}</details>
"""
    return _document(f"Diagnosis of {diagnosis.subject}", body)
