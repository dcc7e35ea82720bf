"""The kernel for 256 runs at once, against enumeration and against the ordinary kernel."""

import numpy as np
import pytest
from scipy import sparse, stats

import ptcore
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.multispin.layout import RUNS, SHARING
from ptcore.engine.multispin.runs import MultispinRuns, suits
from ptcore.engine.restarts import Restarts
from tests import truth


def torus(side, weights):
    ring = truth.ring(side)
    return truth.symmetric(sparse.kronsum(ring, ring).toarray() * weights)


def irregular(size, edges, rng, weights=(-1, 1)):
    """With a hub, and a spin that has no bonds."""
    J = np.zeros((size, size))
    J[tuple(np.sort(rng.integers(size - 1, size=(2, edges)), axis=0))] = rng.choice(weights, edges)
    J[0, 1:12] = rng.choice(weights, 11)
    return truth.symmetric(J)


def small(name):
    rng = np.random.default_rng(1)
    signs = rng.choice([-1, 1], (16, 16))
    return {
        "lattice": (torus(4, signs), 0 * signs[0]),
        "degree 6": (torus(4, signs), 2 * signs[0]),
        "degree 8": (torus(4, signs), 4 * signs[0]),
        "ferromagnet": (torus(4, 1), 0 * signs[0]),
        "irregular": (irregular(16, 24, rng), rng.integers(-1, 2, 16)),
        "tenths": (irregular(16, 24, rng, (-0.3, -0.1, 0.2, 0.1)), rng.integers(-3, 4, 16) / 10),
    }[name]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lattice", "degree 6", "degree 8", "ferromagnet", "irregular", "tenths"])
@pytest.mark.parametrize(("swaps", "count"), [("sequential", 5), ("alternating", 4)])
def test_energies_follow_the_boltzmann_distribution(name, swaps, count):
    J, h = small(name)
    exact, temperatures = truth.all_energies(J, h), np.geomspace(1.2, 5, count) * np.abs(J).max()
    runs = MultispinRuns(ptcore.Problem(J, h), temperatures, 1, swaps)
    advance(runs, 200)
    seen = np.array([advance(runs, 3) or runs.energies() for _ in range(400)])
    assert np.isin(seen.round(9), exact.round(9)).all() and runs.best_energies().min() == pytest.approx(
        exact.min()
    )
    mean, variance = truth.moments(exact, temperatures)
    for measured, expected in ((seen, mean), ((seen - mean[:, None]) ** 2, variance)):
        groups = measured.reshape(400, count, -1, SHARING).mean(axis=(0, 3))  # these share no random number
        assert (np.abs(groups.mean(axis=1) - expected) < 4.5 * stats.sem(groups, axis=1)).all()


def advance(runs, steps):
    """A batch stops early at each new lowest energy."""
    while steps and not runs.finished:
        steps -= runs.batch(10**9, steps)


def larger(name):
    rng = np.random.default_rng(2)
    if name == "ferromagnet":
        return ptcore.Problem(torus(8, 1)), np.geomspace(1.8, 3, 3)
    if name == "irregular":
        return ptcore.Problem(irregular(60, 240, rng), rng.integers(-1, 2, 60)), np.geomspace(0.9, 3, 5)
    return ptcore.generate(*name), np.geomspace(0.8, 2, 6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [("3d-bimodal", 125), ("3d-bimodal", 216), ("4d-bimodal", 256), "irregular", "ferromagnet"],
    ids=str,
)
@pytest.mark.parametrize(("swaps", "refill"), [("sequential", False), ("alternating", True)])
def test_first_hits_are_distributed_as_the_ordinary_kernels(name, swaps, refill):
    problem, temperatures = larger(name)
    target, limit = ptcore.simulate(problem, temperatures, 20_000).best_energy, 100
    ordinary = Restarts(problem, temperatures, 0, swaps, limit, target)
    while ordinary.ended < 1500:
        ordinary.batch(1500)
    ours = []
    for seed in range(64):
        runs = MultispinRuns(problem, temperatures, seed, swaps, limit, target, refill)
        advance(runs, 3 * limit)
        rows = runs.places()
        for place in range(
            seed % SHARING, RUNS, SHARING
        ):  # one of each group, and with refills its second run
            _, sweeps, hit = rows[rows[:, 0] == place][int(refill)]
            ours.append(sweeps if hit else np.inf)
    assert np.isfinite(ours).mean() > 0.2 and runs.lowest.energy == target
    assert (
        stats.ks_2samp(ours, [sweeps if hit else np.inf for _, sweeps, hit in ordinary.ends]).pvalue > 0.001
    )


@pytest.mark.parametrize(("name", "size"), [("3d-bimodal", 1728), ("4d-bimodal", 625), ("4d-bimodal", 1296)])
def test_counted_energies_are_those_of_the_spins_on_large_lattices(name, size):
    problem = ptcore.generate(name, size)
    runs = MultispinRuns(problem, [1.0], 1, "sequential")
    advance(runs, 5)
    bits = np.unpackbits(runs._pack.spins[0, :-1, :8].copy().view(np.uint8), axis=1, bitorder="little")
    states = np.empty((RUNS, size))
    states[:, Restarts(problem, [1.0], 1, "sequential").model.arrays.order] = 1 - 2.0 * bits.T
    assert runs.energies()[0].tolist() == problem.energy(states).tolist()


@pytest.mark.parametrize("name", [("3d-bimodal", 216), ("4d-bimodal", 81), "irregular"], ids=str)
def test_a_state_below_the_target_is_read_out(name):
    problem, temperatures = larger(name)
    runs = MultispinRuns(problem, temperatures, 1, "sequential", target=0.0)
    for _ in range(30):
        advance(runs, 2)
        assert problem.energy(runs.lowest.spins) == runs.lowest.energy == runs.best_energies().min() < 0


def test_a_seed_gives_one_result_however_the_steps_are_grouped():
    problem, temperatures = larger("irregular")
    target = ptcore.simulate(problem, temperatures, 5000).best_energy
    whole, pieces, other = (
        MultispinRuns(problem, temperatures, s, "sequential", 50, target) for s in (1, 1, 2)
    )
    for runs, steps in ((whole, [120]), (pieces, [1, 7, 112]), (other, [120])):
        for each in steps:
            advance(runs, each)
    assert whole.places().tolist() == pieces.places().tolist() != other.places().tolist()
    assert whole.places()[:, 1].max() == 50


def test_it_is_chosen_from_the_structure():
    lattice = ptcore.generate("3d-bimodal", 64)
    assert suits(lattice, 10) and suits(ptcore.Problem(lattice.J * 0.37), 10)
    others = [ptcore.generate(name, 64) for name in ("2d-gaussian", "sk-bimodal")]
    assert not any(suits(each, 10) for each in (*others, with_moves(lattice, "cluster")))
    assert not suits(ptcore.generate("3d-bimodal", 64_000), 32)
