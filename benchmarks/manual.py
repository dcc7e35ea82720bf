"""Makes the manual's tables, figures and animations anew."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from html import escape
from pathlib import Path

import numpy as np
from plotly.offline import get_plotlyjs

from benchmarks.common import reference
from benchmarks.common.pictures import animation, pictures, save_picture
from benchmarks.common.report import markdown
from benchmarks.common.serving import chromium
from ptcore.analysis.ensemble import interval_text
from ptcore.charts import studies
from ptcore.charts.theme import Chart
from ptcore.racing.estimate import estimate_text
from ptcore.schedules.registry import PAPER_METHODS
from ptcore.studies import index, payoff
from ptcore.studies.measures import improved, tts_ratio
from ptcore.studies.results import Results, bundled, bundled_paths, bundled_store
from ptcore.studies.verdicts import ClaimRow, verdicts
from ptcore.text import duration

DOCS = Path(__file__).parents[1] / "docs"
PYTHON = DOCS / "reference" / "python.md"
TABLES = Path(__file__).with_name("reproduction.md")
BUDGETS = (300, 1000, 3000, 10_000, 25_000)


# Format 1 stores name a processor without its vectors or its family.
PROCESSORS = {
    "AMD EPYC": "EPYC, AVX-512",
    "AMD EPYC with AVX2": "EPYC, AVX2",
    "AMD EPYC (family 25) with AVX2": "Zen 3",
    "AMD EPYC (family 26) with AVX-512": "Zen 5",
    "Intel(R) Xeon(R) Processor @ 2.00GHz (family 6) with AVX-512": "Xeon, 2 GHz",
}


def _counts() -> Iterator[list[str]]:
    for name in bundled_paths():
        results = bundled_store(name)
        groups = (each.group for each in results.ensembles)
        yield [
            f"`{name}`",
            "; ".join(f"{g.label}: {g.instances} + {g.calibration}, {g.runs} runs" for g in groups),
            duration(results.core_seconds),
            " and ".join(sorted({PROCESSORS.get(each.cpu, each.cpu) for each in results.provenance})),
        ]


def _outcome(verdict: ClaimRow, mark: str = "") -> str:
    return f"{mark}{verdict.outcome}{mark}" + (f"; {verdict.needs}" if verdict.needs else "")


def _verdicts(results: Results) -> Iterator[list[str]]:
    in_flips = verdicts(results, "flips")
    for claim, found in verdicts(results, "seconds").items():
        lead = [claim.text, claim.figure, claim.quantity, claim.expected_text]
        for seconds, flips in zip(found, in_flips[claim], strict=True):
            other = "" if flips == seconds else f"{flips.ours}: {_outcome(flips)}"
            yield [*lead, seconds.instances, seconds.ours, _outcome(seconds, "**"), other]
            lead = [""] * len(lead)


def _wishart(results: Results) -> Iterator[list[str]]:
    longer = [each for each in results.ensembles if each.group.effort > 1]
    for ensemble in (*results.standard(), *longer):
        for series in ensemble.series:
            if ensemble.group.problem_class != "wishart" or not series.name.startswith("feedback"):
                continue
            rivals = [tts_ratio([rival], [series.name]) for rival in ("inverse-linear", "geometric")]
            ratios = [measure(ensemble, unit) for measure in rivals for unit in ("seconds", "flips")]
            distance = np.median([min(ladder.flow_distances) for ladder in series.ladders])
            cold = np.median([np.sum(np.array(ladder.temperatures) <= 0.2) for ladder in series.ladders])
            name = series.name + (f", effort {ensemble.group.effort:g}" if ensemble in longer else "")
            texts = (interval_text(each) for each in ratios if each)
            yield [ensemble.group.label, name, *texts, f"{distance:.2f}", f"{cold:g}"]


def _lattices(results: Results) -> Iterator[list[str]]:
    measures = [
        measure
        for method in ("feedback", "feedback-printed")
        for measure in (improved(method), tts_ratio(["geometric"], [method]))
    ]
    for ensemble in results.standard(lambda each: each.of("feedback-printed")):
        found = (measure(ensemble, "seconds") for measure in measures)
        yield [
            f"{ensemble.group.label} ({ensemble.instances})",
            *(interval_text(each) for each in found if each),
        ]


def _replicas(results: Results) -> Iterator[list[object]]:
    (scan,) = (each for each in results.ensembles if each.scan == "replicas")
    for series in sorted(scan.series, key=lambda each: each.setting.replicas or 0):
        lead = tts_ratio([series.name], ["feedback"], series.setting.replicas)(scan, "seconds")
        yield [
            series.setting.replicas,
            series.name,
            estimate_text(series.tts().estimate(), "seconds"),
            interval_text(lead) if lead and series.name != "feedback" else "",
            *(series.solved(sweeps) for sweeps in BUDGETS),
        ]


def _mean_gain(results: Results) -> str:
    gains: dict[str, float] = {}
    for ensemble in sorted(results.ensembles, key=lambda each: -each.group.size):
        if gain := tts_ratio(PAPER_METHODS, ["auto"])(ensemble, "seconds"):
            gains[ensemble.group.problem_class] = gain.value
    mean = np.exp(np.log([gain for name, gain in gains.items() if name != "sk-gaussian"]).mean())
    return f"Without SK-Gaussian, the geometric mean of the classes' smallest sizes is **{mean:.2f}×**.\n"


def sections() -> dict[str, str]:
    results = bundled()
    rivals = [
        f"{rival} / it, {unit}" for rival in ("inverse-linear", "geometric") for unit in ("seconds", "flips")
    ]
    forms = [
        f"{form}: {what}"
        for form in ("derived", "printed")
        for what in ("share improved", "TTS, geometric / it")
    ]
    claimed = ["claim", "in the paper", "quantity", "claimed", "instances", "ours (95% interval)"]
    return {
        "counts": markdown(
            [
                "preset",
                "instances reported + for calibration, and runs of each ladder",
                "one core's time",
                "processor",
            ],
            _counts(),
        ),
        "replicas": markdown(
            ["M", "ladder", "median TTS", "over feedback's", *(f"solved in {n:,} sweeps" for n in BUDGETS)],
            _replicas(results),
        ),
        "verdicts": markdown([*claimed, "verdict", "with TTS in flips"], _verdicts(results)),
        "wishart": markdown(
            ["problem", "ladder", *rivals, "flow distance", "replicas at T ≤ 0.2"], _wishart(results)
        ),
        "lattices": markdown(["problem", *forms], _lattices(results)),
        "auto": markdown(payoff.HEADER, payoff.payoff(results)) + "\n" + _mean_gain(results),
    }


def refreshed(text: str, made: dict[str, str]) -> str:
    pattern = r"<!-- results: (\w+) -->\n.*?<!-- end -->"
    return re.sub(
        pattern, lambda found: f"<!-- results: {found[1]} -->\n{made[found[1]]}<!-- end -->", text, flags=re.S
    )


def reproduction() -> None:
    """Rewrites what follows from the bundled results: the tables in reproduction.md, and the index."""
    index.PATH.write_text(json.dumps(index.made(), sort_keys=True, separators=(",", ":")) + "\n", "utf-8")
    TABLES.write_text(refreshed(TABLES.read_text("utf-8"), sections()), "utf-8")


def python() -> None:
    """Rewrites the page on the Python interface from the docstrings."""
    PYTHON.write_text(reference.page(), "utf-8")


WIDTH, HEIGHT = 550, 360
STYLE = (
    f"main {{ display: inline-grid; grid-template-columns: repeat(2, {WIDTH}px); gap: 16px; padding: 12px }}"
    "main { font: 15px sans-serif } p { margin: 0; font-size: 13px; color: #555 }"
)


def _paper_figures() -> Iterator[tuple[int, list[Chart]]]:
    standard = [
        replace(each, series=[series for series in each.series if series.name in PAPER_METHODS])
        for each in bundled().standard()
    ]

    def scaling(name: str, unit: str) -> Chart:
        return studies.scaling([each for each in standard if each.group.problem_class == name], unit, 50)

    yield 3, [scaling(name, "flips") for name in ("3d-bimodal", "4d-bimodal")]
    yield 6, [scaling(name, "flips") for name in ("sk-bimodal", "sk-gaussian")]
    yield 9, [scaling("wishart", unit) for unit in ("seconds", "flips")]
    (scan,) = (each for each in bundled().ensembles if each.scan == "replicas")
    times, shares = studies.by_replicas(scan, "seconds", 50, 2000)
    yield 12, [shares, times, *(studies.by_budget(scan, count) for count in (30, 90))]


def _panel(at: int, chart: Chart) -> str:
    plot = f"<div id='p{at}' style='height: {HEIGHT}px'></div>"
    script = f"<script>Plotly.newPlot('p{at}', {chart.figure_json()})</script>"
    return f"<div><b>{escape(chart.title)}</b>{plot}<p>{escape(chart.caption)}</p>{script}</div>"


def figures() -> None:
    """Draws our versions of the paper's figures for the docs, with the Studies page's charts."""
    with chromium() as browser:
        for number, charts in _paper_figures():
            page = browser.new_page(device_scale_factor=1.5)
            head = f"<meta charset='utf-8'><style>{STYLE}</style><script>{get_plotlyjs()}</script>"
            page.set_content(f"{head}<main>{''.join(_panel(*each) for each in enumerate(charts))}</main>")
            save_picture(str(number), page.locator("main").screenshot())


BENCHMARKS = [python, reproduction, figures, pictures, animation]
