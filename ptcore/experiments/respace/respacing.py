"""The next ladder for a simulation that ptcore did not run."""

import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate
from ptcore.errors import InputError, excerpt, one_of
from ptcore.experiments.respace import advice
from ptcore.experiments.respace.checks import Measurements, measurements
from ptcore.experiments.respace.methods import RESPACING_METHODS, known_lengths
from ptcore.files.decoding import read_text
from ptcore.files.measurements import ENERGIES, FLOW, RATES, TEMPERATURES, is_row, read_rows, read_table
from ptcore.schedules.ladder import Ladder, Span
from ptcore.text import encodable, extent, listed

if TYPE_CHECKING:
    from pandas import DataFrame

USUAL_RATE = 0.35


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Respaced(Ladder):
    """The `Ladder` that `respace` gives, and what to expect of it. `table()` has a row for each temperature.

    Attributes
    ----------
    temperatures
        The next ladder as T, in ascending order.
    as_given
        The same as T or as β, and in the order, that you gave.
    bottleneck
        The temperatures on the two sides of the old ladder's hardest gap.
    expected_swap_rates
        For each new gap, coldest first. It is None if the data cannot tell.
    replicas_needed
        How many replicas would give the `rate` that you asked for, or None likewise.
    another_round
        Whether to run this ladder and respace it again.
    headline, notes
        All of this in words.

    Examples
    --------
    >>> import ptcore
    >>> ladder = ptcore.respace([1, 0.5, 0.25], swap_rates=[0.3, 0.3], beta=True)
    >>> ladder.as_given.round(2).tolist(), ladder.another_round
    ([1.0, 0.5, 0.25], False)
    """

    measured: Measurements
    bottleneck: tuple[float, float]
    expected_swap_rates: np.ndarray | None
    replicas_needed: int | None
    another_round: bool
    headline: str

    @property
    def as_given(self) -> np.ndarray:
        """As T or β, and in the order, that the old ladder came in."""
        values = 1 / self.temperatures if self.measured.beta else self.temperatures
        return values[::-1] if self.measured.hottest_first else values

    def columns(self) -> dict[str, Any]:
        rates = np.nan if self.expected_swap_rates is None else np.append(self.expected_swap_rates, np.nan)
        return super().columns() | {"expected_swap_rate": rates}

    def record(self) -> dict[str, Any]:
        ladder = self.pick("method", "temperatures", "as_given", "expected_swap_rates", "bottleneck")
        return ladder | self.pick("replicas_needed", "another_round", "headline", "notes")

    def summary(self) -> str:
        return "\n".join([self.headline, f"{self.measured.symbol} = {listed(self.as_given)}", *self.notes])


def _share(rate: object) -> float:
    share = float(rate) / (100 if float(rate) > 1 else 1) if isinstance(rate, Real) else np.nan
    if not 0.001 <= share <= 0.99:
        raise InputError(
            f"The wanted swap rate must be from 0.001 to 0.99, or a percentage, not {excerpt(rate)}."
        )
    return share


def next_ladder(
    measured: Measurements, replicas: int | None = None, method: str | None = None, rate: float = USUAL_RATE
) -> Respaced:
    old, wanted = measured.temperatures, _share(rate)
    allowed = [name for name, rule in RESPACING_METHODS.items() if rule.data(measured) is not None]
    method = one_of("method", allowed[0] if method is None else method, RESPACING_METHODS)
    rule = RESPACING_METHODS[method]
    if (data := rule.data(measured)) is None:
        needs = rule.needs.replace("_", " ")
        raise InputError(f"The {method} method needs the {needs}; these data allow {' or '.join(allowed)}.")
    new = rule.step(
        old, data, Span(float(old[0]), float(old[-1]), len(old) if replicas is None else replicas)
    )

    places = [] if allowed == ["feedback"] else [advice.swap_bottleneck(measured)]
    if measured.flow is not None:
        places.insert(0 if method == "feedback" else 1, advice.flow_bottleneck(measured, measured.flow))
    gap, notes = places[0][0], [text for _, text in places]

    doubt, lengths = advice.doubt(measured, method, data, len(new)), known_lengths(measured)
    if lengths is None or (measured.swap_rates is not None and measured.swap_rates.max() <= LEAST_RATE):
        expected, needed = None, None
        notes.append(advice.no_outlook(measured))
    else:
        expected, needed = swap_rate(lengths(new)), advice.replicas_for(wanted, lengths, old)
        notes += advice.outlook(measured, expected, doubt is not None, wanted, needed)
    if not doubt and measured.flow is None:
        notes.append("An even ladder can still be stuck: check that replicas make round trips.")
    if others := [name for name in allowed if name != method]:
        notes.append(f"These data also allow the {' and '.join(others)} method{'s' * (len(others) > 1)}.")

    little = "It is spaced much as the old one, so another round would change little."
    again = f"Run it, then respace again: {doubt}." if doubt else little
    reach = extent(1 / new, "values of β") if measured.beta else extent(new)
    return Respaced(
        method,
        new,
        notes=tuple(map(encodable, (*notes, *measured.notes))),
        measured=measured,
        bottleneck=(float(old[gap]), float(old[gap + 1])),
        expected_swap_rates=expected,
        replicas_needed=needed,
        another_round=doubt is not None,
        headline=encodable(f"The next ladder, by {rule.title}, has {reach}. {again}"),
    )


def _table_text(given: Any) -> str | None:
    if isinstance(given, str) and "\n" in given:
        return given
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not is_row(given)):
        return read_text(Path(given))
    return given.to_csv() if hasattr(given, "columns") and hasattr(given, "to_csv") else None


def respace(
    temperatures: "ArrayLike | Ladder | os.PathLike[str] | DataFrame",
    swap_rates: ArrayLike | None = None,
    mean_energies: ArrayLike | None = None,
    flow: ArrayLike | None = None,
    replicas: int | None = None,
    *,
    method: str | None = None,
    rate: float = USUAL_RATE,
    beta: bool = False,
    boltzmann: float | str | None = None,
) -> Respaced:
    """The next ladder for a simulation that you run yourself, of any model, between the same two ends.

    Parameters
    ----------
    temperatures
        Those that you used, rising or falling, as an array or as a row of text. Given alone, it is a table
        with named columns: a file, its text, or a DataFrame.
    swap_rates
        The measured rate for each gap between neighbours, as shares or as percentages.
    mean_energies
        The measured mean energy of the whole system, at each temperature.
    flow
        At each temperature, the share of replicas that were last at the cold end.
    replicas
        How many temperatures the next ladder has. By default it has as many as now.
    method
        "acceptance", "energy" or "feedback". By default it is the first that the data allow.
    rate
        The swap rate that `replicas_needed` is worked out for.
    beta
        Whether `temperatures` holds β = 1/T.
    boltzmann
        Boltzmann's constant; or, with T in kelvin, the unit of the energies, such as "kJ/mol". Only the
        expected swap rates depend on it.

    Returns
    -------
    Respaced
        The next ladder, with the swap rates to expect and whether to measure again.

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
    """
    used = temperatures.temperatures if isinstance(temperatures, Ladder) else temperatures
    rows = {TEMPERATURES: used, RATES: swap_rates, ENERGIES: mean_energies, FLOW: flow}
    given = {name: row for name, row in rows.items() if row is not None}
    text = _table_text(temperatures) if len(given) == 1 else None
    columns, notes = (read_rows(given), []) if text is None else read_table(text)
    return next_ladder(measurements(columns, beta, boltzmann, notes), replicas, method, rate)
