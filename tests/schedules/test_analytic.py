"""The tuners against a stand-in for the simulation, whose measurements follow from formulas without noise.

Its specific heat has a peak, its energies are Gaussian, and its replicas diffuse slowly near that peak.
"""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.special import erfc

import ptcore
from ptcore.engine.results import Cost

GRID = np.geomspace(1, 4, 4001)
PEAK = np.exp(-(((GRID - 2) / 0.3) ** 2))
HEAT, DIFFUSIVITY = 40 + 200 * PEAK, 1 / (1 + 15 * PEAK)


def integral(density):
    return cumulative_trapezoid(density, GRID, initial=0)


ENERGY, LENGTH, RESISTANCE = integral(HEAT), integral(np.sqrt(HEAT) / GRID), integral(DIFFUSIVITY**-0.5)


def swap_rates(temperatures):
    return erfc(np.diff(np.interp(temperatures, GRID, LENGTH)) / 2)


class Analytic:
    chunk, total_cost = 10**9, Cost()

    def __init__(self, problem, temperatures, seed, swaps):
        self.temperatures = temperatures

    def restart(self, seed):
        pass

    def set_temperatures(self, temperatures):
        self.temperatures = np.array(temperatures)

    def chunks(self, sweeps):
        yield sweeps

    def result(self):
        t, unused = self.temperatures, np.empty(0)
        drops = (
            np.diff(np.interp(t, GRID, RESISTANCE)) ** 2
        )  # ΔT² / D, as Katzgraber and others (2006) derive
        flow, energy = 1 - np.append(0, drops.cumsum()) / drops.sum(), np.interp(t, GRID, ENERGY)
        return ptcore.Run(t, 1, 1, 0.0, unused, 0, energy, unused, unused, swap_rates(t), flow, 100)


@pytest.fixture
def tuned(monkeypatch):
    monkeypatch.setattr("ptcore.schedules.tuning.Simulation", Analytic)
    problem = ptcore.Problem([[0]])
    return lambda method, start: ptcore.tune(problem, method, 1, 4, 16, options=ptcore.Options(start=start))


def even_in(measure):
    return np.interp(np.linspace(0, measure[-1], 16), measure, GRID)


@pytest.mark.parametrize("start", ["geometric", "uniform"])
@pytest.mark.parametrize(
    ("method", "measure"),
    [("energy", LENGTH), ("acceptance", LENGTH), ("barrier", LENGTH), ("feedback", RESISTANCE)],
    ids=["energy", "acceptance", "barrier", "feedback"],
)
def test_each_method_reaches_the_ladder_that_theory_gives(method, measure, start, tuned):
    ladder = tuned(method, start)
    assert ladder.temperatures == pytest.approx(even_in(measure), rel=0.01)
    assert ladder.history[0].temperatures != pytest.approx(even_in(measure), rel=0.1)


def test_the_barrier_is_the_sum_of_the_rejection_rates(tuned):
    assert tuned("barrier", "uniform").barrier == pytest.approx(
        sum(1 - swap_rates(even_in(LENGTH))), rel=1e-3
    )
