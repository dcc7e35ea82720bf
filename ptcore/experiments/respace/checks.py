"""What someone measured, checked, and put in ptcore's order and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import constants
from scipy.optimize import isotonic_regression

from ptcore.errors import InputError, excerpt
from ptcore.files.measurements import BETA, ENERGIES, FLOW, RATES, TEMPERATURES, Column
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.reporting import Frozen
from ptcore.text import counted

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

    @property
    def symbol(self) -> str:
        return "β" if self.beta else "T"


def _temperatures(columns: Mapping[str, Column], beta: bool) -> tuple[np.ndarray, bool]:
    """In the user's order, and whether they were given as β."""
    if TEMPERATURES not in columns and BETA not in columns:
        raise InputError("Give the temperatures that were used, or their inverses β.")
    beta = TEMPERATURES not in columns or (beta and BETA not in columns)
    (values, unit), name = columns.get(TEMPERATURES) or columns[BETA], "values of β" if beta else TEMPERATURES
    if not 2 <= len(values) <= MAX_REPLICAS:
        raise InputError(f"A ladder needs 2 to {MAX_REPLICAS:,} {name}, not {len(values):,}.")
    if unit in ("c", "degc", "celsius", "f", "degf", "fahrenheit", "%"):
        raise InputError("The temperatures must be absolute, such as kelvin.")
    if beta and (values == 0).any():
        raise InputError(
            "β = 0 is an infinite temperature. Leave it out, respace the rest, and keep it as it is."
        )
    if len(odd := np.flatnonzero(~((values > 1e-100) & (values < 1e100)))):
        raise InputError(f"Number {odd[0] + 1} of the {name} is blank, or not a positive, finite number.")
    steps = np.diff(np.log(values))
    if len(turns := np.flatnonzero(steps * np.sign(steps[0]) < 2e-6)):
        raise InputError(
            f"The {name} must rise throughout, or fall throughout, with none repeated; but "
            f"{values[turns[0]]:g} is followed by {values[turns[0] + 1]:g}."
        )
    return 1 / values if beta else values, beta


def _fitted(quantity: str, column: Column, count: int) -> np.ndarray:
    """Of the right length. In a table the rates have a blank at one end, and the flow may have any."""
    values, wanted = column.values, count - (quantity == RATES)
    if quantity == RATES and len(values) == count and np.isnan(values[[0, -1]]).any():
        values = values[:-1] if np.isnan(values[-1]) else values[1:]
    if len(values) != wanted:
        each = "each gap between neighbours" if quantity == RATES else "each"
        table = " In a table, leave the first or the last blank." * (len(values) == count)
        raise InputError(
            f"{count:,} temperatures need {counted(wanted, 'value')} of the {quantity}, one for {each}, not "
            f"{len(values):,}.{table}"
        )
    blank = np.isnan(values) & (quantity == FLOW) & (np.isfinite(values).sum() > 1)
    if len(odd := np.flatnonzero(~(np.abs(values) < 1e100) & ~blank)):
        raise InputError(f"Value {odd[0] + 1} of the {quantity} is blank, or not a finite number.")
    return values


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
    columns: Mapping[str, Column], beta: bool, boltzmann: float | str | None, notes: Sequence[str] = ()
) -> Measurements:
    temperatures, beta = _temperatures(columns, beta)
    order, said = slice(None, None, -1 if temperatures[0] > temperatures[-1] else 1), list(notes)
    given = [name for name in (RATES, ENERGIES, FLOW) if name in columns]
    data = {name: _fitted(name, columns[name], len(temperatures))[order] for name in given}
    if not data:
        raise InputError("Give what was measured at these temperatures: swap rates, mean energies or flow.")
    for name in (name for name in data if name != ENERGIES):
        data[name] = _shares(name, data[name], columns[name].unit, said)
    if FLOW in data:
        _check_flow(data[FLOW])
    constant = None if boltzmann is None else _given_constant(boltzmann)
    if ENERGIES in data:
        _check_energies(data[ENERGIES])
        constant, how = _constant(boltzmann, columns, temperatures.min(), beta)
        if how and RATES not in data:
            said.append(
                f"The energies were taken as those of the whole system, not of one particle, and {how}."
            )
    rates, energies, flow = (data.get(name) for name in (RATES, ENERGIES, FLOW))
    return Measurements(
        temperatures[order], rates, energies, flow, constant, beta, order.step < 0, tuple(said)
    )
