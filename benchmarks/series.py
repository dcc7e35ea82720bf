"""What `respace` makes of series of energies, against exact answers, pymbar, and the runs that follow.

`python -m benchmarks.series coverage` runs one part. The rules were set on seeds below FIRST_SEED.
"""

import multiprocessing
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import ptcore
from benchmarks import samplers
from benchmarks.report import print_table
from ptcore.engine.simulation import Simulation
from ptcore.experiments.respace.checks import BOLTZMANN
from ptcore.reporting import WARNING
from tests import histories

FIRST_SEED, RUNS = 10_000, 400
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
    rows, seeds, cases = [], range(FIRST_SEED, FIRST_SEED + RUNS), ((2000, 1), (20_000, 1), (5000, 4))
    with multiprocessing.Pool() as pool:
        for model in EXACT:
            shares = (np.mean(pool.starmap(covered, [(model, *case, s) for s in seeds]), 0) for case in cases)
            rows.append([model, *(f"{hits:.1%} ({warned:.0%})" for hits, warned in shares)])
    print_table(["covered (a fault named)", "2,000 rounds", "20,000 rounds", "4 runs of 5,000"], rows)


def alanine() -> None:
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
    rows, seeds = [], range(FIRST_SEED, FIRST_SEED + 10)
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
    """A run holds the narrow mode if it is there, at β = 1, for over a tenth of its rounds."""
    seeds, peak = range(FIRST_SEED, FIRST_SEED + 6 * RUNS), -np.log(0.3)  # of the broad mode, as an energy
    with multiprocessing.Pool() as pool:
        runs = pool.starmap(_one_run, [(NARROW, seed) for seed in seeds])
        easy = pool.starmap(_one_run, [(EASY, seed) for seed in seeds[: 4 * RUNS]])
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
    """The prior is 20 times as wide as the posterior."""
    rows = []
    for dimensions, rate in ((2, 0.35), (10, 0.25), (10, 0.5), (50, 0.35)):
        model = samplers.Posterior(dimensions, ((1, 0.5, 1),))
        for t_max in (100, np.inf):
            ladder = ptcore.first_ladder(1, t_max, parameters=dimensions, rate=rate)
            rates = histories.swaps(model(ladder.beta, 100_000, FIRST_SEED)[0]) / 50_000
            rows.append([dimensions, t_max, rate, len(rates) + 1, f"{rates.min():.2f} to {rates.max():.2f}"])
    print_table(["parameters", "T up to", "rate asked for", "replicas", "rates"], rows)


def cost() -> None:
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


if __name__ == "__main__":
    for part in (coverage, alanine, forecast, agreement, first, cost):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
