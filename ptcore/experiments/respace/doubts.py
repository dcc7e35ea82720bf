"""Why a method's next ladder should be measured and respaced again. Each function gives that, or ""."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ptcore.analysis.mixing import no_round_trip
from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate, thermodynamic_length
from ptcore.analysis.thresholds import EVEN, STRAIGHT
from ptcore.experiments.respace.checks import Measurements
from ptcore.experiments.respace.methods import lengths_from_energies
from ptcore.schedules.ladder import ideal_flow
from ptcore.text import counted, percent


def _uneven(values: np.ndarray) -> bool:
    return bool(values.max() > EVEN * values.min())


def of_rates(measured: Measurements, rates: np.ndarray) -> str:
    if measured.indirect and not measured.energy_series:
        return "this trace shows the gaps only roughly, and the mean energies would show them better"
    bounds = int(np.sum((rates <= LEAST_RATE) | (rates == 1)))
    if bounds:
        return f"{counted(bounds, 'gap')} swapped never or always, which gives only a bound"
    if _uneven(rates) or _uneven(thermodynamic_length(rates)):
        return f"the swap rates were uneven, from {percent(rates.min())} to {percent(rates.max())}"
    return ""


def of_energies(measured: Measurements, energies: np.ndarray) -> str:
    rises = np.diff(energies)
    if rises.min() < 0:
        place = measured.between(int(rises.argmin()))
        return f"the mean energy falls with T {place}, which it cannot do in equilibrium, so run for longer"
    lengths = lengths_from_energies(measured)(measured.shifted)
    if _uneven(lengths) or (measured.boltzmann and _uneven(swap_rate(lengths))):
        return "Δβ ΔE was uneven, so the new temperatures rest on interpolation"
    return ""


def of_flow(measured: Measurements, flow: np.ndarray) -> str:
    if no_round_trip(flow):
        return "without a round trip, the flow shows where the ladder is blocked but not how badly"
    offset = np.abs(flow - ideal_flow(len(flow))).max()
    return f"the flow was up to {offset:.2f} from a straight line" if offset > STRAIGHT else ""


DOUBTS: dict[str, Callable[[Measurements, Any], str]] = {
    "reweighting": lambda measured, series: of_rates(measured, series.rates),
    "acceptance": of_rates,
    "energy": of_energies,
    "feedback": of_flow,
}
