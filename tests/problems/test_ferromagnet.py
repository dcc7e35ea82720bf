import math

import numpy as np
import pytest
from scipy.special import ellipk

import ptcore
from ptcore.analysis.ferromagnet import exact_averages
from ptcore.problems.dimension import square_side
from tests import truth


@pytest.mark.parametrize("size", [9, 16])
def test_kaufmans_solution_is_that_of_enumeration(size):
    problem = ptcore.generate("2d-ferromagnet", size)
    temperatures = np.array([0.1, 0.5, 1.5, problem.critical_temperature, 3, 10, 1000])
    energies = truth.all_energies(problem.J)
    mean, variance = truth.moments(energies, temperatures)
    exact = exact_averages(size, temperatures)
    assert problem.ground_energy == energies.min()
    assert exact["mean_energy"] == pytest.approx(mean, abs=1e-4)
    assert exact["specific_heat"] == pytest.approx(variance / temperatures**2 / size, abs=1e-5)


def test_a_large_lattice_has_onsagers_energy_and_its_peak_at_his_temperature():
    beta = 1 / np.array([1.0, 2.0, 2.6, 5.0])
    modulus = 2 * np.sinh(2 * beta) / np.cosh(2 * beta) ** 2
    onsager = -(1 + 2 / math.pi * (2 * np.tanh(2 * beta) ** 2 - 1) * ellipk(modulus**2)) / np.tanh(2 * beta)
    assert exact_averages(10**6, 1 / beta)["mean_energy"] / 10**6 == pytest.approx(onsager, abs=1e-6)
    near = np.linspace(2.25, 2.29, 81)
    peak = near[exact_averages(10**6, near)["specific_heat"].argmax()]
    assert peak == pytest.approx(ptcore.generate("2d-ferromagnet", 9).critical_temperature, abs=0.002)
    assert exact_averages(400, [1e-100, 1e100])["mean_energy"] == pytest.approx([-800, 0], abs=0.01)


@pytest.mark.slow
def test_the_simulated_ferromagnet_matches_kaufmans_solution():
    temperatures = [1.5, 1.9, 2.1, 2.2, 2.27, 2.35, 2.45, 2.6, 3, 4]
    thermal = ptcore.sample(ptcore.generate("2d-ferromagnet", 400), temperatures, 20_000)
    smaller = exact_averages(100, temperatures)
    for name, exact in exact_averages(400, temperatures).items():
        measured, error = getattr(thermal, name), getattr(thermal, f"{name}_error")
        assert (np.abs(measured - exact) < 4 * error).all()
        assert measured == pytest.approx(exact, rel=0.05)
    # The check can tell one size of lattice from another.
    assert (np.abs(thermal.specific_heat - smaller["specific_heat"]) > 10 * thermal.specific_heat_error).any()


def test_only_a_square_lattice_in_rows_has_a_side():
    J = ptcore.generate("2d-gaussian", 64).J
    J = J.toarray() if hasattr(J, "toarray") else J
    order, rows, columns = np.random.default_rng(0).permutation(64), *np.divmod(np.arange(64), 8)
    inside = np.abs(rows - rows[:, None]) + np.abs(columns - columns[:, None]) == 1
    assert [square_side(ptcore.Problem(each)) for each in (J, J * inside, J[order][:, order])] == [8, 8, 0]
    assert square_side(ptcore.generate("3d-bimodal", 64)) == square_side(ptcore.generate("wishart", 64)) == 0
