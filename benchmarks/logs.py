"""`respace` on runs whose truth is known, all simulated without ptcore.

python -m benchmarks.logs [ways] [noise] [cuts] [loops] [size]
"""

import multiprocessing
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import ptcore
from benchmarks import samplers
from benchmarks.report import print_table
from tests import histories
from tests.ways import WAYS as WRITINGS
from tests.ways import outcome

FIRST_SEED = 1000  # the rules were set on seeds below it
RUNS = 400


def _diffusing(rates: list[float], scheme: str = "alternating") -> Callable[[int, int], np.ndarray]:
    return lambda rounds, seed: histories.diffusing(rates, rounds, seed, scheme)


def _sampled(sampler: Any, temperatures: np.ndarray) -> Callable[[int, int], np.ndarray]:
    return lambda rounds, seed: sampler(1 / temperatures, rounds, seed)[0]


def ways() -> None:
    """Every second ladder has rates that differ by over three times."""
    rows, seeds = [], range(FIRST_SEED, FIRST_SEED + 1000)
    with multiprocessing.Pool() as pool:
        for way in WRITINGS:
            found = pool.starmap(outcome, [(way, seed, seed % 2) for seed in seeds])
            said = Counter(rates for rates, _ in found)
            counts = said["right"], said["untold"] + said["refused"], said["wrong"]
            rows.append([way, *counts, sum(kept for _, kept in found[1::2])])
    print_table(["written", "right", "cannot tell", "wrong", "uneven, and kept"], rows)


def noise() -> None:
    """The truth is the time of a round trip in a run of a million rounds, counted here."""
    even = np.geomspace(1, 8, 8)
    cases = {
        "8 replicas at 40%": (_diffusing([0.4] * 7), True),
        "24 replicas at 25%": (_diffusing([0.25] * 23), True),
        "8 at 40%, odd or even at random": (_diffusing([0.4] * 7, "random"), True),
        "6 replicas, one gap at 3%": (_diffusing([0.7, 0.7, 0.03, 0.7, 0.7]), False),
        "solid, memory 0.5": (_sampled(samplers.solid(0.5), even), True),
        "solid, memory 0.9": (_sampled(samplers.solid(0.9), even), True),
        "solid, memory 0.98": (_sampled(samplers.solid(0.98), even), True),
    }
    rows = []
    for name, (run, is_even) in cases.items():
        count = (long := run(1_000_000, FIRST_SEED - 1)).shape[1]
        truth, ladder = 1_000_000 * count / histories.round_trips(long), np.geomspace(1, 8, count)
        seeds = range(FIRST_SEED, FIRST_SEED + RUNS)
        moved = np.mean(
            [(ptcore.respace(ladder, trace=run(120, seed)).temperatures != ladder).any() for seed in seeds]
        )
        row = [name, f"{moved:.0%}" if is_even else ""]
        for trips in (1, 4, 20):
            found = [ptcore.respace(ladder, trace=run(round(trips * truth), seed)) for seed in seeds]
            low, high = np.array([each.round_trip_interval for each in found]).T
            said = Counter(each.mixing for each in found)
            row.append(f"{np.mean((low <= truth) & (truth <= high)):.1%} ({said['mixes']}, {said['stuck']})")
        rows.append(row)
    lengths = (f"covered in {each} trip{'s' if each > 1 else ''} (mixes, stuck)" for each in (1, 4, 20))
    print_table(["run", "moved at 60 attempts", *lengths], rows)


def cuts() -> None:
    rows, ladder = [], np.geomspace(1, 4, 8)
    for name, run in histories.CUT.items():
        row = [name]
        for rounds in (60, 600, 6000):
            seeds = range(FIRST_SEED, FIRST_SEED + 100)
            said = Counter(ptcore.respace(ladder, trace=run(rounds, seed)).mixing for seed in seeds)
            row.append(f"{said['mixes']} / {said['stuck']} / {said['too short']}")
        rows.append(row)
    print_table(["cut", "60 rounds: mixes / stuck / too short", "600 rounds", "6,000 rounds"], rows)


MODELS: dict[str, tuple[Callable[..., samplers.Measured], np.ndarray, int]] = {
    "Potts, 12 replicas": (samplers.potts, 1 / np.geomspace(0.5, 1.2, 12), 200_000),
    "posterior, 10 replicas": (samplers.posterior, np.linspace(1, 0, 10), 50_000),
}
WAYS = ("default, from the trace", "default, from numbers", "acceptance", "energy", "feedback")


def four_rounds(model: str, way: str, seed: int) -> int:
    """The round trips of a fifth run, on the ladder that four rounds lead to."""
    sampler, betas, rounds = MODELS[model]
    for done in range(4):
        trace, energies = sampler(betas, rounds, 10 * seed + done)
        given: dict[str, Any] = {"trace": trace}
        if way != WAYS[0]:
            given = {"swap_rates": histories.swaps(trace) * 2 / rounds, "flow": histories.flow(trace)}
            given |= {
                "mean_energies": energies[-rounds:].mean(axis=0),
                "method": None if way == WAYS[1] else way,
            }
        betas = ptcore.respace(betas, beta=True, replicas=len(betas), **given).as_given
    return histories.round_trips(sampler(betas, rounds, 10 * seed + 4)[0])


def loops() -> None:
    rows, seeds = [], range(FIRST_SEED, FIRST_SEED + 6)
    with multiprocessing.Pool() as pool:
        for model, (sampler, betas, rounds) in MODELS.items():
            start = np.mean([histories.round_trips(sampler(betas, rounds, seed)[0]) for seed in seeds])
            trips = [pool.starmap(four_rounds, [(model, way, seed) for seed in seeds]) for way in WAYS]
            rows.append([model, f"{start:.0f}", *(f"{np.mean(each):.0f} ({min(each)})" for each in trips)])
    print_table(["model", "at first", *WAYS], rows)


def _cost_of_reading(ladder: np.ndarray, path: Path) -> str:
    """The memory is how far the peak of a fresh process rises above what it held before."""
    ptcore.respace([1, 2], [0.5])
    process, began = psutil.Process(), time.process_time()
    peak = before = process.memory_info().rss
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(ptcore.respace, ladder, trace=path)
        while wait([reading], 0.01).not_done:
            peak = max(peak, process.memory_info().rss)
    assert reading.result().mixing == "mixes"
    return f"{time.process_time() - began:.1f} s, {(peak - before) / 1e6:.0f} MB"


def size() -> None:
    rows, ladder = [], np.geomspace(300, 400, 16)
    trace = histories.diffusing([0.3] * 15, 5000, FIRST_SEED)
    for name, write in histories.WRITERS.items():
        row = [name]
        for megabytes in (50, 500):
            with tempfile.TemporaryDirectory() as folder, (path := Path(folder, "log")).open("w") as file:
                done, rungs = 0, trace
                while file.tell() < megabytes * 10**6:
                    file.write(write(rungs, ladder.round(1), done))
                    done, rungs = done + len(trace) - 1, trace[:, rungs[-1]]
                file.flush()
                with multiprocessing.get_context("spawn").Pool(1) as fresh:
                    row.append(fresh.apply(_cost_of_reading, (ladder.round(1), path)))
        rows.append(row)
    print_table(["format", "50 MB: time, peak memory", "500 MB"], rows)


if __name__ == "__main__":
    for part in (ways, noise, cuts, loops, size):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
