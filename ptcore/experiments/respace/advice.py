"""What measurements say about a ladder and the next one, in plain words."""

import numpy as np

from ptcore.analysis.diffusion import free_time, resistances, trip_time
from ptcore.analysis.mixing import STUCK, TOO_SHORT, Mixing, no_round_trip
from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate, thermodynamic_length
from ptcore.analysis.thresholds import EVEN, HIDDEN_SLOWDOWN, STRAIGHT
from ptcore.experiments.respace import support as why
from ptcore.experiments.respace.checks import BOLTZMANN, Measurements
from ptcore.experiments.respace.methods import known_lengths, lengths_from_energies
from ptcore.experiments.respace.support import Support
from ptcore.racing.standings import WORTHWHILE
from ptcore.schedules.ladder import ideal_flow
from ptcore.text import counted, percent, rounded

BEYOND_SPACING = "Try a much longer run, a hotter top, or better local moves."
WHY_THE_FLOW = (
    "The flow falls where the swap rates show no obstacle: replicas swap there, but swap back before their "
    "states have changed. Equal rates would not mend that, so the flow sets this ladder."
)
MISSED_BASIN = "Only independent runs can test for a basin that this one missed."
HOT_ENOUGH = (
    "No trace can show whether the top is hot enough. For that, check that your slowest observable loses its "
    "memory there."
)


def _uneven(values: np.ndarray) -> bool:
    return bool(values.max() > EVEN * values.min())


def _flow_offset(flow: np.ndarray) -> float:
    return float(np.nanmax(np.abs(flow - ideal_flow(len(flow)))))


def _flow_bottleneck(measured: Measurements, flow: np.ndarray) -> tuple[int, str]:
    places, known = np.arange(len(flow)), ~np.isnan(flow)
    drops = -np.diff(np.interp(places, places[known], flow[known]))
    bent = _flow_offset(flow) > STRAIGHT
    lead = "The bottleneck of the flow is" if bent else "The flow is nearly straight; it is steepest"
    gap = int(drops.argmax())
    return gap, f"{lead} {measured.between(gap)}, where it drops by {drops[gap]:.2f}."


def _by_energies(measured: Measurements, energies: np.ndarray) -> tuple[np.ndarray, bool]:
    """The gaps' lengths, up to a factor without Boltzmann's constant; and whether they are uneven."""
    lengths = lengths_from_energies(measured.shifted, energies, measured.boltzmann or 1)(measured.shifted)
    return lengths, _uneven(lengths) or bool(measured.boltzmann and _uneven(swap_rate(lengths)))


def _swap_bottleneck(measured: Measurements, even: bool) -> tuple[int, str] | None:
    """`even` says that the rates are equal within their noise."""
    rates, energies = measured.swap_rates, measured.mean_energies
    if energies is not None and measured.true_rates is None:
        lengths, stands_out = _by_energies(measured, energies)
        gap = int(lengths.argmax())
        implied = f"the energies imply a swap rate of {percent(swap_rate(lengths)[gap])}"
        there = implied if known_lengths(measured) else "Δβ ΔE is largest"
    elif rates is not None:
        gap, stands_out = int(rates.argmin()), _uneven(rates) and not even
        there = "replicas pass least often" if measured.indirect else f"the swap rate is {measured.rate(gap)}"
    else:
        return None
    lead = "The bottleneck is" if stands_out else "No gap stands out; the hardest is"
    return gap, f"{lead} {measured.between(gap)}, where {there}."


def bottlenecks(measured: Measurements, support: Support, mixing: Mixing) -> list[tuple[int, str]]:
    """Each as a gap and a sentence. The step acts on the first. A short run's flow shows none."""
    by_flow, flow = support.method == "feedback", measured.flow
    places = [
        None if support.guarded else _swap_bottleneck(measured, bool(support.idle) and not by_flow),
        _flow_bottleneck(measured, flow)
        if flow is not None and (by_flow or mixing.verdict != TOO_SHORT)
        else None,
    ]
    return list(filter(None, places[::-1] if by_flow else places))


def _doubt_of_rates(measured: Measurements, rates: np.ndarray) -> str | None:
    if measured.indirect:
        return "this trace shows the gaps only roughly, and the mean energies would show them better"
    if shut := int((rates <= LEAST_RATE).sum()):
        return f"{counted(shut, 'gap')} had no swaps to speak of, which gives only a bound"
    if free := int((rates == 1).sum()):
        return f"{counted(free, 'gap')} swapped every time, which gives only a bound"
    if _uneven(rates) or _uneven(thermodynamic_length(rates)):
        return f"the swap rates were uneven, from {percent(rates.min())} to {percent(rates.max())}"
    return None


def _doubt_of_energies(measured: Measurements, energies: np.ndarray) -> str | None:
    rises = np.diff(energies)
    if rises.min() < 0:
        place = measured.between(int(rises.argmin()))
        return f"the mean energy falls with T {place}, which it cannot do in equilibrium, so run for longer"
    if _by_energies(measured, energies)[1]:
        return "Δβ ΔE was uneven, so the new temperatures rest on interpolation"
    return None


def _doubt_of_flow(measured: Measurements, flow: np.ndarray) -> str | None:
    if no_round_trip(flow):
        return "without a round trip, the flow shows where the ladder is blocked but not how badly"
    if (offset := _flow_offset(flow)) > STRAIGHT:
        return f"the flow was up to {offset:.2f} from a straight line"
    return None


# Each says why the next ladder should be measured and respaced again, or gives None.
DOUBTS = {"acceptance": _doubt_of_rates, "energy": _doubt_of_energies, "feedback": _doubt_of_flow}


def unmoved(idle: str, mixing: Mixing) -> str:
    """What to do with a ladder that the data give no cause to move."""
    if idle == why.BLURRED:
        return f"The ladder is left as it is, because {idle}. The mean energies or the swap rates could."
    if mixing.verdict == STUCK:
        return f"The data show no better spacing, since {idle}. {BEYOND_SPACING}"
    if idle in (why.NOISY, why.NO_FLOW):
        return f"Run it for longer before you change it: {idle}."
    return f"Keep this ladder{' and run it for longer' if mixing.verdict == TOO_SHORT else ''}: {idle}."


def reading(measured: Measurements) -> str:
    """What was read, in the user's order. Long lists keep their ends."""
    ladder, rates = 1 / measured.temperatures if measured.beta else measured.temperatures, measured.true_rates
    rows = {
        measured.symbol: ladder,
        "swap rates": rates,
        "attempts": None if rates is None else measured.attempts,
    }
    rows |= {"mean energies": measured.mean_energies, "flow": None if measured.travel else measured.flow}
    said = []
    for name, values in rows.items():
        if values is not None:
            ordered = np.round(values) if name == "attempts" else values
            cells = list(
                map(
                    percent if values is rates else "{:.7g}".format,
                    ordered[:: -1 if measured.hottest_first else 1],
                )
            )
            cells = cells[:1] if name == "attempts" and len(set(cells)) == 1 else cells
            said.append(
                f"{name} = {', '.join(cells if len(cells) <= 24 else [*cells[:4], '…', *cells[-4:]])}"
            )
    return f"As read: {'; '.join(said)}."


def outlook(measured: Measurements, expected: np.ndarray, rough: bool) -> str:
    low, high = percent(expected.min()), percent(expected.max())
    said = f"Swap rates to expect: {low if low == high else f'{low} to {high}'}."
    if rough:
        said += " Until it has been run, that is a rough guess."
    if measured.true_rates is None:
        said += " It assumes Gaussian energies, which fails at a first-order transition or when frozen."
    return said


def gain(measured: Measurements, expected: np.ndarray | None) -> str:
    """In round trips. It can be told only of a run that is seen to diffuse about freely."""
    run, rates = measured.travel, measured.true_rates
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
    if measured.true_rates is not None:
        return f"{lead}, because no gap swapped. It may need still more replicas, or a narrower range."
    if measured.mean_energies is None:
        source = "this trace" if measured.travel else "the flow"
        return f"{lead} from {source}. Give swap rates or mean energies too."
    if measured.boltzmann:
        return (
            f"{lead}, because the energies rise as little as one particle's would. If they are per atom, as "
            "LAMMPS prints them under `units lj`, multiply them by the number of atoms. "
            "The ladder does not depend on that."
        )
    return (
        f"{lead} without Boltzmann's constant, though the ladder does not depend on it. "
        "Give it: 1 for energies in the units of T or, with T in kelvin, the energies' unit "
        f"({', '.join(BOLTZMANN)})."
    )
