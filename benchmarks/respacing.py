"""`respace`, on runs whose truth is known."""

import multiprocessing
import tempfile
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil

import ptcore
from benchmarks.common import samplers
from benchmarks.common.report import print_table
from ptcore.engine.simulation import Simulation
from ptcore.experiments.respace.checks import BOLTZMANN
from ptcore.reporting import WARNING
from tests import histories
from tests.ways import WAYS as WRITINGS
from tests.ways import outcome

# The class and size, and the ladder's ends and count.
CASES = (
    ("sk-bimodal", 256, 2, 80, 20),
    ("sk-gaussian", 256, 5e5, 1e7, 20),
    ("3d-bimodal", 216, 0.6, 2, 10),
    ("wishart", 64, 0.115, 1.4, 16),
)
SEEDS = range(11, 21)
SWEEPS = 40_000


def two_rounds(problem: ptcore.Problem, start: np.ndarray, method: str) -> list[float]:
    """The highest rate over the lowest at the end; then the largest error of each round's forecast."""
    run, errors = ptcore.simulate(problem, start, SWEEPS, warmup=SWEEPS // 10), []
    for _ in range(2):
        rates = run.swap_acceptance if method == "acceptance" else None
        ladder = ptcore.respace(
            run.temperatures, rates, run.mean_energy, replicas=len(run.temperatures), boltzmann=1
        )
        run = ptcore.simulate(problem, ladder.temperatures, SWEEPS, warmup=SWEEPS // 10)
        errors.append(np.abs(run.swap_acceptance - np.asarray(ladder.expected_swap_rates)).max())
    return [run.swap_acceptance.max() / run.swap_acceptance.min(), *errors]


def ladders() -> None:
    """How even two rounds of `respace` make a ladder uniform in T, and how well they foretell its swap rates.

    The ladders have 10 to 20 replicas over the range of the paper's Table 1, and a round has 40,000 sweeps.
    The error is the largest gap between a forecast swap rate and the one then measured. A cell is the median
    of ten instances, with the worst in brackets.
    """
    rows = []
    for name, size, *ladder in CASES:
        for method, data in (("acceptance", "swap rates"), ("energy", "energies")):
            start = np.linspace(ladder[0], ladder[1], int(ladder[2]))
            found = np.array([two_rounds(ptcore.generate(name, size, seed), start, method) for seed in SEEDS])
            cells = [f"{np.median(each):.2f} ({each.max():.2f})" for each in found.T]
            rows.append([f"{name} {size}", data, *cells])
    print_table(["problem", "from", "highest rate over lowest", "error, round 1", "error, round 2"], rows)


# Logs, all simulated without ptcore. The rules were set on seeds below FIRST_SEED.
FIRST_SEED = 1000  # the rules were set on seeds below it
RUNS = 400


def _diffusing(rates: list[float], scheme: str = "alternating") -> Callable[[int, int], np.ndarray]:
    return lambda rounds, seed: histories.diffusing(rates, rounds, seed, scheme)


def _sampled(sampler: Any, temperatures: np.ndarray) -> Callable[[int, int], np.ndarray]:
    return lambda rounds, seed: sampler(1 / temperatures, rounds, seed)[0]


def ways() -> None:
    """Whether the swap rates are right, however a trace is written.

    Each row is of 1,000 runs, with 3 to 10 replicas and 40 to 2,500 rounds. Every second ladder has rates
    that differ by over three times, and must not be kept. "Right" means that every rate is within 4.5
    standard errors and two swaps of the truth. Unless even and odd gaps take turns, it takes many swaps to
    tell a whole trace from a thinned one, which is why so many cannot tell.
    """
    rows, seeds = [], range(FIRST_SEED, FIRST_SEED + 1000)
    with multiprocessing.Pool() as pool:
        for way in WRITINGS:
            found = pool.starmap(outcome, [(way, seed, seed % 2) for seed in seeds])
            said = Counter(rates for rates, _ in found)
            counts = said["right"], said["untold"] + said["refused"], said["wrong"]
            rows.append([way, *counts, sum(kept for _, kept in found[1::2])])
    print_table(["written", "right", "cannot tell", "wrong", "uneven, and kept"], rows)


def noise() -> None:
    """Whether noise moves an even ladder, and whether the interval of a round trip covers the truth.

    Each cell is of 400 runs, as long as 1, 4 or 20 round trips. The truth is counted in a run of a million
    rounds. The solid is twenty oscillators, which keep a share of their displacement, the memory, from round
    to round. A run that is shorter than that memory cannot show it, and its ladder is moved more often.
    """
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
    """The verdicts on runs of eight replicas that are known to be stuck, or to mix."""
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
    """The round trips of a fifth run, after four rounds of running and respacing.

    A cell is the mean of six seeds, with the worst in brackets. The Potts model has ten states on 12 × 12
    spins, and runs for 200,000 rounds. Its first ladder is geometric from T = 0.5 to 1.2. The posterior has
    two modes in eight dimensions, and runs for 50,000 rounds. Its first ladder is uniform in β from 1 to 0.
    The "numbers" are the swap rates, the mean energies and the flow, with no trace.
    """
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
    """The processor time to read a long log of 16 replicas, and how far the peak memory rises."""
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


# Series of energies. The rules were set on seeds below FIRST_SERIES_SEED.
FIRST_SERIES_SEED, SERIES_RUNS = 10_000, 400
LOGS = Path(__file__).parents[2] / "shared" / "logs"
NORMAL = samplers.Posterior(10, ((1, 0.5, 1),))
# The narrow mode holds 70% of the posterior.
NARROW = samplers.Posterior(6, ((3, 0.3, 0.7), (-3, 1, 0.3)))
EASY = samplers.Posterior(6, ((3, 0.7, 0.7), (-3, 1, 0.3)))
TO_THE_PRIOR = np.append(np.geomspace(1, 0.002, 11), 0)
ISING, THREE_SPIN = 1 / np.geomspace(1.8, 4, 8), 1 / np.geomspace(1, 3, 8)
# The sampler, β, and ln Z at the coldest from 0 at the hottest.
EXACT: dict[str, tuple[Callable[..., samplers.Measured], np.ndarray, float]] = {
    "normal posterior": (NORMAL, TO_THE_PRIOR, NORMAL.log_evidence()),
    "two-mode posterior": (EASY, TO_THE_PRIOR, EASY.log_evidence()),
    "two modes that mix slowly": (samplers.posterior, TO_THE_PRIOR, samplers.posterior.log_evidence()),
    "ferromagnet": (samplers.ferromagnet, ISING, np.ptp(samplers.ferromagnet_log_z(ISING))),
    "three-spin, first-order": (
        samplers.three_spin,
        THREE_SPIN,
        np.ptp(samplers.three_spin_log_z(THREE_SPIN)),
    ),
}


def covered(model: str, rounds: int, runs: int, seed: int) -> tuple[bool, bool]:
    """Whether the 95% interval holds the truth, and whether a fault was named. Withholding is a miss."""
    sampler, betas, truth = EXACT[model]
    series = [sampler(betas, rounds, 4 * seed + run)[1] for run in range(runs)]
    found: Any = ptcore.respace(betas, beta=True, energies=series)
    hit = found.log_z is not None and abs(found.log_z[0] - truth) < 1.96 * found.log_z_error[0]
    return hit, found.conclusion.status == WARNING


def coverage() -> None:
    """How often the 95% interval of ln Z from series holds the exact value, in 400 trials.

    In brackets is how often a fault was named. The samplers make real swaps, and start out of equilibrium.
    The third model changes mode only once in thousands of rounds. A short run often sees one mode alone, and
    then nothing in it shows the fault.
    """
    rows, seeds, cases = (
        [],
        range(FIRST_SERIES_SEED, FIRST_SERIES_SEED + SERIES_RUNS),
        ((2000, 1), (20_000, 1), (5000, 4)),
    )
    with multiprocessing.Pool() as pool:
        for model in EXACT:
            shares = (np.mean(pool.starmap(covered, [(model, *case, s) for s in seeds]), 0) for case in cases)
            rows.append([model, *(f"{hits:.1%} ({warned:.0%})" for hits, warned in shares)])
    print_table(["covered (a fault named)", "2,000 rounds", "20,000 rounds", "4 runs of 5,000"], rows)


def alanine() -> None:
    """ln Z beside that of pymbar, which runs without JAX in the same process.

    The data are alanine dipeptide in water at 40 temperatures (Chodera, Swope, Pitera and Dill, 2006).
    "Apart" is the largest difference at any rung, in ptcore's standard errors.
    """
    from pymbar import MBAR

    temperatures = np.loadtxt(LOGS / "alanine-temperatures.txt")
    energies, beta = np.loadtxt(LOGS / "alanine-energies.txt.gz"), 1 / BOLTZMANN["kcal/mol"] / temperatures
    rows, respace = [], ptcore.respace
    for every in (1, 10):
        part, began = energies[::every], time.perf_counter()
        ours: Any = respace(temperatures, energies=part, boltzmann="kcal/mol")
        between = time.perf_counter()
        theirs = MBAR(np.outer(beta, part.T), [len(part)] * len(beta), initialize="BAR")
        log_z = -theirs.compute_free_energy_differences()["Delta_f"][-1]
        ratio = (time.perf_counter() - between) / (between - began)
        apart = np.abs(ours.log_z - log_z)[:-1] / ours.log_z_error[:-1]
        ends = f"{ours.log_z[0]:.2f} ± {ours.log_z_error[0]:.2f}", f"{log_z[0]:.2f}"
        rows.append([f"{len(part):,}", *ends, f"{apart.max():.2f}", f"{ratio:.0f}"])
    print_table(["samples", "ln Z at 273 K", "pymbar", "most errors apart", "times as fast"], rows)


def wishart(temperatures: np.ndarray, instance: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The swap rates, and 2,000 energies on each rung."""
    run = Simulation(ptcore.generate("wishart", 64, instance), temperatures, seed)
    energies = np.empty((2000, len(temperatures)))
    run.record_frames(100, energies)
    run.clear_statistics()
    run.record_frames(200, energies)
    return run.result().swap_acceptance, energies


def potts(temperatures: np.ndarray, instance: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    trace, energies = samplers.potts(1 / temperatures, 200_000, 3 * instance + seed)
    return histories.swaps(trace) / 100_000, energies[::10]


def forecast_errors(run: Callable[..., Any], ladder: np.ndarray, instance: int) -> list[float]:
    """The worst over the gaps: from the means, from the series, and from the series of the run after that."""
    energies, count = run(ladder, instance, 0)[1], len(ladder)
    rough = ptcore.respace(ladder, mean_energies=energies[len(energies) // 4 :].mean(axis=0), replicas=count)
    errors = [np.abs(run(rough.temperatures, instance, 1)[0] - rough.expected_swap_rates).max()]
    for seed in (1, 2):
        found = ptcore.respace(ladder, energies=energies, replicas=count)
        ladder = found.temperatures
        rates, energies = run(ladder, instance, seed)
        errors.append(np.abs(rates - found.expected_swap_rates).max())
    return errors


def forecast() -> None:
    """The forecast of swap rates from series of energies, against the run that follows.

    The error is the largest gap between a forecast rate and the one then measured. A cell is the median of
    ten trials, with the worst in brackets. The Potts model is that of `loops`. The last ladder swaps at about
    0.1% across the transition, so its energies place that only roughly.
    """
    rows, seeds = [], range(FIRST_SERIES_SEED, FIRST_SERIES_SEED + 10)
    cases = {
        "Wishart 64, 16 rungs uniform in T": (wishart, np.linspace(0.115, 1.4, 16)),
        "Potts, 12 geometric rungs from 0.5 to 1.2": (potts, np.geomspace(0.5, 1.2, 12)),
        "Potts, 12 geometric rungs from 0.6 to 0.9": (potts, np.geomspace(0.6, 0.9, 12)),
    }
    with multiprocessing.Pool() as pool:
        for name, case in cases.items():
            errors = np.transpose(pool.starmap(forecast_errors, [(*case, seed) for seed in seeds]))
            rows.append([name, *(f"{np.median(each):.3f} ({each.max():.3f})" for each in errors)])
    print_table(["median (worst) error", "from means", "from series", "a round later"], rows)


def _one_run(model: samplers.Posterior, seed: int) -> np.ndarray:
    return model(TO_THE_PRIOR, 5000, seed)[1].astype(np.float32)


def _flagged(runs: list[np.ndarray]) -> bool:
    return not ptcore.respace(TO_THE_PRIOR, beta=True, energies=runs).runs_agree


def agreement() -> None:
    """How often independent runs of 5,000 rounds are said to disagree.

    The posterior has six parameters, and a narrow mode with 70% of its weight. A run holds that mode if it is
    there, at β = 1, for over a tenth of its rounds.
    """
    seeds, peak = (
        range(FIRST_SERIES_SEED, FIRST_SERIES_SEED + 6 * SERIES_RUNS),
        -np.log(0.3),
    )  # of the broad mode, as an energy
    with multiprocessing.Pool() as pool:
        runs = pool.starmap(_one_run, [(NARROW, seed) for seed in seeds])
        easy = pool.starmap(_one_run, [(EASY, seed) for seed in seeds[: 4 * SERIES_RUNS]])
        shares = [np.mean(run[:, 0] < peak) for run in runs]
        held, brief, never = (
            [run for run, share in zip(runs, shares, strict=True) if low < share <= high]
            for low, high in ((0.1, 1), (0, 0.1), (-1, 0))
        )
        three = [never[at : at + 3] for at in range(0, len(never) - 2, 3)]
        cases = {
            "three never find it, one holds it": [[*a, b] for a, b in zip(three, held, strict=False)],
            "three never find it, one sees it briefly": [[*a, b] for a, b in zip(three, brief, strict=False)],
            "three hold it, one never finds it": [
                [*held[3 * at : 3 * at + 3], never[at]] for at in range(len(held) // 3)
            ],
            "none finds it": [never[at : at + 4] for at in range(0, len(never) - 3, 4)],
            "it is wide enough for all to find": [easy[at : at + 4] for at in range(0, len(easy), 4)],
        }
        rows = [[name, len(each), f"{np.mean(pool.map(_flagged, each)):.1%}"] for name, each in cases.items()]
    print(f"Of {len(runs)} runs, {len(held)} hold the narrow mode and {len(brief)} see it briefly.")
    print_table(["four runs", "sets", "said to disagree"], rows)


def first() -> None:
    """The swap rates of first ladders, for a normal posterior under a prior that is 20 times as wide.

    On the ladders to T = ∞, the high rates are those of the hottest rungs, where the prior has taken over.
    """
    rows = []
    for dimensions, rate in ((2, 0.35), (10, 0.25), (10, 0.5), (50, 0.35)):
        model = samplers.Posterior(dimensions, ((1, 0.5, 1),))
        for t_max in (100, np.inf):
            ladder = ptcore.first_ladder(1, t_max, parameters=dimensions, rate=rate)
            rates = histories.swaps(model(ladder.beta, 100_000, FIRST_SERIES_SEED)[0]) / 50_000
            rows.append([dimensions, t_max, rate, len(rates) + 1, f"{rates.min():.2f} to {rates.max():.2f}"])
    print_table(["parameters", "T up to", "rate asked for", "replicas", "rates"], rows)


def cost() -> None:
    """The time to read and analyse long series at 20 rungs, and the peak memory beyond the data."""
    rows, ladder, respace = [], np.geomspace(1, 3, 20), ptcore.respace
    for values in (10**6, 10**7, 10**8):
        energies = np.random.default_rng(1).gamma(100, ladder, (values // 20, 20))
        with TemporaryDirectory() as folder:
            given: list[Any] = [energies]
            if values < 10**8:
                given.append(Path(folder, "energies.txt"))
                np.savetxt(given[-1], energies, "%.4f")
            row = [f"{values:,}"]
            for each in given:
                began = time.perf_counter()
                respace(ladder, energies=each)
                seconds = time.perf_counter() - began
                tracemalloc.start()
                respace(ladder, energies=each)
                row.append(f"{seconds:.1f} s, {tracemalloc.get_traced_memory()[1] / 1e6:,.0f} MB")
                tracemalloc.stop()
        rows.append(row)
    print_table(["values", "from an array", "from text"], rows)


BENCHMARKS = [ladders, ways, noise, cuts, loops, size, coverage, alanine, forecast, agreement, first, cost]
