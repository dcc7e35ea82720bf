import re

import pytest

from ptcore.ui.server import jobs
from ptcore.ui.views import lessons


@pytest.fixture(autouse=True)
def unpaced(monkeypatch):
    """A lesson is spread over some seconds, for a person to watch."""
    monkeypatch.setattr(
        lessons, "Work", lambda key, steps, least_seconds, **more: jobs.Work(key, steps, **more)
    )


def test_the_first_lessons_follow_their_controls(visit):
    page = visit("learn")
    assert page.sent("well") != page.set("Swaps", "never").sent("well") and "rule=never" in page.query
    assert page.press("Next: ").finish().chart("Energy above the best") and "step=1" in page.query
    page.press("Next: ").set("Number of temperatures", 6).finish()
    assert "With 6 temperatures" in page.text and page.sent("ladder")
    assert float(page.press("Next: ").finish().app.metric[0].value[:-1]) > 20
    assert page.set("The other", 3.0).finish().app.metric[0].value == "0.0%"


@pytest.mark.slow
def test_the_later_lessons_end_in_their_findings(visit):
    page = visit("learn?step=ferromagnet").finish()
    assert "times as many round trips" in page.text and page.chart("Swap rate")
    assert page.set("Show", "exact").chart("Specific heat")[0]["name"] == "exact"
    assert page.set("Show", "replicas").sent("ladder")
    assert page.press("Next: ").finish().text.count("The race to the lowest energy") == 2
    assert page.set("Show", "flow").chart("first-order")
    page.press("Next: ").set("Temperature 6", 1.0).press("Run").finish()
    assert re.search(r"number \d of 6", page.text) and "own6=1.0" in page.query
    page.press("Next: ").set("second run", True).finish()
    assert "at least one of them is stuck" in page.text and len(page.chart("shortest tour")) == 3
