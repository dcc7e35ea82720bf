"""Several visitors on one server, and connections that drop."""

import os
import re
import signal

import psutil
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg

from benchmarks import serving
from ptcore.studies import runner
from ptcore.studies.store import Store
from tests.browser.steps import Line, button, choose, download, drawn, finished, says, seen, settled

LONG = "size=128&methods=geometric&effort=custom&sweeps=1000&race=300"
HIDDEN = "Object.defineProperty(document, 'hidden', {get: () => !window.shown})"


def test_waiting_in_the_queue_reconnecting_and_stopping_the_server(visit, log):
    with serving.dashboard(log=log, env={"PTCORE_CORES": "1"}) as server:  # two run at once
        first, second, last = pages = [visit("about:blank") for _ in range(3)]
        line = Line(last)
        for seed, page in enumerate(pages, 1):
            if page is not last:
                page.add_init_script(HIDDEN)
            page.goto(f"{server.url}/time_to_solution?{LONG}&seed={seed}")
        for page in pages:
            expect(button(page, "Run")).to_be_enabled()
        for page in (first, second):
            button(page, "Run").click()
            expect(button(page, "Stop")).to_be_enabled()
        button(last, "Run").click()
        seen(last.get_by_text("Waiting for a turn: number 1 in the queue."))
        button(first, "Stop").click()
        hits = last.locator(".pt-table td").nth(3)

        def runs():
            return int(hits.inner_text().split()[-1].replace(",", ""))

        expect(hits).to_have_text(re.compile(r"of \d"))
        before = runs()
        line.cut()
        line.restore()
        settled(last)
        shown = hits.inner_text()
        assert runs() >= before
        expect(hits).not_to_have_text(shown)  # with no second press of Run
        expect(button(last, "Stop")).to_be_enabled()

        os.kill(server.pid, signal.SIGINT)  # `visit` finds any traceback in the log
        psutil.Process(server.pid).wait(60)


def test_leaving_a_running_page_over_a_slow_line_asks_for_no_more_of_it(visit, url):
    """Before 1.69, Streamlit asked for frames in the old page's name, which undid the change."""
    page, pages, late = visit("about:blank"), set(), []

    def connect(socket):
        def send(message):
            request = BackMsg.FromString(message).rerun_script
            pages.add(request.page_script_hash)
            if len(pages - {""}) > 1:  # from the change of page on
                late.append((request, lambda: server.send(message)))
            else:
                server.send(message)

        server = socket.connect_to_server()
        socket.on_message(send)

    page.route_web_socket("**/_stcore/stream", connect)
    page.goto(f"{url}/time_to_solution?{LONG}&seed=4&slow=False")
    button(page, "Run").click()
    drawn(page, "Time to solution")
    page.get_by_role("link", name="Studies", exact=True).click()
    page.wait_for_timeout(6000)  # longer than the longest pause between two requests for a frame
    # A frame that was on its way at the click restarts the status timer, which ticks in the new page's name.
    (change,) = (request for request, _ in late if not request.is_auto_rerun)
    assert {request.page_script_hash for request, _ in late} == {change.page_script_hash}
    pages.clear()  # the line is fast again
    for _, deliver in late:
        deliver()
    drawn(page, "Wishart")


def test_earlier_results_refining_and_adding_a_method(visit, url):
    first = visit(f"{url}/?size=24&replicas=6&methods=geometric,feedback&slow=False")
    finished(first)
    expect(first).to_have_url(re.compile("effort=fit&tuning=100000"))
    expect(first.get_by_text("Earlier results")).to_have_count(0)

    second = visit(first.url)
    seen(second.get_by_text("Earlier results"))
    expect(second.locator(".pt-table")).to_have_text([first.locator(".pt-table").text_content()])
    first.close()
    button(second, "Run").click()
    expect(second.get_by_text("Earlier results")).to_have_count(0)
    finished(second)
    second.get_by_role("button", name="Refine").click()
    seen(second.get_by_text("refined once"))
    settled(second)
    second.get_by_test_id("stSidebar").get_by_text("barrier", exact=True).click()
    seen(second.get_by_text("These results are stale"))
    button(second, "Run").click()
    says(second, ".pt-table", "barrier")
    seen(second.get_by_text("Ladders from an earlier run: geometric, feedback."))


def test_the_advice_leads_the_page_and_its_ladder_can_be_copied(visit, url):
    query = "problem=3d-bimodal&size=64&methods=geometric,inverse-linear&replicas=3&t_min=0.5&t_max=2"
    page = visit(f"{url}/?{query}&effort=quick&slow=False")
    finished(page)
    advice = page.locator(".pt-verdict")
    choice = re.search(r"Use (\S+), which needs no tuning", advice.inner_text())[1]
    assert advice.bounding_box()["y"] < page.locator(".pt-chart").first.bounding_box()["y"]
    says(page, ".pt-table", "3 from 0.5 to 2")
    as_t, as_beta = {"geometric": ("1", "1"), "inverse-linear": ("0.8", "1.25")}[choice]
    says(page, "code", f"0.5, {as_t}, 2")
    page.get_by_role("tab", name="β").click()
    says(page, "code", f"2, {as_beta}, 0.5")
    for words in ("once", "twice", "3 times"):
        page.get_by_role("button", name="Refine").click()
        seen(page.get_by_text(f"refined {words}"))
        finished(page)


def test_a_released_link_keeps_its_tuning_and_offers_less(visit, url):
    page = visit(f"{url}/time_to_solution?problem=sk-gaussian&size=1024&seed=1&replicas=256&tuning=100000")
    seen(page.get_by_text("This link was made with 100,000 sweeps of tuning"))
    expect(page).to_have_url(re.compile("tuning=100000"))
    offer = page.get_by_role("button", name="Tune for")
    fitting = int(re.sub(r"\D", "", offer.inner_text()))  # it depends on the machine
    assert fitting < 100_000
    offer.click()
    expect(page).to_have_url(re.compile(rf"tuning={fitting}(&|$)"))
    button(page, "Stop").click()


def test_a_hidden_tab_draws_nothing_until_it_is_shown(visit, url):
    page = visit("about:blank")
    page.add_init_script(HIDDEN)
    page.goto(f"{url}/time_to_solution?size=20&methods=geometric&effort=quick")
    seen(page.get_by_text("Finished.", exact=True))
    page.wait_for_function("window.Plotly && document.querySelector('.pt-plot')")
    page.wait_for_timeout(1200)
    expect(page.locator(".main-svg")).to_have_count(0)
    page.evaluate("window.shown = true")
    drawn(page)


def test_a_study_outlives_its_session_and_is_said_to_be_gone_once_it_is(visit, url):
    page = visit(f"{url}/studies?results=new")
    choose(page, "Preset", "classroom")
    seen(page.get_by_text(re.compile("About .* min.* of one core")))
    button(page, "Run").click()
    seen(page.get_by_text(re.compile(r"races: [1-9]\d?%")))
    page.reload()  # a new session, as after a long sleep
    button(page, "Stop").click()
    seen(button(page, "Resume"))
    settled(page)
    assert runner.progress(Store.from_bytes(download(page, "Store (SQLite)"), "kept"))[0] > 0

    page.evaluate("""sessionStorage.setItem('ptcore-tab', '{"token": "expired", "had": "study"}')""")
    page.reload()
    seen(page.get_by_text("The study that this tab had is gone"))
