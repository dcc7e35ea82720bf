"""Open square lattices with weights uniform in ±1: whether solves agree, and what cluster moves gain."""

import numpy as np
from scipy import sparse

import ptcore
from benchmarks.report import print_table
from ptcore.engine.moves.registry import CLUSTER, SINGLE, with_moves
from ptcore.engine.restarts import Restarts
from ptcore.racing.estimate import Estimate, estimate_text
from ptcore.racing.hazard import Runs
from ptcore.racing.standings import slowdown
from ptcore.racing.tts import MeasuredTTS, timed_rate
from ptcore.text import rounded

INSTANCES = SEEDS = range(101, 106)
RUNS, PILOT_RUNS, MOST_SWEEPS = 60, 20, 100_000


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


def time_to(problem: ptcore.Problem, moves: str, target: float) -> Estimate:
    """Each kind of move has its own ladder from `auto`, and its own best run length."""
    ladder = ptcore.tune(problem, moves=moves, progress=False)
    runs = Restarts(with_moves(problem, moves), ladder.temperatures, 0, ladder.swaps, MOST_SWEEPS, target)
    while runs.ended < RUNS:
        runs.batch(RUNS)
    assert runs.lowest.energy >= target - problem.tolerance, "the target was beaten"
    return MeasuredTTS(Runs(runs.runs()), runs.sweep_flips, *timed_rate(runs.slices)).estimate("seconds")


def gain(instance: int) -> list[object]:
    problem = lattice(20, instance)
    target = ptcore.solve(problem, 2, progress=False).best_energy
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
