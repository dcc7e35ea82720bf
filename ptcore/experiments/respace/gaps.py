"""Columns of the right length. A table has a row for each rung, but a swap belongs to a gap between two."""

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.headings import FLOW, RATES
from ptcore.files.measurements import Column
from ptcore.text import counted, listed


def _averaged_gaps(values: np.ndarray) -> np.ndarray | None:
    """The gaps' rates, if each value could be the mean of the one or two gaps beside its rung."""
    signs, scale = (-1.0) ** np.arange(len(values) - 1), np.abs(values).max()
    gaps = signs * (2 * np.cumsum(signs * values[:-1]) - values[0])
    return gaps if abs(gaps[-1] - values[-1]) <= 0.02 * scale and gaps.min() >= -0.02 * scale else None


def _one_for_each_gap(column: Column, notes: list[str]) -> np.ndarray:
    """From a rate for each rung, one end of which is a blank or a placeholder."""
    values = column.values
    if np.isnan(values[[0, -1]]).any():
        return values[:-1] if np.isnan(values[-1]) else values[1:]
    whole = 100 if column.unit == "%" or values.max() > 1 else 1
    # In a list of its own, a last 0 may be a real gap, and a temperature may be missing.
    marked = np.isin(values[[0, -1]], (whole, -1, 0) if column.heading else (whole, -1))
    averaged = _averaged_gaps(values) if np.abs(values).max() < 1e100 else None
    if marked.sum() == 1 and averaged is None:
        end = "last" if marked[1] else "first"
        notes.append(f"The {end} swap rate, {values[-int(marked[1])]:g}, was taken as a placeholder.")
        return values[:-1] if marked[1] else values[1:]
    gaps = (
        "the gaps' own rates"
        if averaged is None
        else f"the gaps' rates, which are {listed(averaged.round(4))}"
    )
    raise InputError(
        f"{len(values):,} temperatures need {counted(len(values) - 1, 'value')} of the swap rates, one for "
        f"each gap between neighbours, not {len(values):,}. If each is the rate with the next rung, leave "
        f"the first or the last blank. If each is the mean of a rung's two gaps, give {gaps}. If they are "
        "the acceptance of the local moves, they cannot be used."
    )


def fitted(quantity: str, column: Column, count: int, notes: list[str]) -> np.ndarray:
    """Of the right length. The flow may have blanks."""
    values, wanted = column.values, count - (quantity == RATES)
    if quantity == RATES and len(values) == count:
        values = _one_for_each_gap(column, notes)
    if len(values) != wanted:
        each = "each gap between neighbours" if quantity == RATES else "each"
        raise InputError(
            f"{count:,} temperatures need {counted(wanted, 'value')} of the {quantity}, one for {each}, not "
            f"{len(values):,}."
        )
    blank = np.isnan(values) & (quantity == FLOW) & (np.isfinite(values).sum() > 1)
    if len(odd := np.flatnonzero(~(np.abs(values) < 1e100) & ~blank)):
        raise InputError(f"Value {odd[0] + 1} of the {quantity} is blank, or not a finite number.")
    return values


def attempts_by_gap(values: np.ndarray, gaps: int) -> np.ndarray:
    """One number serves every gap. A table has one row more than there are gaps."""
    tried = values[values > 0]
    spare_end = len(values) == gaps + 1 and not (values[[0, -1]] > 0).all()
    if len(tried) == gaps and (len(values) == gaps or spare_end):
        values = tried
    elif len(set(tried)) == 1 and (len(tried) == 1 or len(tried) == len(values) == gaps + 1):
        values = np.full(gaps, tried[0])
    if len(values) != gaps or not ((values >= 1) & (values < 1e18)).all():
        raise InputError(
            f"The attempts must be one number of 1 or more, or one for each of the {gaps:,} gaps."
        )
    return values


def rates_from_counts(column: Column, attempts: np.ndarray | None, count: int) -> Column:
    """Accepted swaps as rates. The rung without a gap has a blank or a 0."""
    if attempts is None:
        raise InputError(
            f"The column {excerpt(column.heading)} holds whole numbers, which may be counts or percentages. "
            "For counts, add a column `attempts`; for percentages, call it swap_rate (%)."
        )
    values = column.values
    if len(values) == count and not (ends := values[[0, -1]] > 0).all():
        values = values[1:] if ends[1] or (np.isnan(values[0]) and not np.isnan(values[-1])) else values[:-1]
    swaps = fitted(RATES, Column(values), count, [])
    if (swaps > attempts).any():
        raise InputError(f"The column {excerpt(column.heading)} counts more swaps than there were attempts.")
    return Column(swaps / attempts)
