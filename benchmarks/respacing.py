"""How even two rounds of `respace` make a ladder uniform in T, and how well they foretell its swap rates."""

import numpy as np

import ptcore
from benchmarks.report import print_table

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


def main() -> None:
    rows = []
    for name, size, *ladder in CASES:
        for method, data in (("acceptance", "swap rates"), ("energy", "energies")):
            start = np.linspace(ladder[0], ladder[1], int(ladder[2]))
            found = np.array([two_rounds(ptcore.generate(name, size, seed), start, method) for seed in SEEDS])
            cells = [f"{np.median(each):.2f} ({each.max():.2f})" for each in found.T]
            rows.append([f"{name} {size}", data, *cells])
    print_table(["problem", "from", "highest rate over lowest", "error, round 1", "error, round 2"], rows)


if __name__ == "__main__":
    main()
