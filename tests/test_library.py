"""compare, diagnose, sample, solve and plot, as a program calls them."""

import io
import json
import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import ptcore
from ptcore import progress
from ptcore.charts import plot as plotting
from ptcore.engine.moves.registry import with_moves
from ptcore.files.reader import parse
from tests import truth

pytestmark = pytest.mark.usefixtures("stopped_clock")
PROBLEM = ptcore.generate("wishart", 32)
BRIEF = ptcore.Options(effort=0.05, start="uniform")
CALLS = {
    "compare": lambda: ptcore.compare(
        PROBLEM, ["feedback", "geometric"], 3, replicas=8, options=BRIEF, effort="quick"
    ),
    "diagnose": lambda: ptcore.diagnose(PROBLEM, np.array([70, 50, 60])),
    "for sampling": lambda: ptcore.diagnose(PROBLEM, goal="sample", t_min=0.3),
    "sample": lambda: ptcore.sample(PROBLEM, [0.2, 0.3, 0.5], 500),
    "solve": lambda: ptcore.solve(PROBLEM, 30, target=PROBLEM.ground_energy),
    "respace": lambda: ptcore.respace(result("simulate").table()),
    "tune": lambda: ptcore.tune(PROBLEM, "energy", options=BRIEF),
    "simulate": lambda: ptcore.simulate(PROBLEM, [0.2, 0.3, 0.5]),
    "one chain": lambda: ptcore.simulate(PROBLEM, [0.3]),
}


@cache
def result(name):
    return CALLS[name]()


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.slow
def test_every_result_gives_a_summary_a_table_and_figures(name):
    done = result(name)
    assert 0 < len(repr(done)) < 2000 and "array(" not in repr(done) and "**" not in str(done)
    assert isinstance(done.table(), pd.DataFrame) and len(done.table())
    figures = ptcore.plot(done)
    assert figures and all(isinstance(each, go.Figure) and each.data for each in figures.values())
    assert all(each.layout.title.text and each.layout.xaxis.title.text for each in figures.values())
    for chart in plotting._charts(done, "flips").values():
        go.Figure(json.loads(chart.figure_json()))  # `plot` would skip what this refuses


def test_compare_races_the_ladders_that_tune_gives():
    race = result("compare")
    same = ptcore.tune(PROBLEM, "feedback", replicas=8, seed=3, options=BRIEF)
    assert np.array_equal(race.ladders["feedback"].temperatures, same.temperatures)
    table = race.table("flips")
    assert sorted(table.method) == ["feedback", "geometric"] and set(table.replicas) == {8}
    assert table.tts.is_monotonic_increasing and ((table.low <= table.tts) & (table.tts <= table.high)).all()
    drawn = {mark.name: mark.x[0] for mark in ptcore.plot(race, unit="flips")["time to solution"].data[::2]}
    assert drawn == pytest.approx(dict(zip(table.method, table.tts, strict=True)))


@pytest.mark.parametrize(
    ("effort", "share", "sweeps"), [("quick", 1, 20_000), ("quick", 0.1, 10_000), ("fit", 0.1, 10_000)]
)
def test_the_effort_of_the_options_sets_the_tuning_unless_it_is_left_alone(effort, share, sweeps):
    options = ptcore.Options(share, start="uniform")
    race = ptcore.compare(ptcore.generate("wishart", 8), "feedback", effort=effort, options=options)
    assert sum(step.sweeps for step in race.ladders["feedback"].history) == sweeps


def test_diagnose_judges_the_ladder_it_is_given():
    report = result("diagnose")
    assert report.best_energy == pytest.approx(PROBLEM.ground_energy)
    assert report.temperatures[0] < 0.25
    assert "warm-bottom" in set(report.table().query("ladder == 'yours' and status == 'warning'").check)
    assert "The bottom is too warm" in repr(report)
    assert (report.verdict, report.cause) == ("unsettled", "ladder")


def random_file(size, kind, scale=1):
    rng = np.random.default_rng(size)
    pairs = [(i, j) for i in range(size) for j in range(i + (kind == "maxcut"), size)]
    terms = [(i, j, int(rng.integers(-9, 10)) * (scale if j == i + 1 else 1)) for i, j in pairs]
    return terms, parse("".join(f"x{i} x{j} {w}\n" for i, j, w in terms).encode(), kind)


def test_solve_proves_only_what_it_enumerates():
    terms, problem = random_file(10, "qubo")
    found, x = ptcore.solve(problem, 60), (truth.all_states(10) + 1) / 2
    assert found.proven and found.objective == sum(w * x[:, i] * x[:, j] for i, j, w in terms).min()
    assert found.objective == sum(w * found.solution[f"x{i}"] * found.solution[f"x{j}"] for i, j, w in terms)
    assert not result("solve").proven and "not proven" in repr(result("solve"))
    assert not ptcore.solve(random_file(10, "qubo", 10**17)[1], 0.05).proven  # rounding hides the small costs


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "better"), [("maxcut", 1), ("qubo", -1), ("ising", -1)])
def test_the_target_is_in_the_files_terms(kind, better):
    problem = random_file(30, kind)[1]
    best = ptcore.solve(problem, 0.1).objective
    met, missed = (
        ptcore.solve(problem, 600, target=best),
        ptcore.solve(problem, 0.1, target=best + 1000 * better),
    )
    assert met.reached and better * (met.objective - best) >= 0
    assert not missed.reached and "the target was not reached" in repr(missed)


def test_solve_is_never_worse_than_its_start():
    hard = ptcore.generate("wishart", 300, alpha=0.3)
    start = ptcore.solve(hard, 0.5).best_spins
    assert ptcore.solve(hard, 0.001, threads=1, initial=start).best_energy <= hard.energy(start)


@pytest.mark.slow
def test_solve_says_how_often_its_best_was_found():
    easy, hard = (ptcore.solve(each, 0.5) for each in (PROBLEM, ptcore.generate("wishart", 300, alpha=0.3)))
    assert 2 <= easy.times_found <= easy.runs and f"{easy.times_found} of {easy.runs} runs" in repr(easy)
    assert hard.times_found == 1 < hard.runs and "a better one may well exist" in repr(hard)
    assert ptcore.solve(PROBLEM, 0.05, initial=easy.best_spins).times_found <= 1  # only the tuning looked


def test_a_qubo_starts_from_its_own_zeros_and_ones():
    problem = random_file(30, "qubo")[1]
    found = ptcore.solve(problem, 0.1)
    for start in (dict(reversed(found.solution.items())), found.table().value):
        assert np.array_equal(ptcore.simulate(problem, [1e9], 1, initial=start).best_spins, found.best_spins)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ptcore.compare("G1.txt"), "must be a Problem, not str"),
        (lambda: ptcore.compare(PROBLEM, []), "at least one method"),
        (lambda: ptcore.compare(PROBLEM, ["best"]), "Unknown method 'best'"),
        (lambda: ptcore.compare(PROBLEM, effort="huge"), "Unknown effort"),
        (lambda: ptcore.compare(PROBLEM, options={}), "ptcore.Options"),
        (lambda: ptcore.compare(PROBLEM, t_min=5), "must be below the highest"),
        (lambda: result("compare").table("hours"), "Unknown unit"),
        (lambda: ptcore.diagnose(PROBLEM, [1, 1]), "twice"),
        (lambda: ptcore.diagnose(PROBLEM, 3), "needs 2 to"),
        (lambda: ptcore.diagnose(PROBLEM, seed=-1), "seed"),
        (lambda: ptcore.diagnose(PROBLEM, unit="watts"), "Unknown unit"),
        (lambda: ptcore.diagnose(PROBLEM, seconds=0), "seconds must be a positive"),
        (lambda: ptcore.diagnose(PROBLEM, goal="sample", t_min=-1), "t_min, must be positive"),
        (lambda: ptcore.sample(PROBLEM, [2, 1]), "ascending"),
        (lambda: ptcore.sample(PROBLEM, [1], 3), "sweeps must be"),
        (lambda: ptcore.sample(PROBLEM, [1], copies=1), "copies must be"),
        (lambda: ptcore.sample(PROBLEM, range(1, 100), copies=1000), "past the limit"),
        (lambda: ptcore.sample(PROBLEM, [1], moves="wormhole"), "Unknown moves"),
        (lambda: ptcore.sample(PROBLEM, [1], 100, keep=5000), "more sweeps"),
        (lambda: ptcore.solve(PROBLEM, "5"), "seconds must be a positive"),
        (lambda: ptcore.solve(PROBLEM, threads=0), "threads"),
        (lambda: ptcore.solve(PROBLEM, target=np.nan), "target"),
        (lambda: ptcore.solve(PROBLEM, initial=[1]), "initial must hold 32"),
        (lambda: ptcore.plot(PROBLEM), "not Problem"),
    ],
)
def test_a_mistake_names_its_cause(call, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        call()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "asked", "drawn"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_progress_is_drawn_only_where_it_is_wanted(stream, asked, drawn, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", -1)
    monkeypatch.setattr(sys, "stderr", stream())
    ptcore.solve(PROBLEM, 0.01, progress=asked)
    ptcore.simulate(PROBLEM, [1.0], 10, progress=asked)
    assert [word in sys.stderr.getvalue() for word in ("Solving", "Simulating")] == [drawn] * 2


@pytest.mark.slow
def test_heavy_libraries_wait_until_they_are_needed():
    code = """
import sys, ptcore
print(*{"streamlit", "plotly", "pandas", "tqdm", "scipy.stats"} & set(sys.modules), end="|")
from ptcore import *
import ptcore.cli
print(*{"streamlit", "plotly", "pandas", "dimod", "dask"} & set(sys.modules), end="|")
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "||"


@pytest.mark.slow
def test_a_ladder_brings_its_moves_unless_others_are_named(briefly):
    tour = ptcore.generate("tour", 16)
    ladder = ptcore.tune(tour, "geometric", 1e4, 1e9, 3, moves="one-hot")
    log_z = [ptcore.sample(tour, ladder, 200, **named).log_z[-1] for named in ({}, {"moves": "single"})]
    assert np.exp(log_z) == pytest.approx([24, 2**16], rel=1e-3)  # the tours of four cities, and all states
    judged = [ptcore.diagnose(tour, ladder, **named).ladder.moves for named in ({}, {"moves": "single"})]
    assert judged == ["one-hot", "single"]


def test_a_pickled_problem_keeps_its_planted_state_and_its_moves():
    planted = pickle.loads(pickle.dumps(ptcore.generate("wishart", 128)))
    assert ptcore.sample(planted, [1.0], 16).best_energy == planted.ground_energy  # too soon to have found it
    held = pickle.loads(pickle.dumps(with_moves(ptcore.generate("tour", 16), "one-hot")))
    assert (held.moves, held.base.moves, held.space.log_states) == (
        "one-hot",
        "single",
        pytest.approx(np.log(24)),
    )


@pytest.mark.parametrize("effort", ["quick", "fit"])
def test_too_many_replicas_are_refused_before_anything_runs(effort, monkeypatch):
    monkeypatch.setattr("ptcore.engine.simulation.Simulation.__init__", None)
    with pytest.raises(ptcore.InputError, match="past the limit"):
        ptcore.compare(ptcore.generate("2d-gaussian", 90_000), effort=effort, replicas=1000)
