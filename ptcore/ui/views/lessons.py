"""The lessons of the Learn page. Their words are in assets/lessons.md; here each gets its experiment."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ptcore.analysis.bottleneck import more_trips
from ptcore.charts import ladders, mixing, race
from ptcore.charts.lessons import (
    escape_energy,
    flow_at_two_peaks,
    spin_grid,
    stacked_histograms,
    tours,
    trade_off,
)
from ptcore.charts.theme import Chart
from ptcore.engine.moves.registry import SINGLE
from ptcore.errors import InputError
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.compare.stages import own_entries, prepare
from ptcore.experiments.learn import lessons
from ptcore.experiments.learn.double_well import RULES
from ptcore.files.ladders import YOURS
from ptcore.paths import ASSETS
from ptcore.problems.classes import CLASSES, ONSAGER_TEMPERATURE, generate
from ptcore.text import extent, listed, rounded
from ptcore.ui.server.jobs import CACHED, SHARED, Work
from ptcore.ui.session.labels import Label, label
from ptcore.ui.session.settings import LESSON_TEMPERATURES, LESSONS, OWN_START, bound
from ptcore.ui.session.slots import Runnable, View
from ptcore.ui.views import comparing, players
from ptcore.ui.views.chart import show
from ptcore.ui.views.live import live
from ptcore.ui.views.widgets import TERMS, choice


class Words(NamedTuple):
    title: str
    lead: str
    text: str
    question: str
    answer: str


_PROSE = re.findall(r"^## (\w+): ([^#]+)", (ASSETS / "lessons.md").read_text("utf-8"), re.M)
WORDS = {
    step: Words(*(" ".join(part.split()) for part in text.strip().split("\n\n"))) for step, text in _PROSE
}
_SAID = " ".join(part for words in WORDS.values() for part in words).replace("*", "")
GLOSSARY = [term for term in TERMS if re.search(rf"\b{term}s?\b", _SAID, re.I)]


def _experiment(
    slot: str, named: Label, steps: partial[Iterator[Any]], seconds: float, draw: Callable[[View], None]
) -> None:
    """It starts by itself and again with each change, spread over `seconds` so that it can be watched."""
    work = Work((slot, steps.args), steps, least_seconds=seconds, sharing=SHARED if seconds else CACHED)
    live(slot, Runnable(work, named, autostart=True, follow=True), draw)


def swap(slot: str, seed: int, side: DeltaGenerator) -> None:
    titles = ("Swap by the rule", "No swaps", "Accept every swap")
    with side:
        rule = choice("Swaps", "rule", dict(zip(RULES, titles, strict=True)), label_visibility="collapsed")
    players.double_well(rule, seed, slot)


def stuck(slot: str, seed: int, side: DeltaGenerator) -> None:
    temperature = side.slider("Temperature of the lone chain", step=0.05, **bound("chain"))

    def draw(now: View) -> None:
        titles = ["Lone chain", "Annealing", "With swaps"]
        grids = [None] * 3
        if seen := now.snapshot:
            titles = [f"{title}: {above:+z.1f}" for title, above in zip(titles, seen.latest, strict=True)]
            grids = seen.agreement
        pictures = map(spin_grid, titles, grids)
        show(list(pictures), slot, height=140, columns=3, narrowest=100)
        show([escape_energy(now.snapshot)], f"{slot}-energy", height=205)

    named = label(f"a 2D spin glass, seed {seed} · lone chain at T = {temperature:g}", ("seed", "chain"))
    _experiment(slot, named, partial(lessons.escape, temperature, seed), 7, draw)


def wander(slot: str, seed: int, side: DeltaGenerator) -> None:
    count = side.slider("Number of temperatures", **bound("rungs"))

    def draw(now: View) -> None:
        seen = now.snapshot
        threads, score = st.columns([5, 3])
        with threads:
            _replicas(now, seen and {"geometric": seen.recording}, None, slot, 270)
        with score:
            show([trade_off(seen, count)], f"{slot}-score", height=270)
            if seen:
                run = seen.runs[count]
                st.markdown(
                    f"With {count} temperatures, **{run.swap_acceptance.mean():.0%}** of swaps are accepted, "
                    f"and a replica's round trip takes **{rounded(run.round_trip_time, 2)} sweeps**."
                )

    named = label(f"a 3D spin glass, seed {seed} · {count} temperatures", ("seed", "rungs"))
    _experiment(slot, named, partial(lessons.wander, count, seed), 0, draw)


def _replicas(now: View, recordings: Any, critical: float | None, slot: str, height: int) -> None:
    if now.finished and not now.active:
        players.ladders(recordings, critical, f"{slot}-replicas", height)
    else:
        st.info(players.WAITING if now.active else "Press Run to record the replicas.")


def overlap(slot: str, seed: int, side: DeltaGenerator) -> None:
    sliders = zip(side.columns(2), ("One temperature", "The other"), ("cold", "hot"), strict=True)
    pair = sorted(column.slider(title, step=0.05, **bound(name)) for column, title, name in sliders)
    if pair[0] == pair[1]:
        pair[1] += 1e-6

    def draw(now: View) -> None:
        seen = now.snapshot
        st.metric("Swap rate", f"{seen.run.swap_acceptance[0]:.1%}" if seen else "…")
        temperatures, samples = (seen.run.temperatures, list(seen.paths.energy.T)) if seen else ([], [])
        words = "Energies of a 3D spin glass of 216 spins", "Swaps happen where the two overlap."
        show([mixing.energy_histograms(temperatures, samples, *words)], slot, pair, height=290)

    named = label(
        f"a 3D spin glass, seed {seed} · T = {pair[0]:.3g} and {pair[1]:.3g}", ("seed", "cold", "hot")
    )
    _experiment(slot, named, partial(lessons.overlap, pair[0], pair[1], seed), 1, draw)


def _textbook_charts(sides: dict[str, lessons.Textbook], exact: bool) -> list[Chart]:
    runs = {name: each.run for name, each in sides.items() if each.run}
    tuned = sides.get("feedback")
    if exact:
        problem = tuned.problem if tuned else None
        return [
            mixing.over_exact(getattr(mixing, name)(runs, ONSAGER_TEMPERATURE), problem, name)
            for name in ("mean_energy", "specific_heat")
        ]
    rows = {name: each.ladder for name, each in sides.items()}
    return [
        ladders.convergence(rows, ONSAGER_TEMPERATURE),
        mixing.swaps(runs, ONSAGER_TEMPERATURE),
    ]


def ferromagnet(slot: str, seed: int, side: DeltaGenerator) -> None:
    views = {"temperatures": "Temperatures", "replicas": "Replicas", "exact": "Exact solution"}
    with side:
        view = choice("Show", "show", views, "temperatures", label_visibility="collapsed")

    def draw(now: View) -> None:
        sides = now.snapshot.sides if now.snapshot else {}
        with st.container():
            if view == "replicas":
                recordings = {name: each.recording for name, each in sides.items()}
                return _replicas(now, recordings, ONSAGER_TEMPERATURE, slot, 320)
            show(_textbook_charts(sides, view == "exact"), f"{slot}-{view}", height=310, narrowest=340)
        if now.finished:
            slow, fast = (sides[name].run for name in lessons.TEXTBOOK_SWEEPS)
            st.markdown(
                f"A replica's round trip takes **{rounded(slow.round_trip_time, 2)} sweeps** on the "
                f"geometric ladder and **{rounded(fast.round_trip_time, 2)}** after feedback, which makes "
                f"**{more_trips(fast, slow)}**."
            )

    ladder = extent(lessons.TEXTBOOK.geometric())
    named = label(f"the 20 × 20 ferromagnet, seed {seed} · {ladder}", ["seed"])
    _experiment(slot, named, partial(lessons.crowding, seed), 0, draw)


def _side(name: str, comparison: Comparison | None, view: str) -> Chart:
    evidence = comparison.evidence.get("feedback") if comparison else None
    if view == "flow":
        chart = flow_at_two_peaks(comparison.measured if comparison else {}, evidence)
    else:
        chart = stacked_histograms(evidence)
    return replace(chart, title=f"{CLASSES[lessons.CONTRASTED[name][0]].title}: {name}")


def transitions(slot: str, seed: int, side: DeltaGenerator) -> None:
    views = {"energies": "Energy histograms", "flow": "Flow"}
    with side:
        view = choice("Show", "show", views, "energies", label_visibility="collapsed")

    def draw(now: View) -> None:
        sides = {name: now.snapshot.sides.get(name) if now.snapshot else None for name in lessons.CONTRASTED}
        for column, (name, comparison) in zip(st.columns(2), sides.items(), strict=True):
            with column:
                show([_side(name, comparison, view)], f"{slot}-{name}", view, height=270)
                if comparison and comparison.finished:
                    st.markdown(f"*The race to the lowest energy.* {comparison.headline}")

    named = label(f"a 3D spin glass and a Wishart problem, seed {seed}", ["seed"])
    _experiment(slot, named, partial(lessons.contrast, seed), 0, draw)


def beat(slot: str, seed: int, side: DeltaGenerator) -> None:
    with side, st.grid(3, min_column_width=90, gap=(None, "small")):
        chosen = {
            st.select_slider(f"Temperature {name[-1]}", LESSON_TEMPERATURES, **bound(name))
            for name in OWN_START
        }
    if len(chosen) < 2:
        raise InputError("A ladder needs at least two different temperatures.")
    own = tuple(sorted(chosen))
    plan = Plan(measured_sweeps=10_000, race_seconds=0.5, seed=seed, own=own_entries({YOURS: own}, SINGLE))
    problem = generate("wishart", 64, seed)
    named = label(f"{problem.name} · your ladder {listed(own)}", ["seed", *OWN_START])
    task = replace(comparing.comparison_task(prepare(problem, plan), named), autostart=False)

    def draw(shown: View[Comparison]) -> None:
        times = shown.snapshot.tts
        theirs = {name: ladder.temperatures for name, ladder in shown.snapshot.ladders.items()}
        rungs = ladders.rungs(theirs, problem.critical_temperature)
        show([rungs, race.time_to_solution(times, "seconds")], slot, height=290, narrowest=340)
        if YOURS in times:
            place = shown.snapshot.standings("seconds").ranking.index(YOURS) + 1
            found = shown.snapshot.advice.headline if shown.snapshot.finished else ""
            st.markdown(f"**Your ladder is number {place} of {len(times)}.** {found}")

    comparing.show_comparison(slot, task, draw)


def _twins_in_words(twins: lessons.Twins, compared: bool) -> str:
    run = twins.runs[0]
    first = twins.length(0)
    second = twins.length(1)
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
        "stuck, and its charts did not show it."
    )


def healthy(slot: str, seed: int, side: DeltaGenerator) -> None:
    compared = side.toggle("Compare it with a second run", **bound("second_run"))

    def draw(now: View) -> None:
        runs = {"feedback": now.snapshot.runs[0]} if now.snapshot and now.snapshot.runs else {}
        charts = [mixing.swaps(runs, None), mixing.flow(runs), tours(now.snapshot, 1 + compared)]
        show(charts, slot, height=260, columns=3, narrowest=220)
        if runs and not now.active:
            st.markdown(_twins_in_words(now.snapshot, compared))

    named = label(f"a tour of {lessons.CITIES} cities, seed {seed}", ["seed"])
    _experiment(slot, named, partial(lessons.twins, seed), 4, draw)


# Each draws its control at the `side`, and its experiment where it is called.
EXPERIMENTS = dict(
    zip(LESSONS, (swap, stuck, wander, overlap, ferromagnet, transitions, beat, healthy), strict=True)
)
