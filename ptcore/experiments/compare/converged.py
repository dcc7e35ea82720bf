"""Whether the temperatures of a tuned ladder have stopped moving, in words."""

import numpy as np

from ptcore.analysis import thresholds
from ptcore.analysis.bottleneck import Answer
from ptcore.analysis.findings import FINE, UNKNOWN, WARNING
from ptcore.schedules.ladder import Ladder
from ptcore.text import counted, extent

_LATE = 0.62, 0.7  # the iterations at these shares of the sweeps stand for two thirds of the way


def places_moved(ladder: np.ndarray, other: np.ndarray) -> float:
    """How many gaps the inner temperatures of two ladders lie apart, as a root mean square."""
    places = np.arange(len(ladder))
    apart = (np.interp(np.log(ladder), np.log(other), places) - places)[1:-1]
    return float(np.sqrt(np.mean(apart**2))) if len(apart) else 0.0


def convergence(ladder: Ladder) -> Answer:
    """Of a finished one. A slow, steady drift is small in the last third, but not beside the whole."""
    name, final, history = ladder.method, ladder.temperatures, ladder.history
    if name == "auto":
        raced = f"It raced {counted(len(ladder.candidates), 'ladder')}, and chose"
        chose = f"{raced if ladder.candidates else 'From a pilot run it chose'} {extent(final)}."
        return Answer(FINE, "Auto has nothing to converge: it picks a ladder, and does not move one.", chose)
    if len(final) < 3:
        return Answer(FINE, "A ladder of two temperatures has nothing to move.")
    longer = "Choose a higher effort, or a narrower range."
    if name == "feedback" and (trips := history[-1].round_trips) < thresholds.FLOW_TRIPS * len(final):
        why = f"its last iteration had only {counted(trips, 'round trip')}, too few to measure the flow well"
        return Answer(UNKNOWN, f"I cannot tell whether the feedback ladder has converged: {why}.", longer)
    spent = np.cumsum([step.sweeps for step in history])
    first, last = np.searchsorted(spent, np.multiply(_LATE, spent[-1]))
    earlier = np.mean([step.temperatures for step in history[first : last + 1]], axis=0)
    late = max(places_moved(each, earlier) for each in (final, history[-1].temperatures))
    whole = places_moved(final, history[0].temperatures)
    moved = (
        f"A typical temperature moved by {whole:.1f} places on the ladder in all, and by {late:.1f} in the "
        "last third of the tuning."
    )
    if late <= min(thresholds.CONVERGED_PLACES, max(thresholds.STILL_PLACES, thresholds.LATE_SHARE * whole)):
        return Answer(FINE, f"The {name} ladder has converged.", f"{moved} More tuning would change little.")
    if late <= thresholds.CONVERGED_PLACES:
        return Answer(UNKNOWN, f"The {name} ladder is still moving a little.", f"{moved} That may be noise.")
    other = "Compare it with the other starting ladder, or with another method."
    return Answer(WARNING, f"The {name} ladder has not converged.", f"{moved} {other}")
