"""What a run says about its ladder, in plain words. Each check is one function, listed in `CHECKS`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import sem

from ptcore.analysis import thresholds
from ptcore.analysis.mixing import MIXES, STUCK, exchanges_of, mixing_of
from ptcore.analysis.thermodynamics import specific_heat_error, thermodynamic_length, two_peaks
from ptcore.engine.moves.registry import model_of
from ptcore.engine.results import EVIDENCE_BLOCKS, LAG, Evidence
from ptcore.problems.problem import Problem
from ptcore.problems.scales import floor_temperature, unlocking_temperature
from ptcore.reporting import FINE, UNKNOWN, WARNING
from ptcore.schedules.survey import STRIDE
from ptcore.text import rounded

EARLY_BLOCKS = EVIDENCE_BLOCKS // 3

Outcome = tuple[str, str]  # a status, and the evidence for it


@dataclass(frozen=True)
class Finding:
    """The outcome of one check on one ladder, as listed in a `Diagnosis`.

    Attributes
    ----------
    check
        Which check it is: "gap", "round-trips", "cold-top", "warm-bottom", "waste", "drift", "heat-peak" or
        "first-order".
    status
        "warning", "fine" or "not enough data".
    title
        What was checked or, for a warning, what is wrong.
    evidence
        What was measured, in a sentence.
    remedy
        What to do. It is empty unless the status is "warning".

    Examples
    --------
    >>> import ptcore
    >>> report = ptcore.diagnose(ptcore.generate("wishart", 24), ladder=[50, 60, 70])
    >>> [each.title for each in report.findings["yours"] if each.check == "warm-bottom"]
    ['The bottom is too warm']
    """

    check: str
    status: str
    title: str
    evidence: str
    remedy: str


def _gap(problem: Problem, evidence: Evidence) -> Outcome:
    seen = exchanges_of(evidence.run)
    rates = evidence.run.swap_acceptance
    worst = int(rates.argmin())
    text = f"The lowest swap rate is {seen.rate(worst)}, {seen.between(worst)}."
    return WARNING if rates[worst] < thresholds.GAP_RATE else FINE, text


def _round_trips(problem: Problem, evidence: Evidence) -> Outcome:
    run = evidence.run
    verdict, sentence, *_ = mixing_of(exchanges_of(run))
    long_enough = run.measured_sweeps >= thresholds.TRIP_SWEEPS * len(run.temperatures)
    return FINE if verdict == MIXES else WARNING if verdict == STUCK or long_enough else UNKNOWN, sentence


def _cold_top(problem: Problem, evidence: Evidence) -> Outcome:
    top = evidence.run.temperatures[-1]
    kept = evidence.top_autocorrelation or 0.0
    text = f"At T = {rounded(top)} a replica's autocorrelation is {min(kept, 1):.0%} after {LAG} sweeps."
    unlocking = unlocking_temperature(problem)
    if top < thresholds.COLD_TOP_UNLOCKING * unlocking:
        text += f" The strongest coupling is all but never broken below T = {rounded(unlocking)}."
        return WARNING, text
    return WARNING if kept > thresholds.COLD_TOP_AUTOCORRELATION else FINE, text


def _warm_bottom(problem: Problem, evidence: Evidence) -> Outcome:
    run = evidence.run
    floor = floor_temperature(problem, run.best_spins)
    if floor is None:
        return FINE, "No flip of the best state costs anything, so any temperature will do."
    cold = run.temperatures[0]
    above = max(0, run.mean_energy[0] - run.best_energy)
    # Above a first-order transition the best state would hold, but is never visited.
    far = max(thresholds.ABSENT_ENERGY * cold, thresholds.LATENT_SHARE * abs(run.best_energy))
    absent = cold > thresholds.ABSENT_FLOORS * floor and above > far
    # A few soft spins set a glass's floor, so it scatters from state to state; triple the energy does not.
    melting = floor_temperature(problem, run.best_spins, thresholds.MELTED_ENERGY) or 0
    melted = cold > max(thresholds.MELTED_FLOORS * floor, melting)
    return WARNING if melted or absent else FINE, (
        f"At T = {rounded(cold)} the mean energy is {rounded(above)} above the best seen. "
        f"That state holds its spins below about T = {rounded(floor)}."
    )


def _short_of(cold: float, wanted: float) -> Outcome:
    text = f"The ladder ends at T = {rounded(cold)}, and averages are wanted down to T = {rounded(wanted)}."
    return FINE if reaches(cold, wanted) else WARNING, text


def reaches(cold: float, wanted: float) -> bool:
    """With room for a ladder that was pasted to five digits."""
    return cold <= 1.0001 * wanted


def _waste(problem: Problem, evidence: Evidence, unit: str = "seconds") -> Outcome:
    run = evidence.run
    width = model_of(problem).width if unit == "seconds" else 1
    count = len(run.temperatures)
    useful = run.flip_acceptance[:-1] < thresholds.USELESS_FLIP_RATE
    needed = 1 + max(1, math.ceil(thermodynamic_length(run.swap_acceptance)[useful].sum() / STRIDE))
    text = f"About {needed} temperatures would give swap rates near 35%; the ladder has {count}."
    most = max(thresholds.WASTE_FACTOR * needed + thresholds.WASTE_SPARE, thresholds.FEW_REPLICAS)
    if math.ceil(count / width) > math.ceil(most / width):
        return WARNING, text
    return FINE, text + (f" This problem's kernel sweeps {width} for the price of one." if width > 1 else "")


def _drift(problem: Problem, evidence: Evidence) -> Outcome:
    run = evidence.run
    cold = evidence.cold_blocks
    early = cold[:EARLY_BLOCKS]
    late = cold[EARLY_BLOCKS:]
    fall = early.mean() - late.mean()
    error = math.hypot(sem(early), sem(late))
    text = (
        f"The colder half's mean energy changed by {rounded(-fall, 2)} ± {rounded(error, 2)}, from the "
        f"first {len(early)} blocks of the run to the other {len(late)}."
    )
    scatter = math.sqrt(evidence.block_variance[:, evidence.colder_half].mean())
    if fall > thresholds.DRIFT_ERRORS * error + thresholds.DRIFT_SCATTER * scatter + problem.tolerance:
        return WARNING, text
    if run.round_trips < thresholds.ENOUGH_TRIPS:
        return UNKNOWN, f"{text} With so few round trips, a steady energy proves nothing."
    return FINE, text


def _heat_peak(problem: Problem, evidence: Evidence) -> Outcome:
    run = evidence.run
    heat = run.specific_heat
    peak = int(run.specific_heat.argmax())
    at_least = heat[peak] - 2 * specific_heat_error(evidence)[peak]
    if not at_least > thresholds.PEAK_HEIGHT * max(heat[0], heat[-1]):
        return FINE, "It has no clear peak inside this ladder's range."
    near = run.swap_acceptance[peak - 1 : peak + 1].min()
    text = (
        f"It peaks at {rounded(heat[peak], 2)} per spin near T = {rounded(run.temperatures[peak])}, where "
        f"the swap rate is {near:.0%}."
    )
    return WARNING if near < max(thresholds.PEAK_RATE, np.median(run.swap_acceptance) / 2) else FINE, text


def _lasting(evidence: Evidence) -> list[int]:
    """The temperatures whose histograms are split as by two phases in both halves of the run."""
    halves = np.array_split(evidence.energies, 2)
    return [
        slot
        for slot in _split(evidence)
        if all(
            two_peaks(half[:, slot], evidence.run.temperatures[slot]) > thresholds.SPLIT for half in halves
        )
    ]


def _split(evidence: Evidence) -> list[int]:
    """Those at which it is so for the whole run, from the highest specific heat down."""
    run = evidence.run
    jumps = 2 * np.sqrt(run.energy_variance) / (abs(run.best_energy) or 1)
    large = np.flatnonzero((run.specific_heat > thresholds.LATENT_HEAT) & (jumps > thresholds.LATENT_SHARE))
    split = [
        slot
        for slot in large.tolist()
        if two_peaks(evidence.energies[:, slot], run.temperatures[slot]) > thresholds.SPLIT
    ]
    return sorted(split, key=lambda slot: -run.specific_heat[slot])


def split_slot(evidence: Evidence) -> tuple[int, float]:
    """The temperature whose energy histogram is most clearly split, and the depth of its valley.

    It is the one that the finding names, if any. Else, of several that are plainly split, it is the one at
    which the specific heat is highest.
    """
    run = evidence.run
    depths = np.array([two_peaks(*pair) for pair in zip(evidence.energies.T, run.temperatures, strict=True)])
    slot = int(np.argmax(np.where(depths > thresholds.SPLIT, 1 + run.specific_heat, depths)))
    slot = [*(_lasting(evidence) if evidence.progress == 1 else ()), slot][0]
    return slot, depths[slot]


def _first_order(problem: Problem, evidence: Evidence) -> Outcome:
    run = evidence.run
    if run.round_trips < thresholds.ENOUGH_TRIPS:
        return UNKNOWN, "With so few round trips, the histograms cannot be trusted."
    if _drift(problem, evidence)[0] == WARNING:
        return UNKNOWN, "The energy is still falling, which can split a histogram without any transition."
    if not _split(evidence):
        return FINE, "No energy histogram in this range has two peaks as far apart as two phases would be."
    for slot in _lasting(evidence):
        return WARNING, (
            f"The energy histogram at T = {rounded(run.temperatures[slot])} has two peaks in both halves "
            f"of the run, and the specific heat there is {rounded(run.specific_heat[slot], 2)} per spin."
        )
    return UNKNOWN, "A histogram has two peaks, but not all through the run, so it may be drift."


class Check(NamedTuple):
    judge: Callable[[Problem, Evidence], Outcome]
    topic: str
    alarm: str
    remedy: str


CHECKS = {
    "gap": Check(
        _gap,
        "Swaps",
        "A gap with almost no swaps",
        "Add temperatures in that gap, or move some there from where the rate is high.",
    ),
    "round-trips": Check(
        _round_trips,
        "Round trips",
        "Too few round trips",
        "Close any gap, put more temperatures where the flow falls fastest, or run longer.",
    ),
    "cold-top": Check(
        _cold_top,
        "Top temperature",
        "The top is too cold to forget",
        "Raise the highest temperature, so that replicas come back down in new valleys.",
    ),
    "warm-bottom": Check(
        _warm_bottom,
        "Bottom temperature",
        "The bottom is too warm",
        "Take the lowest temperature down to that value or below.",
    ),
    "waste": Check(
        _waste,
        "Number of replicas",
        "Wasted replicas",
        "Use fewer temperatures, and drop those so hot that nearly every flip is taken.",
    ),
    "drift": Check(
        _drift,
        "Equilibration",
        "Not yet equilibrated",
        "Run longer before trusting averages; lower energies are probably still to be found.",
    ),
    "heat-peak": Check(
        _heat_peak,
        "Specific heat",
        "A specific-heat peak with too few temperatures",
        "Crowd temperatures around the peak, as the energy and barrier methods do.",
    ),
    "first-order": Check(
        _first_order,
        "Kind of transition",
        "Signs of a first-order transition",
        "This belongs to the problem, not the ladder. Keep most temperatures near it, as feedback and auto "
        "do.",
    ),
}


def findings(
    problem: Problem, evidence: Evidence | None, wanted: float | None = None, unit: str = "seconds"
) -> list[Finding]:
    """Warnings first. `evidence` is of at least two temperatures; unless it is finished, nothing can be told.

    `wanted` is the lowest temperature to be sampled, if that is the goal, and `unit` the cost that counts.
    """
    sweeps = evidence.run.measured_sweeps if evidence else 0
    enough = thresholds.ENOUGH_SWEEPS
    found = []
    for name, check in CHECKS.items():
        if not evidence or evidence.progress < 1:
            status, text = UNKNOWN, "There was no time to measure this ladder."
        elif wanted and name == "warm-bottom":
            status, text = _short_of(evidence.run.temperatures[0], wanted)
        elif sweeps < enough and name != "cold-top":  # that one has a run of its own
            status = UNKNOWN
            text = f"Only {sweeps} sweeps were measured; this needs {enough}."
        elif name == "waste":
            status, text = _waste(problem, evidence, unit)
        else:
            status, text = check.judge(problem, evidence)
        title, remedy = (check.alarm, check.remedy) if status == WARNING else (check.topic, "")
        found.append(Finding(name, status, title, text, remedy))
    return sorted(found, key=lambda finding: (WARNING, UNKNOWN, FINE).index(finding.status))
