"""A visitor's own study. It lives in memory: the page never names a path or a scheduler."""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

import streamlit as st

from ptcore.engine.pool import CORES
from ptcore.errors import InputError
from ptcore.studies import runner
from ptcore.studies.cost import cost_in_words
from ptcore.studies.exports import study_csv
from ptcore.studies.results import Results, summarise
from ptcore.studies.spec import PRESETS, Spec, load, parse
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers
from ptcore.text import duration
from ptcore.ui.server.jobs import PRIVATE, Work
from ptcore.ui.server.memory import guarded
from ptcore.ui.session.labels import Label, label
from ptcore.ui.session.reconnect import KEPT_HOURS
from ptcore.ui.session.settings import MOST_REPLICAS, bound, page_size
from ptcore.ui.session.slots import MOST_OTHERS, Runnable, View, in_turn, slot
from ptcore.ui.views.live import OTHERS, live
from ptcore.ui.views.widgets import as_text, downloads, explained, upload

MOST_GROUPS, MOST_LADDERS, MOST_RUNS = 30, 20_000, 1_200_000
SUMMARY_SECONDS = 2.0
UNATTENDED_MINUTES = 10
STUDY_BYTES = 150 * 10**6  # the most runs, with their summaries
STORE_SHARE = 0.15  # of the memory that a problem file of its size takes to read
_IF_DISCONNECTED = (
    f"If the connection is lost, the study runs on for {UNATTENDED_MINUTES} minutes, and this tab can get it "
    f"back for {KEPT_HOURS} hours. Download its store to keep it longer."
)


@dataclass(frozen=True, eq=False)
class Progress:
    store: Store
    results: Results
    progress: float
    stage: str = "Measuring ladders and races"


def _snapshot(store: Store, results: Results | None = None) -> Progress:
    done, total = runner.progress(store)
    return Progress(store, results or summarise([store]), done / total)


def _steps(spec: Spec, earlier: Progress | None) -> Iterator[Progress]:
    # On a copy, because the run that was stopped may still be finishing its last step.
    store = earlier.store.copy() if earlier else Store.in_memory(spec)
    now = _snapshot(store)
    yield now
    due = time.monotonic() + SUMMARY_SECONDS
    for stored in runner.run(store, LocalWorkers()):
        began = time.monotonic()
        if stored and began > due:
            now = _snapshot(store)
            due = time.monotonic() + max(SUMMARY_SECONDS, 20 * (time.monotonic() - began))
        elif stored:
            now = _snapshot(store, now.results)
        yield now
    yield _snapshot(store)


def _check_limits(spec: Spec) -> None:
    ladders = [len(group.indices) * len(group.settings) for group in spec.groups]
    runs = sum(count * group.runs for count, group in zip(ladders, spec.groups, strict=True))
    replicas = max(count for group in spec.groups for count in (0, *group.replicas))
    if (
        len(spec.groups) > MOST_GROUPS
        or sum(ladders) > MOST_LADDERS
        or runs > MOST_RUNS
        or replicas > MOST_REPLICAS
    ):
        raise InputError(
            f"The dashboard runs studies of up to {MOST_GROUPS} sizes, {MOST_LADDERS:,} ladders of "
            f"{MOST_REPLICAS} replicas, and {MOST_RUNS:,} runs. Use `ptcore study run` for larger ones."
        )
    for group in spec.groups:
        page_size(group.problem_class, group.size)


def provenance(results: Results) -> str:
    versions, cpus = ({each[k] for each in results.provenance} for k in (0, 1))
    made = f"ptcore {', '.join(sorted(versions))} on {' and '.join(sorted(cpus))}"
    caution = " Whatever spans processors is shown in flips." if len(cpus) > 1 else ""
    spent = f"{duration(results.core_seconds)} of one core in tuning and runs"
    return as_text(f"{spent}, with {made[:300]}.{caution}")


def _task(key: Hashable, named: Label, spec: Spec, earlier: Progress | None) -> Runnable:
    _check_limits(spec)
    work = Work(
        key,
        lambda: _steps(spec, earlier),
        sharing=PRIVATE,
        memory=STUDY_BYTES,
        unattended=60 * UNATTENDED_MINUTES,
        initial=earlier,
    )
    return Runnable(
        work, named, idle=cost_in_words(spec, CORES, earlier.store.done if earlier else ()), resumes=True
    )


def _run(
    name: str,
    key: Hashable,
    named: Label,
    spec: Spec | None,
    opened: Progress | None,
    draw: Callable[[Results], None],
) -> None:
    task = None
    own = slot(name)
    key = (name, key)
    held = own.find(key, finished=True) or own.find(key, finished=False)
    earlier = held.ticket.job.latest or opened if held else opened
    with st.container(), explained():
        task = _task(key, named, spec, earlier) if spec else None

    def frame(now: View) -> None:
        with st.container():
            if others := slot(name).listed:
                st.info(
                    f"Your earlier study, **{as_text(others[0].task.label.text)}**, is kept under "
                    f"“{OTHERS}”, with up to {MOST_OTHERS - 1} more. Download a store to keep it for good."
                )
        if latest := now.snapshot or opened:
            draw(latest.results)
            if not now.active:
                st.caption(
                    f"{latest.progress:.0%} done. "
                    f"{provenance(latest.results) if latest.results.provenance else ''}"
                )
                files = {
                    "Store (SQLite)": ("study.sqlite", latest.store.to_bytes),
                    "Runs (CSV)": ("runs.csv", lambda: study_csv(latest.store.copy())),
                }
                downloads(files, latest.progress == 1)

    resuming = earlier and earlier.progress < 1 and not (held and held.ticket.active)
    live(name, task, frame, "Resume" if resuming else "Run", every=1.0)


def new_study(draw: Callable[[Results], None]) -> None:
    names = sorted(PRESETS, key=lambda name: (name != "smoke", name != "classroom"))
    preset = st.selectbox(
        "Preset", names, format_func=lambda name: f"{name}: {load(name).title}", **bound("preset")
    )
    with st.expander("Edit the specification"):
        text = st.text_area(
            "TOML", height=320, max_chars=20_000, **bound(f"toml-{preset}", load(preset).text)
        )
    st.caption(_IF_DISCONNECTED)
    spec = None
    with st.container(), explained():
        spec = parse(text)
    edited = ", edited" if spec and spec.digest != load(preset).digest else ""
    named = label(f"{spec and spec.title}{edited}", ("preset", f"toml-{preset}"))
    _run("study", spec and spec.digest, named, spec, None, draw)


@guarded(STORE_SHARE)
def _opened(data: bytes, name: str) -> Progress:
    return _snapshot(Store.from_bytes(data, name, limit=100 * 2**20))


def open_study(draw: Callable[[Results], None]) -> None:
    file = upload("A study store, from this page or from `ptcore study run`", "store", megabytes=50)
    opened = None
    own = slot("opened")
    with st.container(), explained():
        if not file:
            st.info("Upload a store to see its results, and to resume it if it is unfinished.")
        else:
            opened = in_turn("Reading the store", file.identity, lambda: _opened(file.data, file.name))
    spec = opened.store.spec if opened else None
    named = Label()
    with st.container():
        if file and spec:
            if own.latest and own.latest.task.label.values["store"] != file:
                own.set_aside()
            st.markdown(f"**{as_text(spec.title)}**")
            named = label(f"{spec.title}, from {file.name}", ["store"])
    if opened or own.latest or own.others:
        _run("opened", opened and file and file.identity, named, spec, opened, draw)
