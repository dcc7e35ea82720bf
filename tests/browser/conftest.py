import os
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

from benchmarks import serving

PATIENCE = 120_000  # ms; kernels may be compiling


@pytest.fixture(scope="session")
def browser():
    if not serving.chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no Chromium on the PATH or in PTCORE_CHROMIUM"
        )
    expect.set_options(timeout=PATIENCE)
    with serving.chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def log(tmp_path_factory):
    with (tmp_path_factory.mktemp("server") / "log").open("a+") as file:
        yield file


@pytest.fixture(scope="session")
def url(browser, log):
    with serving.dashboard(log=log) as server:
        yield server.url


@pytest.fixture
def visit(browser, log):
    """Opens pages as new visitors. None may raise an error, there or on the server, or leave localhost."""
    contexts, faults, start = [], [], log.seek(0, os.SEEK_END)

    def guard(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(address):
        contexts.append(browser.new_context(viewport={"width": 1440, "height": 900}))
        contexts[-1].route(lambda link: urlparse(link).hostname not in ("localhost", None), guard)
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    log.seek(start)
    assert not faults
    assert "Traceback" not in (text := log.read()), text
