import json
import re

import pytest

from tests.pages.visitor import QUICK, SQUARE, STALE
from tests.problems.writers import SPINE, orlib

KIND = "What the numbers mean"
OWN = "Its values, in any order"


def test_compare_and_diagnose_give_one_ladder(visit):
    page = visit(f"?{QUICK}&size=24&seed=371&methods=auto").finish()
    ladder = page.app.code[0].value
    page.go("diagnose").finish().set("Show", "tuned")
    assert page.app.code[1].value == ladder and "Settled" in page.said("pt-verdict")


def test_a_file_is_read_judged_and_taken_to_the_other_pages(visit):
    page = visit(f"diagnose?{QUICK}&problem=file&methods=geometric")
    assert re.search(
        r"a\.csv.*'\*\*oops\*\*'", page.upload(("a.csv", b"1,2,1\n2,3,**oops**\n3,4,1\n4,5,1\n")).text
    )
    page.upload(("two.txt", orlib(SPINE, [(0, 1, 3.0)]).encode())).set("Which of the file's 2", 2)
    assert re.search("problem 2 of 2.*maximise", page.set(KIND, "biqmac-qubo").said("pt-facts"))
    page.upload(("ring.csv", b"# offset z 1\na,=1+1,2\n=1+1,c,1\nc,d,1\nd,a,1\n"))
    assert page.control(KIND).value is None and KIND in page.errors
    assert "'offset z 1'" in page.set(KIND, "maxcut").said("pt-finding")
    page.set(OWN, "50, 60, 70").press("Run").finish()
    assert "Settled" in page.said("pt-verdict") and "bottom is too warm" in page.said("pt-finding")
    assert "5 (the best seen" in page.text and "\n'=1+1," in page.download("Best solution")
    assert "bottom is too warm" in page.download("Report (HTML)")
    assert "exact enumeration" in page.go("compare").press("Run").finish().text
    assert "Upload a file" in visit(f"?{page.query}").text


def test_a_new_problem_is_a_clean_start_and_the_old_result_is_kept(visit):
    page = visit("diagnose?problem=file").upload(("square.txt", SQUARE)).set(KIND, "maxcut")
    assert page.set(OWN, "not a ladder").errors and not page.set(OWN, "0.5, 1, 2").errors
    assert "your ladder" in page.press("Run").finish().said("pt-verdict")
    page.set("Lines of i j w", "1 1 -1\n1 2 2\n2 2 -1\n2 3 1").set(KIND, "qubo")
    assert not page.said("pt-verdict") and page.control(OWN).value == ""
    assert "your ladder" in page.press("square.txt, seed 1 · read as maxcut").said("pt-verdict")


def test_a_stop_keeps_the_verdict_from_before_or_gives_none(visit):
    page = visit("diagnose?size=256&seconds=1").finish()
    before = page.said("pt-verdict")
    assert "Unsettled" in before and "seconds=60" in page.press("Go on for up to 60 s").query
    page.press("Stop")
    assert page.said("pt-verdict") == before and re.search("seconds=1(&|$)", page.query)

    page.set("Most seconds", 50).press("Run").until("Comparing independent runs").press("Stop")
    assert "No verdict" in page.said("pt-verdict") and "# Unfinished" in page.download("Python")
    assert {row["finished"] for row in page.rows("Ladder (CSV), unfinished")} == {"False"}


@pytest.mark.slow
def test_other_moves_are_recommended_and_taken_up(visit):
    page = visit("diagnose?problem=tour&size=256").finish()
    assert "With one-hot moves" in page.said("pt-verdict") and "16 × 16" in page.text
    assert "moves='one-hot'" in page.download("Python")
    assert json.loads(page.set("Show", "tuned").download("Ladder (JSON)"))["moves"] == "single"
    assert "moves=one-hot" in page.press("Switch to one-hot moves").query


def test_a_family_of_instances_gets_one_ladder_for_its_averages(visit):
    page = visit("diagnose?size=12&instances=2&goal=sample&down_to=2.5")
    assert "down_to=3" in page.set("Down to T", 3.0).query
    assert "2 of 2 members settled" in page.press("Run").finish().said("pt-verdict")
    assert page.app.code[0].value.startswith("3, ") and not page.go("compare").errors


def test_several_files_outlast_the_switch_and_the_removal_of_the_first(visit):
    def members():
        page.press("Run").finish()
        return [row["name"] for row in page.rows("Members (CSV)")]

    page = visit("diagnose?problem=file").set("Several files", True)
    page.upload(*((name, SQUARE) for name in ("a.txt", "b.txt", "=<b>.txt"))).set(KIND, "maxcut")
    page.set("Several files", False).set("Several files", True)
    assert members() == ["a.txt", "b.txt", "'=<b>.txt"] and "=<b>.txt" in page.said("pt-table")
    assert STALE in page.press("a.txt").text
    assert members() == ["b.txt", "'=<b>.txt"]
    page.upload(("bad.txt", b"0 1 1\n1 2 x\n2 3 1\n3 4 1\n"))
    assert re.match(r"bad\.txt: .*not a number", page.errors)
