"""Which method is fastest here, how sure is that, and at what run length?"""

import streamlit as st

from ptcore.charts import race
from ptcore.experiments.compare.comparison import Comparison
from ptcore.ui.session.slots import View
from ptcore.ui.views import comparing, scanning
from ptcore.ui.views.chart import show
from ptcore.ui.views.comparison_results import advice, chosen_ladder, results_table, take_away
from ptcore.ui.views.widgets import heading


def draw(shown: View[Comparison]) -> None:
    result = shown.snapshot.tts
    unit = shown.snapshot.unit
    revision = shown.snapshot.problem.identity, unit
    advice(shown)
    show([race.time_to_solution(result, unit)], "tts", revision, height=200)
    results_table(shown)
    with st.expander("Run lengths, the chosen ladder and downloads"):
        show([race.by_run_length(result, unit), race.success(result, unit)], "lengths", revision, height=340)
        chosen_ladder(shown)
        take_away(shown)


heading(
    "Which ladder finds the answer first?",
    r"If one run costs $\tau$ and reaches the target energy with chance $\theta$, then being 99% sure takes "
    r"the *time to solution*, $\text{TTS} = \tau \, \ln 0.01 \,/\, \ln(1 - \theta)$.",
    ["time to solution", "lower bound", "energy", "ladder", "sweep", "flow", "swap rate", "round trip"],
)
comparing.unit_choice()
comparing.page(draw)
scanning.section()
