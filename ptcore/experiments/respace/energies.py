"""Measurements from series of energies, and what those say in words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ptcore.analysis.series import EnergySeries
from ptcore.analysis.thermodynamics import two_peaks
from ptcore.analysis.thresholds import ROUGH_RATIO, SPLIT
from ptcore.errors import InputError
from ptcore.experiments.respace.checks import BOLTZMANN, Measurements
from ptcore.experiments.respace.methods import heat_capacity
from ptcore.files.series import FEWEST_ROUNDS, SeriesReader
from ptcore.text import counted, rounded, with_error

_HUGE = 1e100  # past this, a value stands for infinity, as Eryn's −1e300 does


def _checked(values: np.ndarray, sign: int, beta: float, place: str) -> np.ndarray:
    """As energies. Blanks at the end only pad a shorter series. At β = 0, a state may be impossible."""
    length = np.flatnonzero(~np.isnan(values).all(axis=1)).max(initial=0) + 1
    if length < FEWEST_ROUNDS:
        raise InputError(f"There are under {FEWEST_ROUNDS} samples {place}. Give the mean energies instead.")
    energies = sign * values[:length]
    wrong = ~(np.abs(energies) < _HUGE)
    if beta == 0 and not wrong[length // 2 :].all():
        energies[energies >= _HUGE] = np.inf
        wrong &= energies != np.inf
    for sample, walker in np.argwhere(wrong):
        raise InputError(
            f"Sample {sample:,}, counted from 0, is {values[sample, walker]:g} {place}. Each must be a "
            "finite number, though at β = 0 some log-likelihoods may be −∞."
        )
    return energies


def with_series(seen: Measurements, given: Any, likelihoods: bool) -> Measurements:
    """Without Boltzmann's constant, 1 is tried, and is kept only if the distributions bear it out."""
    reader = SeriesReader(seen.values)
    tables = reader.runs(reader.loaded(given))
    constant = seen.boltzmann or (1 if seen.beta or likelihoods else BOLTZMANN.get(reader.unit))
    beta = 1 / seen.temperatures / (constant or 1)
    sign = -1 if likelihoods else 1
    runs = []
    for number, table in enumerate(tables, 1):
        columns = enumerate(table[::-1] if seen.hottest_first else table)
        runs.append([_checked(each, sign, beta[k], f"{seen.at(k)} in run {number}") for k, each in columns])
    series = EnergySeries(beta, runs)
    inverted = series.inverted
    fits = not series.misfits.any() and (constant or 0.5 < series.factor < 2)
    if inverted.mean() > 0.55:
        raise InputError(
            "The energies fall as the temperature rises. Check their sign, since a log-likelihood is minus "
            "an energy; the order of the columns; and whether the temperatures are β."
        )
    if (series.misfits & (inverted > 0.45)).any() or (inverted.mean() > 0.48 and not fits):
        raise InputError(
            f"The energies do not rise {seen.between(inverted.argmax())}, so they do not fit the "
            "temperatures. Each column must follow a rung, and not a replica, in the order of the "
            "temperatures. A shell puts file 10 before file 2. If the columns are right, check the unit."
        )
    read = (
        f"Read {counted(len(runs), 'run')} of up to {max(series.lengths):,} samples a rung, and dropped at "
        f"most {max(series.burn_in):,} as burn-in."
    )
    return replace(
        seen,
        mean_energies=series.means,
        boltzmann=(constant or 1) if fits else None,
        series=series,
        likelihoods=likelihoods,
        notes=(read, *seen.notes),
    )


def _cause_of_misfit(seen: Measurements, series: EnergySeries) -> str:
    factor = series.factor
    if 0.8 < factor < 1.25:
        return f"Check the temperatures and the equilibration {seen.between(series.misfits.argmax())}."
    implied = 1 / (series.beta[0] * seen.temperatures[0] * factor)
    for unit, constant in BOLTZMANN.items():
        if 0.75 < constant / implied < 1.33:
            return (
                f"They would fit in {unit}; if that is their unit, give it as Boltzmann's constant. If not, "
                "check that they are not per atom, and that each column follows a rung and not a replica."
            )
    cause = "they are not per atom" if factor > 1 else "each column follows a rung and not a replica"
    return f"They would fit at about {rounded(factor, 2)} times the size. Check their unit, and that {cause}."


def faults(seen: Measurements) -> Iterator[str]:
    """Why the results may be wrong, the gravest first."""
    series = seen.series
    if not series:
        return
    if series.apart.any():
        yield f"The runs disagree {seen.at(series.apart.argmax())}, so run them for longer."
        yield "One may have found a basin that another missed. The error of ln Z is widened to span them all."
    if series.drifting.any():
        yield f"The energy is still drifting {seen.at(series.drifting.argmax())}, so run for longer."
        yield "Until it is in equilibrium, ln Z is biased by more than its error may show."
    elif series.slow:
        yield "The series are too short for how slowly they change, so the errors may be too small."
    if not seen.energy_series:
        yield "The energies do not fit the temperatures, so they give no forecast and no ln Z."
        yield _cause_of_misfit(seen, series)


def evidence(seen: Measurements) -> tuple[float | None, float | None, str]:
    """ln Z at β = 1, from 0 at β = 0; its error; and a sentence."""
    series = seen.energy_series
    if series and series.beta[-1] == 0:
        for rung in np.flatnonzero(np.isclose(series.beta, 1) & np.isfinite(series.log_z)):
            value = series.log_z[rung]
            error = series.log_z_error[rung]
            return value, error, f"The log evidence is {with_error(value, error)}."
    why = "The evidence cannot be told: it needs rungs at β = 1 and β = 0, and overlap at every gap between."
    return None, None, why if series and seen.likelihoods else ""


def findings(seen: Measurements) -> Iterator[str]:
    series = seen.energy_series
    if not series:
        return
    gap = series.gap_errors.argsort(kind="stable")[-1]  # the worst, or the hottest of those with no overlap
    if np.isnan(series.gap_errors[gap]):
        yield (
            f"The histograms do not overlap {seen.between(gap)}, so ln Z is withheld below that. Wherever "
            "they do not, the next ladder and its forecast go by the means, which fails at a transition."
        )
    elif series.gap_errors[gap] > ROUGH_RATIO:
        yield f"The histograms barely overlap {seen.between(gap)}, so the forecast there is rough."
    temperatures, heat, energies = heat_capacity(seen)
    peak = heat.argmax()
    if two_peaks(energies[peak], temperatures[peak] * seen.boltzmann) > SPLIT:
        yield (
            f"The energy has two peaks near T = {rounded(temperatures[peak])}, as at a first-order "
            "transition or between two modes. Even swap rates may not carry replicas across, so count the "
            "round trips too."
        )
    if len(series.lengths) == 1:
        yield "One run cannot show a basin that it never found. Give independent runs too, to compare them."
    elif not series.apart.any():
        yield "The runs agree at every rung, though all of them may have missed the same basin."
