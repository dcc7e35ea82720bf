"""Each exercise's answer, against what its experiment shows: on the default seed, and on most of ten others.

Races are counted in flips, which a seed repeats.
"""

import numpy as np
import pytest

import ptcore
from ptcore.analysis.findings import split_slot
from ptcore.analysis.thresholds import SPLIT
from ptcore.charts.lessons import flow_at_two_peaks, stacked_histograms
from ptcore.engine.pool import last
from ptcore.experiments.compare.plan import Plan
from ptcore.experiments.compare.stages import compare_steps, own_entries, prepare
from ptcore.experiments.learn import double_well, lessons
from ptcore.schedules.feedback import feedback
from ptcore.ui.session.settings import LESSONS, OWN_START, SETTINGS
from ptcore.ui.views.lessons import WORDS

pytestmark = pytest.mark.release


# Each gives the answer's claims, in its own words, and whether the experiment bears them out.
def swap(seed):
    every, none = (double_well.propose(rule, seed).positions[:, 0] < 0 for rule in ("always", "never"))
    return {
        "about half of its time in each well": abs(every.mean() - 0.5) < 0.1,
        "stays in the well that it began in": not none.any(),
    }


def stuck(seed):
    cold, warm = (last(lessons.escape(each, seed)) for each in (SETTINGS["chain"].default, 0.5))
    alone, annealed, tempered = warm.latest
    assert (annealed, tempered) == cold.latest[1:]  # the slider moves the lone chain, and nothing else
    return {
        "It leaves its first valley": alone < cold.latest[0],
        "holds it above the bottom": alone > 0.5,
        "Annealing uses many in turn and gets close": annealed < alone,
        "usually ends lowest": tempered < min(alone, annealed),
    }


def wander(seed):
    runs = last(lessons.wander(8, seed)).runs
    best = max(runs, key=lambda count: runs[count].round_trips)
    return {
        "about half as long again": 1.3 < runs[16].round_trip_time / runs[8].round_trip_time < 1.7,
        "about 5 temperatures": abs(best - 5) <= 1,
        "a little under half of their swaps": 0.35 < runs[5].swap_acceptance.mean() < 0.5,
        "With 3, too many are refused": runs[3].round_trips < 0.9 * runs[best].round_trips,
    }


def overlap(seed):
    cold, hot = (last(lessons.overlap(*pair, seed)).run for pair in ((0.8, 1.0), (2.4, 2.6)))
    return {"The hot pair": hot.swap_acceptance[0] > cold.swap_acceptance[0]}


def ferromagnet(seed):
    problem = ptcore.generate(lessons.FERROMAGNET, lessons.TEXTBOOK_SPINS)
    ladder = last(feedback(problem, lessons.TEXTBOOK, ptcore.Options(), seed)).temperatures
    run = ptcore.simulate(problem, ladder, 2000, seed, initial=np.ones(problem.size))
    return {
        "Only the lowest": np.sum(ladder < 1) == 1,
        "one wide gap swaps well": run.swap_acceptance[0] > 0.1,
    }


def transitions(seed):
    glass, wishart = last(lessons.contrast(seed)).sides.values()
    geometric, tuned = wishart.evidence["geometric"].run, wishart.evidence["feedback"]
    slot, depth = split_slot(tuned)
    split, cliff = tuned.run.temperatures[slot], np.diff(geometric.flow).argmin()
    rows = [np.array(each["x"]) for each in stacked_histograms(tuned).figure["data"]]
    marks = [flow_at_two_peaks(each.measured, each.evidence["feedback"]).figure for each in (glass, wishart)]
    slow, fast = (glass.tts[name].estimate("flips").value for name in ("geometric", "feedback"))
    return {
        "at the temperature that has two peaks": depth > SPLIT
        and abs(geometric.temperatures[cliff] / split - 1) < 0.15
        and len(rows) == 4
        and marks[1]["data"][-1]["x"][0] == pytest.approx(split, rel=1e-3),
        "near $T = 0.19$": abs(split - 0.19) < 0.02,
        "The spin glass has no such place": len(marks[0]["data"]) == 2,
        "usually race about level": 1 / 1.4 < slow / fast < 1.4,
    }


def beat(seed):
    def cost(own):
        plan = Plan(
            ("geometric",),
            measured_sweeps=1000,
            race_seconds=0.3,
            seed=seed,
            own=own_entries({"yours": own}, "single"),
        )
        race = last(compare_steps(prepare(ptcore.generate("wishart", 64, seed), plan)))
        return race.tts["yours"].estimate("flips").value

    start = tuple(OWN_START.values())
    return {"Usually the six that end at 0.3": cost((0.115, 0.145, 0.18, 0.2, 0.25, 0.3)) < cost(start)}


def healthy(seed):
    twins = last(lessons.twins(seed))
    return {"Almost never": np.isfinite(twins.length(0)) and not np.isclose(twins.length(0), twins.length(1))}


CLAIMS = dict(
    zip(LESSONS, (swap, stuck, wander, overlap, ferromagnet, transitions, beat, healthy), strict=True)
)


@pytest.mark.parametrize("step", LESSONS)
def test_the_answer_is_what_the_experiment_shows(step):
    first = SETTINGS["seed"].default
    default, *others = map(CLAIMS[step], range(first, first + 11))
    counts = {claim: sum(each[claim] for each in others) for claim in default}
    for claim, holds in default.items():
        assert claim in WORDS[step].answer
        assert holds and counts[claim] > 5, claim
