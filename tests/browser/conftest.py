import os
from contextlib import suppress
from urllib.parse import urlparse

import pytest
from playwright.sync_api import Error, expect

from benchmarks.common import serving

PATIENCE = 120_000  # ms; kernels may be compiling


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not serving.chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no Chromium on the PATH or in PTCORE_CHROMIUM"
        )
    expect.set_options(timeout=PATIENCE)
    look = {"viewport": {"width": 1440, "height": 900}, "reduced_motion": "reduce"}
    with serving.profile(tmp_path_factory.mktemp("profile"), **look) as launched:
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
    pages, faults, start = [], [], log.seek(0, os.SEEK_END)

    def guard(request):
        if urlparse(request.url).hostname not in ("localhost", None):
            faults.append(request.url)

    def open_page(address):
        pages.append(page := browser.new_page())
        page.on("request", guard)
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)
        page.goto(address)
        return page

    yield open_page
    for page in pages:
        with suppress(Error):  # pytest shows this if the test failed
            print(page.url, page.locator("body").inner_text(timeout=2000), sep="\n")
        page.close()
    log.seek(start)
    assert not faults
    assert "Traceback" not in (text := log.read()), text
