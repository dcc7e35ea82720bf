"""Where the replicas of a run are held up, in words.

In a steady state the flow falls across each gap in proportion to the time that replicas lose there.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.stats import binomtest

from ptcore.analysis import thresholds
from ptcore.analysis.mixing import MIXES, exchanges_of, mixing_of
from ptcore.engine.results import Run
from ptcore.racing.standings import WORTHWHILE
from ptcore.reporting import FINE, UNKNOWN, WARNING, Verdict
from ptcore.text import counted, percent, rounded


def steepest(run: Run) -> tuple[int, int]:
    """The ends of the shortest stretch of ln T over which the flow falls by half or more."""
    flow = np.nan_to_num(run.flow, nan=0.5)
    places = np.log(run.temperatures)
    widths = places - places[:, None]
    widths[(widths <= 0) | (flow[:, None] - flow < 0.5)] = np.inf
    return divmod(int(widths.argmin()), len(flow))


def _from_flow(name: str, run: Run) -> Verdict:
    rates = run.swap_acceptance
    seen = exchanges_of(run)
    if mixing_of(seen).status != MIXES:
        worst = int(rates.argmin())
        if rates[worst] < thresholds.GAP_RATE and run.measured_sweeps >= thresholds.ENOUGH_SWEEPS:
            return Verdict(
                WARNING,
                f"The {name} ladder is all but cut {seen.between(worst)}, "
                f"where the swap rate is {seen.rate(worst)}.",
                "Put more temperatures there. With so few round trips, other bottlenecks would not show.",
            )
        return Verdict(
            UNKNOWN,
            f"I cannot tell where the bottleneck is, because the {name} ladder made "
            f"{counted(run.round_trips, 'round trip')} in {seen.length}.",
            "The flow means little without more. Choose a higher effort, or fewer spins.",
        )
    low, high = steepest(run)
    places = np.log(run.temperatures)
    fall = float(np.nan_to_num(run.flow[low] - run.flow[high], nan=0.5))
    rate = rates[low:high].min()
    steepness = fall * np.ptp(places) / (places[high] - places[low])
    # Replicas that are never refused also have a steep flow, so the stretch must cost real time too.
    delay = fall * run.round_trip_time / len(places) / (high - low)
    slow = delay >= thresholds.BOTTLENECK_SWEEPS
    trip = f"{rounded(run.round_trip_time, 2)} sweeps"
    if rate >= thresholds.LOW_RATE and not (slow and steepness >= thresholds.BOTTLENECK_STEEPNESS):
        headline = f"The {name} ladder has no marked bottleneck: a replica's round trip takes {trip}."
        return Verdict(FINE, headline, f"Its lowest swap rate is {percent(rates.min())}.")
    if rate < thresholds.LOW_RATE:
        cause = f"Only {percent(rate)} of swaps are accepted there, so it needs more temperatures."
    else:
        cause = f"At least {percent(rate)} of swaps are accepted there"
        hidden = delay > 2 * thresholds.HIDDEN_SLOWDOWN / rate  # a gap costs 1 / rate, or twice that in turns
        cause += ", so it is the states that change slowly." if hidden else "."
    return Verdict(
        WARNING,
        f"On the {name} ladder the bottleneck is {seen.between(low, high - low)}.",
        f"The flow falls by {fall:.0%} across {high - low} of its {counted(len(rates), 'gap')}. {cause}",
    )


def equilibrated(sweeps: float, solving: float) -> bool:
    """Whether so many sweeps bring every cold replica down, if the time to solution is `solving` sweeps."""
    return sweeps >= thresholds.EQUILIBRIUM_SOLVES * solving


def bottleneck(name: str, run: Run, solving: float) -> Verdict:
    """Replicas that have yet to find the cold phase travel freely, so a smooth flow can mislead."""
    found = _from_flow(name, run)
    if found.status == UNKNOWN or equilibrated(run.sweeps, solving):
        return found
    if found.status == WARNING:
        return found.adding("A longer run may shift it.")
    return Verdict(
        UNKNOWN,
        f"No bottleneck shows on the {name} ladder, but I cannot rule one out.",
        "The run may be too short, or too warm, to find the lowest energy many times over, so cold replicas "
        f"may have yet to freeze. {found.detail}",
    )


def _trip_ratio(run: Run, other: Run) -> tuple[float, float, float]:
    """Of the round trips in a sweep, with its 95% interval. The counts are taken as Poisson's."""
    total = run.round_trips + other.round_trips
    shares = np.array([run.round_trips / total, *binomtest(run.round_trips, total).proportion_ci()])
    with np.errstate(divide="ignore"):
        ratio, low, high = (shares / (1 - shares) * other.measured_sweeps / run.measured_sweeps).tolist()
    return ratio, low, high


def more_trips(run: Run, other: Run) -> str:
    ratio, low, high = _trip_ratio(run, other)
    if other.round_trips < thresholds.ENOUGH_TRIPS:
        return f"at least {rounded(low, 2)} times as many round trips"
    return f"{rounded(ratio, 2)} times as many round trips ({rounded(low, 2)} to {rounded(high, 2)})"


def _span(run: Run) -> tuple[float, ...]:
    return len(run.temperatures), *run.temperatures[[0, -1]]


def bottleneck_advice(name: str, runs: Mapping[str, Run], solving: Callable[[str], float]) -> Verdict:
    """On that ladder if it tells; and which of those with its ends and count mixes clearly better."""
    own = runs[name]
    found = bottleneck(name, runs[name], solving(name))
    if found.status == UNKNOWN:
        busiest = max(runs, key=lambda other: runs[other].round_trips)
        told = bottleneck(busiest, runs[busiest], solving(busiest))
        if told.status != WARNING or own.round_trips >= thresholds.ENOUGH_TRIPS:
            return found
        return told.adding(f"The {name} ladder made too few round trips to tell.")

    alike = {other: run for other, run in runs.items() if other != name and _span(run) == _span(own)}
    best = min(alike, key=lambda other: alike[other].round_trip_time, default=None)
    if best is None or alike[best].round_trips < thresholds.ENOUGH_TRIPS:
        return found
    if _trip_ratio(alike[best], own)[1] > WORTHWHILE:
        return found.adding(f"To mix faster, use the {best} ladder: it makes {more_trips(alike[best], own)}.")
    return found.adding("No other ladder of this range makes clearly more round trips.")
