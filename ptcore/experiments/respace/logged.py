"""Measurements from a log, together with whatever was given beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ptcore.analysis.travel import UNKNOWN, Travel, travel
from ptcore.errors import InputError, excerpt
from ptcore.experiments.respace.checks import Measurements, measurements
from ptcore.files.headings import BETA, TEMPERATURES
from ptcore.files.logs.log import REST2, Log
from ptcore.files.measurements import Column
from ptcore.text import counted, listed


def temperatures_needed(log: Log) -> str:
    which = "effective temperatures, as under REST2" if log.program == REST2 else "temperatures"
    return f"This is {log.kind} of {log.replicas:,} replicas. It does not state their {which}, so give them"


def _check_ladder(log: Log, measured: Measurements, stated_as_beta: bool) -> None:
    """Temperatures that are given may have more digits than those in the log, but may not differ."""
    if len(given := measured.temperatures) != log.replicas:
        raise InputError(
            f"This is {log.kind} of {log.replicas:,} replicas, but {len(given):,} temperatures were given."
        )
    given, rounding = 1 / given[::-1] if stated_as_beta else given, 0.05 * bool(log.program)
    if log.temperatures is not None and not np.allclose(given, log.temperatures, 1e-3, rounding):
        stated = excerpt(listed(log.temperatures))
        raise InputError(f"The log states other temperatures: {stated}. Leave yours out.")


def _reading(log: Log, run: Travel) -> list[str]:
    what = ", ".join(filter(None, [log.name, log.kind]))
    said = [f"Read {what}: {log.replicas:,} replicas, and {counted(run.rounds, 'round')} of exchanges."]
    if run.scheme == UNKNOWN:
        said.append(
            "Replicas jump several rungs at once, so either rounds were left out or any pair may swap. The "
            "swap rates cannot be told from that."
        )
    else:
        said.append(f"The attempts were counted as if {run.scheme}.")
    if run.wrapped:
        said.append(
            f"Left out {counted(run.wrapped, 'swap')} of the hottest with the coldest, which is no gap."
        )
    return [*said, *log.notes]


def from_log(
    log: Log,
    columns: Mapping[str, Column],
    beta: bool = False,
    boltzmann: float | str | None = None,
    notes: Sequence[str] = (),
) -> Measurements:
    """What is given as columns takes the place of what the log shows."""
    if not columns.keys() & {TEMPERATURES, BETA}:
        if log.temperatures is None:
            raise InputError(
                f"{temperatures_needed(log)}: with --temperatures, or as respace(temperatures, trace=...)."
            )
        columns, beta = {TEMPERATURES: Column(log.temperatures), **columns}, beta and not log.program
    given = measurements(columns, beta, boltzmann, notes, logged=True)
    _check_ladder(log, given, stated_as_beta := given.beta and not log.program)
    # A log that holds temperatures numbers its rungs by their values, in whatever order they were given.
    run = travel(log, given.hottest_first if log.temperatures is None else stated_as_beta)
    if not run.attempts.all():
        raise InputError(f"This is {log.kind} that ends before every gap has been tried.")
    swaps, attempts = run.swaps.sum(axis=0), run.attempts if given.attempts is None else given.attempts
    if run.scheme != UNKNOWN:
        if (swaps > attempts).any():
            raise InputError("The trace holds more swaps than the attempts that were given.")
        run = replace(run, attempts=attempts)
    return replace(
        given,
        swap_rates=swaps / run.attempts if given.swap_rates is None else given.swap_rates,
        flow=run.flow if given.flow is None else given.flow,
        notes=(*_reading(log, run), *given.notes),
        attempts=run.attempts if given.swap_rates is None else attempts,
        travel=run,
        indirect=run.scheme == UNKNOWN and given.swap_rates is None,
        program=log.program,
        name=log.name,
    )
