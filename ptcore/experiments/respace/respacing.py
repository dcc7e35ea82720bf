"""The next ladder for a simulation that ptcore did not run."""

import os
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate
from ptcore.analysis.thresholds import LOW_RATE
from ptcore.errors import InputError, excerpt, one_of
from ptcore.experiments.respace import advice, hot_end, methods
from ptcore.experiments.respace.checks import Measurements, measurements
from ptcore.experiments.respace.logged import from_log
from ptcore.experiments.respace.methods import RESPACING_METHODS, known_lengths
from ptcore.experiments.respace.mixing import MIXES, STUCK, TOO_SHORT, Mixing, mixing_of
from ptcore.experiments.respace.result import Respaced
from ptcore.experiments.respace.support import Support, supported
from ptcore.files.headings import ATTEMPTS, ENERGIES, FLOW, RATES, TEMPERATURES
from ptcore.files.logs.log import Log
from ptcore.files.logs.reader import read_log, read_trace
from ptcore.files.measurements import is_row, read_rows, read_table
from ptcore.schedules.ladder import Ladder, Span
from ptcore.text import encodable, extent, rounded

if TYPE_CHECKING:
    from pandas import DataFrame

USUAL_RATE = 0.35


def _share(rate: object) -> float:
    share = float(rate) / (100 if float(rate) > 1 else 1) if isinstance(rate, Real) else np.nan
    if not 0.001 <= share <= 0.99:
        raise InputError(
            f"The wanted swap rate must be from 0.001 to 0.99, or a percentage, not {excerpt(rate)}."
        )
    return share


def _ends(old: np.ndarray, t_min: object, t_max: object) -> np.ndarray:
    for name, value in (("lowest temperature, t_min,", t_min), ("highest temperature, t_max,", t_max)):
        if value is not None and (
            isinstance(value, bool) or not (isinstance(value, Real) and float(value) > 1e-100)
        ):
            raise InputError(f"The {name} must be a positive number, not {excerpt(value)}.")
    ends = np.array([old[0] if t_min is None else t_min, old[-1] if t_max is None else t_max], float)
    if not ends[0] < min(1e100, ends[1] / (1 + 2e-6)):
        top = f"the highest, t_max = {ends[1]:g}" if ends[0] < 1e100 else "1e100"
        raise InputError(f"The lowest temperature, t_min = {ends[0]:g}, must be below {top}.")
    return ends


def _step(support: Support, span: Span) -> np.ndarray:
    """In shifted temperatures."""
    measured, rule = support.measured, RESPACING_METHODS[support.method]
    old, data = measured.shifted, rule.data(measured)
    assert data is not None
    same_ends = np.allclose([span.t_min, span.t_max], old[[0, -1]], rtol=1e-7, atol=0)
    if support.idle:
        return old if same_ends and span.replicas == len(old) else methods.stretched(old, span)
    inside = span if same_ends else Span(float(old[0]), float(old[-1]), max(span.replicas, len(old), 16))
    if support.guarded and measured.swap_rates is not None:
        new = methods.guarded_feedback(old, data, measured.swap_rates, inside)
    else:
        new = rule.step(old, data, inside)
    return new if same_ends else methods.stretched(new, span)


def _bottlenecks(measured: Measurements, support: Support, mixing: Mixing) -> list[tuple[int, str]]:
    """That which the step acts on comes first. The flow of a short run shows none."""
    even = bool(support.idle) and support.method == "acceptance"
    places = (
        []
        if measured.swap_rates is measured.mean_energies is None
        else [advice.swap_bottleneck(measured, even)]
    )
    if measured.flow is not None and (mixing.verdict != TOO_SHORT or support.method == "feedback"):
        places.insert(
            0 if support.method == "feedback" else 1, advice.flow_bottleneck(measured, measured.flow)
        )
    return places[:1] if support.guarded else places


def _too_few(support: Support, mixing: Mixing) -> bool:
    """Whether the swap rates are even, and are shown to be low."""
    rates, attempts = support.measured.swap_rates, support.measured.attempts
    if not support.idle or rates is None or attempts is None:
        return False
    cut = mixing.verdict == STUCK and not mixing.hidden
    return cut or bool(rates.max() + 2 * np.sqrt(LOW_RATE / attempts.sum()) < LOW_RATE)


def _action(
    measured: Measurements, support: Support, mixing: Mixing, new: np.ndarray, doubt: str | None
) -> str:
    short = mixing.verdict == TOO_SHORT
    if support.idle and np.array_equal(new, measured.temperatures):
        if _too_few(support, mixing):
            return "Add replicas, or narrow the range: the gaps are about equally hard, and swap too seldom."
        if mixing.hidden:
            return f"The data show no better spacing, since {support.idle}. {advice.BEYOND_SPACING}"
        keep = "Keep this ladder and run it for longer" if short else "Keep this ladder"
        return f"{keep}: {support.idle}."
    reach = extent(1 / new, "values of β") if measured.beta else extent(new)
    if doubt:
        run = "Run it for longer" if short else "Run it"
        then = f"{run}, then respace again: {doubt}."
    elif mixing.verdict in (MIXES, None) or short:
        then = "It is spaced much as the old one, so another round would change little."
    else:
        then = f"It is spaced much as the old one, so expect it to be stuck too. {advice.BEYOND_SPACING}"
    return f"The next ladder, by {RESPACING_METHODS[support.method].title}, has {reach}. {then}"


def next_ladder(
    measured: Measurements,
    replicas: int | None = None,
    method: str | None = None,
    rate: float = USUAL_RATE,
    t_min: float | None = None,
    t_max: float | None = None,
) -> Respaced:
    old, wanted, ends = measured.temperatures, _share(rate), _ends(measured.temperatures, t_min, t_max)
    allowed = [name for name, rule in RESPACING_METHODS.items() if rule.data(measured) is not None]
    if method is not None and one_of("method", method, RESPACING_METHODS) not in allowed:
        needs = RESPACING_METHODS[method].needs.replace("_", " ")
        raise InputError(f"The {method} method needs the {needs}; these data allow {' or '.join(allowed)}.")
    offset = hot_end.offset_for(old, measured.swap_rates, measured.mean_energies, ends[1])
    measured, known = replace(measured, offset=offset), np.union1d(old, ends)
    mixing = mixing_of(measured)
    support = supported(measured, mixing, allowed, method)
    low, high = hot_end.shifted(known, offset)[np.searchsorted(known, ends)].tolist()
    span = Span(low, high, len(old) if replicas is None else replicas)
    shifted = _step(support, span)
    new = hot_end.unshifted(shifted, known, offset).copy()
    new[[0, -1]] = ends
    same = len(new) == len(old) and np.array_equal(ends, old[[0, -1]])
    new = old if same and support.idle else new

    data = RESPACING_METHODS[support.method].data(measured)
    assert data is not None
    doubt = None if support.idle else advice.doubt(measured, support.method, data)
    if not doubt and not same:
        doubt = "the number of replicas has changed" if len(new) != len(old) else "the ends have moved"
    places = _bottlenecks(measured, support, mixing)
    notes = list(mixing.evidence)
    if support.guarded:
        notes.append(advice.WHY_THE_FLOW)
    notes += [text for _, text in places]
    lengths, rates = known_lengths(support.measured), measured.swap_rates
    if lengths is None or measured.indirect or (rates is not None and rates.max() <= LEAST_RATE):
        expected, needed = None, None
        notes.append(advice.no_outlook(measured))
    else:
        lengths = methods.extrapolated(lengths, measured.shifted)
        expected = swap_rate(lengths(shifted))
        needed = advice.replicas_for(
            wanted, lengths, np.union1d(np.clip(measured.shifted, low, high), [low, high])
        )
        notes += advice.outlook(measured, expected, doubt is not None, wanted, needed)
    if ends[0] < old[0] or ends[1] > old[-1]:
        notes.append(
            f"Outside T = {rounded(old[0])} to {rounded(old[-1])} nothing was measured. The spacing and the "
            "forecast there are an extrapolation, which fails at a transition."
        )
    if not doubt and not mixing.verdict:
        notes.append("An even ladder can still be stuck: check that replicas make round trips.")
    if others := [name for name in allowed if name != support.method and not measured.travel]:
        noun = "methods" if len(others) > 1 else "method"
        notes.append(f"These data also allow the {' and '.join(others)} {noun}.")

    action, gap = _action(measured, support, mixing, new, doubt), places[0][0]
    if new is not old and mixing.verdict != STUCK and np.array_equal(ends, old[[0, -1]]):
        action = f"{action} {advice.gain(measured, expected)}".strip()
    unmeasured = mixing.verdict == TOO_SHORT and support.method == "feedback"
    return Respaced(
        support.method,
        new,
        notes=tuple(map(encodable, (*notes, *measured.notes, advice.reading(measured)))),
        measured=measured,
        bottleneck=(float(old[gap]), float(old[gap + 1])),
        expected_swap_rates=expected,
        replicas_needed=needed,
        another_round=bool(doubt) or unmeasured or _too_few(support, mixing),
        headline=encodable(f"{mixing.sentence} {action}".strip()),
        verdict=mixing,
        action=action,
    )


def _source(given: Any) -> Log | str | None:
    """A log or the text of a table, if that is what was given."""
    if isinstance(given, str) and "\n" in given:
        return read_log(given.encode(errors="replace"))
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not is_row(given)):
        return read_log(Path(given))
    return given.to_csv() if hasattr(given, "columns") and hasattr(given, "to_csv") else None


def respace(
    temperatures: "ArrayLike | Ladder | os.PathLike[str] | DataFrame | None" = None,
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
    trace: "ArrayLike | os.PathLike[str] | DataFrame | None" = None,
    t_min: float | None = None,
    t_max: float | None = None,
) -> Respaced:
    """Whether a simulation that you ran yourself mixes, of any model, and the ladder to run next.

    Parameters
    ----------
    temperatures
        Those that you used, rising or falling, as an array or as a row of text. One may be infinite. Given
        alone, it is the log of GROMACS or AMBER, or a table with named columns: a file, its text, or a
        DataFrame.
    swap_rates
        The measured rate for each gap between neighbours, as shares or as percentages.
    mean_energies
        The measured mean energy of the whole system, at each temperature.
    flow
        At each temperature, the share of replicas that were last at the cold end.
    replicas
        How many temperatures the next ladder has. By default it has as many as now.
    method
        "acceptance", "energy" or "feedback". By default it is the first that the data allow, or a feedback
        step if the flow shows a bottleneck that the swap rates hide.
    rate
        The swap rate that `replicas_needed` is worked out for.
    beta
        Whether `temperatures` holds β = 1/T.
    boltzmann
        Boltzmann's constant; or, with T in kelvin, the unit of the energies, such as "kJ/mol". Only the
        expected swap rates depend on it.
    attempts
        How often each gap was tried: one number, or one for each gap. With them, a ladder whose swap rates
        are even within their noise is left alone.
    trace
        `trace[round, replica]` is the rung that each replica was on, from 0 at the first temperature given.
        It may also be a file: such a table, replica_temp.xvg, or the log of LAMMPS, GROMACS or AMBER.
    t_min, t_max
        The ends of the next ladder, as T even if you gave β. By default they stay.

    Returns
    -------
    Respaced
        The next ladder, whether the run mixes, the swap rates to expect, and whether to measure again.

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
    rows = {TEMPERATURES: used, RATES: swap_rates, ENERGIES: mean_energies, FLOW: flow}
    given = {name: row for name, row in rows.items() if row is not None}
    log, notes = None if trace is None else read_trace(trace), list[str]()
    source = _source(temperatures) if given.keys() == {TEMPERATURES} else None
    if isinstance(source, Log) and log:
        raise InputError("Give either a log, or temperatures with a trace.")
    if isinstance(source, str):
        columns, notes = read_table(source, alone=log is not None)
    else:
        columns, log = ({}, source) if source else (read_rows(given), log)
    columns |= read_rows({} if attempts is None else {ATTEMPTS: attempts})
    measured = (
        from_log(log, columns, beta, boltzmann, notes)
        if log
        else measurements(columns, beta, boltzmann, notes)
    )
    return next_ladder(measured, replicas, method, rate, t_min, t_max)
