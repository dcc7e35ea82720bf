"""What someone measured, checked, and put in ptcore's order and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import constants
from scipy.optimize import isotonic_regression

from ptcore.analysis.mixing import Exchanges
from ptcore.analysis.series import EnergySeries
from ptcore.errors import InputError, excerpt
from ptcore.experiments.respace.gaps import by_gap, fitted
from ptcore.experiments.respace.hot_end import shifted
from ptcore.files.headings import ATTEMPTS, ENERGIES, FLOW, RATES, TEMPERATURES, squeezed
from ptcore.files.ladders import ladder_in
from ptcore.files.lists import Column
from ptcore.files.measurements import NAME_THEM

# In each unit of energy, for each kelvin.
BOLTZMANN = {
    "kJ/mol": constants.R / 1000,
    "kcal/mol": constants.R / 1000 / constants.calorie,
    "eV": constants.k / constants.eV,
    "meV": 1000 * constants.k / constants.eV,
    "hartree": constants.k / constants.value("Hartree energy"),
    "J": constants.k,
}
_BY_HEADING = {squeezed(unit): unit for unit in BOLTZMANN}
_KELVIN = ("k", "kelvin")
# A ladder that starts this high may well be in kelvin, so nothing is assumed about its energies.
KELVIN_LIKE = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements(Exchanges):
    mean_energies: np.ndarray | None
    boltzmann: float | None  # None if it is not known
    hottest_first: bool  # whether the user began with the hottest
    notes: tuple[str, ...]  # how the input was read
    program: str | None = None  # that wrote the log
    name: str = ""  # of its file
    offset: float = 0.0  # of β, on a ladder with a very hot end
    series: EnergySeries | None = None
    likelihoods: bool = False  # whether those were given as log-likelihoods

    @property
    def energy_series(self) -> EnergySeries | None:
        """Only if they fit the temperatures."""
        return self.series if self.boltzmann else None

    @property
    def shifted(self) -> np.ndarray:
        return shifted(self.temperatures, self.offset)

    @property
    def true_rates(self) -> np.ndarray | None:
        return None if self.indirect else self.swap_rates


def _temperatures(values: np.ndarray, beta: bool) -> np.ndarray:
    """In the user's order."""
    name = "values of β" if beta else TEMPERATURES
    inside = (values >= 0) & (values < 1e100) if beta else values > 1e-100
    if not inside.all():
        kind = "finite number of 0 or more" if beta else "positive number"
        raise InputError(f"Number {inside.argmin() + 1} of the {name} is not a {kind}.")
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        temperatures = 1 / np.abs(values) if beta else values
        steps = np.diff(np.log(temperatures))
        turns = np.flatnonzero(~(steps * np.sign(steps[0]) >= 2e-6))
    if len(turns):
        raise InputError(
            f"The {name} must rise throughout, or fall throughout, with none repeated; but "
            f"{values[turns[0]]:g} is followed by {values[turns[0] + 1]:g}."
        )
    if temperatures.min() >= 1e100:
        raise InputError("The coldest temperature must be below 1e100.")
    return temperatures


def _shares(quantity: str, values: np.ndarray, unit: str, notes: list[str]) -> np.ndarray:
    known = values[~np.isnan(values)]
    odd = known[(known < 0) | (known > 100)]
    if len(odd):
        raise InputError(f"The {quantity} must be from 0 to 1, or from 0 to 100%, but one is {odd[0]:g}.")
    if unit == "%":
        return values / 100
    if known.max() <= 1:
        return values
    # A small percentage has small neighbours; a share that strayed among percentages has not.
    lower = np.minimum(known[:-1], known[1:])
    upper = np.maximum(known[:-1], known[1:])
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
    unit = _BY_HEADING.get(squeezed(str(given)))
    if unit:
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
    given: float | None, columns: Mapping[str, Column], coldest: float, beta: bool
) -> tuple[float | None, str]:
    """Boltzmann's constant, and how it is known."""
    unit = _BY_HEADING.get(columns[ENERGIES].unit)
    scale = "" if beta else columns[TEMPERATURES].unit
    stated = BOLTZMANN[unit] if unit and scale in _KELVIN else None
    if given:
        if beta and given != 1:
            raise InputError("β includes Boltzmann's constant already. Leave that out, or give temperatures.")
        if stated and abs(given / stated - 1) > 0.01:
            raise InputError(
                f"The energies are labelled as {unit}, for which Boltzmann's constant is not {given:g}."
            )
        return given, f"with Boltzmann's constant {given:.6g}"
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
    """`logged` says that a log, or series of energies, will add measurements."""
    values, beta = ladder_in(columns, beta)
    temperatures = _temperatures(values, beta)
    said = list(notes)
    count = len(temperatures)
    order = slice(None, None, -1 if temperatures[0] > temperatures[-1] else 1)
    if not logged and not columns.keys() & {RATES, ENERGIES, FLOW}:
        raise InputError(" ".join([*notes, "Give what was measured at these temperatures.", NAME_THEM]))
    rates = attempts = energies = flow = None
    constant = None if boltzmann is None else _given_constant(boltzmann)
    if RATES in columns:
        column, attempts = by_gap(
            columns[RATES], columns[ATTEMPTS].values if ATTEMPTS in columns else None, count, said
        )
        rates = _shares(RATES, column.values, column.unit, said)[order]
    elif ATTEMPTS in columns and not logged:
        raise InputError("The attempts say how well the swap rates are known, so give those too.")
    if FLOW in columns:
        flow = _shares(FLOW, fitted(FLOW, columns[FLOW].values, count), columns[FLOW].unit, said)[order]
        _check_flow(flow)
    if ENERGIES in columns:
        energies = fitted(ENERGIES, columns[ENERGIES].values, count)[order]
        _check_energies(energies)
        constant, how = _constant(constant, columns, temperatures.min(), beta)
        if how and rates is None:
            said.append(f"The energies were taken {how}.")
    return Measurements(
        temperatures[order],
        rates,
        None if attempts is None else attempts[order],
        flow,
        beta=beta,
        mean_energies=energies,
        boltzmann=constant,
        hottest_first=order.step < 0,
        notes=tuple(said),
    )
