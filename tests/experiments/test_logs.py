"""Reading what other programs write."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ptcore
from ptcore.cli import main
from ptcore.files.logs import log, reader
from tests import histories
from tests.histories import WRITERS, diffusing

T = np.array([300.0, 310.5, 321.0, 333.3, 345.0])
TRACE = diffusing([0.3, 0.5, 0.4, 0.6], 400, 1)
TUTORIAL, LIQUID = [298, 308, 318.3, 329], [0.75, 0.95, 1.05, 1.15, 1.3]


@pytest.fixture
def logs(instances):
    if not (folder := instances.parent / "logs").exists():
        pytest.skip("the public logs are absent")
    return folder


def counts(ladder):
    return ladder.measured.travel.swaps.sum(axis=0).tolist(), ladder.round_trips


def true_counts(trace):
    return histories.swaps(trace).tolist(), histories.round_trips(trace)


@pytest.mark.parametrize(
    ("name", "stated", "temperatures", "rates", "trips", "mixing"),
    [
        ("gromacs-2021.log.gz", True, TUTORIAL, "0.222 0.18 0.22", 22, "mixes"),
        ("gromacs-4.6.log.gz", True, TUTORIAL, "0.2 0.162 0.28", 1, "too short"),
        ("gromacs-4.6-replica_temp.xvg", False, TUTORIAL, "0.2 0.162 0.28", 1, "too short"),
        ("gromacs-4.6-replica_index.xvg", False, TUTORIAL, "0.2 0.162 0.28", 1, "too short"),
        (
            "gromacs-5.0-unfinished.log.gz",
            True,
            range(140, 171, 2),
            ".8 .85 .85 .78 .84 .82 .88 .91 .85 .79 .73 .82 .88 .75 .8",
            8,
            "too short",
        ),
        (
            "gromacs-2019-rest2.log.gz",
            False,
            np.geomspace(300, 425, 10),
            ".4 .384 .312 .328 .424 .392 .384 .448 .512",
            2,
            "too short",
        ),
        (
            "amber-temperature.log",
            True,
            [300, 331.2, 365.5, 403.5, 445.4, 491.6, 542.7, 599],
            ".4 .36 .48 .44 .34 .58 .48",
            1,
            "too short",
        ),
        ("lammps.log", False, LIQUID, "0.12 0.463 0.583 0.363", 22, "mixes"),
    ],
)
def test_real_logs_give_their_published_numbers(logs, name, stated, temperatures, rates, trips, mixing):
    if stated:
        ladder = ptcore.respace(logs / name)
    else:
        with pytest.raises(ptcore.InputError, match="effective" if "rest2" in name else "--temperatures"):
            ptcore.respace(logs / name)
        ladder = ptcore.respace(temperatures, trace=logs / name)
    assert ladder.measured.temperatures == pytest.approx(list(temperatures))
    assert ladder.swap_rates == pytest.approx(np.array(rates.split(), float), abs=5e-4)
    assert (ladder.round_trips, ladder.mixing) == (trips, mixing)
    if "amber" in name:
        assert ladder.temperatures.tolist() == temperatures and "even within their noise" in ladder.headline


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("gromacs-lambda-tail.log", "lambda"),
        ("amber-hamiltonian.log", "Hamiltonian"),
        ("amber-ph.log", "pH"),
        ("amber-two-dimensional.log", "multi-dimensional"),
    ],
)
def test_other_kinds_of_exchange_are_refused_by_name(logs, name, kind):
    with pytest.raises(ptcore.InputError, match=kind):
        ptcore.respace(logs / name)


@st.composite
def runs(draw):
    rates = draw(st.lists(st.sampled_from([0, 0.2, 0.6, 0.9, 1]), min_size=1, max_size=12))
    trace = diffusing(rates, draw(st.integers(12, 80)), draw(st.integers(0, 999)))
    return trace, 280 + 7.5 * np.arange(len(rates) + 1)


@pytest.fixture
def small_pieces(monkeypatch):
    """So that rounds and headers straddle their edges."""
    monkeypatch.setattr(reader, "PIECE", 333)
    monkeypatch.setattr(log, "BLOCK_CELLS", 50)


@pytest.mark.slow
@pytest.mark.parametrize("kind", WRITERS)
@given(run=runs(), data=st.data())
def test_any_history_is_read_back_whole_or_restarted(small_pieces, kind, run, data):
    (trace, ladder), rounds = run, len(run[0]) - 1
    edges = [0, *sorted(data.draw(st.sets(st.integers(2, rounds - 1), max_size=3))), rounds]
    text = "".join(WRITERS[kind](trace[start : stop + 1], ladder, start) for start, stop in pairwise(edges))
    read = ptcore.respace(ladder, trace=text)
    assert counts(read) == true_counts(trace) and read.measured.travel.rounds == rounds
    assert read.measured.flow == pytest.approx(histories.flow(trace), nan_ok=True)
    if len(edges) == 2 and (read.measured.program or histories.swaps(trace).sum() >= 10 * len(ladder)):
        tried = (rounds + 1 - np.arange(len(ladder) - 1) % 2) // 2
        assert read.swap_rates == pytest.approx(histories.swaps(trace) / tried)


@pytest.mark.slow
@pytest.mark.parametrize("kind", WRITERS)
@given(run=runs(), data=st.data())
def test_a_history_that_is_cut_short_keeps_its_whole_rounds(kind, run, data):
    (trace, ladder), write = run, WRITERS[kind]
    kept = data.draw(st.integers(4, len(trace) - 2))
    shorter, longer = (write(trace[: each + 1], ladder) for each in (kept, kept + 1))
    read = ptcore.respace(ladder, trace=longer[: data.draw(st.integers(len(shorter), len(longer)))])
    rounds = read.measured.travel.rounds
    assert rounds in (kept, kept + 1) and counts(read) == true_counts(trace[: rounds + 1])


@pytest.mark.parametrize("kind", ["GROMACS", "LAMMPS"])
@given(run=runs(), data=st.data())
def test_steps_that_a_restart_repeats_after_a_crash_count_once(small_pieces, kind, run, data):
    (trace, ladder), write = run, WRITERS[kind]
    checkpoint = 2 * data.draw(st.integers(1, len(trace) // 2 - 1))
    lost = diffusing([0.5] * (len(ladder) - 1), data.draw(st.integers(1, 9)), 0)[1:, trace[checkpoint]]
    crashed = write(np.vstack([trace[: checkpoint + 1], lost]), ladder)[: -data.draw(st.integers(1, 5))]
    read = ptcore.respace(ladder, trace=f"{crashed}\n{write(trace[checkpoint:], ladder, checkpoint)}")
    assert counts(read) == true_counts(trace)


def test_a_log_with_several_runs():
    text, other = histories.gromacs(TRACE, T), diffusing([0.9] * 4, 100, 2)
    assert counts(ptcore.respace(text + text)) == true_counts(TRACE)  # as the logs of two replicas would be
    for write in (histories.gromacs, histories.amber):
        respaced = ptcore.respace(write(TRACE, T) + write(other, T + 1, 400))
        assert counts(respaced) == true_counts(other) and "ladder changes" in repr(respaced)
        assert respaced.measured.temperatures == pytest.approx(T + 1)
    for write in (histories.gromacs, histories.amber, histories.lammps):
        broken = ptcore.respace(T, trace=write(TRACE[:101], T) + write(TRACE[300:], T, 300))
        assert broken.round_trips == histories.round_trips(TRACE[:101]) + histories.round_trips(TRACE[300:])
        assert "no round trip spans" in repr(broken)
    assert counts(ptcore.respace(T, trace=text[text.index("Replica exchange at") :])) == true_counts(TRACE)


def test_a_swap_of_the_two_ends_is_no_gap_and_no_trip():
    trace = np.array([[0, 1, 2, 3], [0, 1, 2, 3], [3, 1, 2, 0], [2, 1, 3, 0], [1, 2, 3, 0], [0, 2, 3, 1]])
    for given_as in (trace, histories.amber(trace, T[:4])):
        assert counts(ptcore.respace(T[:4], trace=given_as)) == ([1, 1, 1], 0)


def zipped(data):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("run/md.log", data)
    return out.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        zipped,
        lambda data: data.replace(b"\n", b"\r\n").decode().encode("utf-16"),
    ],
)
def test_a_log_may_be_packed(tmp_path, pack):
    (tmp_path / "run").write_bytes(pack(histories.gromacs(TRACE, T).encode()))
    assert counts(ptcore.respace(tmp_path / "run")) == true_counts(TRACE)


def saved(array):
    np.save(out := io.BytesIO(), array)
    return out.getvalue()


STEPS = pd.DataFrame(TRACE).add_prefix("Replica ").assign(Step=500 * np.arange(len(TRACE))).set_index("Step")
TRACES = {
    "list": TRACE.tolist(),
    "from 1": TRACE + 1,
    "temperatures": T[TRACE],
    "transposed": TRACE.T,
    "inverse": np.argsort(TRACE, axis=1),
    "each row thrice": np.repeat(TRACE, 3, axis=0),
    "frame": STEPS.reset_index(),
    "step last": STEPS.assign(step=STEPS.index).to_csv(index=False).encode(),
    "npy": saved(TRACE),
    "csv": STEPS.to_csv().encode(),
    "numbered header and index": pd.DataFrame(TRACE).to_csv().encode(),
    "semicolons": STEPS.rename(lambda step: step / 1e3).to_csv(sep=";", decimal=",").encode(),
    "a row of units": b"a,b,c,d,e\n-,-,-,-,-\n" + "".join(f"{row}\n" for row in TRACE.tolist()).encode(),
    "comments": b'# made by us\n@ title "run"\n' + histories.xvg(TRACE, T).encode(),
}


@pytest.mark.parametrize("name", TRACES)
def test_traces_as_people_have_them(tmp_path, name):
    if isinstance(trace := TRACES[name], bytes):
        (trace := tmp_path / "trace").write_bytes(TRACES[name])
    ladder = ptcore.respace(T, trace=trace)
    assert counts(ladder) == true_counts(TRACE) and ladder.swap_rates == pytest.approx(
        histories.swaps(TRACE) / 200
    )


def test_a_trace_that_is_several_runs_end_to_end():
    """A header that numbers the columns looks like a round, and is such a break too."""
    parts = TRACE[201:], TRACE[199:], TRACE[201:]
    ladder = ptcore.respace(T, trace=pd.DataFrame(np.vstack(parts)).to_csv(index=False))
    assert ladder.round_trips == sum(map(histories.round_trips, parts)) and "no round trip spans" in repr(
        ladder
    )
    assert ladder.swap_rates == pytest.approx(sum(map(histories.swaps, parts)) / 300, abs=0.01)


def test_rungs_count_from_the_first_temperature_given():
    for ladder in (
        ptcore.respace(T[::-1], trace=4 - TRACE),
        ptcore.respace(1 / T[::-1], trace=4 - TRACE, beta=True),
    ):
        assert counts(ladder) == true_counts(TRACE)
    falling = ptcore.respace(T[::-1], trace=histories.lammps(4 - TRACE, T))
    assert falling.swap_rates == pytest.approx(histories.swaps(TRACE) / 200)
    assert falling.inputs()["LAMMPS"].startswith("variable t world 345 ")


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["alternating", "random", "every", "single"])
@pytest.mark.parametrize("rates", [[0.1, 0.7, 0.3, 0.5, 0.9], [0.05, 0.1, 0.05, 0.1]])
def test_the_attempts_are_told_from_the_trace(scheme, rates):
    trace = diffusing(rates, 30_000, 3, scheme)
    assert ptcore.respace(np.arange(len(rates) + 1) + 1, trace=trace).swap_rates == pytest.approx(
        rates, abs=0.02
    )


@pytest.mark.parametrize("every", [3, 4, 10])
@pytest.mark.parametrize("inverse", [False, True])
def test_a_thinned_trace_gives_no_swap_rates_and_no_more_trips_than_there_were(every, inverse):
    trace = diffusing([0.3, 0.03, 0.4, 0.3], 6000, 4)[::every]
    ladder = ptcore.respace(T, trace=histories.xvg(np.argsort(trace, axis=1) if inverse else trace, T))
    assert ladder.swap_rates is ladder.expected_swap_rates is None and "cannot be told" in repr(ladder)
    assert ladder.round_trips == histories.round_trips(trace) and ladder.bottleneck == (T[1], T[2])
    assert ptcore.respace(T, trace=trace).swap_rates is None
    assert ptcore.respace(T, [0.3, 0.03, 0.4, 0.3], trace=trace).expected_swap_rates is not None


def test_gromacs_with_exchanges_between_any_pair():
    trace = TRACE[::5]
    lines = [histories.gromacs(trace[:1], T)]
    for number, (before, after) in enumerate(pairwise(trace), 1):
        order = " ".join(map(str, before[np.argsort(after)]))
        lines.append(
            f"Replica exchange at step {50 * number} time {number}\n\nAccepted Exchanges:   {order} \n"
        )
    ladder = ptcore.respace("".join(lines))
    assert (ladder.round_trips, ladder.swap_rates) == (histories.round_trips(trace), None)


def spoilt(text, line, new):
    lines = text.split("\n")
    return "\n".join([*lines[: line - 1], new, *lines[line:]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (histories.table(TRACE, T) + "0,1,2,3,4x\n" * 2, "Line 403: each rung"),
        (spoilt(histories.table(TRACE, T), 50, "n/a,1,2,3,4"), "Line 50: each rung"),
        (spoilt(histories.gromacs(TRACE, T), 15, "Repl ex  0    1"), "Line 15: .*not a whole round"),
        (spoilt(histories.amber(TRACE, T), 14, ""), "Line 12: .*one row for each temperature"),
        (spoilt(histories.lammps(TRACE, T), 50, "2300 0 1 1 3 4"), "Line 50: each rung"),
        (spoilt(histories.table(TRACE, T), 50, "0,1,2"), "Line 50: each rung"),
        (spoilt(histories.table(TRACE, T), 50, "0,1,?,3,4"), "Line 50: .*not a row of numbers"),
        (histories.gromacs(TRACE, T).replace("in temperature", "in temperature and lambda state"), "lambda"),
        (histories.gromacs(TRACE[:1], T), "no whole round"),
        (histories.gromacs(TRACE[:2], T), "before every gap has been tried"),
        (histories.gromacs(TRACE, T + 5), "states other temperatures"),
        (histories.xvg(diffusing([0.5] * 3, 20, 0), T), "4 replicas, but 5 temperatures"),
        ("LAMMPS (29 Sep 2021)\nProcessor partition = 0\nStep Temp E_pair\n0 1 -5\n", "main log.lammps"),
        ("LAMMPS (29 Sep 2021)\nStep MaxReplicaForce\n0 1\n", "neb"),
        ("T,swap_rate\n1,.3\n2,\n", "has the temperatures already"),
        (gzip.compress(histories.amber(TRACE, T).encode(), mtime=0)[:-50], "cut short"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (saved(np.array([[{}]])), "unpickled"),
        (saved(np.ones((9, 5))), "each rung once"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "log",
)
def test_a_bad_log_names_its_cause(tmp_path, content, cause):
    (tmp_path / "run").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.respace(T, trace=tmp_path / "run")


def test_a_log_past_the_limit_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "md.log").open("wb") as file:
        file.truncate(reader.MAX_LOG_BYTES + 1)
    (tmp_path / "md.gz").write_bytes(gzip.compress(histories.gromacs(TRACE, T).encode()))
    with pytest.raises(ptcore.InputError, match="limit of 2 GB"):
        ptcore.respace(tmp_path / "md.log")
    monkeypatch.setattr(reader, "MAX_LOG_BYTES", 20_000)
    with pytest.raises(ptcore.InputError, match="past the limit"):
        ptcore.respace(tmp_path / "md.gz")


def test_the_command_reads_a_log_and_writes_a_report(tmp_path, capsys):
    (path := tmp_path / "<b>log.lammps").write_text(histories.lammps(TRACE, T))
    assert main(["respace", str(path)]) == 2 and "--temperatures" in capsys.readouterr().err
    command = ["respace", str(path), "--temperatures", *map(str, T)]
    assert main([*command, "--json", "--report", str(tmp_path / "run.html")]) == 0
    record, page = json.loads(capsys.readouterr().out), (tmp_path / "run.html").read_text("utf-8")
    assert (record["round_trips"], record["mixing"]) == (histories.round_trips(TRACE), "mixes")
    assert record["swap_rates"] == pytest.approx(histories.swaps(TRACE) / 200)
    assert "Replicas cross" in page and "Every replica" in page and "<b>log" not in page
    assert main(command) == 0
    assert np.array(capsys.readouterr().out.split("variable t world")[1].split(), float) == pytest.approx(
        record["temperatures"], rel=1e-4
    )
