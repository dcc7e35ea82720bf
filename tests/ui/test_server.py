"""Servers here listen on loopback alone. For any other address, Streamlit's runner and look-ups are mocks."""

import asyncio
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from ipaddress import ip_address
from types import SimpleNamespace
from urllib.parse import urlparse

import psutil
import pytest
from starlette.responses import PlainTextResponse
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.forward_msg_queue import ForwardMsgQueue
from streamlit.testing.v1 import AppTest

from benchmarks.common.serving import serving
from ptcore.paths import APP_ROOT
from ptcore.ui.server import internals, memory, visitor, web

LAUNCH = """
from unittest import mock
from streamlit import config, net_util
from streamlit.web import bootstrap
from streamlit.web.server import server_util, starlette
from ptcore import cli

def run(self):
    bootstrap._print_url(False)
    server_util.is_url_from_allowed_origins("http://elsewhere.test")
    print("RAN", *map(config.get_option, ("server.address", "server.maxUploadSize")), look_up.call_count)

look_up = net_util._make_blocking_http_get = mock.Mock(return_value=None)
net_util.get_internal_ip = lambda: "127.0.0.1"
starlette.starlette_server.UvicornRunner.run = run
cli.main(["dashboard"])
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "expected"),
    [("", "localhost 200 0"), ('address = "0.0.0.0"\nmaxUploadSize = 3', "0.0.0.0 3 0")],
)
def test_the_operators_settings_stand_and_no_public_address_is_looked_up(settings, expected, tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text(f"[server]\nheadless = true\n{settings}")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("STREAMLIT_")}
    environment["HOME"] = str(tmp_path)
    said = subprocess.check_output([sys.executable, "-c", LAUNCH], env=environment, text=True)
    assert f"RAN {expected}\n" in said


STREAMLIT_RUN = [sys.executable, "-m", "streamlit", "run", str(APP_ROOT / "app.py")]
DASHBOARD = [sys.executable, "-m", "ptcore", "dashboard"]


def status(url, host, path="/", method="GET", **headers):
    with closing(HTTPConnection("127.0.0.1", urlparse(url).port, timeout=60)) as connection:
        connection.request(method, path, headers={"Host": host} | headers)
        return connection.getresponse().status


@pytest.mark.slow
@pytest.mark.parametrize("command", [[*STREAMLIT_RUN, "--server.port"], [*DASHBOARD, "--port"]])
def test_by_default_it_listens_on_loopback_and_answers_to_local_names(command, tmp_path):
    key = {"Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==", "Sec-WebSocket-Version": "13"}
    socket = key | {"Connection": "Upgrade", "Upgrade": "websocket", "path": "/_stcore/stream"}
    with serving(command, cwd=tmp_path, env={"HOME": str(tmp_path)}) as (url, pid):
        assert [status(url, host) for host in ("localhost:1", "127.0.0.1", "rebound.test")] == [200, 200, 400]
        assert status(url, "rebound.test", "/_stcore/upload_file/a/b", "PUT") == 400
        assert status(url, "localhost", **socket) == 101 != status(url, "rebound.test", **socket)
        listening = [each for each in psutil.Process(pid).net_connections() if each.status == "LISTEN"]
        assert listening and all(ip_address(each.laddr.ip).is_loopback for each in listening)


@pytest.mark.slow
def test_with_a_chosen_address_it_answers_to_a_proxys_name():
    with serving([*DASHBOARD, "--host", "localhost", "--port"]) as (url, _):
        assert status(url, "class.test") == 200


@pytest.mark.parametrize(
    ("address", "local"), [(None, True), ("::ffff:127.0.0.1", True), ("192.0.2.1", False)]
)
def test_who_is_local(address, local, monkeypatch):
    monkeypatch.setattr(visitor, "st", SimpleNamespace(context=SimpleNamespace(ip_address=address)))
    assert visitor.is_local() == local


def test_the_app_also_runs_as_a_plain_script():
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60)
    app.query_params["problem"] = "file"
    assert "Upload a file" in app.run().info[0].value and not app.exception


@pytest.mark.slow
@pytest.mark.parametrize(("megabytes", "status"), [(10, 200), (60, 507)])
def test_an_upload_needs_room(megabytes, status, monkeypatch):
    monkeypatch.setattr(memory, "resident", lambda: memory.ALLOWANCE - 10**8)
    scope = {"type": "http", "method": "PUT", "headers": [(b"content-length", b"%d" % (megabytes * 10**6))]}
    sent = []

    async def receive():
        return {}

    async def send(message):
        sent.append(message)

    app = web.bounded_uploads(PlainTextResponse("taken"))
    with ThreadPoolExecutor() as pool:  # Playwright may have an event loop going in this thread
        pool.submit(asyncio.run, app(scope, receive, send)).result()
    assert sent[0]["status"] == status


def test_a_frame_right_behind_a_whole_run_leaves_that_run_its_charts():
    queue = ForwardMsgQueue()

    def start_and_draw(text, fragments):
        AppSession._clear_queue(SimpleNamespace(_browser_queue=queue), fragments)
        chart = ForwardMsg()
        chart.metadata.delta_path[:] = [0, 1]
        chart.delta.fragment_id, chart.delta.new_element.markdown.body = "frame", text
        queue.enqueue(chart)
        queue.enqueue(ForwardMsg(script_finished=ForwardMsg.FINISHED_SUCCESSFULLY))

    internals.keep_unsent()
    start_and_draw("replaced", None)
    start_and_draw("whole", None)
    start_and_draw("frame", ["frame"])
    sent = [each.delta.new_element.markdown.body or "end" for each in queue.flush()]
    assert sent == ["end", "whole", "end", "frame", "end"]


def test_improvements_are_skipped_where_streamlits_internals_differ(monkeypatch):
    def other_arguments(self, fragments, more):
        pass

    monkeypatch.setattr(AppSession, "_clear_queue", other_arguments)
    internals.keep_unsent()
    assert AppSession._clear_queue is other_arguments
    monkeypatch.delattr(AppSession, "_clear_queue")
    monkeypatch.delattr("streamlit.runtime.get_instance")
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    internals.keep_unsent()
    internals.close_session("gone")
    assert internals.session_id() is None and not hasattr(AppSession, "_clear_queue")
