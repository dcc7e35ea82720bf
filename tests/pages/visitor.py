"""A visitor to the dashboard, by way of Streamlit's `AppTest` and without a browser."""

import csv
import html
import io
import json
import re
import time
from urllib.parse import parse_qsl

from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.element_tree import Block, Widget

from ptcore.paths import APP_ROOT

PATIENCE = 120  # seconds; kernels may be compiling
QUICK = "effort=quick&slow=False"
SMALL = f"{QUICK}&size=16&methods=geometric,feedback"
SLOW = "size=128&methods=geometric&effort=custom&sweeps=1000&race=300&slow=False"
STALE = "These results are stale"
SQUARE = b"4 4\n1 2 1\n2 3 1\n3 4 1\n1 4 1\n"
OFFERED = {}  # by label, each download's name and what makes it. `conftest.py` fills it as a page is drawn.


def _words(element):
    """As a person would read them."""
    if element.type == "html":
        return html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", "", element.proto.body, flags=re.S))
    said = (getattr(element.proto, name, "") for name in ("body", "label", "text", "code_text"))
    return re.sub(r"\\(.)|\*\*|\u2060", r"\1", " ".join(each for each in said if isinstance(each, str)))


class Visitor:
    def __init__(self, link):
        page, _, query = link.partition("?")
        self.app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=PATIENCE)
        self.app.query_params.update(parse_qsl(query))
        self.go(page or "compare")

    def look(self):
        OFFERED.clear()
        self.app.run()
        self.files = dict(OFFERED)
        assert not self.app.exception, "see the traceback in the captured output"
        return self

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.look()

    @property
    def elements(self):
        return [each for each in self.app._tree if not isinstance(each, Block)]

    @property
    def text(self):
        return "\n".join(map(_words, self.elements))

    @property
    def errors(self):
        return "\n".join(map(_words, self.app.error))

    @property
    def slots(self):
        return self.app.session_state["tab"].slots.values()

    def sent(self, component):
        """The data of each script of that name."""
        mounted = (each.proto for each in self.app.get("bidi_component"))
        return [json.loads(each.json) for each in mounted if each.component_name == f"ptcore_{component}"]

    @property
    def query(self):
        return self.sent("tab")[-1]["query"]

    def chart(self, title):
        """The traces of the first whose title has these words."""
        return next(
            json.loads(each["figure"])["data"] for each in self.sent("chart") if title in each["title"]
        )

    def html(self, kind):
        return [each for each in self.app.get("html") if f'class="{kind}' in each.proto.body]

    def said(self, kind):
        """The words of each piece of our own HTML of that class, such as "pt-verdict"."""
        return "\n".join(map(_words, self.html(kind)))

    def control(self, label):
        found = [each for each in self.elements if isinstance(each, Widget) and label in _words(each)]
        assert found, f"no control says {label!r}:\n{self.text}"
        return min(found, key=lambda each: len(each.label))

    def set(self, label, value):
        self.control(label).set_value(value)
        return self.look()

    def press(self, label):
        return self.set(label, True)

    def upload(self, *files):
        """Each is a name and its content."""
        box = self.app.file_uploader[0]
        files = [(name, content, "text/plain") for name, content in files]
        box.set_value(files if box.accept_multiple_files else files[0])
        return self.look()

    def until(self, pattern):
        deadline = time.monotonic() + PATIENCE
        while not re.search(pattern, self.text):
            assert time.monotonic() < deadline, f"nothing says {pattern!r}:\n{self.text}"
            time.sleep(0.1)
            self.look()
        return self

    def finish(self):
        """Waits for its work, and for any that follows by itself."""
        deadline = time.monotonic() + PATIENCE
        while True:
            while any(slot.latest and slot.latest.ticket.active for slot in self.slots):
                assert time.monotonic() < deadline, self.text
                time.sleep(0.02)
            if not any(not each.disabled for each in self.look().app.button if each.label == "Stop"):
                return self

    def download(self, label):
        return next(make for name, (_, make) in self.files.items() if label in name)()

    def rows(self, label):
        return list(csv.DictReader(io.StringIO(self.download(label).lstrip("\ufeff"))))
