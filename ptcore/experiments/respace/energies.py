"""Measurements from series of energies, and what those say in words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ptcore.analysis.series import Series, series_of
from ptcore.analysis.thermodynamics import two_peaks
from ptcore.analysis.thresholds import MOST_MEMORY, ROUGH_RATIO, SPLIT
from ptcore.errors import InputError
from ptcore.experiments.respace.checks import BOLTZMANN, Measurements
from ptcore.experiments.respace.methods import heat_capacity
from ptcore.files.series import FEWEST_ROUNDS, SeriesReader
from ptcore.text import counted, rounded, with_error

_HUGE = 1e100  # past this, a value stands for infinity, as Eryn's −1e300 does


class Energies(NamedTuple):
    given: Any  # arrays or files
    negated: bool  # whether they are log-likelihoods


def _checked(values: np.ndarray, negated: bool, beta: float, place: str) -> np.ndarray:
    """As energies. Blanks at the end only pad a shorter series. At β = 0, a state may be impossible."""
    length = np.flatnonzero(~np.isnan(values).all(axis=1)).max(initial=0) + 1
    if length < FEWEST_ROUNDS:
        raise InputError(f"There are under {FEWEST_ROUNDS} samples {place}. Give the mean energies instead.")
    energies = values[:length] * (-1 if negated else 1)
    wrong = ~(np.abs(energies) < _HUGE)
    if beta == 0 and (energies[len(energies) // 2 :] < _HUGE).any():
        energies[energies >= _HUGE] = np.inf
        wrong &= energies != np.inf
    if wrong.any():
        sample, walker = np.argwhere(wrong)[0]
        raise InputError(
            f"Sample {sample:,}, counted from 0, is {values[sample, walker]:g} {place}. Each must be a finite "
            "number, though at β = 0 some log-likelihoods may be −∞."
        )
    return energies


def with_series(seen: Measurements, energies: Energies) -> Measurements:
    """Without Boltzmann's constant, 1 is tried, and is kept only if the distributions bear it out."""
    reader = SeriesReader(1 / seen.temperatures if seen.beta else seen.temperatures)
    given = reader.runs(reader.loaded(energies.given))
    constant = seen.boltzmann or (1 if seen.beta or energies.negated else BOLTZMANN.get(reader.unit))
    beta, runs = 1 / seen.temperatures / (constant or 1), []
    for number, run in enumerate(given, 1):
        columns = enumerate(run[::-1] if seen.hottest_first else run)
        runs.append(
            [
                _checked(each, energies.negated, beta[at], f"{seen.at(at)} in run {number}")
                for at, each in columns
            ]
        )
    series = series_of(beta, runs)
    wrong, inverted, factor = series.fit
    if inverted.mean() > 0.55:
        raise InputError(
            "The energies fall as the temperature rises. Check their sign, since a log-likelihood is minus "
            "an energy; the order of the columns; and whether the temperatures are β."
        )
    if (wrong & (inverted > 0.45)).any() or (inverted.mean() > 0.48 and not constant):
        raise InputError(
            f"The energies do not rise {seen.between(inverted.argmax())}, so they do not fit the "
            "temperatures. Each column must follow a rung, and not a replica, in the order of the "
            "temperatures. A shell puts file 10 before file 2."
        )
    read = (
        f"Read {counted(len(runs), 'run')} of up to {max(series.lengths):,} samples a rung, and dropped at most "
        f"{series.burn_in:,} as burn-in."
    )
    fits = not wrong.any() and (constant or 1 / 2 < factor < 2)
    return replace(
        seen,
        mean_energies=series.means,
        boltzmann=(constant or 1) if fits else None,
        series=series,
        likelihoods=energies.negated,
        notes=(read, *seen.notes),
    )


def _misfit(seen: Measurements, series: Series) -> str:
    wrong, _, factor = series.fit
    withheld = "so there is no forecast and no ln Z."
    if 0 < wrong.mean() < 1 / 2 and 1 / 2 < factor < 2:
        place = seen.between(wrong.argmax())
        return f"The energies do not fit the temperatures {place}, {withheld} Check those, and the equilibration."
    implied = 1 / (series.beta[0] * seen.temperatures[0] * factor)
    units = [unit for unit, constant in BOLTZMANN.items() if 0.75 < constant / implied < 1.33]
    if units:
        cause = f"They would fit in {units[0]}; if that is their unit, give it as Boltzmann's constant."
    elif factor > 1:
        cause = "Check their unit, and that they are of the whole system and not per atom."
    else:
        cause = "Check their unit, and that each column follows a rung and not a replica."
    return (
        f"The energies do not fit the temperatures, {withheld} They scatter as if they should be about "
        f"{rounded(factor, 2)} times as large. {cause}"
    )


def faults(seen: Measurements) -> Iterator[str]:
    """Why the results may be wrong, the gravest first."""
    series = seen.series
    if not series:
        return
    if series.apart.any():
        yield f"The runs disagree {seen.at(series.apart.argmax())}, so run them for longer."
        yield "One may have found a basin that another missed. The error of ln Z is widened to span them all."
    if series.drifting.any():
        place = seen.at(series.drifting.argmax())
        yield f"The energy is still drifting {place}: it is not in equilibrium, and ln Z is biased. Run for longer."
    elif not series.apart.any() and series.memory.max() > MOST_MEMORY:
        yield "The series are too short for how slowly they change: the errors may be too small. Run for longer."
    if not seen.energy_series:
        yield _misfit(seen, series)


def evidence(seen: Measurements) -> tuple[float, float] | None:
    """ln Z at β = 1, from 0 at β = 0, and its error."""
    series = seen.energy_series
    if series and series.beta[-1] == 0:
        for rung in np.flatnonzero(np.isclose(series.beta, 1) & np.isfinite(series.log_z)):
            return float(series.log_z[rung]), float(series.log_z_error[rung])
    return None


def evidence_sentence(seen: Measurements) -> str:
    if found := evidence(seen):
        return f"The log evidence is {with_error(*found)}."
    if not (seen.likelihoods and seen.energy_series):
        return ""
    return "The evidence cannot be told: it needs rungs at β = 1 and β = 0, and overlap at every gap between."


def findings(seen: Measurements) -> Iterator[str]:
    series = seen.energy_series
    if not series:
        return
    gaps = np.flatnonzero(np.isnan(series.gap_errors))
    if len(gaps):
        yield (
            f"The histograms do not overlap {seen.between(gaps[-1])}, so ln Z is withheld below that. Wherever "
            "they do not, the next ladder and its forecast go by the means, which fails at a transition."
        )
    elif series.gap_errors.max() > ROUGH_RATIO:
        yield f"The histograms barely overlap {seen.between(series.gap_errors.argmax())}, so the forecast there is rough."
    temperatures, heat, energies = heat_capacity(seen)
    peak = heat.argmax()
    if two_peaks(energies[peak], temperatures[peak] * seen.boltzmann) > SPLIT:
        yield (
            f"The energy has two peaks near T = {rounded(temperatures[peak])}, as at a first-order transition or "
            "between two modes. Even swap rates may not carry replicas across, so count the round trips too."
        )
    if len(series.lengths) == 1:
        yield "One run cannot show a basin that it never found. Give independent runs too, to compare them."
    elif not series.apart.any():
        yield f"The {len(series.lengths)} runs agree at every rung, though all may have missed the same basin."
