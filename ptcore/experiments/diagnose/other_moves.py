"""The moves that fit a problem's structure are tried in a diagnosis, and recommended if they gain."""

from dataclasses import replace

from ptcore.analysis.gain import Gain
from ptcore.analysis.verdict import LADDER, ROUNDING, WRONG_MOVES
from ptcore.engine.moves.registry import MOVES, ONE_HOT
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.schedules.ladder import SAMPLE


def with_trial_result(now: Diagnosis, gain: Gain) -> Diagnosis:
    """A judged diagnosis, with what the trial of other moves showed."""
    assert now.trial and now.judgement
    title, judgement = MOVES[now.trial.moves].title, now.judgement
    text = f"With {title}, {gain.evidence}"
    if now.trial.moves == ONE_HOT and now.aim.goal == SAMPLE:
        text += " Their averages are over the states that keep every group."
    if now.trial.moves == ONE_HOT and now.weak_penalty:
        text = f"{title.capitalize()} answer another question here, since they never reach that lower state."
        return replace(now, trial_note=text)
    if not gain.clear:
        return replace(now, trial_note=f"{text} So they are not recommended.")
    text += " They are recommended."
    if judgement.cause not in (None, LADDER, ROUNDING):
        judgement = replace(judgement, cause=WRONG_MOVES, advice=f"Single flips are the cause. {text}")
    return replace(now, trial_note=text, other_moves_recommended=True, judgement=judgement)
