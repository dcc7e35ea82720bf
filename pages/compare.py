"""What do the methods do on this instance?"""

from ptcore.charts import ladders, mixing, race
from ptcore.experiments.compare.comparison import Comparison
from ptcore.ui.session.slots import View
from ptcore.ui.views import comparing
from ptcore.ui.views.chart import show
from ptcore.ui.views.comparison_results import advice, chosen_ladder, notes, results_table, take_away
from ptcore.ui.views.widgets import heading


def draw(shown: View[Comparison]) -> None:
    now = shown.snapshot
    unit = shown.snapshot.unit
    charts = [
        ladders.convergence(now.ladders, now.problem.critical_temperature),
        mixing.flow(now.measured),
        mixing.swaps(now.measured, now.problem.critical_temperature),
        race.time_to_solution(now.tts, unit),
    ]
    advice(shown)
    show(charts, "compare", (now.problem.identity, unit), height=240)
    chosen_ladder(shown)
    results_table(shown)
    notes(now)
    take_away(shown)


heading(
    "Which temperatures should parallel tempering use?",
    "Each method places a *ladder* of temperatures, and the ladders race to the lowest energy. Four "
    "methods are from a 2019 paper by Rozada and others; *auto* is ptcore's own. New to this? Start at "
    "**Learn**.",
    [
        "parallel tempering",
        "energy",
        "replica",
        "ladder",
        "sweep",
        "flow",
        "swap rate",
        "round trip",
        "critical temperature",
        "time to solution",
        "geometric",
        "inverse-linear",
        "energy method",
        "feedback",
        "auto",
    ],
)
comparing.unit_choice()
comparing.page(draw)
