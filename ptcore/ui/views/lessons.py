"""The steps of the Learn page: a few sentences, a control and a live experiment each."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from ptcore.analysis.advice import ranking
from ptcore.charts import ladders, mixing, race
from ptcore.charts.lessons import escape_energy, spin_grid, tours
from ptcore.charts.theme import Chart
from ptcore.errors import InputError
from ptcore.experiments.compare.comparison import Comparison, prepare
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.learn import lessons
from ptcore.files.ladders import YOURS
from ptcore.problems.classes import CLASSES, generate
from ptcore.schedules.registry import PAPER_METHODS
from ptcore.text import listed
from ptcore.ui.server.jobs import CACHED, SHARED, Work
from ptcore.ui.session.labels import Label, label
from ptcore.ui.session.settings import LESSON_TEMPERATURES, OWN_START, bound
from ptcore.ui.session.slots import Runnable, View
from ptcore.ui.views import comparing
from ptcore.ui.views.chart import show
from ptcore.ui.views.live import live


def _experiment(
    slot: str, named: Label, steps: partial[Iterator[Any]], seconds: float, draw: Callable[[View], None]
) -> None:
    """It starts by itself and again with each change, spread over `seconds` so that it can be watched."""
    work = Work((slot, steps.args), steps, least_seconds=seconds, sharing=SHARED if seconds else CACHED)
    live(slot, Runnable(work, named, autostart=True, follow=True), draw)


def stuck(slot: str, seed: int) -> None:
    st.markdown(
        r"Each square below is a **spin**, $s_i = \pm 1$, pulled by a bond $J$ to each neighbour. We want "
        r"the state of lowest **energy**, $H = -\sum J_{ij} s_i s_j$. At temperature $T$, a flip that costs "
        r"$\Delta E$ is taken with probability $e^{-\Delta E / T}$, so a cold chain stops in the first "
        "valley it meets. **Parallel tempering** runs hotter copies too and lets them swap places, which "
        "keeps bringing new valleys down to the cold."
    )
    cold = st.slider(
        "The cold temperature. Is any value both free to move and low in energy?", step=0.05, **bound("chain")
    )

    def draw(now: View) -> None:
        grids = now.snapshot.agreement if now.snapshot else (None, None)
        pictures = map(spin_grid, ("One cold chain", "With swaps"), grids)
        show([*pictures, escape_energy(now.snapshot)], slot, columns=3)

    named = label(f"a 2D lattice, seed {seed} · cold temperature {cold:g}", ("seed", "chain"))
    _experiment(slot, named, partial(lessons.escape, cold, seed), 7, draw)


def wander(slot: str, seed: int) -> None:
    st.markdown(
        "Each copy is a **replica**, and the list of temperatures is the **ladder**. Swaps send a replica on "
        "a random walk along it. Call it *up* once it has touched the cold end, and *down* once it has "
        r"touched the hot end. The **flow** $f = n_\text{up} / (n_\text{up} + n_\text{down})$ is the share "
        "of visitors to a temperature that are on their way up. If nothing holds them back, it falls in a "
        "straight line."
    )
    count = st.slider(
        "Number of temperatures. More make each swap easier, but the walk longer.", **bound("rungs")
    )

    def draw(now: View) -> None:
        seen = now.snapshot
        path = mixing.trajectory("three others in grey", seen and seen.paths, others=3)
        show([path, mixing.flow({"geometric": seen.run} if seen else {})], slot, count, height=340)
        st.markdown(
            f"**Round trips** so far, from cold to hot and back: **{seen.run.round_trips if seen else 0}**"
        )

    named = label(f"a 3D spin glass, seed {seed} · {count} temperatures", ("seed", "rungs"))
    _experiment(slot, named, partial(lessons.wander, count, seed), 14, draw)


def overlap(slot: str, seed: int) -> None:
    st.markdown(
        r"Two replicas swap with probability $\min(1, e^{\Delta\beta\,\Delta E})$, where $\beta = 1/T$. That "
        "is likely only when the hotter one happens to have an energy about as low as the colder one's. So "
        "the **swap rate** follows the overlap of their energy histograms. Move the temperatures apart and "
        "watch both vanish."
    )
    sliders = zip(st.columns(2), ("One temperature", "The other"), ("cold", "hot"), strict=True)
    pair = sorted(column.slider(title, step=0.05, **bound(name)) for column, title, name in sliders)
    pair[1] += 1e-6 * (pair[0] == pair[1])

    def draw(now: View) -> None:
        seen = now.snapshot
        st.metric("Swap rate", f"{seen.run.swap_acceptance[0]:.1%}" if seen else "…")
        temperatures, samples = (seen.run.temperatures, list(seen.paths.energy.T)) if seen else ([], [])
        words = "Energies of a 3D spin glass of 216 spins", "Swaps happen where the two overlap."
        show([mixing.energy_histograms(temperatures, samples, *words)], slot, pair)

    named = label(
        f"a 3D spin glass, seed {seed} · T = {pair[0]:.3g} and {pair[1]:.3g}", ("seed", "cold", "hot")
    )
    _experiment(slot, named, partial(lessons.overlap, pair[0], pair[1], seed), 1, draw)


def _side(name: str, comparison: Comparison | None) -> tuple[Chart, Chart]:
    title = f"{CLASSES[lessons.CONTRASTED[name][0]].title}, {name}"
    histograms = mixing.histograms(name, comparison.evidence.get("feedback") if comparison else None)
    flow = mixing.flow(comparison.measured if comparison else {})
    return replace(histograms, title=f"Energies: {title}"), replace(flow, title=f"Flow: {title}")


def transitions(slot: str, seed: int) -> None:
    st.markdown(
        "A spin glass freezes smoothly: its energy histogram slides down as it cools. A Wishart problem "
        "hides one deep state and drops into it all at once, in a **first-order transition**: the histogram "
        "has two peaks, and replicas queue to cross between them. The **feedback** method moves temperatures "
        "to wherever the flow falls fastest. Against the **geometric** ladder, with its equal ratios, that "
        "pays most if there is such a cliff."
    )

    def draw(now: View) -> None:
        sides = {name: now.snapshot.sides.get(name) if now.snapshot else None for name in lessons.CONTRASTED}
        pairs = [_side(name, comparison) for name, comparison in sides.items()]
        show([pair[row] for row in (0, 1) for pair in pairs], slot, height=240)
        for column, (name, comparison) in zip(st.columns(2), sides.items(), strict=True):
            if comparison and comparison.finished:
                column.markdown(f"*The race to the lowest energy, {name}.* {comparison.headline}")

    named = label(f"a 3D spin glass and a Wishart problem, seed {seed}", ["seed"])
    _experiment(slot, named, partial(lessons.contrast, seed), 0, draw)


def beat(slot: str, seed: int) -> None:
    st.markdown(
        "Place six temperatures for a Wishart problem of 64 spins, then press Run to race the paper's "
        "methods, with their 30, and ptcore's own **auto**. The score is the **time to solution**: how long "
        "it takes to be 99% sure of having seen the lowest energy. Hint: the transition is near $T = 0.2$, "
        "and hot replicas cost the most time."
    )
    with st.grid(6, min_column_width=130, gap="medium"):
        chosen = {
            st.select_slider(f"Temperature {at + 1}", LESSON_TEMPERATURES, **bound(f"own{at + 1}"))
            for at in range(len(OWN_START))
        }
    if len(chosen) < 2:
        raise InputError("A ladder needs at least two different temperatures.")
    methods, own = (*PAPER_METHODS, "auto"), tuple(sorted(chosen))
    plan = Plan(methods, measured_sweeps=10_000, race_seconds=0.5, seed=seed, own=own)
    problem, sliders = generate("wishart", 64, seed), [f"own{at + 1}" for at in range(len(OWN_START))]
    named = label(f"{problem.name} · your ladder {listed(plan.own)}", ["seed", *sliders])
    task = replace(comparing.comparison_task(prepare(problem, plan), named), autostart=False)

    def draw(shown: View[Comparison]) -> None:
        times = shown.snapshot.tts
        theirs = {name: ladder.temperatures for name, ladder in shown.snapshot.ladders.items()}
        rungs = ladders.rungs(theirs | {YOURS: np.array(own)}, problem.critical_temperature)
        show([rungs, race.time_to_solution(times, "seconds")], slot)
        if YOURS in times:
            place = ranking(times, "seconds").index(YOURS) + 1
            found = shown.snapshot.headline if shown.snapshot.finished else ""
            st.markdown(f"**Your ladder is number {place} of {len(times)}.** {found}")

    comparing.show_comparison(slot, task, draw)


def _twins_in_words(twins: lessons.Twins, compared: bool) -> str:
    run, first, second = twins.runs[0], twins.length(0), twins.length(1)
    text = (
        f"Every swap rate is at least {run.swap_acceptance.min():.0%}, and there were {run.round_trips} "
        f"round trips. The best tour has length **{first:.3f}**."
    )
    if not compared:
        return f"{text} Is it the shortest?"
    if math.isclose(first, second):
        return f"{text} This time the second run agrees. Try another seed."
    return (
        f"{text} The second run, on the same ladder, ends at **{second:.3f}**. So at least one of them is "
        "stuck, and its charts did not show it. That is why Diagnose compares eight runs."
    )


def healthy(slot: str, seed: int) -> None:
    st.markdown(
        f"A shortest tour of {lessons.CITIES} cities can be written as {lessons.CITIES**2} spins, one for "
        "each city and place in the tour, with a penalty on states that are not tours. By all that the "
        "earlier steps taught, this run looks healthy. But swaps and flow tell only that *replicas* move. "
        "Whether the cold states ever leave their valley takes an **independent run** to see."
    )
    compared = st.toggle("Compare it with a second run", **bound("second-run"))

    def draw(now: View) -> None:
        runs = {"geometric": now.snapshot.runs[0]} if now.snapshot else {}
        show(
            [mixing.swaps(runs, None), mixing.flow(runs), tours(now.snapshot, 1 + compared)], slot, columns=3
        )
        if now.snapshot and not now.active:
            st.markdown(_twins_in_words(now.snapshot, compared))

    named = label(f"a tour of {lessons.CITIES} cities, seed {seed}", ["seed"])
    _experiment(slot, named, partial(lessons.twins, seed), 4, draw)


STEPS = {
    1: ("Getting stuck", stuck),
    2: ("Wandering", wander),
    3: ("Overlap", overlap),
    4: ("Two transitions", transitions),
    5: ("Beat the algorithm", beat),
    6: ("Looking healthy", healthy),
}
