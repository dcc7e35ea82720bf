"""One step of each method from measurements, and the distances that predict swap rates."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq, isotonic_regression

from ptcore.analysis.reweighting import reweighted
from ptcore.analysis.series import EnergySeries
from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate, thermodynamic_length
from ptcore.analysis.thresholds import PARTICLE_HEAT, STRAIGHT
from ptcore.experiments.respace.checks import Measurements
from ptcore.experiments.respace.hot_end import unshifted
from ptcore.schedules import energy, feedback
from ptcore.schedules.ladder import Span
from ptcore.schedules.tuning import equal_shares

PIECES = 16  # of each gap, where a curve is followed between the measurements
CORRECTIONS = 8
LEAST_SHARE = 0.5  # of the even swap rate, that a guarded feedback step leaves to every gap

Lengths = Callable[[np.ndarray], np.ndarray]  # Δβ σ(E) across each gap of any ladder in the measured range
Step = Callable[[Measurements, Span], np.ndarray]


def finely(temperatures: np.ndarray) -> np.ndarray:
    places = np.arange(len(temperatures))
    return np.exp(
        np.interp(np.linspace(0, places[-1], PIECES * places[-1] + 1), places, np.log(temperatures))
    )


def lengths_from_rates(measured: Measurements) -> Lengths:
    """Lengths add along the ladder. A gap that never swapped counts as at least as dense as its neighbours.

    The curve follows the trend into the end gaps, which Steffen's does not: a glass's cold end needs that.
    """
    rates = cast(np.ndarray, measured.swap_rates)
    x = np.log(measured.shifted)
    lengths = thermodynamic_length(rates)
    shut = rates <= LEAST_RATE
    middles = (x[1:] + x[:-1]) / 2
    widths = np.diff(x)
    if shut.all():
        lengths *= widths / widths.min()
    else:
        alike = widths * np.interp(middles, middles[~shut], (lengths / widths)[~shut])
        lengths = np.where(shut, np.maximum(lengths, alike), lengths)
    total = PchipInterpolator(x, np.concatenate([[0], np.cumsum(lengths)]))
    return lambda ladder: np.maximum(np.diff(total(np.log(ladder))), 0)


def lengths_from_energies(measured: Measurements) -> Lengths:
    """The means are interpolated in T, which is exact where the specific heat is constant."""
    old = measured.shifted
    energies = cast(np.ndarray, measured.mean_energies)
    rises = isotonic_regression(energies - energies[0]).x / (measured.boltzmann or 1)
    curve = PchipInterpolator(old / old[-1], rises)
    return lambda ladder: energy.distances(ladder, curve(ladder / old[-1]))


def _energies_at(measured: Measurements, ladder: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """β at these shifted temperatures, and the energies there at EVEN_LEVELS.

    Across a gap with no overlap they are interpolated, as the means would be.
    """
    series = measured.series
    old = measured.shifted
    assert series and measured.boltzmann
    beta = 1 / unshifted(ladder, measured.temperatures, measured.offset) / measured.boltzmann
    energies = PchipInterpolator(old / old[-1], series.even)(ladder / old[-1])
    gaps = np.searchsorted(old[1:-1], ladder)
    for gap in np.intersect1d(gaps, np.flatnonzero(np.isfinite(series.gap_errors))):
        cold, hot = series.beta[gap : gap + 2]
        pair = series.quantiles[gap : gap + 2]
        inside = gaps == gap
        energies[inside] = reweighted(pair, cold - hot, series.pivots[gap], beta[inside] - hot)
    return beta, energies


def lengths_from_series(measured: Measurements) -> Lengths:
    rates = cast(EnergySeries, measured.series).swap_rates
    return lambda ladder: thermodynamic_length(rates(*_energies_at(measured, ladder)))


def heat_capacity(measured: Measurements) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Finely spaced temperatures; at each, the heat capacity in units of k, and the energies."""
    grid = finely(measured.shifted)
    beta, energies = _energies_at(measured, grid)
    return unshifted(grid, measured.temperatures, measured.offset), beta**2 * energies.var(axis=1), energies


def _even(lengths: Lengths, temperatures: np.ndarray, span: Span) -> np.ndarray:
    """Lengths from energies do not quite add up, so the ladder is corrected by its own lengths.

    The slight share of every piece makes it geometric where nothing else decides.
    """
    grid = finely(temperatures)
    x = np.log(grid)
    along = np.append(0, np.cumsum(lengths(grid)))
    along = along / (along[-1] or 1) + 1e-6 * x
    places = np.linspace(along[0], along[-1], span.replicas)
    for _ in range(CORRECTIONS):
        ladder = span.pin(np.exp(np.interp(places, along, x)))
        found = lengths(ladder)
        places = equal_shares(places, found + 1e-3 * (found.mean() or 1), span.replicas)
    return ladder


def _by(lengths: Callable[[Measurements], Lengths]) -> Step:
    return lambda measured, span: _even(lengths(measured), measured.shifted, span)


def _flow_masses(measured: Measurements) -> np.ndarray:
    """The paper's filter would take a cliff for an outlier, so a flow that never rises is spared it."""
    flow = cast(np.ndarray, measured.flow)
    known = flow[~np.isnan(flow)]
    steady = np.abs(isotonic_regression(known, increasing=False).x - known).max() <= STRAIGHT
    return np.sqrt(feedback.flow_drops(measured.shifted, flow, np.inf if steady else feedback.OUTLIER))


def _by_flow(measured: Measurements, span: Span) -> np.ndarray:
    return span.pin(equal_shares(measured.shifted, _flow_masses(measured), span.replicas))


def guarded_feedback(measured: Measurements, span: Span) -> np.ndarray:
    """A feedback step that leaves every gap a fair share of the even swap rate.

    The plain step thins out a stretch of flat flow without limit, which can cut the ladder in two.
    """
    grid = finely(measured.shifted)
    gaps = span.replicas - 1
    lengths = lengths_from_rates(measured)(grid)
    least = lengths / (thermodynamic_length(LEAST_SHARE * swap_rate(lengths.sum() / gaps)))
    wanted = np.repeat(_flow_masses(measured), PIECES)
    scale = brentq(lambda scale: np.maximum(scale * wanted, least).sum() - gaps, 0, 2 * gaps / wanted.sum())
    return span.pin(np.exp(equal_shares(np.log(grid), np.maximum(scale * wanted, least), span.replicas)))


def extrapolated(lengths: Lengths, temperatures: np.ndarray) -> Lengths:
    """Beyond its ends, the ladder is taken to go on as its first and last gaps do, in ln T."""
    x = np.log(temperatures)
    cold, hot = (lengths(temperatures) / np.diff(x))[[0, -1]]

    def beyond(ladder: np.ndarray) -> np.ndarray:
        below = np.diff(np.minimum(np.log(ladder), x[0]))
        above = np.diff(np.maximum(np.log(ladder), x[-1]))
        return lengths(np.clip(ladder, temperatures[0], temperatures[-1])) + cold * below + hot * above

    return beyond


def stretched(ladder: np.ndarray, span: Span) -> np.ndarray:
    """Between other ends, as densely as this one is wherever it reaches."""
    x = np.log(ladder)
    steps = extrapolated(lambda other: np.diff(np.interp(np.log(other), x, np.arange(len(x)))), ladder)
    return _even(steps, np.geomspace(span.t_min, span.t_max, 4 * len(ladder)), span)


class RespacingMethod(NamedTuple):
    needs: str  # the field of Measurements
    step: Step
    title: str


# Named for the methods whose aim they share.
RESPACING_METHODS = {
    "reweighting": RespacingMethod("energy_series", _by(lengths_from_series), "reweighting the energies"),
    "acceptance": RespacingMethod("swap_rates", _by(lengths_from_rates), "equal swap rates"),
    "energy": RespacingMethod("mean_energies", _by(lengths_from_energies), "the energy method"),
    "feedback": RespacingMethod("flow", _by_flow, "a feedback step"),
}


def known_lengths(measured: Measurements) -> Lengths | None:
    """They take shifted temperatures. It is None if the data do not give their scale."""
    if measured.energy_series:
        return lengths_from_series(measured)
    if measured.true_rates is not None:
        return lengths_from_rates(measured)
    if measured.mean_energies is None or not measured.boltzmann:
        return None
    old = measured.shifted
    lengths = lengths_from_energies(measured)
    heat = (lengths(old).sum() / np.ptp(np.log(old))) ** 2
    # A posterior of few parameters has as little heat, but its ladder of β is then far wider.
    wide = measured.beta and swap_rate(lengths(old)).min() < 0.6
    return lengths if heat >= PARTICLE_HEAT or wide else None
