"""Within a minute, on loopback: twenty visitors run an instance each, or a hundred open one link.

So many browsers would starve the server of the cores being measured, so each visitor speaks Streamlit's own
protocol, polling and asking for frames as a fast browser does. Commits given as arguments are measured too.
"""

import json
import math
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from statistics import median
from typing import Any

import psutil
from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.release import released
from benchmarks.report import print_table
from benchmarks.serving import dashboard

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


def main(folders: Mapping[str, str | None]) -> None:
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


if __name__ == "__main__":
    with ExitStack() as stack:
        main(
            {f", at {commit}": stack.enter_context(released(commit)) for commit in sys.argv[1:]} | {"": None}
        )
