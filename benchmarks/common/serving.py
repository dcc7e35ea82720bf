"""A dashboard on loopback and a browser for it. The browser tests use these too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from playwright.sync_api import Browser, BrowserContext, sync_playwright

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
]


class Server(NamedTuple):
    url: str
    pid: int


@contextmanager
def serving(command: Sequence[str], log: IO[str] | None = None, **more: Any) -> Iterator[Server]:
    """The command lacks only the port, as its last word."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"} | more.pop("env", {})
    arguments = [*command, str(port)]
    with subprocess.Popen(
        arguments, env=environment, stdout=subprocess.DEVNULL, stderr=log, **more
    ) as process:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if process.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield Server(f"http://localhost:{port}", process.pid)
        finally:
            process.kill()


def dashboard(
    command: Sequence[str] = (sys.executable, "-m", "ptcore"), log: IO[str] | None = None, **more: Any
) -> AbstractContextManager[Server]:
    return serving([*command, "dashboard", "--port"], log, **more)


def chromium_path() -> str | None:
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    return os.environ.get("PTCORE_CHROMIUM") or next(filter(None, found), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=_OFFLINE)


@contextmanager
def profile(folder: Path, **options: Any) -> Iterator[BrowserContext]:
    """Its tabs share a cache of compiled scripts, which saves two fifths of the browser's work on a visit."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch_persistent_context(
            folder, executable_path=chromium_path(), args=_OFFLINE, **options
        )
