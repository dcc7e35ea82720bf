"""The one judge of whether replicas cross their ladder. It takes arrays, from any program's run."""

import math
from dataclasses import dataclass

import numpy as np

from ptcore.analysis import thresholds as limit
from ptcore.analysis.diffusion import dispersion, free_time, resistances, trip_time
from ptcore.analysis.travel import Travel
from ptcore.engine.results import Run
from ptcore.reporting import Frozen, Verdict
from ptcore.text import counted, in_a_row, percent, rounded

MIXES, STUCK, TOO_SHORT = "mixes", "stuck", "too short"
HIDDEN = "hidden"  # the cause, where the swap rates do not show one


@dataclass(frozen=True, eq=False)
class Exchanges(Frozen):
    """Coldest first, with rates and flow as shares. What was not measured is None."""

    temperatures: np.ndarray
    swap_rates: np.ndarray | None = None
    attempts: np.ndarray | None = None  # for each gap
    flow: np.ndarray | None = None
    round_trips: int | None = None
    length: str = ""  # of the run, in words
    travel: Travel | None = None
    indirect: bool = False  # the swap rates only stand for how often a replica passed each gap
    beta: bool = False  # whether the user speaks of β

    @property
    def symbol(self) -> str:
        return "β" if self.beta else "T"

    @property
    def values(self) -> np.ndarray:
        """T or β, whichever the user speaks of."""
        return 1 / self.temperatures if self.beta else self.temperatures

    @property
    def independent_attempts(self) -> np.ndarray | None:
        if self.attempts is None or not self.travel:
            return self.attempts
        return self.attempts / dispersion(self.travel)

    def between(self, low: int | np.integer, gaps: int = 1) -> str:
        """With as many digits as keep the two apart."""
        high = low + gaps
        digits = 3 + max(0, -int(math.log10(min(10, self.temperatures[high] / self.temperatures[low] - 1))))
        cold, hot = (rounded(self.values[each], digits) for each in (low, high))
        return f"between {self.symbol} = {cold} and {hot}"

    def at(self, rung: int | np.integer) -> str:
        return f"at {self.symbol} = {rounded(self.values[rung], 4)}"

    def rate(self, gap: int) -> str:
        """No swap in n attempts shows only a rate under 3 / n, with 95% confidence."""
        assert self.swap_rates is not None
        if self.swap_rates[gap] or self.attempts is None:
            return percent(self.swap_rates[gap])
        attempts = self.attempts[gap]
        return f"0 of {attempts:,.0f} (under about {rounded(-100 * math.expm1(-3 / attempts), 1)}%)"


def exchanges_of(run: Run) -> Exchanges:
    """A gap is tried at least in every second sweep."""
    attempts = np.full(len(run.swap_acceptance), max(1, run.measured_sweeps // 2))
    length = f"{run.measured_sweeps:,} sweeps"
    return Exchanges(run.temperatures, run.swap_acceptance, attempts, run.flow, run.round_trips, length)


def _long(run: Travel, rounds: float) -> str:
    """In the program's own unit too."""
    amount, unit = (rounds * run.clock[0], run.clock[1]) if run.clock else (0, "")
    if unit == "ps" and amount >= 1000:
        amount = amount / 1000
        unit = "ns"
    return f"{rounded(rounds, 2)} rounds" + (f" ({rounded(amount, 2)} {unit})" if unit else "")


def _idle(run: Travel) -> str:
    idle = run.first_replica + np.flatnonzero(run.crossings_of == 0)
    names = [*map(str, idle[:6]), f"{len(idle) - 6} more"][: len(idle)]
    return (
        f"{'replicas' if len(idle) > 1 else 'replica'} {in_a_row(names)} never went from one end to the other"
    )


def _pace(seen: Exchanges, run: Travel) -> str:
    time = trip_time(run)
    free = free_time(run)
    if run.round_trips:
        interval = f"{rounded(time.low, 2)} to {rounded(time.high, 2)}"
        said = (
            f"One replica's round trip takes about {_long(run, time.value)}; its 95% interval is {interval}."
        )
    else:
        said = f"One replica's round trip takes over {_long(run, time.low)}, with 95% confidence."
    if seen.indirect or not run.shows_rates:
        return f"{said} If the trace skips rounds, it may have missed some round trips."
    if not run.swaps.sum(axis=0).all():
        return said
    slow = ", so it is the states that change slowly" if time.low > limit.HIDDEN_SLOWDOWN * free else ""
    return f"{said} Free diffusion at these swap rates would take {rounded(free, 2)}{slow}."


def _stalled(run: Travel) -> str:
    """What only a trace shows: that the crossings stopped, or that a replica is left out of them."""
    crossings = run.crossings.sum()
    missed = run.silence * crossings / 2 / max(1, run.rounds - run.silence)
    if min(missed, crossings) >= limit.MISSED_TRIPS and run.silence > 2 * run.longest_wait:
        return f"replicas crossed the ladder at first, but none has in the last {_long(run, run.silence)}"
    if run.round_trips >= limit.LEFT_BEHIND_TRIPS * run.replicas and not run.crossings_of.all():
        return f"{_idle(run)}, while the others made {counted(run.round_trips, 'round trip')}"
    return ""


def _steady(run: Travel) -> bool:
    """Whether every replica crossed, and the crossings and the swaps went on to the end."""
    swapped_lately = run.swaps[-len(run.swaps) // 4 :].any(axis=0).all()
    return bool(run.crossings_of.all() and 3 * run.silence < run.rounds and swapped_lately)


def no_round_trip(flow: np.ndarray) -> bool:
    return bool(np.isnan(flow).any() or (len(flow) > 2 and np.isin(flow, (0, 1)).all()))


def _allowed_trips(seen: Exchanges) -> float:
    """That free diffusion would make. The first journey of each replica is not a whole one."""
    count = len(seen.temperatures)
    rates = seen.swap_rates
    attempts = seen.attempts
    if seen.travel:
        return count * (seen.travel.rounds / free_time(seen.travel) - 1)
    if rates is None or attempts is None:  # the run is taken as long, unless a rung saw no traveller
        return 0 if seen.flow is not None and np.isnan(seen.flow).any() else math.inf
    return attempts.min() / resistances(np.maximum(rates, 0.5 / attempts), in_turn=False).sum() - count


def mixing_of(seen: Exchanges) -> Verdict:
    """Unless round trips were counted, only a failure can be seen."""
    run = seen.travel
    trips = seen.round_trips
    count = len(seen.temperatures)
    evidence = _pace(seen, run) if run else ""
    made = f"{counted(trips or 0, 'round trip')} by {count} replicas in {seen.length}"
    if trips is None:
        blocked = seen.flow is not None and no_round_trip(seen.flow)
        trips, made = (
            (0, "the flow shows no round trip") if blocked else (None, "it had time for few round trips")
        )
    if seen.swap_rates is not None and seen.attempts is not None:
        shut = np.flatnonzero((seen.swap_rates == 0) & (seen.attempts >= limit.CUT_ATTEMPTS))
        if len(shut):
            others = f", nor across {counted(len(shut) - 1, 'other gap')}" if len(shut) > 1 else ""
            return Verdict(
                STUCK, f"It is stuck: no replica ever passed {seen.between(shut[0])}{others}.", evidence
            )
    if run and _stalled(run):
        return Verdict(STUCK, f"It is stuck: {_stalled(run)}.", evidence, HIDDEN)
    if trips and trips >= limit.ENOUGH_TRIPS and (not run or _steady(run)):
        return Verdict(MIXES, f"Replicas cross the ladder: {made}.", evidence)
    allowed = _allowed_trips(seen)
    if seen.flow is None or (trips is None and allowed >= limit.ENOUGH_TRIPS):
        return Verdict(None)
    crossings = run.crossings.sum() if run else 2 * (trips or 0)
    if allowed >= limit.ENOUGH_TRIPS and 2 * crossings < count:
        but = (
            "unless it was very short"
            if math.isinf(allowed)
            else f"where its swaps allow {rounded(allowed, 2)}"
        )
        return Verdict(STUCK, f"It is stuck: {made}, {but}.", evidence, HIDDEN)
    advice = "Run it ten times as long, and measure again."
    if run:
        time = max(free_time(run), trip_time(run).value if trips else 0)
        needed = max(2 * run.rounds, time * (2 + 2 * max(1, limit.ENOUGH_TRIPS / count)))
        about = "about" if run.swaps.sum(axis=0).all() else "at least"
        advice = f"To tell, this ladder needs {about} {_long(run, needed)}."
        if trips and not run.crossings_of.all():
            advice += f" So far, {_idle(run)}."
    return Verdict(TOO_SHORT, f"The run is too short to tell whether it mixes: {made}.", advice).adding(
        evidence
    )
