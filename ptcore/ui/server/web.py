"""What is added to Streamlit's web server: its host names, plotly.js sent early, a bound on uploads."""

import asyncio
import gzip
import re
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version
from importlib.resources import files

import streamlit as st
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.components.v1 import declare_component
from streamlit.web.server import server_util

from ptcore.engine.multispin.runs import MultispinRuns
from ptcore.engine.restarts import Restarts
from ptcore.experiments.compare.plan import slowness
from ptcore.problems.classes import generate
from ptcore.schedules.registry import default_span
from ptcore.ui.server import visitor
from ptcore.ui.server.address import forgo_public_address, local_names_only
from ptcore.ui.server.memory import NoRoom, Reservation

PLOTLY_FOLDER = files("plotly") / "package_data"
PLOTLY_SOURCE = f"component/{__name__}.plotly/plotly.min.js?v={version('plotly')}"
_FOR_GOOD = {"Cache-Control": "public, immutable, max-age=31536000", "Vary": "Accept-Encoding"}
_EVERY_TRACE_TYPE = re.compile(rb"\.register\((\[(?:[\w$]+\(\),){30,}[\w$]+\(\)\])\)")


@cache
def plotly_source() -> str:
    """Declaring a folder as a component has Streamlit serve it: here, plotly's own copy of plotly.js."""
    declare_component("plotly", path=str(PLOTLY_FOLDER))
    return PLOTLY_SOURCE


def deferring_trace_types(script: bytes) -> bytes:
    """Three quarters of plotly.js's start go on maps, 3D and the like. chart.js loads the types it meets.

    A version that is built otherwise stays as it is.
    """
    return _EVERY_TRACE_TYPE.sub(
        lambda found: b".register((window.ptcoreTraceTypes=%s,[]))" % found[1].replace(b"()", b""), script, 1
    )


@cache
def _packed_plotly() -> bytes:
    return gzip.compress(deferring_trace_types((PLOTLY_FOLDER / "plotly.min.js").read_bytes()), 6)


def early_plotly(app: ASGIApp) -> ASGIApp:
    """Streamlit would compress the script anew for each visitor, and only once a chart had asked for it."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        accepted = Headers(scope=scope).get("accept-encoding", "")
        if scope["path"].endswith(PLOTLY_SOURCE.partition("?")[0]) and "gzip" in accepted:
            headers = _FOR_GOOD | {"Content-Encoding": "gzip"}
            return await Response(_packed_plotly(), 200, headers, "text/javascript")(scope, receive, send)

        async def announce(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    headers.append("Link", f"<{PLOTLY_SOURCE}>; rel=preload; as=script")
            await send(message)

        await app(scope, receive, announce)

    return serve


def bounded_uploads(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "PUT":
            return await app(scope, receive, send)
        most = st.get_option("server.maxUploadSize") * 2**20
        length = Headers(scope=scope).get("content-length")
        try:
            reservation = await run_in_threadpool(Reservation, 2 * min(most, int(length or most)))
        except NoRoom as error:
            while (await receive()).get("more_body"):  # a browser hears no answer until it has sent it all
                pass
            return await PlainTextResponse(str(error), 507)(scope, receive, send)
        await app(scope, receive, send)
        del reservation

    return serve


MIDDLEWARE = [Middleware(local_names_only), Middleware(early_plotly), Middleware(bounded_uploads)]


def _warm_up() -> None:
    """The first visitor should not wait for the default page's kernel, nor a later one for the lattices'."""
    _packed_plotly()
    for problem in (generate("wishart", 64), generate("3d-bimodal", 64)):
        span = default_span(problem)
        Restarts(problem, span.geometric(), 1, "sequential", 1).batch(1)
        slowness(problem, span)
    MultispinRuns(problem, span.geometric(), 1, "sequential")


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    forgo_public_address()
    visitor.LOOP = asyncio.get_running_loop()
    threading.Thread(target=_warm_up, daemon=True).start()
    if not st.get_option("server.headless"):  # Streamlit opens the browser only for a bare script
        url = server_util.get_url(server_util.get_display_address(st.get_option("server.address")))
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    yield
