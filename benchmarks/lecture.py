"""What a lecture leans on. The arguments name the parts: `animation`, `studies`, `lessons` and `answers`."""

import sys
from collections import defaultdict
from statistics import median

import numpy as np
from playwright.sync_api import Browser, Page

import ptcore
from benchmarks.release import released
from benchmarks.report import print_table
from benchmarks.serving import chromium, dashboard
from ptcore.analysis.bottleneck import bottleneck
from ptcore.engine.pool import last
from ptcore.experiments.compare.converged import convergence, rungs_apart
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.compare.stages import compare_steps, own_entries, prepare
from ptcore.experiments.learn import lessons
from ptcore.reporting import FINE, UNKNOWN, WARNING
from ptcore.ui.session.settings import OWN_START

SCENES = {
    "the double well": "learn",
    "8 replicas": "learn?step=2",
    "Mixing: two ladders of 30": "mixing?sampled=1000",
    "the ferromagnet: two of 21, with spins": "learn?step=ferromagnet&show=replicas",
    "Mixing: two of 64, with 32 × 32 spins": "mixing?problem=2d-gaussian&size=1024&replicas=64&sampled=1000"
    "&methods=geometric,energy",
}
# Counts the frames in which the first canvas is drawn anew.
COUNT = """async () => {
    const pen = document.querySelector('.pt-player canvas').getContext('2d');
    let frames = 0;
    pen.clearRect = (...box) => (frames++, CanvasRenderingContext2D.prototype.clearRect.apply(pen, box));
    const began = performance.now();
    await new Promise(done => setTimeout(done, 3000));
    return 1000 * frames / (performance.now() - began);
}"""
ALL_DRAWN = """() => [...document.querySelectorAll('.pt-plot')].filter(plot => plot.querySelector('.trace'))
    .length >= 5 && performance.now() / 1000"""
SEEDS = range(101, 111)


def _at_rest(page: Page, traffic: list[object]) -> None:
    page.locator(".pt-player").wait_for(timeout=180_000)
    count = -1
    while count != (count := len(traffic)):
        page.wait_for_timeout(3000)


def _played(browser: Browser, address: str) -> list[object]:
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page, rates = context.new_page(), {}
        traffic: list[object] = []
        page.on("request", lambda request: traffic.append(request))
        page.on("websocket", lambda socket: socket.on("framesent", lambda frame: traffic.append(frame)))
        page.goto(address)
        _at_rest(page, traffic)
        page.locator(".pt-player").evaluate("player => player.scrollIntoView({block: 'center'})")
        before, speed = len(traffic), page.get_by_label("Speed")
        for value in speed.evaluate("box => [...box.options].map(each => each.value)"):
            page.get_by_label("Place in the recording").fill("300")
            speed.select_option(value)
            page.get_by_role("button", name="Play").click()
            rates[value] = page.evaluate(COUNT)
        worst = min(rates, key=rates.__getitem__)
        return [f"{median(rates.values()):.0f}", f"{rates[worst]:.0f}, at {worst}", len(traffic) - before]


def animation() -> None:
    with dashboard() as server, chromium() as browser:
        rows = [[name, *_played(browser, f"{server.url}/{path}")] for name, path in SCENES.items()]
    print_table(["scene", "frames a second: median speed", "worst speed", "requests while playing"], rows)


def _first_load(browser: Browser, folder: str | None) -> list[float]:
    """Of a server that has just started. By a link with an empty cache, and by a click on a fresh server."""
    seconds = []
    for by_link in (True, False):
        with dashboard(cwd=folder) as server, browser.new_context() as context:
            page, began = context.new_page(), 0
            page.wait_for_timeout(8000)  # the server loads its first kernel
            page.goto(f"{server.url}/{'studies' if by_link else '?problem=file'}")
            if not by_link:
                page.get_by_text("Upload a file or paste its text").wait_for(timeout=60_000)
                page.wait_for_timeout(2000)
                began = page.evaluate("performance.now() / 1000")
                page.get_by_role("link", name="Studies").click()
            seconds.append(
                page.wait_for_function(ALL_DRAWN, timeout=120_000, polling=50).json_value() - began
            )
    return seconds


def studies() -> None:
    """Until all five charts are drawn. The first round only fills the caches of compiled code."""
    with released() as old, chromium() as browser:
        times = np.array([[_first_load(browser, folder) for folder in (old, None)] for _ in range(4)])[1:]
    rows = []
    for way, (theirs, ours) in zip(("by a link", "by a click"), times.T, strict=True):
        ratios = np.quantile(ours / theirs, [0.5, 0, 1])
        rows.append(
            [way, f"{median(theirs):.1f}", f"{median(ours):.1f}", "{:.2f} ({:.2f} to {:.2f})".format(*ratios)]
        )
    print_table(["first load", "last release, s", "now, s", "ratio (range)"], rows)


def _own_ladder(seed: int, own: tuple[float, ...]) -> float:
    """Its time to solution, over that of the geometric ladder of 30."""
    plan = Plan(
        ("geometric",),
        measured_sweeps=1000,
        race_seconds=0.5,
        seed=seed,
        own=own_entries({"yours": own}, "single"),
    )
    theirs, ours = last(compare_steps(prepare(ptcore.generate("wishart", 64, seed), plan))).tts.values()
    return ours.estimate("seconds").value / theirs.estimate("seconds").value


def _lesson_figures(seed: int) -> dict[str, float]:
    escape, warm = last(lessons.escape(lessons.COLDEST, seed)), last(lessons.escape(0.5, seed))
    wandering, twins = last(lessons.wander(8, seed)), last(lessons.twins(seed))
    assert escape and warm and wandering
    slow, fast = (each.run for each in last(lessons.crowding(seed)).sides.values())
    assert slow and fast
    runs, contrast = wandering.runs, last(lessons.contrast(seed)).sides
    pairs = {pair: last(lessons.overlap(*pair, seed)).run for pair in ((0.8, 1.0), (2.4, 2.6))}
    gains = {
        name: [t.estimate("seconds").value for t in each.tts.values()] for name, each in contrast.items()
    }
    alone, annealed, tempered = escape.latest
    return {
        "energy above the best: one cold chain": alone,
        "the same at T = 0.5": warm.alone[-1],
        "annealing": annealed,
        "with swaps": tempered,
        "the count of temperatures with most round trips": max(runs, key=lambda m: runs[m].round_trips),
        "its swap rate": max(runs.values(), key=lambda run: run.round_trips).swap_acceptance.mean(),
        "round-trip time, 16 temperatures over 8": runs[16].round_trip_time / runs[8].round_trip_time,
        **{f"swap rate of {pair}": run.swap_acceptance[0] for pair, run in pairs.items()},
        "ferromagnet: round trips, feedback over geometric": slow.round_trip_time / fast.round_trip_time,
        "its temperatures below 1 after feedback": int(np.sum(fast.temperatures < 1)),
        **{f"{name} transition: TTS, geometric over feedback": a / b for name, (a, b) in gains.items()},
        "TTS over the geometric ladder's: the first six": _own_ladder(seed, tuple(OWN_START.values())),
        "six from 0.115 to 0.3": _own_ladder(seed, (0.115, 0.145, 0.18, 0.2, 0.25, 0.3)),
        "the two tours differ": not np.isclose(twins.length(0), twins.length(1)),
    }


def lesson_claims() -> None:
    found = [_lesson_figures(seed) for seed in SEEDS]
    spreads = {name: np.quantile([float(each[name]) for each in found], [0.5, 0, 1]) for name in found[0]}
    rows = ([name, *(f"{value:.3g}" for value in spread)] for name, spread in spreads.items())
    print_table([f"{len(SEEDS)} seeds", "median", "least", "most"], rows)


def answers() -> None:
    """What Schedules and Mixing say after a short run, against a run that is far longer."""
    kinds = [("wishart", 48), ("wishart", 96), ("3d-bimodal", 125), ("sk-bimodal", 64), ("2d-gaussian", 100)]
    apart, agreed = defaultdict(list), defaultdict(list)
    methods = {"energy": 2500, "feedback": 10, "acceptance": 100, "barrier": 12}  # the long one's iterations
    for problem in (ptcore.generate(*kind, seed) for kind in kinds for seed in SEEDS[-3:]):
        full = ptcore.compare(problem, methods, effort="fit", progress=False)
        uniform = ptcore.Options(start="uniform")
        quick = ptcore.compare(
            problem, ["geometric", *methods], options=uniform, progress=False, effort="quick"
        )
        for method, iterations in methods.items():
            options = ptcore.Options(iterations=iterations, effort=2 if method == "feedback" else 1)
            far = ptcore.tune(problem, method, seed=2, options=options, progress=False).temperatures
            for race in (full, quick):
                status = convergence(race.ladders[method], race.solving_sweeps(method)).status
                apart[status].append(rungs_apart(race.ladders[method].temperatures, far))
        short = quick.evidence["geometric"].run
        long = ptcore.simulate(problem, short.temperatures, 400_000, warmup=100_000, progress=False)
        said = bottleneck("geometric", short, quick.solving_sweeps("geometric")).status
        agreed[said].append(bottleneck("geometric", long, 0).status)
    titles = {FINE: "converged", UNKNOWN: "cannot tell, or moving a little", WARNING: "not converged"}
    rows = (
        [title, len(apart[status]), *(f"{each:.1f}" for each in np.quantile(apart[status], [0.5, 0.9, 1]))]
        for status, title in titles.items()
    )
    print_table(["Schedules said", "ladders", "rungs from the long tuning: median", "90%", "most"], rows)
    titles = {WARNING: "a bottleneck", FINE: "none", UNKNOWN: "cannot tell"}
    counts = ([title, *map(agreed[status].count, titles)] for status, title in titles.items())
    print_table(["Mixing said; the long run said", *titles.values()], counts)


if __name__ == "__main__":
    parts = {"animation": animation, "studies": studies, "lessons": lesson_claims, "answers": answers}
    for part in sys.argv[1:] or parts:
        parts[part]()
