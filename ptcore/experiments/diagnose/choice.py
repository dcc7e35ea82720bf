"""Which of the measured ladders to recommend, and whether other moves gain."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ptcore.analysis.findings import CHECKS, Finding
from ptcore.analysis.verdict import LADDER, ROUNDING, WRONG_MOVES
from ptcore.engine.moves.registry import CLUSTER, MOVES
from ptcore.experiments.diagnose.case import TITLES, TUNED, Case, use
from ptcore.files.ladders import YOURS
from ptcore.racing.estimate import Estimate, cost_in_full
from ptcore.racing.standings import WORTHWHILE, Standings, faster, lead_text
from ptcore.reporting import FINE, UNKNOWN, WARNING

SHAPE_CHECKS = ("gap", "cold-top", "warm-bottom", "waste", "heat-peak")
_LENGTH_CHECKS = ("round-trips", "drift")


def by_cost(now: Case, costs: Mapping[str, Estimate], where: str = "") -> tuple[str, str] | None:
    """The tuned ladder or the other, with the reason; None if too little was counted.

    When they are level, the user's own ladder stays, and the plain one gives way.
    """
    assert now.other
    other = now.other.method
    bottom = now.aim.t_min
    if bottom and not now.lowest_wanted and not math.isclose(now.other.temperatures[0], bottom, rel_tol=1e-4):
        return (
            TUNED,
            f"{use(TUNED)}: {TITLES[other]} does not end at the lowest temperature that you asked for.",
        )
    if other not in costs and TUNED in costs and not costs[TUNED].bound:
        return TUNED, f"{use(TUNED)}: it {now.TIMED}."
    if not costs.keys() >= {TUNED, other} or (costs[TUNED].bound and costs[other].bound):
        return None
    first = Standings({name: costs[name] for name in (TUNED, other)}).choice(
        [YOURS if other == YOURS else TUNED]
    )
    second = other if first == TUNED else TUNED
    ours = costs[first]
    theirs = costs[second]
    both = (
        f"{now.COST}{where}: {cost_in_full(ours, now.aim.unit)} against {cost_in_full(theirs, now.aim.unit)}"
    )
    if faster(ours, theirs):
        return first, f"{use(first)}: it is {lead_text(ours, theirs)} {TITLES[second]} ({both})."
    if theirs.bound:
        return first, f"{use(first)}: it {now.TIMED}, and {TITLES[second]} did not."
    return first, f"{use(first)}. No clear difference from {TITLES[second]} was measured ({both})."


def explained(found: Finding, now: Case, name: str, kept_because: str) -> Finding:
    """A warning on a ladder that ptcore made, or that it recommends, does not stand without a reason.

    Some say only that the measuring run was short, which the verdict covers. And a rule of thumb on a
    ladder's shape yields to a race that it has won.
    """
    topic = CHECKS[found.check].topic
    asked = found.check == "warm-bottom" and now.aim.t_min
    if found.status != WARNING or found.check not in SHAPE_CHECKS + _LENGTH_CHECKS:
        return found
    if name == TUNED and found.check in _LENGTH_CHECKS:
        evidence = f"{found.evidence} The measuring run was too short for this problem."
        return Finding(found.check, UNKNOWN, topic, evidence, "")
    if name == TUNED and now.tuned.raced and not asked:
        evidence = f"{found.evidence} It was still the fastest in a race on this instance."
        return Finding(found.check, FINE, topic, evidence, "")
    if name != now.choice or not kept_because:
        return found
    why = "you asked for this lowest temperature" if asked else kept_because
    return replace(found, evidence=f"{found.evidence} It is recommended all the same, because {why}.")


def _gain(now: Case, moves: str) -> tuple[bool, str]:
    """Whether it is clear; and the evidence, to follow "With these moves, "."""
    single = now.costs[now.choice]
    other = now.costs[moves]
    if other.bound or not single.low:
        clear, evidence = now.untimed_gain(moves)
        return clear and not faster(single, other, WORTHWHILE), evidence
    clear = faster(other, single, WORTHWHILE)
    lead = lead_text(other, single) if clear else "not clearly faster than"
    return clear, f"the {now.COST} is {cost_in_full(other, now.aim.unit)}: {lead} single flips."


def with_trial_result(now: Case) -> Case:
    """A judged diagnosis, with what the trial of other moves showed."""
    if not (now.trial and now.costs.keys() >= {now.choice, now.trial.moves}):
        return now
    title = MOVES[now.trial.moves].title
    judgement = now.judgement
    grouped = now.trial.moves != CLUSTER
    if grouped and now.weak_penalty:
        text = f"{title.capitalize()} answer another question here, since they never reach that lower state."
        return replace(now, trial_note=text)
    clear, evidence = _gain(now, now.trial.moves)
    text = f"With {title}, {evidence}"
    if grouped and now.lowest_wanted:
        text += " Their averages are over the states that keep every group."
    if not clear:
        return replace(now, trial_note=f"{text} So they are not recommended.")
    text += " They are recommended."
    if judgement.cause not in (None, LADDER, ROUNDING):
        judgement = judgement._replace(cause=WRONG_MOVES, detail=f"Single flips are the cause. {text}")
    return replace(now, trial_note=text, other_moves_recommended=True, judgement=judgement)
