"""Whether a search has settled, and if not, why. It rests on independent runs, never on one."""

from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from ptcore.analysis import thresholds
from ptcore.analysis.agreement import Agreement, IndependentRuns
from ptcore.analysis.thresholds import RUNS
from ptcore.problems.problem import Problem
from ptcore.problems.scales import PENALTY_SHARE, uncancelled_share
from ptcore.problems.states import objective_at
from ptcore.reporting import Verdict
from ptcore.text import in_full, rounded

SETTLED, UNSETTLED = "settled", "unsettled"
LADDER, TIME, WRONG_MOVES, ROUNDING = "ladder", "time", "moves", "rounding"


class Rule(NamedTuple):
    """The least of each figure of an `Agreement`."""

    hits: int
    lead: float
    work: float

    def accepts(self, found: Agreement) -> bool:
        lead = self.lead * (thresholds.PLATEAU_WAIT if found.scattered else 1)
        return found.hits >= self.hits and found.lead >= lead and found.work >= self.work


RULE, EARLY_STOP = Rule(*thresholds.SETTLED_RULE), Rule(*thresholds.EARLY_STOP_RULE)


def judgement(cause: str | None, evidence: str, advice: str) -> Verdict:
    """`cause` is LADDER, TIME, WRONG_MOVES or ROUNDING, or None if it has settled."""
    status = UNSETTLED if cause else SETTLED
    return Verdict(status, f"{status.capitalize()}: {evidence}", advice, cause)


NO_TIME = judgement(
    TIME,
    "the time ran out before independent runs could be compared, so nothing can be told of the ladder.",
    "Too little time is the cause: the problem is large, or the machine is slow or busy. Give it more.",
)


class NamedRuns(NamedTuple):
    title: str
    runs: IndependentRuns


def penalties(problem: Problem, spins: np.ndarray) -> str:
    """Why single flips are at fault, if the best state shows the mark of constraints; else nothing."""
    if problem.space.constrained:
        return ""
    share = uncancelled_share(problem, spins)
    if share >= PENALTY_SHARE:
        return ""
    return (
        "Single flips are most likely the cause, at any temperature. The problem behaves like one with "
        f"penalties: in the best state, the weights on a typical spin cancel to {share:.0%} of their size. "
        "Every flip then breaks a constraint, and a temperature that allows that is too warm to tell good "
        "answers from bad. Use moves that keep the constraints, or weaker penalties."
    )


def behind(ours: IndependentRuns, theirs: IndependentRuns, tolerance: float) -> bool:
    """Whether our runs stood clearly higher when they had done the work that theirs have."""
    look = np.searchsorted(ours.sweeps[:-1] * ours.work / ours.sweeps[-1], 0.99 * theirs.work)
    test = mannwhitneyu(ours.energy[look], theirs.energy[-1] + tolerance, alternative="greater")
    return bool(test.pvalue < thresholds.BEHIND_P_VALUE)


def _disagreement(problem: Problem, judged: NamedRuns, found: Agreement, best: str, sure: bool) -> str:
    """`sure` is whether there is other ground to take the best for the optimum."""
    runs = f"{RUNS} independent runs of {judged.title}"
    if found.hits >= RULE.hits:
        but = "but in unrelated states, and" if found.scattered else "but"
        return f"{found.hits} of {runs} reached {best}, {but} had too little time to find a better value."
    if not sure and not found.hits:
        return f"none of {runs} reached {best}, which another search found; a better value may exist."
    if sure or found.hits > thresholds.FEW_HITS:
        doubt = "" if sure else "; a better value may exist"
        return f"{f'only {found.hits}' if found.hits else 'none'} of {runs} reached {best}{doubt}."
    values = 1 + np.count_nonzero(np.diff(np.sort(judged.runs.energy[-1])) > problem.tolerance)
    odds = "very likely exists" if values == RUNS else "may well exist"
    return f"{runs} ended at {values} different values; a better one than the best seen, {best}, {odds}."


def judge(
    problem: Problem,
    judged: NamedRuns,
    rival: NamedRuns,
    best_spins: np.ndarray,
    optimum: float,
    beaten: bool = True,
) -> Verdict:
    """`best_spins` is the best that any search has found, and `optimum` the lowest energy, or infinite.

    The ladder is blamed only if it may be `beaten`, and so not if it is the one that is recommended.
    """
    lowest = problem.energy(best_spins)
    best = in_full(problem.objective(best_spins))
    if optimum < lowest - problem.tolerance:
        lowest = optimum
        best = f"the known optimum, {in_full(objective_at(problem, optimum))}"
    ours, theirs = (each.runs.agreement(problem, lowest) for each in (judged, rival))
    other = f"{theirs.hits} of {RUNS} runs of {rival.title} reached it"
    if RULE.accepts(ours) and problem.rounding_warning:
        return judgement(
            ROUNDING,
            f"{ours.hits} of {RUNS} independent runs of {judged.title} reached {best}, but rounding can make "
            "different values look the same.",
            "No ladder helps with that, and nor does more time. Make the largest weights smaller.",
        )
    if RULE.accepts(ours):
        standing = "which does not rule out a better value that all of them missed"
        advice = f"They ran {rounded(ours.lead, 2)} times as long as that took, and found nothing better."
        if optimum < np.inf:
            standing = "the known optimum"
        else:
            advice += " That is evidence, not proof: a narrow valley can hide from every run."
        if RULE.accepts(theirs):
            advice += f" {other} too."
        evidence = f"{ours.hits} of {RUNS} independent runs of {judged.title} reached {best}, {standing}."
        return judgement(None, evidence, advice)
    sure = optimum < np.inf or RULE.accepts(theirs)
    evidence = _disagreement(problem, judged, ours, best, sure)
    if beaten and RULE.accepts(theirs) and ours.hits < RULE.hits:
        return judgement(LADDER, evidence, f"The ladder is the cause: {other}.")
    if beaten and behind(judged.runs, rival.runs, problem.tolerance):
        advice = f"The ladder is one cause: in the same time, runs of {rival.title} did clearly better."
        return judgement(LADDER, evidence, f"{advice} More time is needed too.")
    sweeps = int(judged.runs.sweeps[-1])
    fair = sweeps >= thresholds.FAIR_TRIAL_SWEEPS or ours.work >= thresholds.FAIR_TRIAL_WORK
    why = penalties(problem, best_spins) if fair and ours.hits <= thresholds.FEW_HITS else ""
    if why:
        return judgement(WRONG_MOVES, evidence, why)
    rivalry = f"{rival.title} did {'no' if theirs.hits <= ours.hits else 'little'} better"
    late = int(np.count_nonzero(judged.runs.found_at > sweeps / 2))
    return judgement(
        TIME,
        evidence,
        f"Too little time is the likeliest cause: {rivalry}, and {late} of the {RUNS} runs "
        f"still improved in the second half of their {sweeps:,} sweeps. How much more it needs cannot be "
        "told.",
    )
