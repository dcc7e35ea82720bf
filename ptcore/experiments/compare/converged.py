"""Whether the temperatures of a tuned ladder have stopped moving, in words."""

import numpy as np

from ptcore.analysis import thresholds
from ptcore.analysis.bottleneck import equilibrated
from ptcore.reporting import FINE, UNKNOWN, WARNING, Verdict
from ptcore.schedules.ladder import Ladder
from ptcore.text import counted, extent

_LATE = 0.62, 0.7  # the iterations at these shares of the sweeps stand for two thirds of the way


def rungs_apart(ladder: np.ndarray, other: np.ndarray) -> float:
    """How many rungs the inner temperatures of two ladders lie apart, as a root mean square."""
    places = np.arange(len(ladder))
    apart = (np.interp(np.log(ladder), np.log(other), places) - places)[1:-1]
    return float(np.sqrt(np.mean(apart**2))) if len(apart) else 0.0


def convergence(ladder: Ladder, solving: float) -> Verdict:
    """Of a finished ladder, whose time to solution is `solving` sweeps.

    A slow, steady drift is small in the last third of the tuning, but not beside the whole way.
    """
    name = ladder.method
    final = ladder.temperatures
    history = ladder.history
    if name == "auto":
        chose = f"It chose {extent(final)}."
        return Verdict(FINE, "Auto has nothing to converge: it picks a ladder, and does not move one.", chose)
    if len(final) < 3:
        return Verdict(FINE, "A ladder of two temperatures has nothing to move.")
    longer = "Choose a higher effort, or a narrower range."
    trips = history[-1].round_trips
    if name == "feedback" and trips < thresholds.FLOW_TRIPS * len(final):
        why = f"its last iteration had {counted(trips, 'round trip')}, too few to measure the flow well"
        return Verdict(UNKNOWN, f"I cannot tell whether the feedback ladder has converged: {why}.", longer)
    spent = np.cumsum([step.sweeps for step in history])
    first, last = np.searchsorted(spent, np.multiply(_LATE, spent[-1]))
    earlier = np.mean([step.temperatures for step in history[first : last + 1]], axis=0)
    late = max(rungs_apart(each, earlier) for each in (final, history[-1].temperatures))
    whole = rungs_apart(final, history[0].temperatures)
    allowed = min(thresholds.CONVERGED_RUNGS, max(thresholds.STILL_RUNGS, thresholds.LATE_SHARE * whole))
    moved = (
        f"A typical temperature moved by {whole:.1f} rungs of the ladder in all, and by {late:.2f} in the "
        f"last third of the tuning. Up to {allowed:.2f} counts as converged: the limit is "
        f"{thresholds.LATE_SHARE:.0%} of the whole way, kept between {thresholds.STILL_RUNGS} and "
        f"{thresholds.CONVERGED_RUNGS:g}."
    )
    if late <= allowed:
        # Feedback starts each iteration from random spins, and the others run on.
        if not equilibrated(history[-1].sweeps if name == "feedback" else spent[-1], solving):
            headline = f"The {name} ladder has stopped moving, but I cannot tell whether it is final."
            why = "The tuning may be too short, or too warm, to find the lowest energy many times over."
            return Verdict(UNKNOWN, headline, f"{moved} {why}")
        return Verdict(FINE, f"The {name} ladder has converged.", moved)
    if late <= thresholds.NOISY_RUNGS:
        detail = f"{moved} That may be noise, or a slow drift."
        return Verdict(UNKNOWN, f"The {name} ladder is still moving a little.", detail)
    other = "Try the other starting ladder or another method, and see on Compare whether it matters."
    return Verdict(WARNING, f"The {name} ladder has not converged.", f"{moved} {other}")
