"""Where the replicas of a run are held up, in words.

In a steady state the flow falls across each gap in proportion to the time that replicas lose there.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from ptcore.analysis import thresholds
from ptcore.analysis.findings import FINE, UNKNOWN, WARNING
from ptcore.engine.results import Run
from ptcore.text import counted, rounded


class Answer(NamedTuple):
    status: str
    headline: str
    detail: str = ""


def steepest(run: Run) -> tuple[int, int, float]:
    """The two ends of the shortest stretch over which the flow falls by half or more, and its fall."""
    flow = np.nan_to_num(run.flow, nan=0.5)
    for width in range(1, len(flow)):
        if (falls := flow[:-width] - flow[width:]).max() >= 0.5:
            break
    return int(falls.argmax()), int(falls.argmax()) + width, float(falls.max())


def _between(run: Run, low: int, high: int) -> str:
    return f"between T = {rounded(run.temperatures[low])} and {rounded(run.temperatures[high])}"


def bottleneck(name: str, run: Run) -> Answer:
    rates, trips = run.swap_acceptance, counted(run.round_trips, "round trip")
    if run.round_trips < thresholds.ENOUGH_TRIPS:
        worst = int(rates.argmin())
        if rates[worst] < thresholds.GAP_RATE and run.measured_sweeps >= thresholds.ENOUGH_SWEEPS:
            cut = f"The {name} ladder is all but cut {_between(run, worst, worst + 1)}"
            detail = "Put more temperatures there. With so few round trips, other bottlenecks would not show."
            return Answer(WARNING, f"{cut}, where {rates[worst]:.1%} of swaps are accepted.", detail)
        return Answer(
            UNKNOWN,
            f"I cannot tell where the bottleneck is, because the {name} ladder made only {trips} in "
            f"{run.measured_sweeps:,} sweeps.",
            "The flow means little without them. Choose a higher effort, or fewer spins.",
        )
    low, high, fall = steepest(run)
    # Replicas that are never refused also have a steep flow, so the stretch must cost real time too.
    delay = fall * run.round_trip_time / len(run.temperatures) / (high - low)
    steepness = fall * len(rates) / (high - low)
    if rates[low:high].min() >= thresholds.GAP_RATE and (
        steepness < thresholds.BOTTLENECK_STEEPNESS or delay < thresholds.BOTTLENECK_SWEEPS
    ):
        trip = f"a replica's round trip takes {rounded(run.round_trip_time, 2)} sweeps"
        return Answer(FINE, f"The {name} ladder has no marked bottleneck: {trip}.")
    rate = rates[low:high].min()
    cause = (
        f"Only {rate:.1%} of swaps are accepted there, so it needs more temperatures."
        if rate < thresholds.LOW_RATE
        else f"At least {rate:.0%} of swaps are accepted there."
    )
    if delay > 2 * thresholds.HIDDEN_SLOWDOWN / max(rate, 1e-9) and rate >= thresholds.LOW_RATE:
        cause += " It is the states that change slowly, and not the swaps that fail."
    return Answer(
        WARNING,
        f"On the {name} ladder the bottleneck is {_between(run, low, high)}.",
        f"The flow falls by {fall:.0%} across {high - low} of its {counted(len(rates), 'gap')}. {cause}",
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
    if math.isinf(ratio):
        return f"at least {rounded(low, 2)} times as many round trips"
    return f"{rounded(ratio, 2)} times as many round trips ({rounded(low, 2)} to {rounded(high, 2)})"


def bottleneck_advice(name: str, runs: Mapping[str, Run]) -> Answer:
    """With the ladder that mixes clearly best, among those of the same ends and count."""
    own, found = runs[name], bottleneck(name, runs[name])

    def ends(run: Run) -> tuple[float, ...]:
        return len(run.temperatures), *run.temperatures[[0, -1]]

    alike = {other: run for other, run in runs.items() if other != name and ends(run) == ends(own)}
    best = min(alike, key=lambda other: alike[other].round_trip_time, default=None)
    if best is None or alike[best].round_trips < thresholds.ENOUGH_TRIPS:
        return found
    if _trip_ratio(alike[best], own)[1] > thresholds.LEVEL_GAIN:
        advice = f"To mix faster, use the {best} ladder: it makes {more_trips(alike[best], own)}."
    else:
        advice = "No other ladder of this range makes clearly more round trips."
    return found._replace(detail=f"{found.detail} {advice}".strip())
