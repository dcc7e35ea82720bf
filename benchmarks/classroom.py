"""Twenty visitors press Run within a minute, on loopback, and then leave with work still going on.

Twenty browsers would starve the server of the cores being measured, so each visitor speaks Streamlit's own
protocol, polling as a browser does.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.report import print_table
from benchmarks.serving import dashboard

VISITORS = 20
PATIENCE_SECONDS = 240


class Visitor:
    def __init__(self, socket: Any, query: str) -> None:
        self.socket, self.query = socket, query
        self.status, self.button, self.poll, self.due = "", ("", ""), (0.0, ""), 0.0
        self.rerun()

    def rerun(self, fragment: str = "", pressed: str = "") -> None:
        message = BackMsg()
        message.rerun_script.query_string, message.rerun_script.fragment_id = self.query, fragment
        message.rerun_script.is_auto_rerun = bool(fragment and not pressed)
        if pressed:
            message.rerun_script.widget_states.widgets.add(id=pressed, trigger_value=True)
        self.socket.send(message.SerializeToString())

    def listen(self) -> str:
        """Handles at most one message, and returns its type."""
        if self.poll[0] and time.monotonic() > self.due:
            self.due = time.monotonic() + self.poll[0]
            self.rerun(self.poll[1])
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


def visit(url: str, seed: int, delay: float) -> tuple[float, float]:
    """Seconds from Run to a sign of life, and to the end."""
    time.sleep(delay)
    address = f"{url.replace('http', 'ws')}/_stcore/stream"
    with connect(address, max_size=None, proxy=None) as socket:
        visitor = Visitor(socket, f"problem=wishart&size=64&seed={seed}")
        visitor.wait("")
        began, visitor.status = time.monotonic(), ""
        visitor.rerun(*visitor.button)
        visitor.wait("%", "queue")
        answered = time.monotonic() - began
        visitor.wait("Finished")
        finished = time.monotonic() - began
    with connect(address, max_size=None, proxy=None) as socket:  # starts ten minutes of work, and walks away
        visitor = Visitor(socket, f"problem=wishart&size=128&seed={seed}&effort=custom&race=300")
        visitor.wait("")
        visitor.rerun(*visitor.button)
        visitor.wait("%", "queue")
    return answered, finished


def main(spread: float) -> None:
    with dashboard() as server, ThreadPoolExecutor(VISITORS) as pool:
        process, peak = psutil.Process(server.pid), 0
        visit(server.url, 0, 0)  # warms the cache
        visits = [pool.submit(visit, server.url, 1 + k, spread * k / VISITORS) for k in range(VISITORS)]
        while not all(each.done() for each in visits):
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.1)
        left = time.monotonic()
        while process.cpu_percent(interval=1) > 3 and time.monotonic() - left < 60:
            pass
        idle, load = time.monotonic() - left, process.cpu_percent(interval=5)
    answered, finished = zip(*(each.result() for each in visits if not each.exception()), strict=True)
    header = [
        "arrivals over",
        "failed",
        "slowest answer",
        "slowest finish",
        "peak memory",
        "idle after",
        "CPU then",
    ]
    row = [f"{spread:.0f} s", VISITORS - len(answered), f"{max(answered):.2f} s", f"{max(finished):.0f} s"]
    print_table(header, [[*row, f"{peak / 1e6:.0f} MB", f"{idle:.0f} s", f"{load:.1f}%"]])


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 57.0)
