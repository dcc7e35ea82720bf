"""Figures are plain dictionaries, so Plotly's own validation is run on them here."""

import json

import numpy as np
import plotly.graph_objects as go
import pytest

import ptcore
from ptcore.charts import ladders, lessons, mixing, race, studies, theme
from ptcore.charts.diagnosis import diagnosis_charts
from ptcore.charts.thermal import thermal_charts
from ptcore.engine.pool import last, outcome
from ptcore.engine.recording import record
from ptcore.engine.simulation import Simulation
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.compare.stages import compare_steps, prepare
from ptcore.experiments.diagnose.case import Aim
from ptcore.experiments.diagnose.diagnosis import diagnose_steps
from ptcore.experiments.learn import lessons as experiments
from ptcore.racing.estimate import Estimate
from ptcore.schedules.registry import METHODS
from ptcore.studies.results import summarise
from tests.studies.small import TINY, finished


def comparison_charts(now):
    yield from (draw(now.ladders, 0.25) for draw in (ladders.convergence, ladders.cumulative))
    yield from (
        ladders.movement(now.ladders),
        mixing.flow(now.measured),
        mixing.flow_by_temperature(now.measured, None),
    )
    yield from (draw(now.tts, "flips") for draw in (race.time_to_solution, race.by_run_length, race.success))
    for name, ladder in now.ladders.items():
        yield from (ladders.evolution(ladder, 0, 0.25), ladders.measured(ladder, 0), ladders.arrivals(ladder))
        yield ladders.candidates(ladder, None)
        if evidence := now.evidence.get(name):
            yield from (mixing.trajectory(name, evidence.recording), mixing.histograms(name, evidence))


def assert_valid(charts):
    for chart in charts:
        layout = go.Figure(json.loads(chart.figure_json())).layout
        assert chart.caption and (layout.xaxis.title.text or layout.xaxis.visible is False)


@pytest.mark.slow
@pytest.mark.parametrize("problem", [ptcore.generate("wishart", 32), ptcore.Problem([[0.0]])], ids=repr)
def test_a_comparison_can_be_drawn_at_every_stage(problem):
    brief = ptcore.Options(effort=0.05, iterations=6)
    plan = Plan(tuple(METHODS), options=brief, measured_sweeps=1000, race_seconds=0.05)
    snapshots = list(compare_steps(prepare(problem, plan)))
    for now in snapshots:
        assert all(chart.figure_json() for chart in comparison_charts(now))
    assert_valid([*comparison_charts(snapshots[0]), *comparison_charts(snapshots[-1])])


@pytest.mark.slow
@pytest.mark.parametrize("aim", [Aim(), Aim("sample", "flips", t_min=1.0)], ids=lambda aim: aim.goal)
def test_a_diagnosis_can_be_drawn_at_every_stage(aim, briefly):
    snapshots = list(diagnose_steps(ptcore.generate("wishart", 16), 1, (1.0, 2.0), aim))
    for now in snapshots[::7]:
        assert all(chart.figure_json() for chart in diagnosis_charts(now.case).values())
    assert_valid(diagnosis_charts(snapshots[-1].case).values())


def test_unsettled_temperatures_are_marked_and_shaded():
    thermal = ptcore.sample(ptcore.generate("wishart", 128), [0.1, 0.12, 1, 2], 300)
    figure = thermal_charts(thermal, None)["mean_energy"].figure
    assert {part["name"]: part["x"] for part in figure["data"]} == {
        "settled": [1, 2],
        "unsettled": [0.1, 0.12],
    }
    [shade] = figure["layout"]["shapes"]
    assert shade["x0"] < 0.1 < 0.12 < shade["x1"] < 1


@pytest.mark.slow
def test_lesson_charts():
    twins = last(experiments.twins(1))
    assert twins.runs[0].swap_acceptance.min() > 0.1 and twins.runs[0].round_trips >= 10
    assert np.abs(twins.runs[0].flow - np.linspace(1, 0, 16)).max() < 0.15
    assert twins.length(0) - twins.length(1) == pytest.approx(
        twins.runs[0].best_energy - twins.runs[1].best_energy
    )
    assert twins.length(0) != pytest.approx(twins.length(1))
    assert_valid([lessons.tours(twins, 2)])
    escape = last(experiments.escape(0.15, 1))
    assert max(escape.tempered[-1], escape.annealed[escape.work[-1]]) < escape.alone[-1]
    assert_valid([lessons.trade_off(last(experiments.wander(8, 1)), 8)])
    assert_valid([lessons.escape_energy(escape), lessons.spin_grid("", escape.agreement[0])])


@pytest.mark.slow
def test_study_charts():
    more = (
        "[[experiment]]\n[[experiment]]\nreplicas = [4, 8]\n"
        "[[experiment]]\nmethods = 'geometric'\nt_max = [1, 2]"
    )
    plain, counts, ranges = summarise([finished(TINY + more)]).ensembles
    assert_valid([studies.scaling([plain], "seconds", 50), studies.methods(plain, "flips", 90)])
    assert_valid(
        [
            *studies.by_replicas(counts, "flips", 50, 100),
            studies.head_to_head(plain, *plain.series[:2], "seconds"),
        ]
    )
    assert_valid([studies.by_budget(counts, 8), studies.search(ranges, "geometric", None, "flips", 50)])


def test_the_exact_curve_lies_under_the_ferromagnet_alone():
    for name, count in (("2d-ferromagnet", 1), ("2d-gaussian", 0)):
        problem = ptcore.generate(name, 16)
        charts = thermal_charts(ptcore.sample(problem, [1.5, 2.5, 4], 300), problem)
        for chart in (charts["mean_energy"], charts["specific_heat"]):
            assert [part["name"] for part in chart.figure["data"]].count("exact") == count
            assert_valid([chart])


def test_a_bound_is_never_drawn_as_a_value():
    values, bounds = theme.estimates("energy", [1, 2], [Estimate(5, 4, 6), Estimate.at_least(9)])
    assert (values["y"], bounds["y"], bounds["text"]) == ([5, None], [None, 9], "≥")


def test_each_method_has_its_own_colour_and_marker():
    colours, markers = zip(*map(theme.style, METHODS), strict=True)
    assert len(set(colours)) == len(set(markers)) == len(METHODS)


def test_times_keep_their_unit_where_only_the_intervals_are_wide():
    data = theme.estimates("geometric", [1], [Estimate(0.003, 0.0006, 0.004)])
    axis = theme.chart("", "", data, "N", theme.cost_axis("seconds")).figure["layout"]["yaxis"]
    assert {"1 ms", "2 ms"} <= set(axis["ticktext"])


@pytest.mark.parametrize("swaps", ["sequential", "alternating"])
def test_the_path_has_a_sawtooth_only_where_its_caption_says_so(swaps):
    simulation = Simulation(ptcore.generate("wishart", 16), np.geomspace(0.5, 2, 12), 1, swaps)
    chart = mixing.trajectory("geometric", recording := outcome(record(simulation, 300)))
    assert ("jump up" in chart.caption) == (np.diff(recording.path[1]).max() > 1) == (swaps == "sequential")
