"""Which ladder to use after a race, how it stands to the paper's methods, and why.

The cause of a lead is measured. The best of the paper's methods races again with the winner's coldest
temperature, with its hottest, and with its count. The change that helps most is named.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ptcore.analysis.findings import CHECKS
from ptcore.racing.estimate import UNIT_TITLES, cost_in_full
from ptcore.racing.standings import TELLING_REGRET, WORTHWHILE, Standings, factor_text, faster, lead_text
from ptcore.reporting import FINE, UNKNOWN, WARNING, Verdict
from ptcore.schedules.ladder import Ladder, Span
from ptcore.schedules.registry import PAPER_METHODS
from ptcore.text import counted, in_a_row

if TYPE_CHECKING:
    from ptcore.experiments.compare.comparison import Comparison

DIFFERENT = 1.15  # ends or counts that are closer than this explain nothing
_PHRASES = {
    "t_min": ("its coldest temperature is lower", "its coldest temperature is higher"),
    "t_max": ("its hottest temperature is lower", "its hottest temperature is higher"),
    "replicas": ("it has fewer temperatures", "it has more temperatures"),
}


class Change(NamedTuple):
    """One way in which the chosen ladder differs from the best of the paper's methods."""

    choice: str
    rival: str
    phrase: str


def _papers(now: "Comparison", standings: Standings[str]) -> list[str]:
    """Those of the paper's methods that raced, the hardest to beat first."""
    raced = [name for name in PAPER_METHODS if name in now.plan.methods and name in standings.costs]
    return sorted(raced, key=lambda name: (standings.costs[name].bound, standings.costs[name].value))


def changed_ladders(now: "Comparison") -> dict[Change, Ladder]:
    """The best of the paper's methods, given in turn each end and the count of the choice that beat it.

    Racing those shows the cause of the lead, which the ladders alone do not.
    """
    standings = now.standings(now.unit)
    papers = _papers(now, standings)
    if not (now.decided and papers and standings.beats(now.choice, papers[0])):
        return {}
    rival = now.ladders[papers[0]]
    changed = {}
    for name, phrases in _PHRASES.items():
        ours = getattr(now.ladders[now.choice].span, name)
        theirs = getattr(now.span, name)
        span = vars(now.span) | {name: ours}
        if max(ours / theirs, theirs / ours) > DIFFERENT and span["t_max"] > DIFFERENT * span["t_min"]:
            change = Change(now.choice, rival.method, phrases[ours > theirs])
            changed[change] = replace(rival, temperatures=Span(**span).stretched(rival.temperatures))
    return changed


def _because(now: "Comparison", standings: Standings[str], choice: str, rival: str) -> str:
    """The change that speeds the rival up the most. It is "mostly" the cause if it gives half the gain."""
    costs = {key: each.estimate(now.unit) for key, each in now.changes.items() if key[:2] == (choice, rival)}
    if not costs:
        return ""
    change = Standings(costs).choice()
    theirs = standings.costs[rival]
    if WORTHWHILE * costs[change].value > theirs.value or costs[change].bound:
        return ""
    most = costs[change].value ** 2 <= theirs.value * standings.costs[choice].value
    how = "probably" if not faster(costs[change], theirs) else "mostly" if most else "partly"
    return f", {how} because {change.phrase}"


def _payoff(now: "Comparison", standings: Standings[str], choice: str) -> str:
    """Against the fastest ladder that needs no tuning. Each solve costs one time to solution."""
    tuning = getattr(now.ladders[choice].cost, now.unit)
    untuned = [name for name in standings.ranking if not now.ladders[name].cost.flips]
    if not tuning or not untuned:
        return ""
    theirs = standings.costs[untuned[0]]
    saving = theirs.value - standings.costs[choice].value
    if saving <= 0:
        return ""
    solves = int(float(f"{math.ceil(tuning / saving):.2g}"))
    when = f"{'within' if theirs.bound else 'after'} {counted(solves, 'solve')}"
    pays = "pays" if standings.beats(choice, untuned[0]) else "may pay"
    return f" Against {untuned[0]}, its tuning {pays} off {when if solves > 1 else 'at the first solve'}."


def _decided(now: "Comparison", standings: Standings[str], choice: str) -> tuple[str, str]:
    costs = standings.costs
    papers = _papers(now, standings)
    rivals = [name for name in standings.ranking if costs[name] is not costs[choice]]
    twins = [name for name in now.tts if name != choice and name not in rivals]
    detail = f"In {UNIT_TITLES[now.unit]}, its time to solution is {cost_in_full(costs[choice], now.unit)}."
    if not rivals:
        return f"Use {choice}: with these settings all the ladders are the same.", detail
    if twins:
        detail += f" It is the same ladder as {in_a_row(twins)}."
    name = choice
    rival = rivals[0]
    role = "the next"
    if len(papers) == len(PAPER_METHODS) and papers[0] in (choice, *twins):
        name += ", the best of the paper's four"
    elif len(papers) == len(PAPER_METHODS) and choice not in papers:
        rival = papers[0]
        role = "the best of the paper's four"
    elif not now.ladders[choice].cost.flips and choice in now.plan.methods:
        name += ", which needs no tuning"
    if now.regret > 1:
        detail = f"No other ladder is more than {factor_text(now.regret, at_most=True)} as fast. {detail}"
    detail += _payoff(now, standings, choice)
    title = "any of the paper's four" if costs[rival].bound and role != "the next" else f"{rival}, {role}"
    lead = f"{lead_text(costs[choice], costs[rival])} {title}"
    if standings.beats(choice, rival):
        return f"Use {name}: {lead}{_because(now, standings, choice, rival)}.", detail
    if standings.ratio(rival, choice).value < WORTHWHILE:
        return f"Use {name}: it is not shown to differ from {rival}, {role}.", detail
    return f"Use {name}: {lead}, though that lead may be luck.", detail


def _undecided(now: "Comparison", standings: Standings[str], choice: str) -> tuple[str, str]:
    hits = counted(sum(int(each.runs.hit.sum()) for each in set(now.tts.values())), "hit")
    bottoms = [
        CHECKS["warm-bottom"].judge(now.problem, each.having_seen(now.best)) for each in now.evidence.values()
    ]
    if bottoms and all(status == WARNING for status, _ in bottoms):
        advice = "Take the coldest temperature below that, or leave it to auto."
        return f"The range is too warm to find the target: the runs made {hits}.", f"{bottoms[0][1]} {advice}"
    if len(now.tts) < len(now.plan.names):
        why = "there was no time for them all to run"
    elif standings.costs[choice].bound:
        why = f"the instance is too hard for the time given: the runs made {hits}"
    else:
        why = f"after {hits} their intervals are still too wide"
    detail = f"For now, use {choice}."
    if slower := [name for name in standings.ranking if standings.beaten(name)]:
        detail = f"Shown to be slower in {now.unit}: {in_a_row(slower)}. {detail}"
    return f"I cannot tell which ladder is fastest in {now.unit}, because {why}.", detail


def choose(now: "Comparison") -> tuple[str, float]:
    """The ladder to use, and at most how many times as fast another is, at 95%."""
    standings = now.standings(now.unit)
    names = now.plan.names
    if not now.tts or len(names) == 1:
        return "auto" if "auto" in names else names[0], math.inf
    untuned = [name for name in now.tts if not now.ladders[name].cost.flips]
    for preferred in (untuned, ()):  # a race that has not told prefers nothing but speed
        choice = standings.choice(preferred)
        timed = len(now.tts) == len(names) and not standings.costs[choice].bound
        regret = standings.regret(choice) if timed else math.inf
        if regret <= TELLING_REGRET:
            break
    return choice, regret


def advise(now: "Comparison") -> Verdict:
    if len(now.plan.names) == 1:
        return Verdict(UNKNOWN, f"Only {now.choice} has raced, so there is nothing to compare it with.")
    if now.decided:
        return Verdict(FINE, *_decided(now, now.standings(now.unit), now.choice))
    return Verdict(UNKNOWN, *_undecided(now, now.standings(now.unit), now.choice))
