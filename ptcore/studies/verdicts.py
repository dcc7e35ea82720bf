"""What a study's results say of the paper's claims, and of which method is fastest.

A claim holds if the 95% interval lies inside its range, does not hold if it lies outside, and is undecided
otherwise.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from scipy.special import ndtri

from ptcore.analysis.ensemble import Share, interval_text
from ptcore.racing.estimate import TAIL, Estimate
from ptcore.reporting import FINE, UNKNOWN, Verdict
from ptcore.studies.claims import CLAIMS, Claim
from ptcore.studies.results import Ensemble, Results, common_unit, remembered
from ptcore.studies.spec import VARIANTS
from ptcore.text import counted, in_a_row, rounded

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"
LEAST_LEAD = 1.25  # for a method to be named as the fastest
CLEAR_LEAD = (
    f"“Clearly” means {LEAST_LEAD} times as fast as the next, and surely ahead of all others in both seconds "
    "and flips. That is stricter than the test of a claim, which takes one unit."
)
LEAST_INSTANCES = 8  # a handful cannot support an interval
MOST_INSTANCES = 100_000


class ClaimRow(NamedTuple):
    """A row under a claim."""

    instances: str
    ours: str
    outcome: str
    needs: str  # what would decide it, if it is undecided
    value: float  # this and the next two are what `ours` says
    low: float
    high: float


def outcome(estimate: Estimate, expected: tuple[float, float]) -> str:
    if expected[0] <= estimate.low and estimate.high <= expected[1]:
        return HOLDS
    return FAILS if estimate.high < expected[0] or estimate.low > expected[1] else UNDECIDED


def _instances_to_clear(edge: float, estimate: Estimate, instances: int) -> float:
    """At which the interval no longer reaches `edge`. Its sides shrink as 1/√n, for a ratio in logarithms."""
    value = estimate.value
    end = estimate.low if edge < estimate.value else estimate.high
    if value == edge:
        return math.inf
    if isinstance(estimate, Share):  # Wilson's interval, solved for n
        return ndtri(TAIL) ** 2 * edge * (1 - edge) / (value - edge) ** 2
    if min(value, end) <= 0:
        return instances * ((end - value) / (edge - value)) ** 2
    return instances * (math.log(end / value) / math.log(edge / value)) ** 2


def instances_needed(estimate: Estimate, expected: tuple[float, float], instances: int) -> float:
    """In all, for a verdict, if the value stays where it is. It will move, so the chance is about even."""
    edges = [edge for edge in expected if 0 < edge < math.inf and estimate.low <= edge <= estimate.high]
    needed = max((_instances_to_clear(edge, estimate, instances) for edge in edges), default=0)
    return max(LEAST_INSTANCES, instances + 1, needed)


def _needs(estimate: Estimate, expected: tuple[float, float], instances: int) -> str:
    if estimate.bound:
        if not estimate.enclosed:
            return "more runs must come first: too many instances have no hit to say how many would decide it"
        estimate = Estimate(math.sqrt(estimate.low * estimate.high), estimate.low, estimate.high)
    needed = instances_needed(estimate, expected, instances)
    if needed > MOST_INSTANCES:
        return f"over {MOST_INSTANCES:,} instances would be needed: the value lies on the edge of the range"
    step = 10 ** max(0, int(math.log10(needed)) - 1)
    return f"about {rounded(math.ceil(needed / step) * step, 2)} instances would decide it"


def _judged(claim: Claim, results: Results, wanted: str) -> Iterator[ClaimRow]:
    def suits(ensemble: Ensemble) -> bool:
        return claim.bears_on(ensemble) and bool(claim.measure(ensemble, common_unit([ensemble], wanted)))

    for ensemble in filter(suits, results.ensembles) if claim.scan else results.standard(suits):
        unit = common_unit([ensemble], wanted)
        count = ensemble.instances
        if estimate := claim.measure(ensemble, unit):
            found = outcome(estimate, claim.expected) if count >= LEAST_INSTANCES else UNDECIDED
            in_flips = unit != wanted and estimate != claim.measure(ensemble, wanted)
            yield ClaimRow(
                f"{ensemble.group.label} ({count})",
                interval_text(estimate) + (", in flips" if in_flips else ""),
                found,
                _needs(estimate, claim.expected, count) if found == UNDECIDED else "",
                math.nan if estimate.bound else float(estimate.value),
                float(estimate.low),
                float(estimate.high),
            )


@remembered
def _verdicts(results: Results, unit: str) -> list[list[ClaimRow]]:
    return [list(_judged(claim, results, unit)) for claim in CLAIMS]


def verdicts(results: Results, unit: str) -> dict[Claim, list[ClaimRow]]:
    """For the claims that these results bear on, a verdict from each ensemble."""
    judged = zip(CLAIMS, _verdicts(results, unit), strict=True)
    return {claim: [ClaimRow(*each) for each in found] for claim, found in judged if found}


def _clear_lead(ensemble: Ensemble, wanted: str, percentile: int) -> tuple[float, str] | None:
    """Over every other method. Each unit has its own run length, so it must show in both."""
    unit = common_unit([ensemble], wanted)
    methods = [s for s in ensemble.series if s.name not in VARIANTS]
    best, *others = sorted(methods, key=lambda series: series.rank(unit, percentile))
    ratios = {
        each: [other.tts(each, percentile).over(best.tts(each, percentile)).estimate() for other in others]
        for each in {"flips", common_unit([ensemble], "seconds")}
    }
    least = min(ratios[unit], key=lambda ratio: ratio.value)
    if least.value < LEAST_LEAD or any(ratio.low <= 1 for each in ratios.values() for ratio in each):
        return None
    bound = "at least " if least.bound else ""
    in_flips = ", in flips" if unit != wanted else ""
    lead = f"{bound}{rounded(least.value, 2)}× as fast{in_flips}"
    return least.value, f"{best.name} on {ensemble.group.label} ({lead})"


@remembered
def fastest_overall(results: Results, unit: str, percentile: int) -> Verdict:
    """An outcome, a sentence on where the choice of method matters, and the detail."""

    def suits(ensemble: Ensemble) -> bool:
        methods = set(ensemble.names) - set(VARIANTS)
        return not ensemble.scan and len(methods) > 1 and ensemble.instances >= LEAST_INSTANCES

    ensembles = results.standard(suits) or list(filter(suits, results.ensembles))
    if not ensembles:
        why = f"that takes two methods on {LEAST_INSTANCES} or more instances"
        return Verdict(UNKNOWN, f"I cannot tell which method is fastest, because {why}.")
    leads = sorted(filter(None, (_clear_lead(each, unit, percentile) for each in ensembles)), reverse=True)
    among = f"{counted(len(ensembles), 'problem')} here"
    if not leads:
        return Verdict(UNKNOWN, f"No method is clearly the fastest on the {among}.", CLEAR_LEAD)
    detail = f"Use {in_a_row([text for _, text in leads])}. {CLEAR_LEAD}"
    return Verdict(FINE, f"One method is clearly the fastest on {len(leads)} of the {among}.", detail)
