"""What only a browser shows of the charts: that they stay put, take clicks, and can be saved."""

import re

from playwright.sync_api import expect

from tests.browser.steps import (
    button,
    download,
    drawn,
    finished,
    says,
    seen,
    settled,
    upload,
)
from tests.pages.visitor import QUICK, SLOW, SMALL

# Counts, for the charts now on the page, how often their data change, and whether any was blank or replaced.
WATCH_CHARTS = """() => {
    const plots = [...document.querySelectorAll('.pt-plot')];
    const data = () => JSON.stringify(plots.map(plot => plot.data?.map(trace => [trace.x, trace.y])));
    const seen = window.seen = {changes: [], broken: 0};
    let last = data();
    setInterval(() => {
        seen.broken += plots.some(plot => !plot.isConnected || !plot.querySelector('.main-svg'));
        if (last !== (last = data())) seen.changes.push(performance.now());
    }, 20);
}"""


def test_a_zoom_and_a_legend_outlast_live_frames_and_a_stop(visit, url):
    page = visit(f"{url}/?{SLOW}&methods=geometric,feedback")
    drawn(page)
    expect(page.locator(".pt-plot .main-svg:first-child")).to_have_count(4)
    page.evaluate(WATCH_CHARTS)
    button(page, "Run").click()
    drawn(page, "Time to solution")
    flow = page.locator(".pt-plot").nth(1)
    box = flow.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 60, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 100, steps=4)
    page.mouse.up()
    flow.locator(".legendtoggle").first.click()
    state = "plot => [plot.layout.xaxis.autorange, plot.layout.xaxis.range, plot.data[0].visible]"
    page.wait_for_function("document.querySelectorAll('.pt-plot')[1].data[0].visible === 'legendonly'")
    chosen = flow.evaluate(state)
    assert chosen[0] is False
    page.wait_for_function(f"seen.changes.length >= {page.evaluate('seen.changes.length') + 3}")

    button(page, "Stop").click()
    seen(page.get_by_text("Stopped."))
    settled(page)
    assert flow.evaluate(state) == chosen
    assert page.evaluate("seen.broken") == 0


def test_a_chart_says_when_its_script_is_late_or_lost(visit, url):
    page, held = visit("about:blank"), []
    page.route("**/plotly.min.js*", lambda route: held.append(route))
    with page.expect_request("**/plotly.min.js*"):
        page.goto(f"{url}/schedules?{SMALL}")
    seen(page.get_by_text("Finished.", exact=True))
    expect(page.get_by_text("Loading the chart")).to_have_count(4)
    expect(page.get_by_role("button", name="as SVG")).to_have_count(0)

    held[0].abort()
    expect(page.get_by_text("The chart did not load")).to_have_count(4)
    page.unroute("**/plotly.min.js*")
    finished(page)
    assert b"The ladder, iteration by iteration" in download(page, "as SVG")
    assert download(page, "as PNG").startswith(b"\x89PNG")


def test_the_map_fills_in_and_a_click_sets_the_sidebar(url, visit):
    page = visit(f"{url}/time_to_solution?{QUICK}&size=16&seed=373&methods=geometric&unit=flips")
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


def test_a_files_text_stays_text_on_the_page_and_in_a_report_that_opens_offline(visit, url, tmp_path):
    name, label = "=**bold** <img src=x onerror=alert(1)> :smile: www.localhost.csv", "<img src=y>[a](b)"
    page = visit(f"{url}/diagnose?problem=file")
    upload(page, name, f"# vartype=SPIN\n# offset <img src=z> 1\n{label},b,2\nb,c,1\nc,{label},1\n".encode())
    says(page, ".pt-facts", label)
    settled(page)
    button(page, "Run").click()
    finished(page)
    assert page.locator("h2").first.inner_text().replace("\u2060", "").strip() == f"Recommended for {name}"
    expect(page.get_by_test_id("stMain").locator("img, a[href*='www'], h2 strong")).to_have_count(0)

    (tmp_path / "report.html").write_bytes(download(page, "Report (HTML)"))
    report = visit((tmp_path / "report.html").as_uri())
    expect(report.locator("h1")).to_have_text(f"Diagnosis of {name}")
    expect(report.locator("figure .js-plotly-plot")).to_have_count(report.locator("figure").count())
    assert report.locator("figure").count() > 8
    says(report, ".pt-finding[role=alert]", "<img src=z>")
    expect(report.locator("img")).to_have_count(0)
