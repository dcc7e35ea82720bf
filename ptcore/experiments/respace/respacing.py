"""The next ladder for a simulation that ptcore did not run."""

import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.mixing import mixing_of
from ptcore.analysis.thermodynamics import swap_rate
from ptcore.errors import InputError, excerpt, whole_number
from ptcore.experiments.respace import hot_end, methods
from ptcore.experiments.respace.advice import Guidance
from ptcore.experiments.respace.checks import Measurements
from ptcore.experiments.respace.energies import evidence, faults, findings, with_series
from ptcore.experiments.respace.forecast import Forecast, forecast_of
from ptcore.experiments.respace.logged import measure
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.experiments.respace.result import Respaced
from ptcore.experiments.respace.support import Support, supported
from ptcore.files.headings import ATTEMPTS, ENERGIES, FLOW, RATES
from ptcore.files.lists import read_lists
from ptcore.files.logs.log import AMBER
from ptcore.files.logs.reader import read_given
from ptcore.files.measurements import Sheet
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.reporting import WARNING, Verdict
from ptcore.schedules.ladder import Ladder, Span
from ptcore.text import encodable

if TYPE_CHECKING:
    from pandas import DataFrame

USUAL_RATE = 0.35

Files = os.PathLike[str] | Sequence[str | os.PathLike[str]]


def checked_rate(rate: object) -> float:
    share = float(rate) / (100 if float(rate) > 1 else 1) if isinstance(rate, Real) else np.nan
    if not 0.001 <= share <= 0.99:
        raise InputError(
            f"The wanted swap rate must be from 0.001 to 0.99, or a percentage, not {excerpt(rate)}."
        )
    return share


def checked_ends(*ends: object) -> np.ndarray:
    for name, value in zip(("lowest", "highest"), ends, strict=True):
        if isinstance(value, bool) or not (isinstance(value, Real) and float(value) > 1e-100):
            raise InputError(
                f"The ladder's {name} temperature must be a positive number, not {excerpt(value)}."
            )
    low, high = both = np.array(ends, float)
    if not low < min(1e100, high / (1 + 2e-6)):
        raise InputError(
            f"The ladder's lowest temperature, {low:g}, must be below its highest, {min(high, 1e100):g}."
        )
    return both


def _step(support: Support, span: Span) -> np.ndarray:
    """In shifted temperatures."""
    old = support.measured.shifted
    if support.idle:
        return methods.stretched(old, span)
    step = methods.guarded_feedback if support.guarded else RESPACING_METHODS[support.method].step
    if np.allclose([span.t_min, span.t_max], old[[0, -1]], rtol=1e-7, atol=0):
        return step(support.measured, span)
    inside = Span(old[0], old[-1], max(span.replicas, len(old), 16))
    return methods.stretched(step(support.measured, inside), span)


def _count(measured: Measurements, replicas: int | None, forecast: Forecast | None) -> int:
    now = count = len(measured.temperatures)
    if replicas is not None:
        count = whole_number("The number of replicas", replicas, 2, MAX_REPLICAS)
    elif forecast and forecast.futile:
        count = min(max(now, forecast.needed), MAX_REPLICAS)
    return count + count % 2 if measured.program == AMBER and count != now else count


def next_ladder(
    measured: Measurements,
    replicas: int | None = None,
    method: str | None = None,
    rate: float = USUAL_RATE,
    t_min: float | None = None,
    t_max: float | None = None,
) -> Respaced:
    old = measured.temperatures
    ends = checked_ends(old[0] if t_min is None else t_min, old[-1] if t_max is None else t_max)
    offset = hot_end.offset_for(old, measured.swap_rates, measured.mean_energies, ends[1])
    measured = replace(measured, offset=offset)
    known = np.union1d(old, ends)
    low, high = hot_end.shifted(known, offset)[np.searchsorted(known, ends)].tolist()
    mixing = mixing_of(measured)
    support = supported(measured, mixing, method)
    forecast = forecast_of(support.measured, low, high, checked_rate(rate))
    shifted = _step(support, Span(low, high, _count(measured, replicas, forecast)))
    new = np.array([ends[0], *hot_end.unshifted(shifted, known, offset)[1:-1], ends[1]])
    if support.idle and len(new) == len(old) and (ends == old[[0, -1]]).all():
        new = old
        shifted = measured.shifted
    expected = swap_rate(forecast.lengths(shifted)) if forecast and not forecast.bound else None
    advice = Guidance(measured, mixing, support, forecast, replicas, new, expected)
    gap = advice.bottleneck()[0]
    action, again = advice.action()
    doubts = tuple(faults(measured))
    series = measured.series
    fitting = measured.energy_series
    log_evidence, error, said = evidence(measured)
    details = tuple(map(encodable, advice.details()))
    leading = [each for each in map(encodable, [mixing.detail, *findings(measured)]) if each]
    first, *rest = filter(None, [*doubts, mixing.headline, said, action])
    return Respaced(
        support.method,
        new,
        notes=(*leading, *map(encodable, advice.notes())),
        details=details,
        measured=measured,
        hardest=gap,
        expected_swap_rates=expected,
        replicas_needed=forecast.needed if forecast and not forecast.bound else None,
        another_round=again or bool(doubts),
        conclusion=Verdict(WARNING if doubts else mixing.status, first, " ".join(rest)),
        mixing=mixing.status,
        leading=len(set(leading) - set(details)),
        in_beta=measured.beta,
        hottest_first=measured.hottest_first,
        program=measured.program,
        log_z=fitting.log_z if fitting else None,
        log_z_error=fitting.log_z_error if fitting else None,
        log_evidence=log_evidence,
        log_evidence_error=error,
        runs_agree=not series.apart.any() if series and len(series.lengths) > 1 else None,
    )


def respace(
    temperatures: "ArrayLike | Ladder | Files | DataFrame | None" = None,
    swap_rates: ArrayLike | None = None,
    mean_energies: ArrayLike | None = None,
    flow: ArrayLike | None = None,
    replicas: int | None = None,
    *,
    method: str | None = None,
    rate: float = USUAL_RATE,
    beta: bool = False,
    boltzmann: float | str | None = None,
    attempts: ArrayLike | None = None,
    trace: "ArrayLike | Files | DataFrame | None" = None,
    t_min: float | None = None,
    t_max: float | None = None,
    energies: "ArrayLike | Files | DataFrame | None" = None,
    log_likelihoods: "ArrayLike | Files | DataFrame | None" = None,
) -> Respaced:
    """Whether a simulation that you ran yourself mixes, of any model, and the ladder to run next.

    Parameters
    ----------
    temperatures
        Those that you used, rising or falling, as an array or as a row of text. One may be infinite. Or what
        states them: the log of GROMACS or AMBER, a list of the logs of one restarted run, or a table with
        named columns. That is a file, its text, or a DataFrame.
    swap_rates
        The measured rate for each gap between neighbours, as shares or as percentages.
    mean_energies
        The measured mean energy of the whole system, at each temperature.
    flow
        At each temperature, the share of replicas that were last at the cold end.
    replicas
        How many temperatures the next ladder has. By default it has as many as now, unless so few would swap
        at under 5%: it then has `replicas_needed`.
    method
        "reweighting", "acceptance", "energy" or "feedback". By default it is the first that the data allow,
        or a feedback step if the flow shows a bottleneck that the swap rates hide.
    rate
        The swap rate that `replicas_needed` is worked out for.
    beta
        Whether `temperatures` holds β = 1/T.
    boltzmann
        Boltzmann's constant; or, with T in kelvin, the unit of the energies, such as "kJ/mol". The
        expected swap rates and ln Z depend on it.
    attempts
        How often each gap was tried: one number, or one for each gap. With them, a ladder whose swap rates
        are even within their noise is left alone.
    trace
        `trace[round, replica]` is the rung that each replica was on, from 0 at the first temperature given.
        It may also be a file: such a table, replica_temp.xvg, or the log of LAMMPS, GROMACS or AMBER.
        A list of files is the parts of one run.
    t_min, t_max
        The ends of the next ladder, as T even if you gave β. By default they stay.
    energies, log_likelihoods
        Either one, over time: `[sample, rung]` or `[sample, rung, walker]`, with the rungs in the order of
        the temperatures. It may be an array, a DataFrame or a file; or a list with a series or a file for
        each rung, of any lengths. A list of any of these is independent runs, which are compared.

    Returns
    -------
    Respaced
        The next ladder, whether the run mixes, the swap rates to expect, and whether to measure again.
        From series it also has ln Z, the evidence, and whether the runs agree.

    References
    ----------
    The energy and feedback steps are Algorithms 2 and 1 of Rozada, Aramon, Machta and Katzgraber,
    "Effects of setting temperatures in the parallel tempering Monte Carlo algorithm" (2019).

    Examples
    --------
    >>> import ptcore
    >>> ladder = ptcore.respace([1, 2, 3, 4], swap_rates=[0.1, 0.3, 0.5])
    >>> ladder.bottleneck, ladder.another_round
    ((1.0, 2.0), True)
    >>> ptcore.respace([1, 2, 3], trace=[[0, 1, 2], [1, 0, 2], [2, 0, 1]]).mixing
    'too short'
    """
    used = temperatures.temperatures if isinstance(temperatures, Ladder) else temperatures
    lists = read_lists({RATES: swap_rates, ENERGIES: mean_energies, FLOW: flow, ATTEMPTS: attempts})
    if energies is not None and log_likelihoods is not None:
        raise InputError("Give the energies or the log-likelihoods, not both.")
    series = log_likelihoods if energies is None else energies
    more = series is not None
    sheets = [Sheet(lists)]
    if used is not None:
        sheets.append(read_given(used, trace=False, alone=bool(lists) or more or trace is not None))
    if trace is not None:
        sheets.append(read_given(trace, trace=True, alone=False))
    measured = measure(sheets, beta, boltzmann, more)
    if more:
        measured = with_series(measured, series, likelihoods=energies is None)
    return next_ladder(measured, replicas, method, rate, t_min, t_max)
