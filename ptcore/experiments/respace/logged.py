"""Measurements from whatever was given together: a log, a table, and lists of values."""

from dataclasses import replace

import numpy as np
from scipy.special import comb

from ptcore.analysis.travel import JUMPING, Travel, travel
from ptcore.errors import InputError, excerpt
from ptcore.experiments.respace.checks import Measurements, measurements
from ptcore.experiments.respace.gaps import attempts_by_gap
from ptcore.files.headings import ATTEMPTS, TEMPERATURES
from ptcore.files.lists import Column
from ptcore.files.logs.log import GROMACS, REST2, Log
from ptcore.files.measurements import LADDERS, Sheet
from ptcore.text import counted, listed

# Where any pair may swap, the share of rounds in which a gap is passed is a little under its swap rate, in
# simulations of Gaussian energies. Shares near the top no longer tell one gap from another.
_RATE_OVER_SHARE, _MOST_RATE = 1.15, 0.8


def temperatures_needed(log: Log) -> str:
    which = "effective temperatures or scales, as under REST2" if log.program == REST2 else "temperatures"
    return f"This is {log.kind} of {log.replicas:,} replicas. It does not state their {which}, so give them"


def _check_ladder(log: Log, measured: Measurements) -> None:
    """Temperatures that are given may have more digits than those in the log, but may not differ."""
    given = measured.temperatures
    if len(given) != log.replicas:
        raise InputError(
            f"This is {log.kind} of {log.replicas:,} replicas, but {len(given):,} temperatures were given."
        )
    given = 1 / given[::-1] if measured.beta and not log.program else given
    if log.temperatures is not None and not np.allclose(
        given, log.temperatures, 1e-3, 0.05 * bool(log.program)
    ):
        raise InputError(
            f"The log states other temperatures: {excerpt(listed(log.temperatures))}. Leave yours out."
        )


def _reading(log: Log, run: Travel, attempts_given: bool) -> str:
    what = ", ".join(filter(None, [log.name, log.kind]))
    said = [f"Read {what}: {log.replicas:,} replicas, and {counted(run.rounds, 'round')} of exchanges."]
    if attempts_given:
        said.append("The attempts are those that you gave.")
    elif run.shows_rates:
        said.append(f"The attempts were counted as if {run.scheme}.")
    else:
        said.append(f"The swap rates cannot be told from it, because {run.scheme}.")
    if run.wrapped:
        said.append(
            f"Left out {counted(run.wrapped, 'swap')} of the hottest with the coldest, which is no gap."
        )
    return " ".join(said)


def _stand_ins(shares: np.ndarray) -> np.ndarray:
    """For the swap rates. Even if replicas are shuffled, a gap near an end is not passed in every round."""
    count = len(shares) + 1
    shuffled = 1 - 1 / comb(count, np.arange(1, count))
    return np.minimum(_RATE_OVER_SHARE * shares / shuffled, _MOST_RATE)


def _with_travel(given: Measurements, log: Log, attempts: np.ndarray | None) -> Measurements:
    """What was given beside the log takes the place of what the log shows."""
    # A log that holds temperatures numbers its rungs by their values, in whatever order they were given.
    run = travel(log, given.hottest_first if log.temperatures is None else given.beta and not log.program)
    if not run.attempts.all():
        raise InputError(f"This is {log.kind} that ends before every gap has been tried.")
    swaps = run.swaps.sum(axis=0)
    reading = _reading(log, run, attempts is not None and run.scheme != JUMPING)
    known = run.shows_rates
    if attempts is not None and run.scheme != JUMPING:
        attempts = attempts_by_gap(attempts, log.replicas - 1)[:: -1 if given.hottest_first else 1]
        if (swaps > attempts).any():
            raise InputError("The trace holds more swaps than the attempts that were given.")
        run = replace(run, attempts=attempts)
        known = True
    if given.swap_rates is None:
        rates = swaps / run.attempts
        given = replace(
            given, swap_rates=rates if known else _stand_ins(rates), attempts=run.attempts, indirect=not known
        )
    return replace(
        given,
        flow=run.flow if given.flow is None else given.flow,
        round_trips=run.round_trips,
        length=f"{run.rounds:,} rounds",
        travel=run,
        notes=(reading, *given.notes),
    )


def measure(
    sheets: list[Sheet], beta: bool = False, boltzmann: float | str | None = None, more: bool = False
) -> Measurements:
    """`more` says that series will follow, so that the temperatures alone will do."""
    columns: dict[str, Column] = {}
    for name, column in (each for sheet in sheets for each in sheet.columns.items()):
        if columns.setdefault(name, column) is not column:
            raise InputError(f"The table has the {name} already, so do not give them beside it.")
    notes = [note for sheet in sheets for note in sheet.notes]
    logs = [sheet.log for sheet in sheets if sheet.log]
    if not logs:
        return measurements(columns, beta, boltzmann, notes, logged=more)
    log, *others = logs
    if others:
        raise InputError("Give either a log, or temperatures with a trace.")
    program = log.program
    ladder = next((columns[name].values for name in LADDERS & columns.keys()), None)
    if ladder is None:
        if log.temperatures is None:
            raise InputError(
                f"{temperatures_needed(log)}: with --temperatures, or as respace(temperatures, trace=...)."
            )
        columns[TEMPERATURES] = Column(log.temperatures)
        beta = beta and not program
    # GROMACS's own temperatures rise, so a list that falls from 1 is not those.
    elif len(ladder) and ladder.max() <= 1 and (program == REST2 or (program == GROMACS and ladder[0] == 1)):
        program, beta = REST2, True
        notes.append("The values were taken as REST2's scales, which play the part of β.")
    columns = {name: Column(values) for name, values in log.totals.items()} | columns
    given = measurements(columns, beta, boltzmann, [*log.notes, *notes], logged=True)
    _check_ladder(log, given)
    given = replace(given, program=program, name=log.name)
    if log.totals:
        return replace(
            given,
            notes=("Read GROMACS's closing statistics. The whole log shows round trips too.", *given.notes),
        )
    attempts = columns[ATTEMPTS].values if ATTEMPTS in columns and given.swap_rates is None else None
    return _with_travel(given, log, attempts)
