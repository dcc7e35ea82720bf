"""The moves that fit a problem's structure are tried in a diagnosis, and recommended if they gain."""

from dataclasses import replace

from ptcore.analysis.gain import Gain
from ptcore.analysis.verdict import LADDER, MOVES, ROUNDING
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.problems.dimension import low_dimension
from ptcore.problems.find_groups import groups_of
from ptcore.problems.moves import CLUSTER, ONE_HOT, SINGLE, TITLES
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import SAMPLE


def promising_moves(problem: Problem) -> str | None:
    """In place of single flips."""
    if problem.moves != SINGLE:
        return None
    return ONE_HOT if groups_of(problem) else CLUSTER if low_dimension(problem) else None


def weighed(now: Diagnosis, gain: Gain) -> Diagnosis:
    """A judged diagnosis, with what the trial of other moves showed."""
    assert now.trial and now.judgement
    title, judgement = TITLES[now.trial.moves], now.judgement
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
        judgement = replace(judgement, cause=MOVES, advice=f"Single flips are the cause. {text}")
    return replace(now, trial_note=text, other_moves_recommended=True, judgement=judgement)
