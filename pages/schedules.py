"""How does each ladder converge?"""

import streamlit as st

from ptcore.charts import ladders
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.converged import convergence
from ptcore.reporting import UNKNOWN, Verdict
from ptcore.schedules.ladder import STARTS, Ladder
from ptcore.schedules.registry import METHODS
from ptcore.ui.session.settings import TUNED, get
from ptcore.ui.session.slots import View, run_with
from ptcore.ui.views import comparing
from ptcore.ui.views.chart import show
from ptcore.ui.views.comparison_results import notes, pending, take_away
from ptcore.ui.views.widgets import choice, heading, lasting_button, say


def scrubber(ladder: Ladder | None, active: bool) -> int:
    """The iteration to show, from 0. It follows the latest while the method is at work."""
    count = len(ladder.history) if ladder else 0
    if ladder and count > 1 and (ladder.progress == 1 or not active):
        return st.slider("Iteration", 1, count, count, key=f"iteration-{ladder.method}-{count}") - 1
    st.slider("Iteration", 0, max(1, count), count, disabled=True)
    return count - 1


def draw(shown: View[Comparison]) -> None:
    every = shown.snapshot.ladders
    problem = shown.snapshot.problem
    ladder = every.get(method)
    critical = problem.critical_temperature
    with st.container():
        if method not in shown.snapshot.plan.methods:
            st.info(f"**{method.capitalize()}** is not among the methods of these results.")
            methods = list(dict.fromkeys([*get("methods"), method]))
            if lasting_button(f"Run {method} too", "run-too", icon=":material/add:"):
                run_with(comparing.SLOT, {"methods": methods})
        elif ladder and ladder.progress == 1:
            found = convergence(ladder, shown.snapshot.solving_sweeps(method))
            say(pending(found, shown))
        else:
            say(Verdict(UNKNOWN, "The answer appears here once this ladder is set."))
        if method in shown.snapshot.plan.methods and method != "auto":
            iteration = scrubber(ladder, shown.active)
    if method == "auto" and ladder:
        own = list(ladders.tried(ladder, critical).values())
    else:
        at = iteration if ladder else 0
        own = [ladders.evolution(ladder, at, critical), ladders.measured(ladder, at)]
    show(own, "schedule", (problem.identity, method), height=330)
    notes(shown.snapshot)
    show([ladders.cumulative(every, critical), ladders.movement(every)], "schedules", problem.identity)
    take_away(shown)


heading(
    "How does each ladder converge?",
    "A tuned method starts from a simple ladder, measures it, and moves the temperatures. Each such round "
    "is an *iteration*; drag the slider to go through them.",
    ["ladder", "replica", "sweep", "flow", "swap rate", "critical temperature"],
)
with st.container(horizontal=True, gap="medium"):
    method = choice("Method to follow", "method", TUNED)
    choice("Starting ladder", "start", STARTS, help="Equal ratios, or equal steps in T.")
st.caption(f"{method.capitalize()} aims at {METHODS[method].aim}.")
comparing.page(draw)
