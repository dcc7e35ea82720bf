import gzip

import numpy as np

import ptcore
from ptcore.files.ladders import parse_ladder
from ptcore.ui.views import respacing
from tests import histories

FORM = "What you have"


def test_a_log_is_dropped_in_and_judged(visit):
    page = visit("diagnose?have=measurements")
    assert "an example" in page.text and page.chart("Every replica's path")
    page.go("your_simulation")
    assert "from 90 to 400" in page.set("Its highest temperature", 400.0).said("pt-verdict")
    page.upload(("empty.csv", b""))
    assert "empty" in page.errors and not page.sent("chart")
    assert page.control("Its highest temperature").value is None

    log = histories.lammps(histories.CUT["a gap never swaps"](600, 0), None)
    assert "their temperatures" in page.upload(("<b>log.lammps.gz", gzip.compress(log.encode()))).text
    page.set("Temperatures", "variable t world 1 2 3 4 5 6 7 8")
    assert "stuck" in page.said("pt-verdict") and "between T = 4 and 5" in page.download("Report (HTML)")
    assert page.app.code[0].value == ptcore.respace(range(1, 9), trace=log).inputs()["LAMMPS"]
    assert "0.5" in page.set("Its highest temperature", 0.5).errors

    trace, ladder = histories.diffusing([0.4] * 3, 400, 0), np.array([300, 310, 320, 330])
    parts = [(f"{at}.log", histories.gromacs(trace[at : at + 201], ladder, at).encode()) for at in (200, 0)]
    verdict = page.upload(*parts).said("pt-verdict")
    assert f"{histories.round_trips(trace)} round trips" in verdict and "400 rounds" in verdict
    assert "Your simulation" in page.go("diagnose").upload(parts[0]).errors
    assert page.go("your_simulation").said("pt-verdict") == verdict


def test_measurements_of_ones_own_are_respaced(visit):
    page = visit("your_simulation").set(FORM, "numbers")
    assert page.chart("Your ladder, and the next")
    assert "'**x**'" in page.set("Temperatures", "400 350 300").set("Mean energies", "-40 **x** -60").text
    assert "without Boltzmann's constant" in page.set("Mean energies", "-40 -50 -60").text
    assert page.set("measured in", "kcal/mol").chart("Swap rates")
    assert "[400, 346.41, 300]" in page.app.code[0].value  # the geometric mean

    page.set(FORM, "log").upload(("run.csv", b"beta,rate,<img src=x>\n1,10%,\n.5,40%,\n.2,,\n"))
    same = ptcore.respace([1, 2, 5], [0.1, 0.4])
    assert "'<img src=x>'" in page.text
    assert parse_ladder(page.download("Ladder (CSV)")) == tuple(same.temperatures)


def test_from_no_run_to_the_evidence(visit, monkeypatch):
    page = visit("your_simulation").set(FORM, "first").set("What you simulate", "A posterior")
    ladder = ptcore.first_ladder(1, np.inf, parameters=6)
    assert page.set("Parameters", 6).app.code[0].value == ladder.inputs()["Python"]

    def run(name, seed, shift=0):
        draws = shift - np.random.default_rng(seed).gamma(
            3, 1 / (ladder.beta + 0.01), (900, len(ladder.beta))
        )
        return draws, (name, "".join(",".join(map(str, row)) + "\n" for row in draws.tolist()).encode())

    draws, file = run("1.csv", 1)
    page.set(FORM, "numbers").upload(file).set("Temperatures", ladder.inputs()["Python"])
    with monkeypatch.context() as patch:  # what was refused is not read again
        patch.setattr(respacing, "with_series", lambda *given: 1 / 0)
        assert "their sign" in page.look().errors
    page.set("The files hold", True)
    assert page.said("pt-answer") == ptcore.respace(ladder.inputs()["Python"], log_likelihoods=draws).headline
    assert page.chart("Your heat capacity")
    assert "runs disagree" in page.upload(file, run("2.csv", 2, shift=3)[1]).said("pt-verdict")
