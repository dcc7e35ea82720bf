"""From opening a link to the first chart and the verdict, in Chromium, beside a bare Streamlit page.

Each visit is by a browser with an empty cache, to a server that has compiled its kernels. The arguments
are `opening`, or a commit to compare with.
"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import psutil
from playwright.sync_api import Browser

from benchmarks.release import released
from benchmarks.report import print_table
from benchmarks.serving import Server, chromium, dashboard, serving

SEEDS = range(101, 108)
MARKS = {"chart": "first chart", "verdict": "verdict", "end": "finished", "cpu": "server CPU"}
# Notes, by the page's own clock, when each thing first shows, and each state of the chart of the tuning.
WATCH = """
const seen = window.seen = {frames: 0, remounts: 0};
let plot, data, drawn;
setInterval(() => {
    const text = document.querySelector('[data-testid=stMain]')?.textContent ?? '';
    const now = performance.now() / 1000, first = document.querySelector('.pt-plot');
    if (text.includes('A bare page')) seen.end ??= now;
    if (first?.querySelector('.trace')) seen.chart ??= now;
    if (plot && (plot !== first || !plot.querySelector('.main-svg'))) seen.remounts++;
    if (!seen.chart) return;
    plot = first;
    if (data !== (data = plot.data) && drawn !== (drawn = JSON.stringify(data.map(each => [each.x, each.y]))))
        seen.frames++;
    if (text.includes('Lowest swap rate') && text.includes('Finished.')) seen.end ??= now;
    if (seen.end || /Use (auto|feedback|energy|geometric|inverse-linear)/.test(text)) seen.verdict ??= now;
}, 25);
"""


@contextmanager
def bare_page() -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "bare.py").write_text("import streamlit as st\nst.write('A bare page')\n")
        quiet = "--server.address localhost --server.fileWatcherType none --browser.gatherUsageStats false"
        command = [sys.executable, "-m", "streamlit", "run", "bare.py", *quiet.split(), "--server.port"]
        with serving(command, cwd=folder) as server:
            yield server


def visit(browser: Browser, server: Server, query: str = "") -> dict[str, Any]:
    process = psutil.Process(server.pid)
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        context.add_init_script(WATCH)
        page, before = context.new_page(), sum(process.cpu_times()[:2])
        page.wait_for_timeout(1000)  # the new browser process is busy at first
        page.goto(f"{server.url}/?{query}")
        page.wait_for_function("seen.end", timeout=180_000, polling=250)
        return dict(page.evaluate("seen"), cpu=sum(process.cpu_times()[:2]) - before)


def opening(browser: Browser, ours: Server) -> None:
    rows = []
    with bare_page() as plain:
        visit(browser, plain), visit(browser, ours)
        for seed in SEEDS:
            bare = visit(browser, plain)["end"]
            seen = visit(browser, ours, f"problem=wishart&size=64&seed={seed}")
            again = visit(browser, ours, f"problem=wishart&size=64&seed={seed}")
            times = [
                seen["chart"],
                seen["chart"] / bare,
                seen["verdict"],
                seen["verdict"] / bare,
                seen["end"],
            ]
            rows.append(
                [bare, *times, seen["frames"], seen["remounts"], seen["cpu"], again["end"], again["cpu"]]
            )
    header = [
        f"{len(SEEDS)} seeds",
        "bare page, s",
        "first chart, s",
        "× bare",
        "verdict, s",
        "× bare",
        "finished, s",
        "frames of tuning",
        "remounts",
        "server CPU, s",
        "the link again, s",
        "its CPU, s",
    ]
    summaries: dict[str, Any] = {"median": median, "least": min, "most": max}
    print_table(
        header,
        (
            [name, *(f"{round(of(column), 1):g}" for column in zip(*rows, strict=True))]
            for name, of in summaries.items()
        ),
    )


def beside(browser: Browser, commit: str) -> None:
    """The default page over that of another commit. They take turns to go first.

    A server times the machine once and fits its budgets to that, so several pairs of servers are tried.
    """
    ratios = []
    with released(commit) as folder:
        for first in range(SEEDS.start, SEEDS.start + 24, 4):
            with dashboard() as ours, dashboard(cwd=folder) as theirs:
                visit(browser, theirs), visit(browser, ours)
                for seed in range(first, first + 4):
                    order = (ours, theirs) if seed % 2 else (theirs, ours)
                    seen = {
                        each: visit(browser, each, f"problem=wishart&size=64&seed={seed}") for each in order
                    }
                    ratios.append([seen[ours][name] / seen[theirs][name] for name in MARKS])
    spreads = ("{1:.2f} ({0:.2f} to {2:.2f})".format(*quantiles(each)) for each in zip(*ratios, strict=True))
    print_table([f"over {commit} (quartiles)", *MARKS.values()], [["", *spreads]])


if __name__ == "__main__":
    with dashboard() as server, chromium() as browser:
        for part in sys.argv[1:] or ["opening"]:
            if part == "opening":
                opening(browser, server)
            else:
                beside(browser, part)
