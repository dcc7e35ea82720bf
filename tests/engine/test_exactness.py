"""Every kernel against exact enumeration."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import ptcore
from ptcore.engine.model import build_model
from ptcore.engine.simulation import Simulation
from tests import truth

rng = np.random.default_rng(0)
SIGNS = truth.symmetric(rng.choice([-1.0, 1.0], (9, 9)))
GAUSSIAN = truth.symmetric(rng.standard_normal((9, 9)))
FIELDS = rng.standard_normal(9)
WIDE = GAUSSIAN * truth.symmetric(rng.choice([1.0, 1e-8], (9, 9)))
TORUS = np.kron(truth.ring(3), np.eye(3)) + np.kron(np.eye(3), truth.ring(3))
WHOLE = truth.symmetric(rng.integers(-3, 4, (9, 9)).astype(float))

# J, h, the scale of the temperatures, and the kernels that the sparse and the dense layout must reach.
CASES = {
    "ring": (truth.ring(6), np.zeros(6), 1, "lanes-int8", "bits-int32"),
    "free spins in a field": (np.zeros((5, 5)), np.array([1.0, -1, 0, 2, 0]), 1, "lanes-int8", "bits-int32"),
    "lattice": (TORUS * SIGNS, np.zeros(9), 1, "lanes-int8", "bits-int32"),
    "signs and fields": (SIGNS, np.rint(2 * FIELDS), 1.5, "lanes-int8", "bits-int32"),
    "whole numbers": (WHOLE, np.rint(FIELDS), 2, "lanes-int8", "dense-int16"),
    "gaussian": (GAUSSIAN, FIELDS, 1, "lanes-int32", "dense-int32"),
    "scaled by 1e-9": (1e-9 * GAUSSIAN, 1e-9 * FIELDS, 1e-9, "lanes-int32", "dense-int32"),
    "scaled by 1e9": (1e9 * GAUSSIAN, 1e9 * FIELDS, 1e9, "lanes-int32", "dense-int32"),
    "weights far apart": (WIDE, FIELDS, 1, "lanes-int64", "dense-int64"),
}
LADDER = np.array([1.0, 1.5, 2.2, 3.0, 4.0])


def batches(simulation, count=24, sweeps=5000):
    simulation.advance(500)
    runs = []
    for _ in range(count):
        simulation.clear_statistics()
        simulation.advance(sweeps)
        runs.append(simulation.result())
    return runs


def assert_agrees(samples, exact):
    """Within five standard errors, which must themselves be small."""
    error = stats.sem(samples, axis=0)
    assert np.all(error < 0.02 * np.abs(exact).max())
    np.testing.assert_array_less(np.abs(np.mean(samples, axis=0) - exact), 5 * error)


@pytest.mark.parametrize("swaps", ["sequential", "alternating"])
@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_energy_specific_heat_and_swaps(case, dense, swaps):
    J, h, scale, *kernels = CASES[case]
    problem, ladder = ptcore.Problem(J, h), scale * LADDER
    model = build_model(problem, dense)
    assert model.name == kernels[dense]
    runs = batches(Simulation(problem, ladder, 1, swaps, model))
    energies = truth.all_energies(J, h)
    mean, variance = truth.moments(energies, ladder)
    assert_agrees([run.mean_energy for run in runs], mean)
    assert_agrees([run.specific_heat for run in runs], variance / ladder**2 / len(J))
    rates = [truth.swap_rate(energies, *pair) for pair in pairwise(ladder)]
    assert_agrees([run.swap_acceptance for run in runs], rates)
    assert runs[-1].best_energy == pytest.approx(energies.min(), rel=1e-7)


@pytest.mark.parametrize("swaps", ["sequential", "alternating"])
def test_rarer_swaps_and_a_given_start_leave_the_equilibrium_alone(swaps):
    problem = ptcore.Problem(GAUSSIAN, FIELDS)
    runs = batches(Simulation(problem, LADDER, 1, swaps, initial=np.ones(9), sweeps_per_swap=4))
    energies = truth.all_energies(GAUSSIAN, FIELDS)
    assert_agrees([run.mean_energy for run in runs], truth.moments(energies, LADDER)[0])
    rates = [truth.swap_rate(energies, *pair) for pair in pairwise(LADDER)]
    assert_agrees([run.swap_acceptance for run in runs], rates)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("case", ["ring", "lattice", "whole numbers", "gaussian"])
def test_a_single_chain_is_ergodic_and_accepts_as_metropolis_does(case, dense):
    J, h, scale, *_ = CASES[case]
    problem, temperature = ptcore.Problem(J, h), 3.0 * scale
    runs = batches(Simulation(problem, [temperature], 2, model=build_model(problem, dense)))
    energies, states = truth.all_energies(J, h), truth.all_states(len(J))
    taken = np.minimum(1, np.exp(-2 * states * (states @ J + h) / temperature)).mean(axis=1)
    assert_agrees([run.mean_energy for run in runs], truth.moments(energies, [temperature])[0])
    assert_agrees([run.flip_acceptance for run in runs], [truth.boltzmann(energies, temperature) @ taken])


@pytest.mark.slow
@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("case", ["signs and fields", "whole numbers", "gaussian"])
def test_many_blocks_and_groups(case, dense):
    """Thirty shuffled copies span every word, block and tile, and still have an exact answer."""
    J, h, scale, *_ = CASES[case]
    order = np.random.default_rng(1).permutation(270)
    problem = ptcore.Problem(np.kron(np.eye(30), J)[order][:, order], np.tile(h, 30)[order])
    ladder = scale * np.geomspace(1.2, 4, 35)
    simulation = Simulation(problem, ladder, 3, model=build_model(problem, dense))
    runs = batches(simulation, sweeps=500)
    assert_agrees([run.mean_energy for run in runs], 30 * truth.moments(truth.all_energies(J, h), ladder)[0])
    assert simulation.energies() == pytest.approx(
        [problem.energy(simulation.spins(slot)) for slot in range(35)], abs=1e-4
    )


@pytest.mark.parametrize("dense", [False, True])
def test_spins_with_no_weights_visit_every_state_equally(dense):
    problem = ptcore.Problem(np.zeros((3, 3)))
    simulation, seen = Simulation(problem, [1.0], 1, model=build_model(problem, dense)), []
    for _ in range(2000):
        simulation.advance(101)
        seen.append((simulation.spins(0) > 0) @ [1, 2, 4])
    assert stats.chisquare(np.bincount(seen, minlength=8)).pvalue > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("dense", [False, True])
def test_moves_rarer_than_one_in_65536_keep_their_odds(dense):
    problem, ladder = (
        ptcore.Problem(np.zeros((256, 256)), np.ones(256)),
        2 / 12.5 * (1 + 1e-7 * np.arange(32)),
    )
    simulation = Simulation(problem, ladder, 1, model=build_model(problem, dense))
    simulation.advance(50)
    simulation.clear_statistics()
    simulation.advance(150_000)
    excited = (simulation.result().mean_energy.mean() + 256) / 2 / 256
    assert excited == pytest.approx(np.exp(-12.5), rel=0.07)  # about 4,500 events
