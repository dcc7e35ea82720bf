"""What measurements say about a ladder and the next one, in plain words."""

import math

import numpy as np

from ptcore.analysis.diffusion import free_time, resistances, trip_time
from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate, thermodynamic_length
from ptcore.analysis.thresholds import EVEN, HIDDEN_SLOWDOWN, LOW_RATE, STRAIGHT
from ptcore.experiments.respace.checks import BOLTZMANN, Measurements
from ptcore.experiments.respace.methods import Lengths, finely, known_lengths, lengths_from_energies
from ptcore.experiments.respace.mixing import no_round_trip
from ptcore.racing.standings import WORTHWHILE
from ptcore.schedules.ladder import ideal_flow
from ptcore.text import counted, rounded

BEYOND_SPACING = "Try a much longer run, a hotter top, or better local moves."
WHY_THE_FLOW = (
    "The flow falls where the swap rates show no obstacle: replicas swap there, but swap back before their "
    "states have changed. Equal rates would not mend that, so the flow sets this ladder."
)


def percent(rate: float) -> str:
    return "under 0.1%" if rate < 0.001 else f"{rate:.1%}" if rate < 0.1 or 0.99 < rate < 1 else f"{rate:.0%}"


def _lengths_now(measured: Measurements) -> np.ndarray:
    """Without Boltzmann's constant, up to a factor."""
    lengths = known_lengths(measured)
    if lengths is None:
        assert measured.mean_energies is not None
        lengths = lengths_from_energies(measured.shifted, measured.mean_energies, 1)
    return lengths(measured.shifted)


def _uneven(values: np.ndarray) -> bool:
    return bool(values.max() > EVEN * values.min())


def _flow_offset(flow: np.ndarray) -> float:
    return float(np.nanmax(np.abs(flow - ideal_flow(len(flow)))))


def flow_bottleneck(measured: Measurements, flow: np.ndarray) -> tuple[int, str]:
    places, known = np.arange(len(flow)), ~np.isnan(flow)
    drops = -np.diff(np.interp(places, places[known], flow[known]))
    bent = _flow_offset(flow) > STRAIGHT
    lead = "The bottleneck of the flow is" if bent else "The flow is nearly straight; it is steepest"
    gap = int(drops.argmax())
    return gap, f"{lead} {measured.between(gap)}, where it drops by {drops[gap]:.2f}."


def swap_bottleneck(measured: Measurements, even: bool) -> tuple[int, str]:
    """`even` says that the rates are equal within their noise."""
    lengths, rates = _lengths_now(measured), measured.swap_rates
    gap = int(lengths.argmax())
    if rates is not None:
        there, stands_out = f"the swap rate is {percent(rates[gap])}", _uneven(rates) and not even
        if measured.indirect:
            there = f"a replica passes in {percent(rates[gap])} of the rows"
    elif measured.boltzmann:
        implied = swap_rate(lengths)
        there, stands_out = f"the energies imply a swap rate of {percent(implied[gap])}", _uneven(implied)
    else:
        there, stands_out = "Δβ ΔE is largest", _uneven(lengths)
    lead = "The bottleneck is" if stands_out else "No gap stands out; the hardest is"
    return gap, f"{lead} {measured.between(gap)}, where {there}."


def _doubt_of_rates(rates: np.ndarray) -> str | None:
    if shut := int((rates <= LEAST_RATE).sum()):
        return f"{counted(shut, 'gap')} had no swaps to speak of, which gives only a bound"
    if free := int((rates == 1).sum()):
        return f"{counted(free, 'gap')} swapped every time, which gives only a bound"
    if _uneven(rates) or _uneven(thermodynamic_length(rates)):
        return f"the swap rates were uneven, from {percent(rates.min())} to {percent(rates.max())}"
    return None


def _doubt_of_energies(measured: Measurements, energies: np.ndarray) -> str | None:
    if (rises := np.diff(energies)).min() < 0:
        place = measured.between(int(rises.argmin()))
        return f"the mean energy falls with T {place}, which it cannot do in equilibrium, so run for longer"
    old = measured.shifted
    lengths = lengths_from_energies(old, energies, measured.boltzmann or 1)(old)
    if _uneven(lengths) or (measured.boltzmann and _uneven(swap_rate(lengths))):
        return "Δβ ΔE was uneven, so the new temperatures rest on interpolation"
    return None


def _doubt_of_flow(flow: np.ndarray) -> str | None:
    if no_round_trip(flow):
        return "without a round trip, the flow shows where the ladder is blocked but not how badly"
    if (offset := _flow_offset(flow)) > STRAIGHT:
        return f"the flow was up to {offset:.2f} from a straight line"
    return None


def doubt(measured: Measurements, method: str, data: np.ndarray) -> str | None:
    """Why the next ladder should be measured and respaced again; None if it need not be."""
    if method == "energy":
        return _doubt_of_energies(measured, data)
    if method == "acceptance" and measured.indirect:
        return "replicas passed some gaps far less often than others" if _uneven(data) else None
    return (_doubt_of_flow if method == "feedback" else _doubt_of_rates)(data)


def reading(measured: Measurements) -> str:
    """What was read, in the user's order. Long lists keep their ends."""
    rates = None if measured.indirect else measured.swap_rates
    ladder = 1 / measured.temperatures if measured.beta else measured.temperatures
    rows = {
        measured.symbol: ladder,
        "swap rates": rates,
        "attempts": measured.attempts if rates is not None else None,
    }
    if not measured.travel:
        rows |= {"mean energies": measured.mean_energies, "flow": measured.flow}
    said = []
    for name, values in rows.items():
        if values is not None:
            cells = [
                percent(each) if values is rates else f"{each:.0f}" if name == "attempts" else f"{each:.6g}"
                for each in values[:: -1 if measured.hottest_first else 1]
            ]
            cells = cells[:1] if name == "attempts" and len(set(cells)) == 1 else cells
            said.append(
                f"{name} = {', '.join(cells if len(cells) <= 24 else [*cells[:4], '…', *cells[-4:]])}"
            )
    return f"As read: {'; '.join(said)}."


def replicas_for(rate: float, lengths: Lengths, temperatures: np.ndarray) -> int:
    """On a ladder with even swap rates."""
    return 1 + max(1, math.ceil(lengths(finely(temperatures)).sum() / thermodynamic_length(rate) - 1e-6))


def outlook(measured: Measurements, expected: np.ndarray, rough: bool, rate: float, needed: int) -> list[str]:
    low, high = percent(expected.min()), percent(expected.max())
    rates = low if low == high else f"{low} to {high}"
    caveats = ["Until it has been run, that is a rough guess."] if rough else []
    if measured.swap_rates is None:
        caveats.append(
            "It assumes Gaussian energies, which fails at a first-order transition or when frozen."
        )
    few = "That is too few swaps; use more replicas. " if expected.max() < LOW_RATE else ""
    return [
        " ".join([f"Swap rates to expect: {rates}.", *caveats]),
        f"{few}An even swap rate of {percent(rate)} needs about {needed:,} replicas over this range.",
    ]


def gain(measured: Measurements, expected: np.ndarray | None) -> str:
    """In round trips. It can be told only of a run that is seen to diffuse about freely."""
    run, rates = measured.travel, measured.swap_rates
    if (
        not run
        or rates is None
        or expected is None
        or not (rates.all() and expected.all() and run.round_trips)
    ):
        return ""
    factor = resistances(rates, run.in_turn).sum() / resistances(expected, run.in_turn).sum()
    if trip_time(run).value > HIDDEN_SLOWDOWN * free_time(run):
        return ""
    if 1 / WORTHWHILE < factor < WORTHWHILE:
        return "Expect about as many round trips as now."
    return f"Expect about {rounded(factor, 1 + (factor < 3))} times as many round trips in as many rounds."


def no_outlook(measured: Measurements) -> str:
    lead = "The swap rates to expect, and the replicas needed, cannot be told"
    if measured.indirect:
        return f"{lead} from this trace. Give the swap rates as well."
    if measured.swap_rates is not None:
        return f"{lead}, because no gap swapped. Try several times as many replicas, or a narrower range."
    if measured.mean_energies is None:
        return f"{lead} from the flow. Give swap rates or mean energies as well."
    return (
        f"{lead} without Boltzmann's constant, though the ladder does not depend on it. "
        "Give it: 1 for energies in the units of T or, with T in kelvin, the energies' unit "
        f"({', '.join(BOLTZMANN)})."
    )
