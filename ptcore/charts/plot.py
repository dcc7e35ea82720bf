"""Any result as Plotly figures: the charts of the pages, each able to stand alone."""

import json
from dataclasses import replace
from functools import singledispatch
from html import escape
from typing import TYPE_CHECKING

from ptcore.analysis.thermal import Thermal
from ptcore.charts import ladders, mixing, race, scan
from ptcore.charts.diagnosis import diagnosis_charts
from ptcore.charts.respacing import respacing_charts
from ptcore.charts.theme import Chart
from ptcore.charts.thermal import thermal_charts
from ptcore.engine.results import Run
from ptcore.errors import InputError, one_of
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.grid import Grid
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.experiments.respace.result import Respaced
from ptcore.experiments.solve.solution import Solution
from ptcore.racing.estimate import UNITS
from ptcore.schedules.ladder import Ladder

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_TOP_LEFT = {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 24}}


@singledispatch
def _charts(result: object, unit: str | None) -> dict[str, Chart]:
    """Each subclass of `Result` has an entry here, since the folders that define them cannot draw."""
    given = type(result).__name__
    raise InputError(
        f"plot takes the result of one of ptcore's functions, such as tune or compare, not {given}."
    )


def _ladder(ladder: Ladder, critical: float | None) -> dict[str, Chart]:
    last = len(ladder.history) - 1
    return {
        "ladders": ladders.rungs({ladder.method: ladder.temperatures}, critical, "The ladder"),
        "iterations": ladders.evolution(ladder, last, critical),
        "measured": replace(ladders.measured(ladder, last), title="What the last iteration measured"),
        "settling": ladders.movement({ladder.method: ladder}),
        **ladders.tried(ladder, critical),
    }


@_charts.register
def _comparison(done: Comparison, unit: str | None) -> dict[str, Chart]:
    critical = done.problem.critical_temperature
    unit = unit or done.unit
    return {
        "time to solution": race.time_to_solution(done.tts, unit),
        "run length": race.by_run_length(done.tts, unit),
        "success": race.success(done.tts, unit),
        "ladders": ladders.convergence(done.ladders, critical),
        "cumulative": ladders.cumulative(done.ladders, critical),
        "settling": ladders.movement(done.ladders),
        **mixing.run_charts(done.evidence, done.problem),
        **{f"path {name}": mixing.trajectory(name, each.recording) for name, each in done.evidence.items()},
        **{f"histograms {name}": mixing.histograms(name, each) for name, each in done.evidence.items()},
    }


_charts.register(Run, lambda run, unit: mixing.run_charts({"run": run}, None))
_charts.register(Ladder, lambda ladder, unit: _ladder(ladder, None))
_charts.register(Solution, lambda found, unit: _ladder(found.ladder, found.problem.critical_temperature))
_charts.register(Thermal, lambda thermal, unit: thermal_charts(thermal, None))
_charts.register(Respaced, lambda ladder, unit: respacing_charts(ladder))
_charts.register(Grid, lambda grid, unit: {"ends": scan.ends(grid, {}), "count": scan.count(grid, {})})
_charts.register(Diagnosis, lambda diagnosis, unit: diagnosis_charts(diagnosis.case))


def drawn_charts(result: object, unit: str | None = None) -> dict[str, Chart]:
    return {name: chart for name, chart in _charts(result, unit).items() if chart.figure["data"]}


def _figure(chart: Chart) -> "Figure":
    from plotly.graph_objects import Figure

    figure = Figure(json.loads(chart.figure_json()))
    caption = {"text": escape(chart.caption, quote=False), "font": {"size": 12}}
    title = {"text": escape(chart.title, quote=False), "subtitle": caption} | _TOP_LEFT
    return figure.update_layout(
        template="none", title=title, paper_bgcolor="#fff", margin={"t": 105}, height=420
    )


def plot(result: object, *, unit: str | None = None) -> dict[str, "Figure"]:
    """The charts of a result, the same as the pages draw. Those with nothing to show are left out.

    Parameters
    ----------
    result
        What `tune`, `simulate`, `compare`, `scan`, `diagnose`, `sample`, `solve` or `respace` returned.
    unit
        The unit of a comparison's costs: "seconds" or "flips". By default it is the race's.

    Returns
    -------
    dict
        From each chart's name to a Plotly figure, which has `show()` and `write_html(path)`.

    Notes
    -----
    - From `simulate`: `swaps`, `flow`, `flow by temperature`, `flips`, `clusters`, `energy`, `heat`.
    - From `tune` and `solve`: `ladders`, `iterations`, `measured`, `settling`, `candidates`, `arrivals`.
    - From `compare`: `time to solution`, `run length`, `success`, `ladders`, `cumulative`, `settling`,
      `path NAME`, `histograms NAME`, and those of `simulate`.
    - From `scan`: `ends`, `count`.
    - From `sample`: `r_hat`, `effective_samples`, `p_q`, and each average under its name.
    - From `diagnose`: `verdict`, `ladders`, `swaps`, `flow`, `flips`, `clusters`, `energy`, `heat`, `drift`,
      `candidates`, `arrivals`, `histograms NAME`.
    - From `respace`: `paths`, `occupancy`, `ladders`, `swaps`, `flow`, `energy`, `histograms`, `series`,
      `heat`.

    Examples
    --------
    >>> import ptcore
    >>> run = ptcore.simulate(ptcore.generate("wishart", 16), [0.3, 0.5, 0.8], 1000)
    >>> ptcore.plot(run)["swaps"].layout.title.text
    'Swap rate'
    """
    charts = drawn_charts(result, None if unit is None else one_of("unit", unit, UNITS))
    return {name: _figure(chart) for name, chart in charts.items()}
