"""What a tab keeps through reloads, Back and lost connections, and presses that come at awkward times."""

import os
import re
import signal

import psutil
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from benchmarks.common import serving
from tests.browser.steps import (
    PAGES,
    Line,
    button,
    go,
    says,
    seen,
    settled,
    upload,
)
from tests.pages.visitor import SLOW, SQUARE


class Frames:
    """Once `coinciding`, every request goes as a live frame's, as it does if the two share a tick."""

    def __init__(self, page):
        self.coinciding, self.fragment, self.carried = False, "", 0
        page.route_web_socket("**/_stcore/stream", self.connect)

    def connect(self, socket):
        server = socket.connect_to_server()

        def down(message):
            if b"unseen-frames" in message:
                self.fragment = self.fragment or ForwardMsg.FromString(message).delta.fragment_id
            socket.send(message)

        def up(message):
            request = BackMsg.FromString(message)
            if self.coinciding and request.HasField("rerun_script"):
                request.rerun_script.fragment_id = self.fragment
                self.carried += 1
            server.send(request.SerializeToString())

        server.on_message(down)
        socket.on_message(up)


def tap(page, name):
    """As a finger does: it leaves a field and presses at once, so that the server gets both together."""
    named = page.get_by_role("button", name=re.compile(f"(^|[a-z_] ){name}")).and_(
        page.locator(":not([kind=header])")
    )
    named.first.evaluate("button => { document.activeElement.blur(); button.click(); }")


def test_work_and_files_outlast_a_lost_session_and_the_server_stops_cleanly(visit, log):
    """A reference to a message that the browser has just dropped would kill the page, so none may be sent."""
    with serving.dashboard(log=log, env={"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}) as server:
        page, kinds = visit("about:blank"), set()
        line = Line(page, lambda message: kinds.add(ForwardMsg.FromString(message).WhichOneof("type")))
        page.goto(f"{server.url}/diagnose?{SLOW}&problem=file")  # a first visit need not be to the home page
        upload(page, "square.txt", SQUARE)
        says(page, ".stAlert", "square.txt")
        page.reload()
        seen(page.get_by_text("Uploaded earlier: square.txt"))

        page.goto(f"{server.url}/time_to_solution?{SLOW}")
        button(page, "Run").click()
        hits = page.locator(".pt-table td").nth(3)
        expect(hits).to_have_text(re.compile(r"of \d"))
        for away in (0, 2000):  # ms: within its session, and beyond it
            line.cut()
            page.wait_for_timeout(away)
            line.restore()
            settled(page)
            expect(hits).not_to_have_text(hits.inner_text())  # with no second press of Run
            expect(button(page, "Stop")).to_be_enabled()
        assert "delta" in kinds and "ref_hash" not in kinds

        os.kill(server.pid, signal.SIGINT)  # `visit` finds any traceback in the log
        psutil.Process(server.pid).wait(60)


def test_back_takes_one_press_for_each_page_and_lesson_even_if_the_server_is_late(visit, url):
    page, held = visit("about:blank"), None

    def connect(socket):
        server = socket.connect_to_server()
        server.on_message(
            lambda message: socket.send(message) if held is None else held.append((socket, message))
        )

    page.route_web_socket("**/_stcore/stream", connect)
    page.goto(f"{url}/?{SLOW}")
    seen(page.get_by_text("Press Run"))
    for name in ("Schedules", "Learn"):
        go(page, name)
    page.get_by_role("button", name="Next: Getting stuck").click()
    expect(page).to_have_url(re.compile("size=128.*step=1"))
    page.go_back()
    seen(page.get_by_role("button", name="Next: Getting stuck"))
    settled(page)

    held = []
    page.go_back()
    while not any(ForwardMsg.FromString(message).HasField("navigation") for _, message in held):
        page.wait_for_timeout(50)
    page.go_back()
    while held:
        socket, message = held.pop(0)
        socket.send(message)
        page.wait_for_timeout(5)
    held = None
    seen(page.get_by_role("heading", name=PAGES["Compare"]))
    settled(page)
    expect(page).to_have_url(re.compile("size=128"))
    page.go_back()
    expect(page).to_have_url("about:blank")


def test_what_comes_with_a_live_frame_or_with_a_typed_value_is_obeyed(visit, url):
    page = visit("about:blank")
    frames = Frames(page)
    page.goto(f"{url}/time_to_solution?{SLOW}")
    seen(page.get_by_text("Press Run"))
    settled(page)
    frames.coinciding = True
    page.get_by_text("Advanced").click()
    seen(page.get_by_text("Swap scheme"))
    page.get_by_role("spinbutton", name="Seed").fill("19")
    tap(page, "Run")
    seen(page.get_by_text("Results so far for wishart 128, seed 19"))
    seen(page.locator(".pt-table"))
    page.get_by_role("spinbutton", name="Seed").fill("20")
    tap(page, "Stop")
    seen(page.get_by_text("Unfinished results for wishart 128, seed 19"))
    expect(page).to_have_url(re.compile("seed=20"))
    assert frames.fragment and frames.carried
