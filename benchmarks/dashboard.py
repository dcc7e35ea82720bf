"""The dashboard, alone and under a class of visitors."""

import json
import math
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import mean, median, quantiles
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import Browser, Page
from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

import ptcore
from benchmarks.common.history import released
from benchmarks.common.report import print_table
from benchmarks.common.serving import Server, chromium, dashboard, serving
from ptcore.analysis.bottleneck import bottleneck
from ptcore.engine.pool import last
from ptcore.experiments.compare.converged import convergence, rungs_apart
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.compare.stages import compare_steps, own_entries, prepare
from ptcore.experiments.learn import lessons
from ptcore.reporting import FINE, UNKNOWN, WARNING
from ptcore.ui.session.settings import OWN_START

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


def _opening(browser: Browser, ours: Server) -> None:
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


def opening(*commits: str) -> None:
    """From opening a link to Compare, for Wishart 64 with a fresh seed, to the first chart and the verdict.

    Chromium shares the cores with the server. The kernels are compiled, and the browser's cache is empty. The
    bare page is one line of Streamlit, opened just before. A remount is a chart that is built anew, which
    would make it flicker. About a second of the first wait is the browser starting plotly.js. Given a commit,
    it opens the same links on that commit too, in turns.
    """
    with dashboard() as server, chromium() as browser:
        for commit in commits:
            beside(browser, commit)
        if not commits:
            _opening(browser, server)


ARRIVAL_SECONDS, PATIENCE_SECONDS = 57, 240


class Visitor:
    def __init__(self, socket: Any, query: str) -> None:
        self.socket, self.query = socket, query
        self.status, self.button, self.poll, self.due = "", ("", ""), (0.0, ""), 0.0
        self.frames, self.frame_due = ("", ""), math.inf
        self.rerun()

    def rerun(self, fragment: str = "", pressed: str = "", event: str = "") -> None:
        message = BackMsg()
        message.rerun_script.query_string, message.rerun_script.fragment_id = self.query, fragment
        message.rerun_script.is_auto_rerun = bool(fragment and not pressed)
        if event:
            value = json.dumps([{"event": event, "value": 1}])
            message.rerun_script.widget_states.widgets.add(id=pressed, json_trigger_value=value)
        elif pressed:
            message.rerun_script.widget_states.widgets.add(id=pressed, trigger_value=True)
        self.socket.send(message.SerializeToString())

    def listen(self) -> str:
        """Handles at most one message, and returns its type."""
        if self.poll[0] and time.monotonic() > self.due:
            self.due = time.monotonic() + self.poll[0]
            self.rerun(self.poll[1])
        if time.monotonic() > self.frame_due:
            self.frame_due = math.inf
            self.rerun(*self.frames, event="next")
        with suppress(TimeoutError):
            message = ForwardMsg.FromString(self.socket.recv(timeout=0.05))
            element, kind = message.delta.new_element, message.WhichOneof("type")
            if kind == "stop_auto_rerun":
                self.poll = 0.0, ""
            elif kind == "auto_rerun":
                self.poll = message.auto_rerun.interval, message.auto_rerun.fragment_id
                self.due = time.monotonic() + self.poll[0]
            elif element.HasField("exception") or element.alert.format == element.alert.ERROR:
                raise RuntimeError(f"the page failed: {element}")
            elif element.button.label == "Run":
                self.button = message.delta.fragment_id, element.button.id
            elif element.bidi_component.component_name == "ptcore_frames":
                pace = json.loads(element.bidi_component.json)
                self.frames = message.delta.fragment_id, _make_trigger_id(element.bidi_component.id, "events")
                self.frame_due = time.monotonic() + pace.get("seconds", math.inf)
            self.status = element.progress.text or self.status
            return (
                "finished"
                if kind == "script_finished" and message.script_finished != message.FINISHED_EARLY_FOR_RERUN
                else ""
            )
        return ""

    def wait(self, *words: str) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (self.listen() and any(word in self.status for word in words)):
            if time.monotonic() > deadline:
                raise RuntimeError(f"still at {self.status!r}")


def connected(url: str) -> Any:
    return connect(f"{url.replace('http', 'ws')}/_stcore/stream", max_size=None, max_queue=None, proxy=None)


def own_instance(url: str, number: int) -> tuple[float, float]:
    """Seconds from Run to a sign of life, and to the end."""
    with connected(url) as socket:
        visitor = Visitor(socket, f"problem=wishart&size=64&seed={number}")
        visitor.wait("")
        began, visitor.status = time.monotonic(), ""
        visitor.rerun(*visitor.button)
        visitor.wait("%", "queue")
        answered = time.monotonic() - began
        visitor.wait("Finished")
        finished = time.monotonic() - began
    with connected(url) as socket:  # starts ten minutes of work, and leaves
        visitor = Visitor(socket, f"problem=wishart&size=128&seed={number}&effort=custom&race=300")
        visitor.wait("")
        visitor.rerun(*visitor.button)
        visitor.wait("%", "queue")
    return answered, finished


def one_link(url: str, number: int) -> tuple[float, float]:
    """Seconds from opening it to a sign of life, and to the end. The tab then stays open for a minute."""
    began = time.monotonic()
    with connected(url) as socket:
        visitor = Visitor(socket, "problem=wishart&size=64&seed=1")
        visitor.wait("")
        answered = time.monotonic() - began
        if "Finished" not in visitor.status:
            visitor.wait("Finished")
        finished = time.monotonic() - began
        time.sleep(ARRIVAL_SECONDS)
    return answered, finished


def lesson(
    title: str, visit: Callable[[str, int], tuple[float, float]], count: int, folder: str | None = None
) -> list[object]:
    def arrive(number: int) -> tuple[float, float]:
        time.sleep(ARRIVAL_SECONDS * (number - 1) / count)
        return visit(server.url, number)

    with dashboard(cwd=folder) as server, ThreadPoolExecutor(count) as pool:
        process, peak = psutil.Process(server.pid), 0
        own_instance(server.url, 0)  # loads the kernels
        visits = [pool.submit(arrive, 1 + k) for k in range(count)]
        while not all(each.done() for each in visits):
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.1)
        left = time.monotonic()
        while process.cpu_percent(interval=1) > 3 and time.monotonic() - left < 60:
            pass
        idle = time.monotonic() - left
    answered, finished = zip(*(each.result() for each in visits if not each.exception()), strict=True)
    seconds = (f"{each:.1f} s" for each in (max(answered), median(finished), max(finished)))
    return [f"{count}, {title}", count - len(answered), *seconds, f"{peak / 1e6:.0f} MB", f"{idle:.0f} s"]


def _classes(folders: Mapping[str, str | None]) -> None:
    print_table(
        [
            "visitors",
            "failed",
            "slowest answer",
            "median finish",
            "slowest finish",
            "peak memory",
            "idle after",
        ],
        [
            lesson(title + name, visit, count, folder)
            for title, visit, count in (("an instance each", own_instance, 20), ("one link", one_link, 100))
            for name, folder in folders.items()
        ],
    )


def classroom(*commits: str) -> None:
    """A class arrives within a minute: twenty visitors run an instance each, or a hundred open one link.

    So many browsers would starve the server of the cores being measured, so each visitor speaks Streamlit's
    own protocol on loopback, as a fast browser does. Each of the twenty then starts ten minutes of work and
    leaves. "Answer" is the time to progress or to a place in the queue. A visitor who waits 240 s counts as
    failed. Commits given as arguments are measured too.
    """
    with ExitStack() as stack:
        _classes({f", at {commit}": stack.enter_context(released(commit)) for commit in commits} | {"": None})


VISITS, BLOCK = 300, 50
STARTS = range(0, VISITS, BLOCK)


def refused(url: str, seed: int, query: str = "problem=wishart&size=32") -> bool:
    with connected(url) as socket:
        try:
            Visitor(socket, f"{query}&seed={seed}&effort=quick").wait("Finished")
        except RuntimeError:
            return True
    return False


def procession(title: str, environment: dict[str, str]) -> list[object]:
    megabytes, refusals = [], 0
    with dashboard(env=environment) as server:
        for seed in range(1, VISITS + 1):
            refusals += refused(server.url, seed)
            megabytes.append(round(psutil.Process(server.pid).memory_info().rss / 1e6))
    means = [round(mean(megabytes[start : start + BLOCK])) for start in STARTS]
    return [title, *means, max(megabytes), refusals]


def memory() -> None:
    """The server's resident memory in MB, while 300 visitors come one at a time and leave.

    Each runs Compare on Wishart 32, with a seed of their own at the quick effort. An entry is the mean over
    fifty visits.
    """
    print_table(
        ["mean MB, visits", *(f"{start + 1} to {start + BLOCK}" for start in STARTS), "most", "refused"],
        [procession("by default", {}), procession("with 400 MB", {"PTCORE_MEMORY_MB": "400"})],
    )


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
LESSON_SEEDS = range(101, 111)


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


def players() -> None:
    """What the animations cost the browser and the server.

    Each plays for 3 s at each of its speeds, in a window of 1440 × 900 without a graphics card. The screen
    allows 60 frames a second.
    """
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


def studies(*commits: str) -> None:
    """The seconds until Studies has drawn five charts, on a server that has just started.

    Each is the median of three rounds, after one that fills the caches of compiled code. Given a commit, it
    measures that too, in turns.
    """
    with ExitStack() as stack, chromium() as browser:
        folders = {"this code": None} | {each: stack.enter_context(released(each)) for each in commits}
        times = [[_first_load(browser, folder) for folder in folders.values()] for _ in range(4)]
    medians = np.median(times[1:], axis=0).round(1)
    print_table(["code", "by a link", "by a click"], zip(folders, *medians.T, strict=True))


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
    """The figures that the lessons rest on, over ten seeds.

    The ferromagnet has 20 × 20 spins and 21 temperatures from 0.1 to 10, after Katzgraber, Trebst, Huse and
    Troyer (2006). Its ladders are measured from ordered spins, since cold replicas that start at random can
    freeze into stripes.
    """
    found = [_lesson_figures(seed) for seed in LESSON_SEEDS]
    spreads = {name: np.quantile([float(each[name]) for each in found], [0.5, 0, 1]) for name in found[0]}
    rows = ([name, *(f"{value:.3g}" for value in spread)] for name, spread in spreads.items())
    print_table([f"{len(LESSON_SEEDS)} seeds", "median", "least", "most"], rows)


def answers() -> None:
    """What Schedules and Mixing say after a short run, against a run that is far longer.

    There are three instances each of Wishart 48 and 96, 3D 125, SK 64 and 2D Gaussian 100. The rules were set
    on others. Four methods tune each twice: at the default effort, and at the quick one from a uniform start.
    Each ladder is set against a tuning that is at least four times as long as the default. Mixing's answer
    after 20,000 sweeps is set against that after 400,000.
    """
    kinds = [("wishart", 48), ("wishart", 96), ("3d-bimodal", 125), ("sk-bimodal", 64), ("2d-gaussian", 100)]
    apart, agreed = defaultdict(list), defaultdict(list)
    methods = {"energy": 2500, "feedback": 10, "acceptance": 100, "barrier": 12}  # the long one's iterations
    for problem in (ptcore.generate(*kind, seed) for kind in kinds for seed in LESSON_SEEDS[-3:]):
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


BENCHMARKS = [opening, classroom, memory, players, studies, lesson_claims, answers]
