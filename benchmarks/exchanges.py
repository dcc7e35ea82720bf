"""One second of `solve` against 300 descents by exchanges, on problems of exactly k of n.

"Just enough" is the first of a series of penalties, each a fifth above the last, at which the lowest state
that single flips find has k ones.
"""

import itertools

import numpy as np

import ptcore
from benchmarks import everyday
from benchmarks.costs import stored
from benchmarks.everyday import Selection
from benchmarks.report import print_table
from ptcore.problems.find_groups import groups_of

SIZES, STRENGTHS, SEEDS = (50, 100, 200), (1, 3, 10, 1000), (11, 12)
FAMILIES = {
    "portfolio": lambda rng, size: everyday.portfolio(rng, size, size // 5),
    "bisection": everyday.bisection,
    "densest subgraph": lambda rng, size: everyday.densest_subgraph(rng, size, size // 4),
    "feature selection": lambda rng, size: everyday.feature_selection(rng, size, size // 8),
}


def descents(costs: np.ndarray, count: int, starts: int) -> float:
    """The lowest end of so many steepest descents from random feasible states."""
    rng, own, ends = np.random.default_rng(count), costs.diagonal(), []
    for _ in range(starts):
        x = rng.permutation(len(costs)) < count
        while True:
            field, ones, zeros = 2 * costs @ x, np.flatnonzero(x), np.flatnonzero(~x)
            change = (own + field)[zeros] + (own - field)[ones, None] - 2 * costs[np.ix_(ones, zeros)]
            if change.min() > -1e-12:
                break
            out, into = np.unravel_index(change.argmin(), change.shape)
            x[[ones[out], zeros[into]]] = False, True
        ends.append(x @ costs @ x)
    return float(min(ends))


def just_enough(case: Selection) -> float:
    penalty = 0.1 * case.costs.std()
    while True:
        problem = case.penalised(penalty)
        ladder = ptcore.tune(problem, options=ptcore.Options(effort=0.1))
        if (ptcore.simulate(problem, ladder.temperatures, 3000).best_spins > 0).sum() == case.ones:
            return penalty
        penalty *= 1.2


def measure(case: Selection) -> list[tuple[bool, ...]]:
    """For each strength: the group found, or a wrong one; and `solve` feasible, no worse, better."""
    best, found = descents(case.costs, case.ones, 300), []
    for penalty in just_enough(case) * np.array(STRENGTHS):
        problem = case.penalised(penalty)
        x = ptcore.solve(problem, seconds=1).best_spins > 0
        value, groups = x @ case.costs @ x + penalty * (x.sum() - case.ones) ** 2, groups_of(problem)
        counts = groups.counts if groups else ()
        outcomes = counts == (case.ones,), counts not in ((), (case.ones,)), x.sum() == case.ones
        found.append(tuple(map(bool, (*outcomes, value < best + 1e-9, value < best - 1e-9))))
    return found


def main() -> None:
    cases = {
        f"{name} {size} {seed}": FAMILIES[name](np.random.default_rng(seed), size)
        for name, size, seed in itertools.product(FAMILIES, SIZES, SEEDS)
    }
    counts = np.sum([stored("exchanges", key, lambda: measure(cases[key])) for key in cases], axis=0)  # noqa: B023
    print_table(
        [
            "penalty, over just enough",
            "problems",
            "group found",
            "wrong k",
            "`solve` feasible",
            "no worse",
            "better",
        ],
        ([f"{strength:,}", len(cases), *row] for strength, row in zip(STRENGTHS, counts, strict=True)),
    )


if __name__ == "__main__":
    main()
