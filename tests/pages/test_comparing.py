"""Compare, Schedules, Mixing and Time to solution."""

import json
import re

import ptcore
from ptcore.text import in_full
from tests.pages.visitor import QUICK, SLOW, SMALL, STALE


def test_a_link_gives_a_second_visitor_the_ladders_that_the_library_gives(visit):
    first = visit(f"?{SMALL}").finish()
    first.set("Problem", "3d-bimodal")
    assert "size=216" in first.query and STALE in first.text
    for label, value in (("Spins", "27"), ("Seed", 7), ("Highest T", 2.25), ("Replicas M", 9)):
        first.set(label, value)
    first.go("schedules").set("Starting ladder", "uniform").press("Run").finish()

    second = visit(f"schedules?{first.query}")
    assert "Earlier results" in second.text and "Earlier results" not in first.text
    assert second.download("Ladders (CSV)") == first.download("Ladders (CSV)")
    options = ptcore.Options(effort=0.2, start="uniform")
    same = ptcore.tune(ptcore.generate("3d-bimodal", 27, 7), "feedback", 0.6, 2.25, 9, 7, options=options)
    drawn = [float(row["temperature"]) for row in second.rows("Ladders (CSV)") if row["method"] == "feedback"]
    assert drawn == same.temperatures.tolist()
    assert "feedback ladder" in second.said("pt-verdict")
    assert second.set("Iteration", 4).chart("iteration by iteration")[1]["y"][0] == 4
    assert "Earlier results" not in second.press("Run").finish().text


def test_bad_values_get_a_message_and_a_link_gets_the_defaults(visit):
    page = visit(f"?{SLOW}&size=99999999&seed=**x**&replicas=1e9&t_min=nan&methods=<b>")
    assert page.text.count("cannot be used") == 5 and "'**x**'" in page.text
    assert "size=64&seed=1&effort" in page.query
    page.set("Lowest T", 3.0)
    assert re.search(r"\(3\).*\(1\.4\)", page.errors) and page.control("Run").disabled


def test_the_advice_and_the_table_are_those_of_the_downloads(visit):
    # In seconds, a busy machine can blur the timings until the race cannot tell.
    race = "replicas=3&t_min=0.5&t_max=2&unit=flips"
    page = visit(f"?{QUICK}&problem=3d-bimodal&size=64&methods=geometric,inverse-linear&{race}").finish()
    choice = re.search(r"Use ([\w-]+)", page.said("pt-verdict"))[1]
    as_t, as_beta = {"geometric": (1, 1), "inverse-linear": (0.8, 1.25)}[choice]
    assert [each.value for each in page.app.code[:2]] == [f"0.5, {as_t}, 2", f"2, {as_beta}, 0.5"]
    for row in page.rows("Results (CSV)"):
        assert row["finished"] == "True" and f"H = {in_full(float(row['target']))}" in page.text
        assert f"free{float(row['flow_distance']):.2f}{float(row['lowest_swap_rate']):.0%}" in page.text
    assert json.loads(page.download("JSON"))["choice"] == choice
    assert page.download("The instance").startswith("# ptcore format=1")


def test_refining_and_adding_a_method_build_on_what_there_is(visit):
    page = visit(f"schedules?{SMALL}&seed=17").finish().set("Method to follow", "barrier")
    assert "not among the methods" in page.text and STALE not in page.text
    page.press("Run barrier too").finish()
    assert page.chart("iteration by iteration")
    assert "earlier run: geometric, feedback" in page.go("compare").text
    runs = [int(row["runs"]) for row in page.rows("Results (CSV)")]
    page.press("Refine").finish()
    assert "refine=1" in page.query and sum(int(row["runs"]) for row in page.rows("Results")) > sum(runs)
    assert visit(f"?{page.query}").said("pt-table") == page.said("pt-table")


def test_stopped_work_is_marked_and_the_finished_answer_is_kept(visit):
    page = visit(f"?{SMALL}&seed=15").finish()
    table = page.said("pt-table")
    page.set("Effort", "custom").set("Seconds of racing", 300.0).set("Sweeps of tuning", 1000)
    page.set("Spins", "128").press("Run").until("Runs that hit").press("Stop")
    assert "Unfinished results for wishart 128" in page.text
    assert page.files["Ladders and results (JSON), unfinished"][0] == "comparison-unfinished.json"
    assert json.loads(page.download("JSON"))["finished"] is False
    assert {row["finished"] for row in page.rows("Results (CSV)")} == {"False"}
    page.press("wishart 16, seed 15")
    assert page.said("pt-table") == table and "size=16" in page.query and STALE not in page.text


def test_pasted_ladders_race_and_the_unit_switch_runs_again(visit):
    page = visit(f"?{QUICK}&size=24&seed=372&methods=geometric&sampled=1000")
    page.set("Each on a new line", "my *best* = 0.15, 0.2, 0.3\nhot: 0.5 0.7 1").press("Run").finish()
    assert "Use my *best*" in page.said("pt-verdict")
    page.set("Measure cost in", "flips").finish()
    assert [page.rows("Results (CSV)")[0][name] for name in ("method", "unit")] == ["my *best*", "flips"]
    page.go("mixing").set("Look closer at", "my *best*")
    assert page.chart("Energy histograms: my *best*") and "best" not in page.query


def test_a_link_keeps_its_tuning_and_offers_less(visit):
    page = visit("time_to_solution?problem=sk-gaussian&size=1024&replicas=256&tuning=100000")
    fitting = int(re.sub(r"\D", "", page.control("Tune for").label))  # it depends on the machine
    assert "tuning=100000" in page.query and fitting < 100_000
    assert re.search(rf"tuning={fitting}(&|$)", page.press("Tune for").query)


def test_mixing_keeps_its_choices_and_marks_stale_averages(visit):
    page = visit(f"mixing?{SMALL}&seed=16&sampled=1000").finish()
    page.set("Look closer at", "geometric").set("At the temperatures of", "feedback").finish()
    assert "closer=geometric&averaged=feedback" in page.query and page.sent("ladder")
    assert "bottleneck" in page.said("pt-verdict") and "independent copies" in page.said("pt-verdict")
    assert page.rows("Averages (CSV)")[-1]["settled"] == "True" and page.chart("Binder ratio")
    page.set("Spins", "32").go("compare").go("mixing")
    assert page.text.count(STALE) == 2 and page.control("Look closer at").value == "geometric"


def test_a_stopped_sample_keeps_its_averages(visit):
    page = visit(f"mixing?{QUICK}&size=64&methods=geometric&seed=24&sampled=100000")
    page.until("Press Sample|Results so far for the geometric").press("Sample")
    while not page.look().chart("Binder ratio"):
        assert "Finished.\nResults for the geometric" not in page.text
    page.app.button(key="stop-averages").click()
    assert float(page.look().rows("Averages (CSV)")[0]["mean_energy"]) < 0


def test_cluster_moves_are_shown_and_moves_that_do_not_fit_are_refused(visit):
    lattice = "problem=2d-gaussian&size=16&moves=cluster"
    page = visit(f"mixing?{QUICK}&{lattice}&methods=geometric&sampled=1000").finish()
    assert page.chart("Size of the clusters") and re.search(r"Clusters hold \d+%", page.text)
    assert "no one-hot group" in page.set("Moves", "one-hot").errors
