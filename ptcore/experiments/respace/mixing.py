"""Whether someone's run mixes, in words and with the evidence."""

from typing import NamedTuple

import numpy as np

from ptcore.analysis import thresholds as limit
from ptcore.analysis.diffusion import free_time, resistances, trip_time
from ptcore.analysis.travel import UNKNOWN, Travel
from ptcore.experiments.respace.checks import Measurements
from ptcore.text import counted, in_a_row, rounded

MIXES, STUCK, TOO_SHORT = "mixes", "stuck", "too short"
HOT_ENOUGH = (
    "No trace can show whether the top is hot enough. For that, check that your slowest observable loses its "
    "memory there."
)


class Mixing(NamedTuple):
    verdict: str | None
    sentence: str = ""
    evidence: tuple[str, ...] = ()
    hidden: bool = False  # whether it is stuck for a cause that the swap rates do not show


def _long(run: Travel, rounds: float) -> str:
    """In the program's own unit too."""
    amount, unit = (rounds * run.clock[0], run.clock[1]) if run.clock else (0, "")
    if unit == "ps" and amount >= 1000:
        amount, unit = amount / 1000, "ns"
    return f"{rounded(rounds, 2)} rounds" + (f" ({rounded(amount, 2)} {unit})" if unit else "")


def _idle(run: Travel) -> str:
    idle = run.first_replica + np.flatnonzero(run.crossings_of == 0)
    if len(idle) == run.replicas:
        return "no replica went from one end of the ladder to the other"
    names = list(map(str, idle[:6]))
    if len(idle) > 6:
        names.append(f"{len(idle) - 6} more")
    replicas = "replicas" if len(idle) > 1 else "replica"
    return f"{replicas} {in_a_row(names)} never went from one end to the other"


def _evidence(run: Travel) -> list[str]:
    time, free = trip_time(run), free_time(run)
    if run.round_trips:
        interval = f"{rounded(time.low, 2)} to {rounded(time.high, 2)}"
        said = (
            f"One replica's round trip takes about {_long(run, time.value)}; its 95% interval is {interval}."
        )
    else:
        said = f"One replica's round trip takes over {_long(run, time.low)}, with 95% confidence."
    if run.scheme == UNKNOWN:
        said += " If the trace skips rounds, it may have missed some round trips."
    elif run.swaps.sum(axis=0).all():
        said += f" Free diffusion at these swap rates would take {rounded(free, 2)}"
        if time.low > limit.HIDDEN_SLOWDOWN * free:
            slower = (
                rounded(time.value / free, 2) if run.round_trips else f"over {rounded(time.low / free, 2)}"
            )
            said += f", so the run is {slower} times slower than its swaps allow: the states change slowly"
        said += "."
    return [said]


def _cause(measured: Measurements, run: Travel) -> tuple[str, bool] | None:
    """Why the run is stuck, and whether the swap rates hide that."""
    trips, count = run.round_trips, run.replicas
    if len(shut := np.flatnonzero((run.swaps.sum(axis=0) == 0) & (run.attempts >= limit.CUT_ATTEMPTS))):
        others = f", nor across {counted(len(shut) - 1, 'other gap')}" if len(shut) > 1 else ""
        return f"no replica ever passed {measured.between(shut[0])}{others}", False
    rate = run.crossings.sum() / 2 / max(1, run.rounds - run.silence)
    if (
        min(run.silence * rate, run.crossings.sum()) >= limit.MISSED_TRIPS
        and run.silence > 2 * run.longest_wait
    ):
        return (
            f"replicas crossed the ladder at first, but none has in the last {_long(run, run.silence)}",
            True,
        )
    if trips >= limit.LEFT_BEHIND_TRIPS * count and not run.crossings_of.all():
        return f"{_idle(run)}, while the others made {counted(trips, 'round trip')}", True
    free = count * (run.rounds / free_time(run) - 1)  # the first journey of each is not a whole one
    if free >= limit.ENOUGH_TRIPS and 2 * run.crossings.sum() < count:
        made = counted(trips, "round trip") if trips else "no round trip"
        return f"it made {made}, where its swaps would allow about {rounded(free, 2)}", True
    return None


def _enough(run: Travel) -> int:
    return max(limit.ENOUGH_TRIPS, run.replicas)


def _of_trace(measured: Measurements, run: Travel) -> Mixing:
    evidence, idle = _evidence(run), not run.crossings_of.all()
    made = f"{counted(run.round_trips, 'round trip')} by {run.replicas} replicas in {run.rounds:,} rounds"
    if idle:
        evidence.append(f"{_idle(run).capitalize()}.")
    evidence.append(HOT_ENOUGH)
    if cause := _cause(measured, run):
        return Mixing(STUCK, f"It is stuck: {cause[0]}.", (f"There were {made}.", *evidence), cause[1])
    lately = 3 * run.silence < run.rounds and run.swaps[-len(run.swaps) // 4 :].any(axis=0).all()
    if run.round_trips >= _enough(run) and lately and not idle:
        return Mixing(MIXES, f"It mixes: {made}.", tuple(evidence))
    time = max(free_time(run), trip_time(run).value if run.round_trips else 0)
    needed = max(2 * run.rounds, time * (2 + 2 * _enough(run) / run.replicas))
    about = "about" if run.swaps.sum(axis=0).all() else "at least"
    sentence = f"The run is too short to tell whether it mixes: {made}."
    return Mixing(
        TOO_SHORT, sentence, (f"To tell, this ladder needs {about} {_long(run, needed)}.", *evidence)
    )


def no_round_trip(flow: np.ndarray) -> bool:
    return bool(np.isnan(flow).any() or (len(flow) > 2 and np.isin(flow, (0, 1)).all()))


def _of_counts(measured: Measurements) -> Mixing:
    """Without a trace, only a failure to mix can be seen."""
    rates, attempts, flow = measured.swap_rates, measured.attempts, measured.flow
    tried = 0 if attempts is None else attempts
    if rates is not None and len(shut := np.flatnonzero((rates == 0) & (tried >= limit.CUT_ATTEMPTS))):
        return Mixing(STUCK, f"It is stuck: no swap was accepted {measured.between(shut[0])}.")
    if flow is None:
        return Mixing(None)
    needed, advice = float(limit.CUT_ATTEMPTS), "Run it ten times as long, and measure again."
    if rates is not None and rates.all():
        needed = resistances(rates, in_turn=False).sum() * (len(flow) + limit.ENOUGH_TRIPS)
        advice = f"Run it for at least {rounded(2 * needed, 2)} attempts at each gap, and measure again."
    if np.isnan(flow).any() if attempts is None else attempts.min() < needed:
        why = "the flow shows no round trip" if no_round_trip(flow) else "it had time for few round trips"
        return Mixing(TOO_SHORT, f"The run is too short to tell whether it mixes: {why}.", (advice,))
    if not no_round_trip(flow):
        return Mixing(None)
    where = measured.between(int(np.diff(np.nan_to_num(flow)).argmin()))
    unless = ", unless the run was very short" if attempts is None else ""
    sentence = f"It is stuck{unless}: the flow shows no round trip, and no replica passing {where}."
    return Mixing(STUCK, sentence, (advice,) if attempts is None else (), hidden=True)


def mixing_of(measured: Measurements) -> Mixing:
    return _of_trace(measured, measured.travel) if measured.travel else _of_counts(measured)
