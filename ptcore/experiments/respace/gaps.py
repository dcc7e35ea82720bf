"""Columns of the right length. A table has a row for each rung, but a swap belongs to a gap between two."""

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.headings import FLOW, RATES
from ptcore.files.lists import COUNT, Column
from ptcore.text import counted, listed


def fitted(quantity: str, values: np.ndarray, count: int) -> np.ndarray:
    """For `count` temperatures. The flow may have blanks."""
    wanted, each = (count - 1, "each gap between neighbours") if quantity == RATES else (count, "each")
    if len(values) != wanted:
        raise InputError(
            f"{count:,} temperatures need {counted(wanted, 'value')} of the {quantity}, one for {each}, not "
            f"{len(values):,}."
        )
    blank = np.isnan(values) & (quantity == FLOW) & (np.isfinite(values).sum() > 1)
    odd = np.flatnonzero(~(np.abs(values) < 1e100) & ~blank)
    if len(odd):
        raise InputError(f"Value {odd[0] + 1} of the {quantity} is blank, or not a finite number.")
    return values


def _averaged_gaps(values: np.ndarray) -> np.ndarray | None:
    """The gaps' rates, if each value could be the mean of the one or two gaps beside its rung."""
    signs = (-1.0) ** np.arange(len(values) - 1)
    scale = np.abs(values).max()
    gaps = signs * (2 * np.cumsum(signs * values[:-1]) - values[0])
    return gaps if abs(gaps[-1] - values[-1]) <= 0.02 * scale and gaps.min() >= -0.02 * scale else None


def _spare_end(column: Column, attempts: np.ndarray | None, notes: list[str]) -> int:
    """Of a value for each rung, the one that is no gap's: 0 for the first, and -1 for the last."""
    values = column.values
    tried = attempts[[0, -1]] > 0 if attempts is not None and len(attempts) == len(values) else None
    spare = np.isnan(values[[0, -1]]) if tried is None or tried.all() else ~tried
    if spare.any():
        return -1 if spare[1] else 0
    values = np.clip(np.nan_to_num(values), -1e100, 1e100)
    marks = [-1, 100 if column.unit == "%" or values.max() > 1 else 1]
    if column.heading and tried is None:  # else a 0 may be a gap that never swapped, short of a temperature
        marks.append(0)
    spare = np.isin(values[[0, -1]], marks)
    averaged = _averaged_gaps(values)
    # AMBER's last rate is of the hottest with the coldest. It is small, and a first 0 is then a real gap.
    ring = values[0] == 0 and 4 * values[-1] < np.median(values[1:])
    if spare.sum() == 1 and averaged is None and not ring and 0 not in values[[0, -1]][~spare]:
        end = -1 if spare[1] else 0
        notes.append(
            f"The {'last' if end else 'first'} swap rate, {values[end]:g}, was taken as a placeholder."
        )
        return end
    gaps = (
        "the gaps' own rates"
        if averaged is None
        else f"the gaps' rates, which are {listed(averaged.round(4))}"
    )
    raise InputError(
        f"{len(values):,} temperatures need {counted(len(values) - 1, 'value')} of the swap rates, one for "
        f"each gap between neighbours, not {len(values):,}. If each is the rate with the next rung, leave "
        "the first or the last blank, whichever is no gap: a 0 could be one that never swapped. If each is "
        f"the mean of a rung's two gaps, give {gaps}. The acceptance of the local moves cannot be used."
    )


def attempts_by_gap(attempts: np.ndarray, gaps: int) -> np.ndarray:
    """One number serves every gap."""
    if len(attempts) not in (1, gaps) or not ((attempts >= 1) & (attempts < 1e18)).all():
        raise InputError(
            f"The attempts must be one number of 1 or more, or one for each of the {gaps:,} gaps."
        )
    return np.resize(attempts, gaps)


def by_gap(
    column: Column, attempts: np.ndarray | None, count: int, notes: list[str]
) -> tuple[Column, np.ndarray | None]:
    """The swap rates and the attempts of a ladder of `count`. Counts of swaps become shares."""
    if attempts is not None and np.isfinite(attempts).sum() == 1:  # a column with one number, for all
        attempts = attempts[np.isfinite(attempts)]
    rates = column.values
    if len(rates) == count:
        end = _spare_end(column, attempts, notes)
        rates = np.delete(rates, end)
        if attempts is not None and len(attempts) == count:
            attempts = np.delete(attempts, end)
    rates = fitted(RATES, rates, count)
    if attempts is not None:
        attempts = attempts_by_gap(attempts, count - 1)
    if column.unit != COUNT:
        return column._replace(values=rates), attempts
    if attempts is None:
        raise InputError(
            f"The column {excerpt(column.heading)} holds whole numbers, which may be counts or percentages. "
            "For counts, add a column `attempts`; for percentages, call it swap_rate (%)."
        )
    if (rates > attempts).any():
        raise InputError(f"The column {excerpt(column.heading)} counts more swaps than there were attempts.")
    return Column(rates / attempts), attempts
