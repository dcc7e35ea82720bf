"""What a visitor does."""

import re
from pathlib import Path

from playwright.sync_api import expect

PAGES = {
    "Schedules": "How does each ladder converge?",
    "Mixing": "Where is the bottleneck?",
    "Time to solution": "Which ladder finds the answer first?",
    "Studies": "What holds across many instances?",
    "Diagnose": "What ladder should I use for my problem?",
    "Your simulation": "What ladder should my simulation run next?",
    "Learn": "Parallel tempering in eight lessons",
    "Compare": "Which temperatures should parallel tempering use?",
}


def button(page, name):
    """One of ours. Streamlit shows a Stop of its own in the header while a script runs long."""
    return page.get_by_role("button", name=name, exact=True).and_(page.locator(":not([kind=header])"))


def seen(locator):
    """Fails unless it shows. During a rerun, what moves down the page is there twice, which `expect` refuses.

    `expect` also describes the whole page at each miss, which slows the wait.
    """
    locator.filter(visible=True).first.wait_for()


def says(page, selector, words):
    """A pattern, unlike a string, minds the case."""
    seen(page.locator(selector, has_text=re.compile(re.escape(words)) if isinstance(words, str) else words))


def settled(page):
    seen(page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]'))
    expect(page.get_by_test_id("stException")).to_have_count(0)


def finished(page):
    """In this order, because stale results say "Finished." too, and the status can outrun plotly.js."""
    expect(page.get_by_text("These results are stale")).to_have_count(0)
    seen(page.get_by_text("Finished.", exact=True))
    settled(page)
    expect(page.locator(".pt-waiting")).to_have_count(0)


def drawn(page, title=""):
    """Waits for a chart with data in it."""
    marks = page.locator(".pt-chart", has_text=title).locator(".trace, .hm")
    marks.first.wait_for(state="attached")


def go(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    seen(page.get_by_role("heading", name=PAGES[name]))
    settled(page)


def unfold(page, title):
    """Opens an expander and waits until it is at rest: while it grows, a click below it can miss."""
    box = page.locator("details", has=page.get_by_text(title)).last
    box.get_by_text(title).click()
    expect(box).to_have_attribute("open", "")
    box.evaluate(
        """async box => {
            do await new Promise(next => setTimeout(next, 150));
            while (box.style.height || box.getAnimations().length);
        }"""
    )


def fill(page, label, value):
    field = page.get_by_role("spinbutton", name=label, exact=True)
    field.fill(value)
    field.press("Enter")


def enter(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=True)
    field.fill(text)
    field.press("Enter")


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).first.click()


def upload(page, name, content):
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).first.click()
    return Path(started.value.path()).read_bytes()


def tour(page):
    for name in PAGES:
        go(page, name)
        if name == "Learn":  # its first lesson is no Plotly chart
            says(page, ".pt-share", "The exact curve has")
        else:
            drawn(page)


class Line:
    """A page's connection to the server, which can be cut. `overhear` gets what the server sends."""

    def __init__(self, page, overhear=None):
        self.page, self.up, self.ends, self.overhear = page, True, [], overhear
        page.route_web_socket("**/_stcore/stream", self.connect)

    def connect(self, socket):
        if self.up:
            self.ends = [socket, server := socket.connect_to_server()]
            if self.overhear:
                server.on_message(lambda message: (self.overhear(message), socket.send(message)))
        else:
            socket.close()

    def cut(self):
        self.up = False
        for end in self.ends:
            end.close()
        expect(self.page.get_by_test_id("stApp")).not_to_have_attribute(
            "data-test-connection-state", "CONNECTED"
        )

    def restore(self):
        self.up = True
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-connection-state", "CONNECTED")
