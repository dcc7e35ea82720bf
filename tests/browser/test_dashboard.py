import csv
import gzip
import io
import re
from contextlib import closing

import numpy as np
from playwright.sync_api import expect

import ptcore
from ptcore.files.ladders import parse_ladder
from ptcore.problems.classes import CLASSES, PAPER_CLASSES
from ptcore.studies import runner, spec
from ptcore.studies.exports import study_csv
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers
from ptcore.ui.views.study_views import VIEWS
from tests import histories
from tests.browser.steps import (
    TIME_TO_JUDGE,
    button,
    choose,
    download,
    drawn,
    enter,
    fill,
    finished,
    go,
    says,
    seen,
    settled,
    tour,
    unfold,
    upload,
)
from tests.problems.writers import SPINE, orlib
from tests.studies.small import TINY, altered

DOUBTS = ".pt-finding[role=alert]"
QUICK = "?effort=quick&slow=False"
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


def test_run_watch_zoom_stop_and_visit_every_page(visit, url):
    # The race must outlast the steps below on any machine. With 64 spins it has all its runs in seconds.
    page = visit(f"{url}/?size=128&effort=custom&sweeps=20000&race=200&sampled=1000&seconds=1")
    drawn(page)
    expect(page.locator(".pt-plot .main-svg:first-child")).to_have_count(4)
    page.evaluate(WATCH_CHARTS)
    button(page, "Run").click()
    page.wait_for_function("seen.changes.length >= 5")
    seen(page.get_by_text(re.compile(r"\d+%, up to .* left")))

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
    seen(page.get_by_text("Stopped. What was computed is kept."))
    settled(page)
    assert flow.evaluate(state) == chosen
    assert page.evaluate("seen.broken") == 0
    table = page.locator(".pt-table").inner_text()

    tour(page)
    expect(page.locator(".pt-table")).to_have_text([table], use_inner_text=True)
    fill(page, "Seed", "2")
    seen(page.get_by_text("These results are stale"))
    fill(page, "Lowest T", "3")
    seen(page.get_by_text("The lowest temperature (3) must be below the highest (1.4)."))
    expect(button(page, "Run")).to_be_disabled()


def test_a_shared_link_restores_the_page_and_gives_the_same_ladders(visit, url):
    first = visit(f"{url}{QUICK}&methods=feedback")
    finished(first)
    choose(first, "Problem", "3D lattice")
    expect(first).to_have_url(re.compile("size=216"))
    for label, value in (("Seed", "7"), ("Highest T", "2.25"), ("Replicas M", "9")):
        fill(first, label, value)
        expect(first).to_have_url(re.compile(f"={value}(&|$)"))
    go(first, "Schedules")
    first.get_by_role("radio", name="uniform").click()
    expect(first).to_have_url(re.compile("/schedules.*start=uniform"))
    button(first, "Run").click()
    finished(first)
    ladders = download(first, "Ladders (CSV)")

    second = visit(first.url)
    seen(second.get_by_role("heading", name="How does each ladder converge?"))
    finished(second)
    assert download(second, "Ladders (CSV)") == ladders
    options = ptcore.Options(effort=0.2, start="uniform")
    same = ptcore.tune(ptcore.generate("3d-bimodal", 216, 7), "feedback", 0.6, 2.25, 9, 7, options=options)
    rows = csv.DictReader(io.StringIO(ladders.decode()))
    assert [
        float(row["temperature"]) for row in rows if row["method"] == "feedback"
    ] == same.temperatures.tolist()

    drawn(second, "The ladder, iteration by iteration")
    says(second, ".pt-verdict", "he feedback ladder")
    second.get_by_role("slider", name="Iteration").press("ArrowLeft")
    second.wait_for_function("document.querySelector('.pt-plot').data[1].y[0] === 4")
    assert b"The ladder, iteration by iteration" in download(second, "as SVG")
    assert download(second, "as PNG").startswith(b"\x89PNG")


def test_a_chart_says_when_its_script_is_late_or_lost(visit, url):
    page, held = visit("about:blank"), []
    page.route("**/plotly.min.js*", lambda route: held.append(route))
    with page.expect_request("**/plotly.min.js*"):
        page.goto(f"{url}/schedules{QUICK}&methods=feedback")
    seen(page.get_by_text("Finished.", exact=True))
    expect(page.get_by_text("Loading the chart")).to_have_count(4)
    expect(page.get_by_role("button", name="as SVG")).to_have_count(0)

    held[0].abort()
    expect(page.get_by_text("The chart did not load")).to_have_count(4)
    page.unroute("**/plotly.min.js*")
    finished(page)
    assert b"The ladder, iteration by iteration" in download(page, "as SVG")


def test_bad_values_in_a_link_get_a_message_and_a_default(visit, url):
    page = visit(f"{url}{QUICK}&size=99999999&seed=**x**&replicas=1e9&t_min=nan&methods=<b>")
    drawn(page)
    expect(page.get_by_text("cannot be used, so the default stands")).to_have_count(5)
    seen(page.get_by_text("'**x**' is not a whole number"))
    expect(page).to_have_url(re.compile("size=64&seed=1&effort"))


def test_a_file_is_diagnosed_and_its_text_stays_text(visit, url, tmp_path):
    name, label = "=**bold** <img src=x onerror=alert(1)> :smile: www.localhost.csv", "<img src=y>[a](b)"
    page = visit(f"{url}/diagnose{QUICK}")
    finished(page)
    upload(page, name, b"1,2,1\n2,3,**oops**\n3,4,1\n4,5,1\n")
    seen(page.get_by_text("the weight '**oops**' is not a number"))
    upload(page, name, orlib(SPINE, [(0, 1, 3.0)]).encode())
    fill(page, "Which of the file's 2 problems", "2")
    choose(page, "What the numbers mean", "biqmac-qubo")
    says(page, ".pt-facts", re.compile("problem 2 of 2.*maximise"))
    expect(page.locator(DOUBTS)).to_have_count(0)
    upload(page, name, f"# offset <img src=z> 1\n{label},=1+1,2\n=1+1,c,1\nc,d,1\nd,{label},1\n".encode())
    seen(page.get_by_text("does not say what its numbers mean"))
    choose(page, "What the numbers mean", "maxcut")
    says(page, ".pt-facts", name)
    says(page, ".pt-facts", label)
    says(page, DOUBTS, "not understood: 'offset <img src=z> 1'")
    unfold(page, "Judge the ladder you use today")
    page.get_by_label("Its values, in any order").fill("50, 60, 70")
    page.get_by_label("Its values, in any order").press("Control+Enter")
    settled(page)
    button(page, "Run").click()
    seen(page.get_by_text(re.compile("esults (so far )?for .*your own ladder")))
    seen(page.get_by_text("The bottom is too warm"))
    finished(page)
    says(page, ".pt-verdict", "Settled: 8 of 8 independent runs of your ladder")
    says(page, ".pt-facts", "5 (the best seen")
    assert page.locator("h2").first.inner_text().replace("\u2060", "").strip() == f"Recommended for {name}"
    expect(page.get_by_test_id("stMain").locator("img, a[href*='www'], h2 strong")).to_have_count(0)
    assert b"\n'=1+1," in download(page, "Best solution")

    (tmp_path / "report.html").write_bytes(download(page, "Report (HTML)"))
    report = visit((tmp_path / "report.html").as_uri())
    expect(report.locator("h1")).to_have_text(f"Diagnosis of {name}")
    expect(report.locator(".js-plotly-plot")).to_have_count(12)
    says(report, DOUBTS, "not understood")
    expect(report.locator("img")).to_have_count(0)

    go(page, "Compare")
    seen(page.get_by_text("seems to state a constant"))
    button(page, "Run").click()
    finished(page)
    seen(page.get_by_text("by exact enumeration"))
    seen(visit(page.url).get_by_text("Upload a file or paste its text"))


def test_an_unsettled_diagnosis_goes_on_and_averages_are_marked(visit, url):
    page = visit(f"{url}/diagnose{QUICK}&size=256&{TIME_TO_JUDGE}&sampled=1000&methods=geometric")
    says(page, ".pt-verdict", "Unsettled: none of 8 independent runs")
    drawn(page, "Independent runs")
    page.get_by_role("button", name="Go on for up to 60 s").click()
    expect(page).to_have_url(re.compile("seconds=60"))
    seen(page.get_by_text(re.compile(r"Comparing independent runs: \d+%")))
    button(page, "Stop").click()
    seen(page.get_by_text("Your finished answer from before stands"))
    says(page, ".pt-verdict", "Unsettled: none of 8 independent runs")
    expect(page).to_have_url(re.compile(f"{TIME_TO_JUDGE}(&|$)"))

    go(page, "Mixing")
    says(page, ".pt-verdict", "do not yet agree")
    seen(page.locator(".pt-chart", has_text="Binder ratio").get_by_text("unsettled"))
    rows = list(csv.DictReader(io.StringIO(download(page, "Averages (CSV)").decode())))
    assert (rows[0]["settled"], rows[-1]["settled"]) == ("False", "True")


def test_moves_are_recommended_taken_up_and_refused_where_they_do_not_fit(visit, url):
    page = visit(f"{url}/diagnose{QUICK}&problem=tour&size=256&{TIME_TO_JUDGE}&methods=geometric")
    says(page, ".pt-verdict", "Single flips are the cause. With one-hot moves")
    expect(page.locator(".pt-part").first).to_contain_text("1 square of 16 × 16 variables")
    assert b"moves='one-hot'" in download(page, "Python")
    for_groups = page.get_by_test_id("stCode").nth(1).inner_text()
    page.get_by_role("radio", name="The ladder tuned for single flips").click()
    expect(page.get_by_test_id("stCode").nth(1)).not_to_have_text(for_groups)
    settled(page)
    assert b'"moves": "single"' in download(page, "Ladder (JSON)")
    page.get_by_role("button", name="Switch to one-hot moves").click()
    expect(page).to_have_url(re.compile("moves=one-hot"))
    says(page, ".pt-verdict", "Settled")

    page = visit(
        f"{url}/mixing{QUICK}&problem=2d-gaussian&size=100&moves=cluster&methods=geometric&sampled=1000"
    )
    drawn(page, "Size of the clusters")
    says(page, ".pt-verdict", "bottleneck")
    says(page, ".pt-player", "The geometric ladder")
    seen(page.get_by_text(re.compile(r"Clusters hold \d+% to \d+% of the spins")))
    page.get_by_role("radio", name="one-hot").click()
    seen(page.get_by_text("no one-hot group was found"))
    settled(page)


def test_a_family_of_instances_or_of_files_gets_one_ladder(visit, url):
    page = visit(f"{url}/diagnose{QUICK}&size=16&instances=2")
    says(page, ".stProgress", "a few seconds for each")
    settled(page)
    button(page, "Run").click()
    says(page, ".pt-verdict", "2 of 2 members settled")
    page.get_by_text("Several files, for one ladder").click()
    seen(page.get_by_text("Max-cut, QUBO or Ising files"))
    settled(page)

    def give(*contents):
        files = zip(("a.txt", "=<b>.txt"), contents, strict=True)
        page.locator("input[type=file]").set_input_files(
            [
                {"name": name, "mimeType": "text/plain", "buffer": b"# vartype=SPIN\n" + text}
                for name, text in files
            ]
        )

    give(b"0 1 1\n1 2 -2\n", b"0 1 1\n1 2 3\n2 3 1\n")
    says(page, ".pt-facts", "a.txt")
    settled(page)
    button(page, "Run").click()
    says(page, ".pt-table", "=<b>.txt")
    finished(page)
    assert b"2,'=<b>.txt,settled" in download(page, "Members (CSV)")
    page.reload()
    seen(page.get_by_role("button").filter(has_text="=<b>.txt"))
    says(page, ".pt-table", "=<b>.txt")
    give(b"0 1 1\n1 2 -2\n", b"0 1 1\n1 2 x\n2 3 1\n3 4 1\n")
    says(page, ".stAlert", re.compile("=<b>.txt: .*not a number"))


def test_a_log_is_dropped_in_and_judged(visit, url):
    page = visit(f"{url}/diagnose?have=measurements")
    expect(page).to_have_url(re.compile("/your_simulation"))
    seen(page.get_by_text("this is an example"))
    drawn(page, "Every replica's path")
    fill(page, "Its highest temperature", "400")
    says(page, ".pt-verdict", "from 90 to 400")
    upload(page, "empty.csv", b"")
    seen(page.get_by_text("empty.csv: The file is empty."))
    settled(page)  # until the rerun ends, the old field stands beside the cleared one
    expect(page.get_by_role("spinbutton", name="Its highest temperature")).to_have_value("")
    expect(page.locator(".pt-chart")).to_have_count(0)

    log = histories.lammps(histories.CUT["a gap never swaps"](600, 0), None)
    upload(page, "<b>log.lammps.gz", gzip.compress(log.encode()))
    seen(page.get_by_text("It does not state their temperatures"))
    enter(page, "Temperatures", "variable t world 1 2 3 4 5 6 7 8")
    says(page, ".pt-verdict", "It is stuck: no replica ever passed between T = 4 and 5.")
    drawn(page, "Each replica's time at each temperature")
    page.reload()
    says(page, ".pt-verdict", "It is stuck")
    seen(page.get_by_text("Read <b>log.lammps.gz, a LAMMPS log"))
    says(page, "[data-testid=stCode]", ptcore.respace(range(1, 9), trace=log).inputs()["LAMMPS"])
    assert b"It is stuck" in download(page, "Report (HTML)")

    fill(page, "Its highest temperature", "0.5")
    seen(page.get_by_text("lowest temperature, 1, must be below its highest, 0.5"))
    trace, ladder = histories.diffusing([0.4] * 3, 400, 0), np.array([300, 310, 320, 330])
    parts = [histories.gromacs(trace[at : at + 201], ladder, at).encode() for at in (200, 0)]
    page.locator("input[type=file]").set_input_files(
        [{"name": f"{at}.log", "mimeType": "text/plain", "buffer": part} for at, part in enumerate(parts)]
    )
    says(page, ".pt-verdict", f"{histories.round_trips(trace)} round trips by 4 replicas in 400 rounds")
    says(page, "[data-testid=stCode]", "ref-t = 330 ; replica 3")

    go(page, "Diagnose")
    upload(page, "md.log", parts[0])
    seen(page.get_by_text("This is the log or the trace of a simulation"))
    page.get_by_role("link", name="Go to Your simulation").click()
    says(page, ".pt-verdict", "in 400 rounds")


def test_measurements_of_ones_own_are_respaced(visit, url):
    page = visit(f"{url}/your_simulation")
    page.get_by_text("I have numbers", exact=True).click()
    seen(page.get_by_text("a harmonic solid"))
    drawn(page, "Your ladder, and the next")
    enter(page, "Temperatures", "400 350 300")
    enter(page, "Mean energies, if known", "-40 **x** -60")
    seen(page.get_by_text("'**x**' in the mean energies is not a number"))
    enter(page, "Mean energies, if known", "-40 -50 -60")
    seen(page.get_by_text("cannot be told without Boltzmann's constant"))
    choose(page, "What are the energies measured in?", "kcal/mol")
    drawn(page, "Swap rates, now and to expect")
    says(page, "[data-testid=stCode]", "[400, 346.41, 300]")  # the geometric mean

    page.get_by_text("I have a log", exact=True).click()
    seen(page.get_by_text("GROMACS's log of liquid argon"))  # until then, the uploader is that of the series
    upload(page, "run.csv", b"beta,rate,<img src=x>\n1,10%,\n.5,40%,\n.2,,\n")
    seen(page.get_by_text("Skipped the unknown columns '<img src=x>'"))
    same = ptcore.respace([1, 2, 5], [0.1, 0.4])
    assert parse_ladder(download(page, "Ladder (CSV)").decode()) == tuple(same.temperatures)


def test_from_no_run_to_the_evidence(visit, url):
    page = visit(f"{url}/your_simulation")
    page.get_by_text("I have not run yet", exact=True).click()
    drawn(page, "Your first ladder")
    choose(page, "What you simulate", "A posterior")
    fill(page, "Parameters", "6")
    ladder = ptcore.first_ladder(1, np.inf, parameters=6)
    says(page, "[data-testid=stCode]", ladder.inputs()["Python"])

    def run(name, seed, shift=0):
        draws = shift - np.random.default_rng(seed).gamma(
            3, 1 / (ladder.beta + 0.01), (900, len(ladder.beta))
        )
        text = "".join(",".join(map(str, row)) + "\n" for row in draws.tolist())
        return draws, {"name": name, "mimeType": "text/plain", "buffer": text.encode()}

    page.get_by_text("I have numbers", exact=True).click()
    seen(page.get_by_text("a harmonic solid"))
    draws, file = run("<b>1.csv", 1)
    page.locator("input[type=file]").set_input_files(file)
    seen(page.get_by_text("Give the temperatures, in the order of the columns"))
    settled(page)
    enter(page, "Temperatures", ladder.inputs()["Python"])
    seen(page.get_by_text("Check their sign"))
    page.get_by_text("log-likelihoods", exact=True).click()
    same = ptcore.respace(ladder.inputs()["Python"], log_likelihoods=draws)
    says(page, ".pt-answer", same.headline)
    drawn(page, "Your heat capacity")
    page.reload()
    says(page, ".pt-answer", same.headline)
    page.locator("input[type=file]").set_input_files(run("2.csv", 2, shift=3)[1])
    says(page, ".pt-verdict", "The runs disagree")


def test_every_view_of_the_bundled_results(visit, url):
    page = visit(f"{url}/studies")
    drawn(page)
    for name in PAPER_CLASSES:
        caption = page.locator(".pt-chart", has_text=CLASSES[name].title).locator("figcaption")
        expect(caption).to_contain_text(
            re.compile(".*".join(rf"\d+ at N = {n}\b" for n in CLASSES[name].table))
        )
    expect(caption).to_contain_text("In flips, since")
    says(page, ".pt-verdict", "feedback on wishart 64")
    for view, (title, *_) in reversed(VIEWS.items()):
        page.get_by_role("radio", name=title).click()
        expect(page).to_have_url(re.compile(f"view={view}" if view != "scaling" else "/studies(?!.*view=)"))
        settled(page)
        page.locator(".pt-chart .trace, .pt-chart .hm, .pt-table").first.wait_for(state="attached")
        expect(page.get_by_test_id("stAlert")).to_have_count(0)
        numbers = list(csv.DictReader(io.StringIO(download(page, "(CSV)").decode("utf-8-sig"))))
        assert all(float(row["low"]) <= float(row["high"]) for row in numbers) and len(numbers) > 3
        if view == "replicas":
            drawn(page, "Figure 12a")
            solved = page.locator(".pt-chart", has_text="Figure 12a").locator(".pt-plot")
            assert solved.evaluate("plot => new Set(plot.data.flatMap(trace => trace.y)).size") > 8
        if view == "claims":
            expect(page.locator(".pt-table .pt-sign")).to_have_count(len(numbers))
            undecided = page.locator("td", has_text="undecided")
            seen(undecided)
            expect(undecided.filter(has_not_text=re.compile(r"\d instances would"))).to_have_count(0)
            page.get_by_role("radio", name="flips").click()
            expect(page).to_have_url(re.compile("unit=flips"))


def test_a_study_is_started_stopped_downloaded_opened_and_resumed(visit, url, tmp_path):
    page = visit(f"{url}/studies?results=new")
    choose(page, "Preset", "classroom")  # long enough not to end before Stop
    seen(page.get_by_text(re.compile("About .* min.* of one core")))
    button(page, "Run").click()
    seen(page.get_by_text(re.compile(r"races: [1-9]\d?%")))
    button(page, "Stop").click()
    seen(button(page, "Resume"))
    stored = download(page, "Store (SQLite)")
    stopped = Store.from_bytes(stored, "stopped")
    done, total = runner.progress(stopped)
    assert 0 < done < total

    other = visit(f"{url}/studies?results=open")
    upload(other, "not.sqlite", b"hello")
    seen(other.get_by_text("is not a ptcore study store"))
    (tmp_path / "trap").write_bytes(stored)
    altered(tmp_path / "trap", 'CREATE TRIGGER "**x**" BEFORE INSERT ON races BEGIN SELECT 1; END')
    upload(other, "trap.sqlite", (tmp_path / "trap").read_bytes())
    seen(other.get_by_text("it also holds the trigger '**x**'"))
    upload(other, "study.sqlite", stored)
    seen(other.get_by_text(f"{done / total:.0%} done."))
    button(other, "Resume").click()
    further = "|".join(map(str, range(round(100 * done / total) + 1, 100)))
    seen(other.get_by_text(re.compile(f"races: ({further})%")))
    button(other, "Stop").click()
    seen(button(other, "Resume"))
    resumed = Store.from_bytes(download(other, "Store (SQLite)"), "resumed")
    assert runner.progress(resumed)[0] > done
    # The rows hold times, so none was run again.
    assert set(study_csv(stopped).splitlines()) <= set(study_csv(resumed).splitlines())

    small = Store.in_memory(spec.parse(f'title = "A small one"\n{TINY}'))
    with closing(runner.run(small, LocalWorkers())) as steps:
        next(filter(None, steps))
    upload(other, "small.sqlite", small.to_bytes())
    seen(other.get_by_text("A small one", exact=True))
    settled(other)
    button(other, "Resume").click()
    finished(other)
    drawn(other, "Wishart")
    assert download(other, "Runs (CSV)").count(b"\n") == 1 + (3 + 1) * 4 * 8
