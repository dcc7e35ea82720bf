"""One answer on every page, a visitor's own ladders in the race, and the map."""

import re

from playwright.sync_api import expect

from tests.browser.steps import button, download, drawn, finished, go, says, seen, unfold

SMALL = "size=24&effort=quick&slow=False"


def test_compare_and_diagnose_give_one_ladder_and_diagnose_gives_it_on_the_first_screen(url, visit):
    page = visit(f"{url}/?{SMALL}&seed=371&methods=auto")
    page.set_viewport_size({"width": 1280, "height": 720})
    finished(page)
    ladder = page.get_by_test_id("stCode").first.inner_text()
    go(page, "Diagnose")
    finished(page)
    expect(page.locator(".pt-answer")).to_be_in_viewport(ratio=1)
    page.get_by_text("The tuned ladder", exact=True).last.click()
    says(page, "[data-testid=stCode]", ladder.strip())


def test_pasted_ladders_race_and_the_unit_switch_runs_again(url, visit):
    page = visit(f"{url}/?{SMALL}&seed=372&methods=geometric")
    finished(page)
    unfold(page, "Race your own ladders")
    page.get_by_role("textbox", name="Each on a new line").fill("my *best* = 0.15, 0.2, 0.3\nhot: 0.5 0.7 1")
    button(page, "Run").click()
    says(page, ".pt-verdict", "Use my *best*")
    finished(page)
    page.get_by_role("radio", name="flips in your own code").click()
    says(page, ".pt-verdict", "In your own code")
    finished(page)
    assert download(page, "Results (CSV)").splitlines()[1].startswith(b"my *best*,flips,")
    go(page, "Mixing")
    page.get_by_role("radio", name="my *best*").first.click()
    drawn(page, "Energy histograms: my *best*")
    assert "best" not in page.url


def test_the_map_fills_in_and_a_click_sets_the_sidebar(url, visit):
    page = visit(f"{url}/time_to_solution?{SMALL}&seed=373&methods=geometric,auto&unit=flips")
    seen(page.get_by_role("button", name="Map (CSV)"))
    says(page, ".pt-verdict", "The fastest has")
    ends = re.search(
        r"has (\d+) temperatures from (\S+) to (\S+)\. In", page.locator(".pt-verdict").last.inner_text()
    )
    best = page.locator(".pt-chart", has_text="The two ends").get_by_text("best", exact=True).first
    expect(page.locator(".pt-chart[aria-busy=true]")).to_have_count(0)
    best.click(force=True)
    expect(page).to_have_url(re.compile(f"t_min={ends[2]}&t_max={ends[3]}&replicas={ends[1]}&"))
    seen(page.get_by_text("These results are stale"))
