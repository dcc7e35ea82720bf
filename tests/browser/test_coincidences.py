"""Orders of events that a busy browser brings about once in a hundred visits. Here they are forced."""

import re

import pytest
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from ptcore.ui.views.lessons import WORDS
from tests.browser.steps import button, drawn, fill, finished, says, seen, settled, upload

SMALL = "size=24&methods=geometric&effort=quick&slow=False"
# Streamlit loads a component's script from a Blob. This one gets its first data again after all later data.
LATE_FIRST_CALL = """window.Blob = class extends Blob {
    constructor(parts, options) {
        const again = `
            export default (given) => {
                given.parentElement.first ??= given;
                intact(given);
                intact(given.parentElement.first);
                window.overtaken ||= given !== given.parentElement.first;
            };`;
        const ours = options?.type === "text/javascript" && parts[0].includes("st-bidi-ptcore");
        super(ours ? [parts[0].replace("export default", "const intact =") + again] : parts, options);
    }
}"""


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


def tune_less_and_stop(page):
    page.get_by_role("button", name="Tune for").click()
    button(page, "Stop").click()


@pytest.mark.parametrize(
    ("path", "ready", "act", "outcome"),
    [
        pytest.param(
            "learn?step=3",
            "Finished.",
            lambda page: page.get_by_role("button", name="Next: ").click(),
            WORDS["ferromagnet"].lead,
            id="a button with a callback",
        ),
        pytest.param(
            "?problem=sk-gaussian&size=1024&seed=1&replicas=256&tuning=100000",
            "Press Run",
            tune_less_and_stop,
            "Stopped",
            id="a lasting button",
        ),
        pytest.param(
            f"?{SMALL}",
            "Finished.",
            lambda page: fill(page, "Seed", "31"),
            "These results are stale",
            id="a typed value",
        ),
        pytest.param(
            "diagnose?problem=file",
            "Nothing to run yet",
            lambda page: upload(page, "square.txt", b"4 4\n1 2 1\n2 3 1\n3 4 1\n1 4 1\n"),
            "does not say what its numbers mean",
            id="an upload",
        ),
        pytest.param(
            f"?{SMALL}",
            "Finished.",
            lambda page: page.get_by_text("Advanced").click(),
            "Swap scheme",
            id="controls that are drawn once they are opened",
        ),
    ],
)
def test_what_a_visitor_does_in_the_same_tick_as_a_live_frame_is_answered(
    path, ready, act, outcome, visit, url
):
    page = visit("about:blank")
    frames = Frames(page)
    page.goto(f"{url}/{path}")
    seen(page.get_by_text(ready))
    settled(page)
    frames.coinciding = True
    act(page)
    seen(page.get_by_text(outcome))
    assert frames.fragment and frames.carried


def test_data_that_reach_a_script_late_do_not_replace_newer_data(visit, url):
    page = visit("about:blank")
    page.add_init_script(LATE_FIRST_CALL)
    page.goto(f"{url}/learn?step=3")
    finished(page)
    page.get_by_role("slider", name="The other").press("End")
    drawn(page, "T = 3")
    expect(page).to_have_url(re.compile("hot=3.0"))
    page.get_by_role("radio", name="The swap").click()
    says(page, ".pt-share", "The exact curve has")
    first = page.locator(".pt-player").evaluate("player => player.source")
    page.get_by_role("radio", name="No swaps").click()
    expect(page).to_have_url(re.compile("rule="))
    assert page.locator(".pt-player").evaluate("player => player.source") != first
    assert page.evaluate("window.overtaken")


def test_the_player_does_not_push_the_choices_of_mixing_from_under_the_pointer(visit, url):
    page = visit(f"{url}/mixing?size=128&methods=geometric&effort=custom&sweeps=1000&race=300")
    choices = page.get_by_role("radiogroup", name="Look closer at")

    def below_the_charts():
        """At one instant, since the verdict above both may grow between two looks."""
        return choices.evaluate(
            "e => e.getBoundingClientRect().y - document.querySelector('.pt-plot').getBoundingClientRect().y"
        )

    button(page, "Run").click()
    seen(page.get_by_text("Racing to the target"))
    seen(page.get_by_text(re.compile("hot and back: geometric")))
    before = below_the_charts()
    button(page, "Stop").first.click()
    seen(page.locator(".pt-player canvas"))
    settled(page)
    assert below_the_charts() == pytest.approx(before, abs=2)
