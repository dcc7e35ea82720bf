"""What is added to Streamlit's web server: its host names, plotly.js sent early, a bound on uploads."""

import asyncio
import gzip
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
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.components.v1 import declare_component

from ptcore.engine.multispin.runs import MultispinRuns
from ptcore.engine.restarts import Restarts
from ptcore.experiments.compare.plan import slowness
from ptcore.problems.classes import generate
from ptcore.schedules.registry import default_span
from ptcore.ui.server import internals, visitor
from ptcore.ui.server.memory import NoRoom, Reservation

LOOPBACK = "localhost"  # the address in our own settings
LOCAL_NAMES = ("localhost", "*.localhost", "127.0.0.1", "[::1]")
PLOTLY_FOLDER = files("plotly") / "package_data"
PLOTLY_SOURCE = f"component/{__name__}.plotly/plotly.min.js?v={version('plotly')}"
_FOR_GOOD = {"Cache-Control": "public, immutable, max-age=31536000", "Vary": "Accept-Encoding"}


@cache
def plotly_source() -> str:
    """Declaring a folder as a component has Streamlit serve it: here, plotly's own copy of plotly.js."""
    declare_component("plotly", path=str(PLOTLY_FOLDER))
    return PLOTLY_SOURCE


@cache
def _packed_plotly() -> bytes:
    return gzip.compress((PLOTLY_FOLDER / "plotly.min.js").read_bytes(), 6)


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


def _warm_up() -> None:
    """The first visitor should not wait for the default page's kernel, nor a later one for the lattices'."""
    _packed_plotly()
    for problem in (generate("wishart", 64), generate("3d-bimodal", 64)):
        span = default_span(problem)
        Restarts(problem, span.geometric(), 1, "sequential", 1).batch(1)
        slowness(problem, span)
    MultispinRuns(problem, span.geometric(), 1, "sequential")


def local_names_only(app: ASGIApp) -> ASGIApp:
    """Loopback alone is no guard: a web site can point its own name there, and so send its reader in."""
    if st.get_option("server.address") != LOOPBACK:
        return app
    return TrustedHostMiddleware(app, st.get_option("server.allowedHosts") or LOCAL_NAMES)


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    internals.forgo_public_address()
    internals.keep_unsent()
    internals.LOOP = asyncio.get_running_loop()
    threading.Thread(target=_warm_up, daemon=True).start()
    if not st.get_option("server.headless"):  # Streamlit opens the browser only for a bare script
        address = st.get_option("server.address")
        host = LOOPBACK if address == "0.0.0.0" or ":" in address else address
        url = f"http://{host}:{st.get_option('server.port')}/{st.get_option('server.baseUrlPath')}"
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    yield
    visitor.CLOSING.set()


def middleware(chosen: bool = False) -> list[Middleware]:
    """The server has no login, so it answers only its own machine until an address is `chosen`."""
    layers = [Middleware(early_plotly), Middleware(bounded_uploads)]
    return layers if chosen else [Middleware(local_names_only), *layers]
