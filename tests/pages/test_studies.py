import re
from contextlib import closing

import pytest

from ptcore.problems.classes import CLASSES, PAPER_CLASSES
from ptcore.studies import runner, spec
from ptcore.studies.exports import study_csv
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers
from ptcore.ui.views.study_views import VIEWS
from tests.pages.visitor import STALE
from tests.studies.small import TINY, altered


def test_the_bundled_results_have_every_size_of_the_paper(visit):
    page = visit("studies")
    captions = {each["title"].partition(", as in")[0]: each["caption"] for each in page.sent("chart")}
    for name in PAPER_CLASSES:
        assert all(
            re.search(rf"at N = {size}\b", captions[CLASSES[name].title]) for size in CLASSES[name].table
        )
    assert "feedback on wishart 64" in page.said("pt-verdict")


@pytest.mark.parametrize("view", VIEWS)
def test_each_view_draws_and_offers_its_numbers(view, visit):
    page = visit(f"studies?view={view}&unit=flips")
    numbers = page.rows("(CSV)")
    assert len(numbers) > 3 and all(float(row["low"]) <= float(row["high"]) for row in numbers)
    assert not page.app.info and (page.sent("chart") or page.said("pt-table"))
    if view == "replicas":
        assert len({value for trace in page.chart("Figure 12a") for value in trace["y"]}) > 8
    if view == "claims":
        assert page.html("pt-table")[0].proto.body.count("pt-sign") == len(numbers)
        assert all("instances" in row["needs"] for row in numbers if row["verdict"] == "undecided")


def test_a_stopped_study_outlasts_an_edit(visit):
    def stored():
        return runner.progress(Store.from_bytes(page.download("Store (SQLite), unfinished"), "stopped"))

    page = visit("studies?results=new").set("Preset", "classroom")
    page.press("Run").until(r"races: [1-9]").press("Stop")
    assert STALE in page.set("TOML", f'title = "Another"\n{TINY}').text
    done, total = stored()
    assert 0 < done < total and "Your earlier study" in page.press("Run").finish().text
    page.press("stopped at")
    assert page.control("TOML").value == spec.load("classroom").text and page.control("Resume")
    assert stored()[0] >= done


def test_a_store_is_opened_and_resumed_and_outlasts_the_next(visit, tmp_path):
    store = Store.in_memory(spec.parse(TINY))
    with closing(runner.run(store, LocalWorkers())) as steps:
        while sum(store.done) < 8:
            next(steps)
    (tmp_path / "trap").write_bytes(store.to_bytes())
    altered(tmp_path / "trap", 'CREATE TRIGGER "**x**" BEFORE INSERT ON races BEGIN SELECT 1; END')

    page = visit("studies?results=open")
    assert "not a ptcore study store" in page.upload(("not.sqlite", b"hello")).text
    assert "trigger '**x**'" in page.upload(("trap.sqlite", (tmp_path / "trap").read_bytes())).text
    page.upload(("part.sqlite", store.to_bytes())).press("Resume").finish()
    runs = page.download("Runs (CSV)").splitlines()
    # The rows hold times, so none was run again.
    assert len(runs) == 1 + (3 + 1) * 4 * 8 and set(study_csv(store).splitlines()) <= set(runs)
    assert page.chart("Wishart")
    assert "Nothing is left" in page.upload(("whole.sqlite", page.download("Store (SQLite)"))).text
    assert "Uploaded earlier: part.sqlite" in page.press("from part.sqlite (finished").text
