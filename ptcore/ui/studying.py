"""A visitor's own study. It lives in memory: the page never names a path or a scheduler."""

import time
from collections.abc import Callable, Iterator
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
from ptcore.ui.jobs import PRIVATE, Work
from ptcore.ui.keeping import KEPT_HOURS, keep
from ptcore.ui.live import live
from ptcore.ui.memory import guarded
from ptcore.ui.settings import MOST_REPLICAS, page_size
from ptcore.ui.visitor import Task, View, forget, in_turn, view
from ptcore.ui.widgets import as_text, downloads, explained, upload

MOST_GROUPS, MOST_LADDERS, MOST_RUNS = 30, 20_000, 1_200_000
SUMMARY_SECONDS = 2.0
UNATTENDED_MINUTES = 10
STUDY_BYTES = 150 * 10**6  # the most runs, with their summaries
STORE_SHARE = 0.15  # of the memory that a problem file of its size takes to read
_KEEPING = (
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
    yield (now := _snapshot(store))
    due = time.monotonic() + SUMMARY_SECONDS
    for stored in runner.run(store, LocalWorkers()):
        if stored and (began := time.monotonic()) > due:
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


def _run(slot: str, spec: Spec | None, opened: Progress | None, draw: Callable[[Results], None]) -> None:
    task, held = None, view(slot).snapshot
    earlier = held if held and spec and held.store.spec.digest == spec.digest else opened
    with st.container(), explained():
        if spec:
            _check_limits(spec)
            work = Work(
                (slot, spec.digest),
                lambda: _steps(spec, earlier),
                sharing=PRIVATE,
                memory=STUDY_BYTES,
                unattended=60 * UNATTENDED_MINUTES,
            )
            task = Task(work, idle=cost_in_words(spec, CORES), restarts=False)

    def frame(now: View) -> None:
        if latest := now.snapshot or opened:
            draw(latest.results)
            if not now.active:
                st.caption(
                    f"{latest.progress:.0%} done. "
                    f"{provenance(latest.results) if latest.results.provenance else ''}"
                )
                downloads(
                    {
                        "Store (SQLite)": ("study.sqlite", latest.store.to_bytes),
                        "Runs (CSV)": ("runs.csv", lambda: study_csv(latest.store.copy())),
                    }
                )

    live(
        slot,
        task,
        frame,
        "Resume" if earlier and earlier.progress < 1 and not view(slot).active else "Run",
        every=1.0,
    )


def _keep() -> None:
    names = ["preset", *(f"toml-{name}" for name in PRESETS), "store-file-kept", "opened-store"]
    keep(("study", "opened"), names)


def new_study(draw: Callable[[Results], None]) -> None:
    _keep()
    names = sorted(PRESETS, key=lambda name: (name != "smoke", name != "classroom"))
    preset = st.selectbox(
        "Preset",
        names,
        format_func=lambda name: f"{name}: {load(name).title}",
        key="preset",
        persist_state="session",
    )
    with st.expander("Edit the specification"):
        text = st.text_area(
            "TOML",
            load(preset).text,
            height=320,
            max_chars=20_000,
            key=f"toml-{preset}",
            persist_state="session",
        )
    st.caption(_KEEPING)
    spec = None
    with st.container(), explained():
        spec = parse(text)
    _run("study", spec, None, draw)


@guarded(STORE_SHARE)
def _opened(data: bytes, name: str) -> Progress:
    return _snapshot(Store.from_bytes(data, name, limit=100 * 2**20))


def open_study(draw: Callable[[Results], None]) -> None:
    _keep()
    file = upload("A study store, from this page or from `ptcore study run`", "store-file", megabytes=50)
    if not file:
        st.info("Upload a store to see its results, and to resume it if it is unfinished.")
        return
    name, data, identity = file
    if st.session_state.get("opened-store", ("",))[0] != identity:
        opened = in_turn("Reading the store", identity, lambda: _opened(data, name))
        forget("opened")
        st.session_state["opened-store"] = identity, opened
    opened = st.session_state["opened-store"][1]
    st.markdown(f"**{as_text(opened.store.spec.title)}**")
    _run("opened", opened.store.spec, opened, draw)
