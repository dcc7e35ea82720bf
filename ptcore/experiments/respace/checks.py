"""What someone measured, checked, and put in ptcore's order and units."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import constants
from scipy.optimize import isotonic_regression

from ptcore.analysis.diffusion import dispersion
from ptcore.analysis.travel import Travel
from ptcore.errors import InputError, excerpt
from ptcore.experiments.respace.gaps import attempts_by_gap, fitted, rates_from_counts
from ptcore.experiments.respace.hot_end import shifted
from ptcore.files.headings import ATTEMPTS, ENERGIES, FLOW, RATES, TEMPERATURES
from ptcore.files.measurements import COUNT, Column, ladder_column
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.reporting import Frozen
from ptcore.text import rounded

# In each unit of energy, for each kelvin.
BOLTZMANN = {
    "kJ/mol": constants.R / 1000,
    "kcal/mol": constants.R / 1000 / constants.calorie,
    "eV": constants.k / constants.eV,
    "meV": 1000 * constants.k / constants.eV,
    "hartree": constants.k / constants.value("Hartree energy"),
    "J": constants.k,
}
_BY_HEADING = {unit.lower().replace("/", ""): unit for unit in BOLTZMANN}
_KELVIN = ("k", "kelvin")
# A ladder that starts this high may well be in kelvin, so nothing is assumed about its energies.
KELVIN_LIKE = 10


@dataclass(frozen=True, eq=False)
class Measurements(Frozen):
    """Coldest first, with rates and flow as shares. What was not measured is None."""

    temperatures: np.ndarray
    swap_rates: np.ndarray | None
    mean_energies: np.ndarray | None
    flow: np.ndarray | None
    boltzmann: float | None  # None if it is not known
    beta: bool  # whether the user gave β
    hottest_first: bool  # whether they began with the hottest
    notes: tuple[str, ...]  # how the input was read
    attempts: np.ndarray | None = None  # for each gap
    travel: Travel | None = None
    indirect: bool = False  # the swap rates are only the shares of rows in which a replica passed each gap
    program: str | None = None  # that wrote the log
    name: str = ""  # of its file
    offset: float = 0.0  # of β, on a ladder with a very hot end

    @property
    def symbol(self) -> str:
        return "β" if self.beta else "T"

    @property
    def shifted(self) -> np.ndarray:
        return shifted(self.temperatures, self.offset)

    @property
    def independent_attempts(self) -> np.ndarray | None:
        return (
            self.attempts / dispersion(self.travel)
            if self.attempts is not None and self.travel
            else self.attempts
        )

    def between(self, gap: int) -> str:
        ends = self.temperatures[gap : gap + 2]
        digits = 3 + max(0, -int(math.log10(min(10, ends[1] / ends[0] - 1))))
        low, high = (rounded(each, digits) for each in (1 / ends if self.beta else ends))
        return f"between {self.symbol} = {low} and {high}"


def _temperatures(columns: Mapping[str, Column], beta: bool) -> tuple[np.ndarray, bool]:
    """In the user's order, and whether they were given as β."""
    (values, *_), beta = ladder_column(columns, beta)
    name = "values of β" if beta else TEMPERATURES
    if not 2 <= len(values) <= MAX_REPLICAS:
        raise InputError(f"A ladder needs 2 to {MAX_REPLICAS:,} {name}, not {len(values):,}.")
    inside = (values >= 0) & (values < 1e100) if beta else values > 1e-100
    if len(odd := np.flatnonzero(~inside)):
        kind = "finite number of 0 or more" if beta else "positive number"
        raise InputError(f"Number {odd[0] + 1} of the {name} is blank, or not a {kind}.")
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        steps, temperatures = np.diff(np.log(values)), 1 / np.abs(values) if beta else values
        turns = np.flatnonzero(~(steps * np.sign(steps[0]) >= 2e-6))
    if len(turns) or np.isinf(temperatures).sum() > 1:
        at = turns[0] if len(turns) else min(np.isinf(temperatures).argmax(), len(values) - 2)
        raise InputError(
            f"The {name} must rise throughout, or fall throughout, with none repeated; but "
            f"{values[at]:g} is followed by {values[at + 1]:g}."
        )
    if temperatures.min() >= 1e100:
        raise InputError("The coldest temperature must be below 1e100.")
    return temperatures, beta


def _shares(quantity: str, values: np.ndarray, unit: str, notes: list[str]) -> np.ndarray:
    known = values[~np.isnan(values)]
    if len(odd := known[(known < 0) | (known > 100)]):
        raise InputError(f"The {quantity} must be from 0 to 1, or from 0 to 100%, but one is {odd[0]:g}.")
    if unit == "%":
        return values / 100
    if known.max() <= 1:
        return values
    # A small percentage has small neighbours; a share that strayed among percentages has not.
    lower, upper = np.minimum(known[:-1], known[1:]), np.maximum(known[:-1], known[1:])
    stray = (lower <= 1) & (upper > 1) & (np.abs(upper - 100 * lower) < upper / 2)
    if 2 * (known > 1).sum() <= (known > 0).sum() - (quantity == FLOW) or known.max() < 2 or stray.any():
        raise InputError(
            f"In the {quantity}, {known.max():g} is out of range for a share, but it is unclear whether "
            f"{known[known > 0].min():g} is a percentage. Give shares from 0 to 1, or put a % sign on each."
        )
    notes.append(f"Values above 1 show the {quantity} to be in per cent.")
    return values / 100


def _check_energies(energies: np.ndarray) -> None:
    """Noise may make them dip, but they must fit a rise better than a fall."""
    rise, fall = (
        np.abs(isotonic_regression(energies, increasing=up).x - energies).sum() for up in (True, False)
    )
    if not rise < fall:
        raise InputError(
            "The mean energies must rise with the temperature, and these do not. Check their order and their "
            "sign, and whether the temperatures are β."
        )


def _check_flow(flow: np.ndarray) -> None:
    known = flow[~np.isnan(flow)]
    if known[0] - known[-1] < 0.5:
        raise InputError(
            f"The flow must fall from 1 at the coldest temperature to 0 at the hottest, but goes from "
            f"{known[0]:g} to {known[-1]:g}. Check its order, that it counts the replicas that were last at "
            "the cold end, and whether the temperatures are β."
        )


def _given_constant(given: float | str) -> float:
    if isinstance(given, str) and (unit := _BY_HEADING.get(given.lower().replace("/", ""))):
        return BOLTZMANN[unit]
    try:
        value = float(given) if isinstance(given, str | Real) and not isinstance(given, bool) else np.nan
    except ValueError:
        value = np.nan
    if not 1e-100 < value < 1e100:
        raise InputError(
            f"Boltzmann's constant must be a positive number or one of {', '.join(BOLTZMANN)}, "
            f"not {excerpt(given)}."
        )
    return value


def _constant(
    given: float | str | None, columns: Mapping[str, Column], coldest: float, beta: bool
) -> tuple[float | None, str]:
    """Boltzmann's constant, and how it is known."""
    unit, scale = _BY_HEADING.get(columns[ENERGIES].unit), "" if beta else columns[TEMPERATURES].unit
    stated = BOLTZMANN[unit] if unit and scale in _KELVIN else None
    if given is not None:
        value = _given_constant(given)
        if beta and value != 1:
            raise InputError("β includes Boltzmann's constant already. Leave that out, or give temperatures.")
        if stated and not np.isclose(value, stated, rtol=0.01, atol=0):
            raise InputError(
                f"The energies are labelled as {unit}, for which Boltzmann's constant is not {value:g}."
            )
        return value, f"with Boltzmann's constant {value:.6g}"
    if stated:
        return stated, f"in {unit}, as they are labelled"
    if beta or not (coldest >= KELVIN_LIKE or columns[ENERGIES].unit or scale):
        return 1.0, "in the units of 1/β" if beta else "in the units of T, so with Boltzmann's constant 1"
    return None, ""


def measurements(
    columns: Mapping[str, Column],
    beta: bool,
    boltzmann: float | str | None,
    notes: Sequence[str] = (),
    logged: bool = False,
) -> Measurements:
    """`logged` says that a log will add swap rates and a flow."""
    temperatures, beta = _temperatures(columns, beta)
    count, order = len(temperatures), slice(None, None, -1 if temperatures[0] > temperatures[-1] else 1)
    attempts = attempts_by_gap(columns[ATTEMPTS].values, count - 1) if ATTEMPTS in columns else None
    if RATES in columns and columns[RATES].unit == COUNT:
        columns = {**columns, RATES: rates_from_counts(columns[RATES], attempts, count)}
    given, said = [name for name in (RATES, ENERGIES, FLOW) if name in columns], list(notes)
    data = {name: fitted(name, columns[name], count, said)[order] for name in given}
    if not data and not logged:
        raise InputError("Give what was measured at these temperatures: swap rates, mean energies or flow.")
    if attempts is not None and RATES not in data and not logged:
        raise InputError("The attempts say how well the swap rates are known, so give those too.")
    for name in (name for name in data if name != ENERGIES):
        data[name] = _shares(name, data[name], columns[name].unit, said)
    if FLOW in data:
        _check_flow(data[FLOW])
    constant = None if boltzmann is None else _given_constant(boltzmann)
    if ENERGIES in data:
        _check_energies(data[ENERGIES])
        constant, how = _constant(boltzmann, columns, temperatures.min(), beta)
        if how and RATES not in data and not logged:
            said.append(
                f"The energies were taken as those of the whole system, not of one particle, and {how}."
            )
    rates, energies, flow = (data.get(name) for name in (RATES, ENERGIES, FLOW))
    attempts = None if attempts is None else attempts[order]
    return Measurements(
        temperatures[order], rates, energies, flow, constant, beta, order.step < 0, tuple(said), attempts
    )
