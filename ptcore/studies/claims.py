"""The paper's claims, each as a quantity and the range that the paper implies for it.

"About x" is read as within a factor of 1.5, and "no faster" as by less than a quarter.
"""

import math
from dataclasses import dataclass

from ptcore.problems.classes import CLASSES
from ptcore.schedules.registry import PAPER_METHODS
from ptcore.studies import measures
from ptcore.studies.measures import Measure, tts_ratio
from ptcore.studies.results import Ensemble
from ptcore.text import rounded

LATTICES, SK = ("3d-bimodal", "4d-bimodal"), ("sk-bimodal", "sk-gaussian")
ABOVE_ONE = (1.0, math.inf)


def about(value: float) -> tuple[float, float]:
    return value / 1.5, value * 1.5


@dataclass(frozen=True)
class Claim:
    text: str
    figure: str
    quantity: str
    expected: tuple[float, float]
    measure: Measure
    classes: tuple[str, ...]
    sizes: tuple[int, ...] = ()  # all of Table 1 if empty
    scan: str | None = None

    @property
    def expected_text(self) -> str:
        low, high = self.expected
        if high == math.inf:
            return f"above {rounded(low)}"
        return f"{rounded(low)} to {rounded(high)}" if low else f"below {rounded(high)}"

    def bears_on(self, ensemble: Ensemble) -> bool:
        group = ensemble.group
        sizes = self.sizes or CLASSES[group.problem_class].table
        return group.problem_class in self.classes and group.size in sizes and ensemble.scan == self.scan


_STATIC, _DYNAMIC, _W = PAPER_METHODS[:2], PAPER_METHODS[2:], ("wishart",)
_NOT_FEEDBACK, _NOT_INVERSE = PAPER_METHODS[:3], ("geometric", *_DYNAMIC)


def _feedback_leads(rival: str, factor: int, times: str) -> Claim:
    text = f"On Wishart problems feedback is about {times} as fast as {rival}"
    measure = tts_ratio([rival], ["feedback"])
    return Claim(text, "Figure 9", f"TTS, {rival} / feedback", about(factor), measure, _W)


def _feedback_stays(method: str, form: str) -> Claim:
    text = f"On lattices feedback does not improve on its start (step 5 as {form})"
    measure = measures.improved(method)
    return Claim(text, "Figure 4", "share of instances improved", (0, 0.2), measure, LATTICES, (1000, 1296))


CLAIMS = (
    _feedback_leads("geometric", 5, "five times"),
    _feedback_leads("energy", 5, "five times"),
    _feedback_leads("inverse-linear", 2, "twice"),
    Claim(
        "On spin glasses the tuned ladders are no faster than the fixed ones",
        "Figures 3, 6",
        "TTS, best fixed / best tuned",
        (0, 1.25),
        tts_ratio(_STATIC, _DYNAMIC),
        LATTICES + SK,
    ),
    Claim(
        "Inverse-linear is the fastest on SK-Gaussian",
        "Figure 6",
        "TTS, best other / inverse-linear",
        ABOVE_ONE,
        tts_ratio(_NOT_INVERSE, ["inverse-linear"]),
        ("sk-gaussian",),
    ),
    Claim(
        "Inverse-linear does poorly on SK-bimodal",
        "Figure 6",
        "TTS, inverse-linear / best other",
        ABOVE_ONE,
        tts_ratio(["inverse-linear"], _NOT_INVERSE),
        ("sk-bimodal",),
    ),
    Claim(
        "Inverse-linear is a little ahead on the largest lattices",
        "Figure 3",
        "TTS, geometric / inverse-linear",
        ABOVE_ONE,
        tts_ratio(["geometric"], ["inverse-linear"]),
        LATTICES,
        (1000, 1296),
    ),
    Claim(
        "Energy is a little behind on the largest lattices",
        "Figure 3",
        "TTS, energy / geometric",
        ABOVE_ONE,
        tts_ratio(["energy"], ["geometric"]),
        LATTICES,
        (1000, 1296),
    ),
    Claim(
        "Every method solves over 95% of the two smaller lattices",
        "Section IV.3",
        "lowest fraction solved, within this study's run budget",
        (0.95, math.inf),
        measures.least_solved(PAPER_METHODS),
        LATTICES,
        (216, 512, 256, 625),
    ),
    _feedback_stays("feedback", "derived"),
    _feedback_stays("feedback-printed", "printed"),
    Claim(
        "Energy evens out the swap rates on spin glasses",
        "Figures 5, 8",
        "spread of rates, geometric / energy",
        ABOVE_ONE,
        measures.median(measures.unevenness, "geometric", "energy"),
        LATTICES + SK,
        (1000, 1296, 1024),
    ),
    Claim(
        "Inverse-linear hardly swaps at the hot end of SK-bimodal",
        "Figure 8",
        "its lowest swap rate",
        (0, 0.02),
        measures.median(lambda ladder: min(ladder.swap_acceptance), "inverse-linear"),
        ("sk-bimodal",),
        (1024,),
    ),
    Claim(
        "Energy converges in about 200 iterations",
        "Figure 2",
        "iterations to go 90% of the way",
        about(200),
        measures.median(lambda ladder: ladder.converged_at, "energy"),
        ("sk-bimodal",),
        (256,),
    ),
    Claim(
        "Feedback converges within five iterations",
        "Figure 2",
        "L² distance of the flow, best / first",
        (0, 0.5),
        measures.median(
            lambda ladder: min(ladder.flow_distances) / max(ladder.flow_distances[0], 1e-4), "feedback"
        ),
        ("sk-bimodal",),
        (256,),
    ),
    Claim(
        "On Wishart problems feedback puts twice as many replicas below T_c",
        "Figure 10",
        "count, feedback / geometric",
        about(2),
        measures.median(measures.cold_share, "feedback", "geometric"),
        _W,
        (128,),
    ),
    Claim(
        "On Wishart problems energy stays near the geometric ladder",
        "Figure 10",
        "count below T_c, energy / geometric",
        (0.8, 1.25),
        measures.median(measures.cold_share, "energy", "geometric"),
        _W,
        (128,),
    ),
    Claim(
        "Feedback has the highest swap rate at T_c",
        "Figure 11",
        "rate, feedback / best other",
        ABOVE_ONE,
        measures.median(measures.critical_swaps, "feedback", *_NOT_FEEDBACK),
        _W,
        (128,),
    ),
    Claim(
        "Feedback solves every instance with 30 replicas",
        "Figure 12",
        "fraction solved, within this study's run budget",
        (0.95, math.inf),
        measures.least_solved(["feedback"]),
        _W,
        (128,),
    ),
    Claim(
        "The other methods need 90 replicas to solve every instance",
        "Figure 12",
        "lowest fraction solved with 30, within this study's run budget",
        (0, 0.95),
        measures.least_solved(_NOT_FEEDBACK),
        _W,
        (128,),
    ),
    Claim(
        "Feedback's lead stays about the same as M grows",
        "Figure 12",
        "lead over geometric, M = 90 / M = 30",
        about(1),
        measures.lead_change,
        _W,
        (128,),
        "replicas",
    ),
    Claim(
        "Table 1's settings are near the best",
        "Table 1",
        "TTS, Table 1 / best of the search",
        (0, 1.5),
        measures.table_against_best,
        LATTICES,
        scan="range",
    ),
)
