"""What do the methods do on this instance?"""

from ptcore.charts import ladders, mixing, race
from ptcore.ui.session import settings
from ptcore.ui.views import comparing
from ptcore.ui.views.chart import show
from ptcore.ui.views.comparison_results import notes, results_table, take_away, verdict
from ptcore.ui.views.widgets import heading


def draw(shown: comparing.Shown) -> None:
    now, unit = shown.comparison, settings.get("unit")
    charts = [
        ladders.convergence(now.ladders, shown.critical),
        mixing.flow(now.measured),
        mixing.swaps(now.measured, shown.critical),
        race.time_to_solution(now.race, unit),
    ]
    show(charts, "compare", (shown.revision, unit), height=240)
    verdict(shown.comparison, unit)
    results_table(shown, unit)
    notes(shown.comparison)
    take_away(shown)


heading(
    "Which temperatures should parallel tempering use?",
    "Each method places a *ladder* of temperatures for the same problem, and the ladders then race to its "
    "lowest energy. New to this? Start at **Learn**.",
    [
        "parallel tempering",
        "energy",
        "replica",
        "ladder",
        "sweep",
        "flow",
        "swap rate",
        "critical temperature",
        "time to solution",
    ],
)
comparing.page(draw)
