"""Open square lattices with weights uniform in ±1: whether solves agree, and what cluster moves gain."""

import numpy as np
from scipy import sparse

import ptcore
from benchmarks.report import print_table
from ptcore.analysis.standing import slowdown
from ptcore.analysis.tts import Estimate, estimate_text
from ptcore.engine.pool import last
from ptcore.experiments.race import race
from ptcore.experiments.target import Target
from ptcore.problems.moves import CLUSTER, SINGLE, with_moves
from ptcore.text import rounded

INSTANCES = SEEDS = range(101, 106)
RACE_SECONDS, PRECISION = 20, 0.3


def lattice(side: int, seed: int) -> ptcore.Problem:
    sites = np.arange(side * side).reshape(side, side)
    ends = np.append(sites[:, :-1], sites[:-1]), np.append(sites[:, 1:], sites[1:])
    weights = np.random.default_rng([side, seed]).uniform(-1, 1, len(ends[0]))
    bonds = sparse.coo_array((weights, ends), (sites.size, sites.size))
    return ptcore.Problem(bonds + bonds.T)


def agreement(instance: int) -> list[object]:
    problem = lattice(40, instance)
    found = np.array([ptcore.solve(problem, 5, seed, progress=False).best_energy for seed in SEEDS])
    return [
        instance,
        f"{found.min():.6f}",
        f"{np.sum(found <= found.min() + problem.tolerance)} of {len(found)}",
    ]


def time_to(problem: ptcore.Problem, moves: str, target: Target) -> Estimate:
    """Each kind of move has its own ladder from `auto`, and its own best run length."""
    ladder = ptcore.tune(problem, moves=moves, progress=False)
    result = last(race(with_moves(problem, moves), {moves: ladder}, target, RACE_SECONDS, 1, PRECISION))
    assert result.target == target, "the target was beaten"
    return result.standings[moves].estimate("seconds")


def gain(instance: int) -> list[object]:
    problem = lattice(20, instance)
    target = Target(ptcore.solve(problem, 2, progress=False).best_energy, "reference", problem.tolerance)
    slow, fast = (time_to(problem, moves, target) for moves in (SINGLE, CLUSTER))
    times, ratio = (estimate_text(each, "seconds") for each in (slow, fast)), slowdown(slow, fast)
    factor = (
        f"≥ {rounded(ratio.value, 2)}"
        if ratio.bound
        else "{} ({} to {})".format(*(rounded(each, 2) for each in (ratio.value, ratio.low, ratio.high)))
    )
    return [instance, *times, factor]


def main() -> None:
    print_table(["40 × 40, seed", "lowest energy", "solves of 5 s that reach it"], map(agreement, INSTANCES))
    print_table(["20 × 20, seed", "TTS, single flips", "TTS, cluster moves", "gain"], map(gain, INSTANCES))


if __name__ == "__main__":
    main()
