"""Which of the measured ladders to recommend, and whether other moves gain."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ptcore.analysis.speed import Speed
from ptcore.analysis.thresholds import FEW_HITS
from ptcore.analysis.verdict import LADDER, ROUNDING, WRONG_MOVES, behind
from ptcore.engine.moves.registry import CLUSTER, MOVES
from ptcore.experiments.diagnose.result import TITLES, TUNED, Diagnosis
from ptcore.files.ladders import YOURS
from ptcore.schedules.ladder import SAMPLE
from ptcore.text import rounded


def by_speed(now: Diagnosis, speeds: Mapping[str, Speed], each: str) -> tuple[str, str] | None:
    """The tuned ladder or the other, with the reason; None if too little was counted.

    When they are level, the user's own ladder stays. The plain one is seldom the faster, so it must also
    be ahead by a standard error.
    """
    assert now.other
    other, unit = now.other.method, now.aim.unit
    if not now.ends_where_asked(other):
        return (
            TUNED,
            f"{_use(TUNED)}: {TITLES[other]} does not end at the lowest temperature that you asked for.",
        )
    usual, rival = (YOURS, TUNED) if other == YOURS else (TUNED, other)
    if not speeds.keys() >= {usual, rival} or max(speeds[usual].events, speeds[rival].events) <= FEW_HITS:
        return None
    beaten = speeds[rival].faster(speeds[usual], errors=other != YOURS)
    first, second = (rival, usual) if beaten else (usual, rival)
    ours, theirs = speeds[first], speeds[second]
    if now.aim.goal == SAMPLE and not theirs.events:
        return (
            first,
            f"{_use(first)}: it settled at the lowest temperature wanted, and {TITLES[second]} did not.",
        )
    costs = f"{ours.text(unit)} against {theirs.text(unit)} {each}"
    if ours.clearly_faster(theirs):
        return first, f"{_use(first)}: it is {ours.over(theirs)} {TITLES[second]} ({costs})."
    return first, f"{_use(first)}. No clear difference from {TITLES[second]} was measured ({costs})."


def _use(name: str) -> str:
    return "Keep your ladder" if name == YOURS else f"Use {TITLES[name]}"


def _ends_lower(now: Diagnosis, first: str, second: str) -> bool:
    return now.runs.keys() >= {first, second} and behind(
        now.runs[second], now.runs[first], now.problem.tolerance
    )


def _choice(now: Diagnosis, other: str) -> tuple[str, str]:
    if found := by_speed(now, now.speeds, now.aim.each):
        return found
    if now.aim.goal == SAMPLE:
        unranked = " Neither it nor yours has settled, so they cannot be ranked." if other == YOURS else ""
        return TUNED, f"{_use(TUNED)}.{unranked}"
    for first, second in ((TUNED, other), (other, TUNED)):
        if _ends_lower(now, first, second):
            return first, (
                f"{_use(first)}: its runs ended clearly lower than those of {TITLES[second]}. Too few "
                "reached the best known to give a factor."
            )
    return (
        TUNED,
        f"{_use(TUNED)}. Too few runs reached the best known to tell whether it beats {TITLES[other]}.",
    )


def with_choice(now: Diagnosis) -> Diagnosis:
    assert now.other
    choice, reason = _choice(now, now.other.method)
    return replace(now, choice=choice, reason=reason)


def _gain(now: Diagnosis, moves: str) -> tuple[bool, str]:
    """Whether it is clear; and the evidence, to follow "With these moves, "."""
    single, other = now.speeds[now.choice], now.speeds[moves]
    if now.aim.goal == SAMPLE and not (single.events and other.events):
        old, new = (~now.averages[name].settled for name in (now.choice, moves))
        fewer = 2 * new.mean() < (old.sum() - 1) / len(old) or bool(other.events)
        counts = f"{new.sum()} of {len(new)} temperatures stayed unsettled"
        return fewer, f"{counts}, against {old.sum()} of {len(old)} with single flips."
    if other.events > FEW_HITS:
        cost, clear = f"the cost is {other.text(now.aim.unit)} {now.aim.each}", other.clearly_faster(single)
        return clear, f"{cost}: {other.over(single) if clear else 'not clearly faster than'} single flips."
    if _ends_lower(now, moves, now.choice) and not single.clearly_faster(other):
        ends = (np.median(now.runs[name].energy[-1]) - now.lowest_known for name in (moves, now.choice))
        above = [rounded(max(0, each), 2) for each in ends]
        return True, (
            f"the median run ended {above[0]} above the best known, against {above[1]} with single flips. "
            "Too few reached it to give a factor."
        )
    return False, "too few runs reached the best known to show a gain."


def with_trial_result(now: Diagnosis) -> Diagnosis:
    """A judged diagnosis, with what the trial of other moves showed."""
    if not (now.trial and now.judgement and now.speeds.keys() >= {now.choice, now.trial.moves}):
        return now
    title, judgement, grouped = MOVES[now.trial.moves].title, now.judgement, now.trial.moves != CLUSTER
    if grouped and now.weak_penalty:
        text = f"{title.capitalize()} answer another question here, since they never reach that lower state."
        return replace(now, trial_note=text)
    clear, evidence = _gain(now, now.trial.moves)
    text = f"With {title}, {evidence}"
    if grouped and now.aim.goal == SAMPLE:
        text += " Their averages are over the states that keep every group."
    if not clear:
        return replace(now, trial_note=f"{text} So they are not recommended.")
    text += " They are recommended."
    if judgement.cause not in (None, LADDER, ROUNDING):
        judgement = replace(judgement, cause=WRONG_MOVES, advice=f"Single flips are the cause. {text}")
    return replace(now, trial_note=text, other_moves_recommended=True, judgement=judgement)
