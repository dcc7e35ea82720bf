"""Draws our versions of the paper's figures for the docs, with the Studies page's charts."""

import io
from collections.abc import Iterator
from dataclasses import replace
from html import escape
from pathlib import Path

from PIL import Image
from plotly.offline import get_plotlyjs

from benchmarks.serving import chromium
from ptcore.charts import studies
from ptcore.charts.theme import Chart
from ptcore.schedules.registry import PAPER_METHODS
from ptcore.studies.results import bundled

FOLDER = Path(__file__).parents[1] / "docs" / "figures"
WIDTH, HEIGHT = 550, 360
STYLE = (
    f"main {{ display: inline-grid; grid-template-columns: repeat(2, {WIDTH}px); gap: 16px; padding: 12px }}"
    "main { font: 15px sans-serif } p { margin: 0; font-size: 13px; color: #555 }"
)


def figures() -> Iterator[tuple[int, list[Chart]]]:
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


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with chromium() as browser:
        for number, charts in figures():
            page = browser.new_page(device_scale_factor=1.5)
            head = f"<meta charset='utf-8'><style>{STYLE}</style><script>{get_plotlyjs()}</script>"
            page.set_content(f"{head}<main>{''.join(_panel(*each) for each in enumerate(charts))}</main>")
            picture = Image.open(io.BytesIO(page.locator("main").screenshot())).convert("RGB")
            picture.quantize(128, Image.Quantize.FASTOCTREE).save(FOLDER / f"{number}.png", optimize=True)


if __name__ == "__main__":
    main()
