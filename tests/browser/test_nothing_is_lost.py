"""Settings and results through links, clicks, Back, Stop and lost connections."""

import csv
import io
import json
import re
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from benchmarks import serving
from ptcore.studies import runner, spec
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers
from ptcore.text import in_full
from tests.browser.steps import (
    PAGES,
    TIME_TO_JUDGE,
    Line,
    button,
    choose,
    download,
    drawn,
    fill,
    finished,
    go,
    says,
    seen,
    settled,
    unfold,
    upload,
)
from tests.studies.small import TINY

SMALL = "size=24&methods=geometric,feedback&effort=quick&slow=False"
SLOW = "problem=wishart&size=128&methods=geometric&effort=custom&sweeps=1000&race=300"
SQUARE = b"4 4\n1 2 1\n2 3 1\n3 4 1\n1 4 1\n"


def linked(page, pattern):
    expect(page).to_have_url(re.compile(pattern))


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def pick(page, group, option):
    page.get_by_role("radiogroup", name=group).get_by_role("radio", name=option, exact=True).click()


def write(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Control+Enter")


def tap(page, name):
    """As a finger does: it leaves a field and presses at once, so that the server gets both together."""
    named = page.get_by_role("button", name=re.compile(f"(^|[a-z_] ){name}")).and_(
        page.locator(":not([kind=header])")
    )
    named.first.evaluate("button => { document.activeElement.blur(); button.click(); }")


def rows(page, name):
    return list(csv.DictReader(io.StringIO(download(page, name).decode())))


def calm(page):
    settled(page)
    expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    expect(page.get_by_text("These results are stale")).to_have_count(0)


@pytest.mark.parametrize("waiting", [False, True], ids=["earlier results", "waiting for Run"])
def test_an_untouched_link_survives_a_change_of_page(waiting, visit, url):
    link = f"{url}/?{SLOW if waiting else SMALL}&seed=11"
    if not waiting:
        finished(visit(link))
    page = visit(link)
    seen(page.get_by_text("Press Run" if waiting else "Earlier results"))
    settled(page)
    go(page, "Schedules")
    linked(page, f"/schedules.*size={128 if waiting else 24}&seed=11")
    expect(page.get_by_role("spinbutton", name="Seed")).to_have_value("11")
    expect(button(page, "Run")).to_be_enabled()
    calm(page)


def test_a_connection_lost_for_longer_than_its_session(visit, log):
    """A reference to a message that the browser has just dropped would kill the page, so none may be sent."""
    with serving.dashboard(log=log, env={"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}) as server:
        page, kinds = visit("about:blank"), set()
        line = Line(page, lambda message: kinds.add(ForwardMsg.FromString(message).WhichOneof("type")))

        def sleep():
            line.cut()
            page.wait_for_timeout(2000)
            line.restore()

        page.goto(f"{server.url}/?effort=quick&slow=True&seed=12")
        seen(page.get_by_text(re.compile("Setting temperatures: [1-9]")))
        sleep()
        finished(page)
        assert "delta" in kinds and "ref_hash" not in kinds

        table = page.locator(".pt-table").text_content()
        fill(page, "Seed", "13")
        linked(page, "seed=13")
        sleep()  # at rest, when Streamlit itself asks for nothing
        page.wait_for_timeout(1000)
        expect(page.locator(".pt-table")).to_have_text([table])
        button(page, "Run").click()
        seen(page.get_by_text("for wishart 64, seed 13"))


def test_refine_is_in_the_link_and_a_stop_keeps_the_answer_from_before(visit, url):
    page = visit(
        f"{url}/?size=48&seed=14&methods=geometric,inverse-linear&replicas=8&slow=False&effort=quick"
    )
    finished(page)
    press(page, "Refine")
    seen(page.get_by_text("refined once"))
    settled(page)
    linked(page, "refine=1")
    table = page.locator(".pt-table").text_content()
    other = visit(page.url)
    page.reload()
    for each in (page, other):
        seen(each.get_by_text("refined once"))
        expect(each.locator(".pt-table")).to_have_text([table])
    other.close()

    page = visit(
        f"{url}/?size=128&seed=14&methods=geometric&effort=fit&slow=False"
    )  # its race runs its full time
    finished(page)
    table = page.locator(".pt-table").text_content()
    press(page, "Refine")
    seen(page.get_by_text(re.compile(r"Racing to the target: \d+%")))
    expect(page.locator(".pt-table")).to_have_text([table])
    button(page, "Stop").click()
    seen(page.get_by_text("Your finished answer from before stands"))
    expect(page.locator(".pt-table")).to_have_text([table])
    linked(page, "^(?!.*refine=)")
    calm(page)


def test_back_takes_one_press_for_each_page_and_lesson(visit, url):
    page = visit(f"{url}/?{SLOW}")
    seen(page.get_by_text("Press Run"))
    go(page, "Schedules")
    go(page, "Learn")
    press(page, "Next: Getting stuck")
    linked(page, "step=1")
    page.go_back()
    seen(page.get_by_role("button", name="Next: Getting stuck"))
    for name in ("Schedules", "Compare"):
        page.go_back()
        seen(page.get_by_role("heading", name=PAGES[name]))
        settled(page)
        linked(page, "size=128")
    page.go_back()
    expect(page).to_have_url("about:blank")


def test_a_stopped_run_is_marked_in_its_downloads_and_the_finished_one_is_kept(visit, url):
    page = visit(f"{url}/?{SMALL}&seed=15")
    finished(page)
    table, results = page.locator(".pt-table tr"), rows(page, "Results (CSV)")
    assert {row["finished"] for row in results} == {"True"}
    for row in (row for row in results if row["unit"] == "seconds"):
        cells = table.filter(has_text=row["method"]).locator("td").all_text_contents()
        assert cells[-2:] == [f"{float(row['flow_distance']):.2f}", f"{float(row['lowest_swap_rate']):.0%}"]
        assert (cells[-3] == "free") == (float(row["tuning_cost"]) == 0)
        seen(page.get_by_text(f"The target is H = {in_full(float(row['target']))}"))
    before = page.locator(".pt-table").text_content()

    page.goto(f"{url}/?{SLOW}&seed=15")
    seen(page.get_by_role("button", name="Your other results (1)"))
    button(page, "Run").click()
    seen(page.locator(".pt-table"))
    button(page, "Stop").click()
    seen(page.get_by_text("Unfinished results for wishart 128, seed 15"))
    with page.expect_download() as started:
        press(page, "Ladders and results (JSON), unfinished")
    assert started.value.suggested_filename == "comparison-unfinished.json"
    assert json.loads(Path(started.value.path()).read_text())["finished"] is False
    assert {row["finished"] for row in rows(page, "Results (CSV)")} == {"False"}

    press(page, "Your other results")
    press(page, "wishart 24, seed 15")
    expect(page.locator(".pt-table")).to_have_text([before])
    linked(page, "size=24.*effort=quick")
    calm(page)


def test_a_stopped_study_outlasts_an_edit(visit, url):
    page = visit(f"{url}/studies?results=new")
    choose(page, "Preset", "classroom")
    seen(page.get_by_text(re.compile("About .* min.* of one core")))
    button(page, "Run").click()
    seen(page.get_by_text(re.compile(r"races: [1-9]\d?%")))
    button(page, "Stop").click()
    seen(page.get_by_text("The rest takes about"))
    done = runner.progress(Store.from_bytes(download(page, "Store (SQLite), unfinished"), "stopped"))

    unfold(page, "Edit the specification")
    write(page, "TOML", f'title = "Another"\n{TINY}')
    seen(page.get_by_text("These results are stale"))
    button(page, "Run").click()
    seen(page.get_by_text("Your earlier study"))
    finished(page)
    press(page, "Your other results")
    press(page, "stopped at")
    seen(button(page, "Resume"))
    expect(page.get_by_label("TOML", exact=True)).to_have_value(spec.load("classroom").text)
    assert runner.progress(Store.from_bytes(download(page, "Store (SQLite), unfinished"), "back")) == done


def test_an_uploaded_store_says_what_is_left_and_outlasts_the_next(visit, url):
    store = Store.in_memory(spec.parse(TINY))
    with closing(runner.run(store, LocalWorkers())) as steps:
        while sum(store.done) < 8:
            next(steps)
    part, (done, total) = store.to_bytes(), runner.progress(store)
    list(runner.run(store, LocalWorkers()))

    page = visit(f"{url}/studies?results=open")
    upload(page, "part.sqlite", part)
    seen(page.get_by_text("The rest takes about"))
    expect(page.get_by_role("progressbar")).to_have_attribute("aria-valuenow", str(int(100 * done / total)))
    button(page, "Resume").click()
    finished(page)
    upload(page, "whole.sqlite", store.to_bytes())
    seen(page.get_by_text("Nothing is left to run."))
    expect(page.get_by_role("progressbar")).to_have_attribute("aria-valuenow", "100")
    press(page, "Your other results")
    press(page, "from part.sqlite (finished")
    seen(page.get_by_text("Uploaded earlier: part.sqlite"))
    finished(page)


def test_mixing_keeps_its_choices_and_marks_stale_averages(visit, url):
    page = visit(f"{url}/mixing?{SMALL}&seed=16&sampled=1000")
    seen(page.get_by_text("Results for the geometric ladder"))  # until then, the answer above may grow
    seen(page.locator(".pt-player"))
    settled(page)
    pick(page, "Look closer at", "geometric")
    linked(page, "closer=geometric")
    pick(page, "At the temperatures of", "feedback")
    linked(page, "closer=geometric&averaged=feedback")
    seen(page.get_by_text("Results for the feedback ladder, 1,000 sweeps, on wishart 24, seed 16"))
    choose(page, "Spins", "32")
    expect(page.get_by_text("These results are stale")).to_have_count(2)
    go(page, "Compare")
    go(page, "Mixing")
    expect(page.get_by_text("These results are stale")).to_have_count(2)
    for group, option in (("Look closer at", "geometric"), ("At the temperatures of", "feedback")):
        expect(page.get_by_role("radiogroup", name=group).get_by_role("radio", checked=True)).to_have_text(
            option
        )


def test_a_new_problem_on_diagnose_is_a_clean_start_and_a_reload_is_not(visit, url):
    page = visit(f"{url}/diagnose?problem=file&{TIME_TO_JUDGE}")
    upload(page, "square.txt", SQUARE)
    seen(page.get_by_text("does not say what its numbers mean"))
    choose(page, "What the numbers mean", "maxcut")
    unfold(page, "Judge the ladder you use today")
    write(page, "Its values, in any order", "0.5, 1, 2")
    settled(page)
    button(page, "Run").click()
    says(page, ".pt-verdict", "your ladder")  # whether that time settles it depends on the machine
    page.reload()
    says(page, ".pt-verdict", "your ladder")
    seen(page.get_by_text("Uploaded earlier: square.txt"))

    unfold(page, "Or paste the problem")
    write(page, "Lines of i j w, a matrix, or a printed dict", "1 1 -1\n1 2 2\n2 2 -1\n2 3 1")
    seen(page.get_by_text("does not say what its numbers mean"))
    expect(page.locator(".pt-verdict")).to_have_count(0)
    choose(page, "What the numbers mean", re.compile("^qubo"))
    unfold(page, "Judge the ladder you use today")
    expect(page.get_by_label("Its values, in any order")).to_have_value("")
    press(page, "Your other results")
    seen(page.get_by_role("button", name="square.txt, seed 1 · read as maxcut · your own ladder"))


def test_emptying_the_own_ladder_leaves_its_box_open(visit, url):
    page = visit(f"{url}/diagnose?problem=wishart&size=128&seconds=1")
    unfold(page, "Judge the ladder you use today")
    write(page, "Its values, in any order", "not a ladder")
    seen(refusal := page.get_by_test_id("stAlertContentError"))
    write(page, "Its values, in any order", "")
    expect(refusal).to_have_count(0)
    settled(page)
    page.wait_for_timeout(1000)  # a box takes half a second to close
    assert page.get_by_label("Its values, in any order").is_visible()


def test_a_press_that_arrives_before_the_tabs_earlier_session_is_obeyed(visit, url):
    page = visit(f"{url}/?{SLOW}&seed=81")
    earlier = page.wait_for_function("window.ptcoreTab?.known").json_value()
    page.evaluate("sessionStorage.clear()")  # so that the next session hears of this one only when told below
    page.goto(f"{url}/?{SLOW}&seed=82")
    page.wait_for_function("window.ptcoreTab?.known")
    button(page, "Run").click()
    expect(button(page, "Stop")).to_be_enabled()
    page.evaluate("known => Object.assign(ptcoreTab, {known, moved: true}).report()", earlier)
    page.wait_for_function("ptcoreTab.last.heard === 1")
    expect(button(page, "Stop")).to_be_enabled()
    button(page, "Stop").click()
    seen(page.get_by_text("Stopped."))


def test_a_press_that_arrives_with_a_typed_value_is_obeyed(visit, url):
    page = visit(f"{url}/?{SLOW}")
    seen(page.get_by_text("Press Run"))
    settled(page)
    page.get_by_role("spinbutton", name="Seed").fill("19")
    tap(page, "Run")
    seen(page.get_by_text("Results so far for wishart 128, seed 19"))
    seen(page.locator(".pt-table"))
    page.get_by_role("spinbutton", name="Seed").fill("20")
    tap(page, "Stop")
    seen(page.get_by_text("Unfinished results for wishart 128, seed 19"))
    linked(page, "seed=20")


@pytest.mark.parametrize(
    ("path", "name", "outcome"),
    [
        (f"?{SMALL}", "Refine", "seed 23 .* refined once"),
        (f"schedules?{SMALL}&method=barrier", "Run barrier too", "seed 23 · geometric, feedback, barrier"),
        ("diagnose?size=256&seconds=1", "Go on for up to", "seed 23 · at most 60 s"),
        ("learn?step=3", "Next: ", "ferromagnet, seed 23"),
    ],
)
def test_other_buttons_obey_such_a_press_too(path, name, outcome, visit, url):
    page = visit(f"{url}/{path}")
    finished(page)
    page.get_by_role("spinbutton", name="Seed").fill("23")
    tap(page, name)
    expect(page.get_by_text(re.compile(f"Results .*{outcome}")).first).to_be_visible(timeout=30_000)
    linked(page, "seed=23")


def test_several_files_outlast_the_switch_a_reload_and_the_removal_of_the_first(visit, url):
    page = visit(f"{url}/diagnose?problem=file&seconds=1")

    def add(*names):
        files = [{"name": name, "mimeType": "text/plain", "buffer": SQUARE} for name in names]
        page.locator("input[type=file]").set_input_files(files)

    def switch(label):
        page.get_by_text("Several files, for one ladder").click()
        seen(page.get_by_text(label, exact=True))
        settled(page)

    def members(*names):
        settled(page)
        button(page, "Run").click()
        seen(page.get_by_text(f"of {len(names)} members settled"))
        finished(page)
        expect(page.locator(".pt-table").first.locator("td:text('.txt')")).to_have_text(list(names))

    switch("Max-cut, QUBO or Ising files")
    add("a.txt", "b.txt")
    seen(page.get_by_text("does not say what its numbers mean"))
    choose(page, "What the numbers mean", "maxcut")
    seen(page.get_by_text("a few seconds for each"))
    switch("Max-cut, QUBO or Ising file")
    switch("Max-cut, QUBO or Ising files")
    members("a.txt", "b.txt")
    page.reload()
    seen(page.get_by_text("Uploaded earlier:"))
    settled(page)
    add("c.txt")
    seen(page.get_by_text("These results are stale"))
    members("a.txt", "b.txt", "c.txt")
    page.get_by_role("button").filter(has_text="a.txt").click()
    seen(page.get_by_text("These results are stale"))
    members("b.txt", "c.txt")


def test_a_stopped_sample_keeps_its_averages_or_says_that_it_has_none(visit, url):
    page = visit(f"{url}/mixing?size=128&methods=geometric&effort=quick&slow=False&seed=24&sampled=100000")
    finished(page)
    stop = page.locator(".st-key-controls-averages").get_by_role("button", name="Stop")
    button(page, "Sample").click()
    stop.click()
    seen(page.get_by_text("Stopped before there were any results"))
    button(page, "Sample").click()
    drawn(page, "Binder ratio")
    stop.click()
    seen(page.get_by_text("What was computed is kept"))
    says(page, ".pt-verdict", "independent copies")
    assert float(rows(page, "Averages (CSV), unfinished")[-1]["mean_energy"]) < 0


def test_the_controls_below_a_file_keep_their_places_once_it_is_read(visit, url):
    """One that moves is built anew, and Run jumps away from under the pointer meanwhile."""
    page = visit(f"{url}/diagnose?problem=file")
    upload(page, "square.txt", b"# vartype=SPIN\n" + SQUARE)
    seen(page.get_by_text("Press Run"))
    settled(page)
    unfold(page, "Goal, unit and time")
    field = page.get_by_role("spinbutton", name="Most seconds").element_handle()
    fill(page, "Most seconds", "2")
    linked(page, "seconds=2")
    settled(page)
    assert field.evaluate("field => field.isConnected")


def test_down_to_t_stays_and_stays_on_diagnose(visit, url):
    page = visit(f"{url}/diagnose?goal=sample&down_to=2.5&{SLOW}&seconds=1")  # a link of the last release
    field = page.get_by_role("spinbutton", name="Down to T")
    expect(field).to_have_value("2.5")
    fill(page, "Down to T", "3")
    linked(page, "down_to=3")
    go(page, "Compare")
    expect(button(page, "Run")).to_be_enabled()
    calm(page)
    go(page, "Diagnose")
    upload(page, "square.txt", b"# vartype=SPIN\n" + SQUARE)
    says(page, ".pt-facts", "square.txt")
    expect(field).to_have_value("3")


def test_following_another_method_changes_no_result(visit, url):
    page = visit(f"{url}/schedules?{SMALL}&seed=17")
    finished(page)
    pick(page, "Method to follow", "barrier")
    seen(page.get_by_text("Barrier is not among the methods"))
    pick(page, "Method to follow", "feedback")
    expect(page.get_by_text("is not among the methods")).to_have_count(0)
    calm(page)
    pick(page, "Method to follow", "barrier")
    press(page, "Run barrier too")
    seen(page.get_by_text("Results for wishart 24, seed 17 · geometric, feedback, barrier"))
    drawn(page, "The ladder, iteration by iteration")


def test_a_stopped_diagnosis_has_no_verdict_and_its_ladder_is_marked(visit, url):
    page = visit(f"{url}/diagnose?size=256&seed=18&seconds=20")
    seen(page.get_by_text(re.compile(r"Comparing independent runs: \d+%")))
    button(page, "Stop").click()
    says(page, ".pt-verdict", "No verdict")
    assert {row["finished"] for row in rows(page, "Ladder (CSV), unfinished")} == {"False"}
    assert b"# Unfinished" in download(page, "Python, unfinished")


def test_a_late_answer_to_one_back_does_not_undo_the_next(visit, url):
    page, held = visit("about:blank"), None

    def connect(socket):
        server = socket.connect_to_server()
        server.on_message(
            lambda message: socket.send(message) if held is None else held.append((socket, message))
        )

    page.route_web_socket("**/_stcore/stream", connect)
    page.goto(f"{url}/?{SLOW}")
    seen(page.get_by_text("Press Run"))
    for name in ("Schedules", "Time to solution"):
        go(page, name)
    held = []
    page.go_back()
    while not any(ForwardMsg.FromString(message).HasField("navigation") for _, message in held):
        page.wait_for_timeout(50)
    page.go_back()
    while held:
        socket, message = held.pop(0)
        socket.send(message)
        page.wait_for_timeout(5)
    held = None
    seen(page.get_by_role("heading", name=PAGES["Compare"]))
    settled(page)
    page.go_back()
    expect(page).to_have_url("about:blank")
