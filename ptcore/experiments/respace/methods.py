"""One step of each method from measurements, and the distances that predict swap rates."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq, isotonic_regression

from ptcore.analysis.reweighting import metropolis_rates, reweighted
from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate, thermodynamic_length
from ptcore.analysis.thresholds import PARTICLE_HEAT, STRAIGHT
from ptcore.experiments.respace.checks import Measurements
from ptcore.experiments.respace.hot_end import unshifted
from ptcore.schedules import energy, feedback
from ptcore.schedules.ladder import Span
from ptcore.schedules.tuning import equal_shares

PIECES = 16  # of each gap, where a curve is followed between the measurements
BALANCING_STEPS, CORRECTIONS = 30, 8
LEAST_SHARE = 0.5  # of the even swap rate, that a guarded feedback step leaves to every gap

Lengths = Callable[[np.ndarray], np.ndarray]  # Δβ σ(E) across each gap of any ladder in the measured range


def finely(temperatures: np.ndarray) -> np.ndarray:
    places = np.arange(len(temperatures))
    return np.exp(
        np.interp(np.linspace(0, places[-1], PIECES * places[-1] + 1), places, np.log(temperatures))
    )


def lengths_from_rates(temperatures: np.ndarray, rates: np.ndarray) -> Lengths:
    """Lengths add along the ladder. A gap that never swapped counts as at least as dense as its neighbours.

    The curve follows the trend into the end gaps, which Steffen's does not: a glass's cold end needs that.
    """
    x, lengths, shut = np.log(temperatures), thermodynamic_length(rates), rates <= LEAST_RATE
    middles, widths = (x[1:] + x[:-1]) / 2, np.diff(x)
    if shut.all():
        lengths *= widths / widths.min()
    else:
        alike = widths * np.interp(middles, middles[~shut], (lengths / widths)[~shut])
        lengths = np.where(shut, np.maximum(lengths, alike), lengths)
    total = PchipInterpolator(x, np.concatenate([[0], np.cumsum(lengths)]))
    return lambda ladder: np.maximum(np.diff(total(np.log(ladder))), 0)


def _smooth_energy(temperatures: np.ndarray, energies: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Interpolated in T, which is exact where the specific heat is constant."""
    top = temperatures[-1]
    curve = PchipInterpolator(temperatures / top, isotonic_regression(energies - energies[0]).x)
    return lambda ladder: curve(ladder / top)


def lengths_from_energies(temperatures: np.ndarray, energies: np.ndarray, boltzmann: float) -> Lengths:
    at = _smooth_energy(temperatures, energies / boltzmann)
    return lambda ladder: energy.distances(ladder, at(ladder))


def _energies_at(measured: Measurements, ladder: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """β at these shifted temperatures, and the energies there at EVEN_LEVELS.

    Across a gap with no overlap they are interpolated, as the means would be.
    """
    series, old = measured.series, measured.shifted
    assert series and measured.boltzmann
    beta = 1 / unshifted(ladder, measured.temperatures, measured.offset) / measured.boltzmann
    energies = PchipInterpolator(old / old[-1], series.even)(ladder / old[-1])
    gaps = np.searchsorted(old[1:-1], ladder)
    for gap in np.intersect1d(gaps, np.flatnonzero(np.isfinite(series.gap_errors))):
        cold, hot = series.beta[gap : gap + 2]
        pair, inside = series.quantiles[gap : gap + 2], gaps == gap
        energies[inside] = reweighted(pair, cold - hot, series.pivots[gap], beta[inside] - hot)
    return beta, energies


def lengths_from_series(measured: Measurements) -> Lengths:
    def lengths(ladder: np.ndarray) -> np.ndarray:
        assert measured.series
        beta, energies = _energies_at(measured, ladder)
        possible = np.where(beta[1:] < 1e-12 * beta[:-1], measured.series.possible, 1)
        return thermodynamic_length(possible * metropolis_rates(beta, energies))

    return lengths


def heat_capacity(measured: Measurements) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Finely spaced temperatures; at each, the heat capacity in units of k, and the energies."""
    grid = finely(measured.shifted)
    beta, energies = _energies_at(measured, grid)
    return unshifted(grid, measured.temperatures, measured.offset), beta**2 * energies.var(axis=1), energies


def _even(lengths: Lengths, temperatures: np.ndarray, span: Span) -> np.ndarray:
    """The slight share of every piece makes the ladder geometric where nothing else decides."""
    x = np.log(grid := finely(temperatures))
    masses = lengths(grid)
    masses = masses + 1e-6 * (masses.sum() or 1) * np.diff(x) / np.ptp(x)
    return span.pin(np.exp(equal_shares(x, masses, span.replicas)))


def _by_rates(temperatures: np.ndarray, rates: np.ndarray, span: Span) -> np.ndarray:
    return _even(lengths_from_rates(temperatures, rates), temperatures, span)


def _by_energies(temperatures: np.ndarray, energies: np.ndarray, span: Span) -> np.ndarray:
    """The method's steps, all on the one measured curve. They start near their end, as each is small."""
    grid = finely(temperatures)
    curve = energy.energy_curve(grid, _smooth_energy(temperatures, energies)(grid))
    ladder = _even(lengths_from_energies(temperatures, energies, 1), temperatures, span)
    for _ in range(BALANCING_STEPS):
        ladder = span.pin(energy.balance(ladder, curve))
    return ladder


def _by_reweighting(temperatures: np.ndarray, lengths: Lengths, span: Span) -> np.ndarray:
    """Lengths add up only if the energies are Gaussian, so the even ladder is corrected by its own rates."""
    even = np.log(_even(lengths, temperatures, Span(span.t_min, span.t_max, max(200, span.replicas))))
    along, places = np.linspace(0, 1, len(even)), np.linspace(0, 1, span.replicas)
    for _ in range(CORRECTIONS):
        ladder = span.pin(np.exp(np.interp(places, along, even)))
        places = equal_shares(places, lengths(ladder) + 1e-3, span.replicas)
    return ladder


def _flow_masses(temperatures: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """The paper's filter would take a cliff for an outlier, so a flow that never rises is spared it."""
    known = flow[~np.isnan(flow)]
    steady = np.abs(isotonic_regression(known, increasing=False).x - known).max() <= STRAIGHT
    return np.sqrt(feedback.flow_drops(temperatures, flow, np.inf if steady else feedback.OUTLIER))


def _by_flow(temperatures: np.ndarray, flow: np.ndarray, span: Span) -> np.ndarray:
    return span.pin(equal_shares(temperatures, _flow_masses(temperatures, flow), span.replicas))


def guarded_feedback(temperatures: np.ndarray, flow: np.ndarray, rates: np.ndarray, span: Span) -> np.ndarray:
    """A feedback step that leaves every gap a fair share of the even swap rate.

    The plain step thins out a stretch of flat flow without limit, which can cut the ladder in two.
    """
    grid, gaps = finely(temperatures), span.replicas - 1
    lengths = lengths_from_rates(temperatures, rates)(grid)
    least = lengths / (thermodynamic_length(LEAST_SHARE * swap_rate(lengths.sum() / gaps)))
    wanted = np.repeat(_flow_masses(temperatures, flow), PIECES)
    scale = brentq(lambda scale: np.maximum(scale * wanted, least).sum() - gaps, 0, 2 * gaps / wanted.sum())
    return span.pin(np.exp(equal_shares(np.log(grid), np.maximum(scale * wanted, least), span.replicas)))


def extrapolated(lengths: Lengths, temperatures: np.ndarray) -> Lengths:
    """Beyond its ends, the ladder is taken to go on as its first and last gaps do, in ln T."""
    x = np.log(temperatures)
    cold, hot = (lengths(temperatures) / np.diff(x))[[0, -1]]

    def beyond(ladder: np.ndarray) -> np.ndarray:
        below, above = np.diff(np.minimum(np.log(ladder), x[0])), np.diff(np.maximum(np.log(ladder), x[-1]))
        return lengths(np.clip(ladder, temperatures[0], temperatures[-1])) + cold * below + hot * above

    return beyond


def stretched(ladder: np.ndarray, span: Span) -> np.ndarray:
    """Between other ends, as densely as this one is wherever it reaches."""
    x = np.log(ladder)
    steps = extrapolated(lambda other: np.diff(np.interp(np.log(other), x, np.arange(len(x)))), ladder)
    return _even(steps, np.geomspace(span.t_min, span.t_max, 4 * len(ladder)), span)


class RespacingMethod(NamedTuple):
    needs: str  # the field of Measurements
    step: Callable[[np.ndarray, Any, Span], np.ndarray]
    title: str


# Named for the methods whose aim they share.
RESPACING_METHODS = {
    "reweighting": RespacingMethod("energy_series", _by_reweighting, "reweighting the energies"),
    "acceptance": RespacingMethod("swap_rates", _by_rates, "equal swap rates"),
    "energy": RespacingMethod("mean_energies", _by_energies, "the energy method"),
    "feedback": RespacingMethod("flow", _by_flow, "a feedback step"),
}


def known_lengths(measured: Measurements) -> Lengths | None:
    """They take shifted temperatures. It is None if the data do not give their scale."""
    old, rates, energies = measured.shifted, measured.true_rates, measured.mean_energies
    if measured.energy_series:
        return lengths_from_series(measured)
    if rates is not None:
        return lengths_from_rates(old, rates)
    if energies is None or not measured.boltzmann:
        return None
    lengths = lengths_from_energies(old, energies, measured.boltzmann)
    heat = (lengths(old).sum() / np.ptp(np.log(old))) ** 2
    # A posterior of few parameters has as little heat, but its ladder of β is then far wider.
    wide = measured.beta and swap_rate(lengths(old)).min() < 0.6
    return lengths if heat >= PARTICLE_HEAT or wide else None
