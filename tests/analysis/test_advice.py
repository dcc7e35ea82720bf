"""Times to solution from runs of known distributions, and the advice that follows from them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ptcore.analysis.advice import Precedent
from ptcore.racing.standings import Standings
from ptcore.racing.hazard import Runs
from ptcore.racing.tts import MeasuredTTS
from ptcore.analysis.intervals import SweepTime
from ptcore.analysis.ensemble import time_to_solution

CLOCK, LENGTHS = SweepTime(1e-6, 0.06, np.ones(4)), np.arange(1, 20_001)
# The chance of a hit by each length.
SHAPES = {
    "burn-in, then exponential": stats.expon(20, 100).cdf(LENGTHS),
    "rising hazard": stats.gamma(4, scale=30).cdf(LENGTHS),
    "log-normal": stats.lognorm(1.5, scale=100).cdf(LENGTHS),
    "four in five get stuck": 0.2 * stats.gamma(3, scale=10).cdf(LENGTHS),
}


def drawn(chances, count, limit, rng, sharing=1):
    """Runs that share a group are copies of each other."""
    first = np.repeat(1 + np.searchsorted(chances, rng.random(count)), sharing)
    groups = np.arange(len(first)) // sharing % 16 * (sharing > 1)
    return MeasuredTTS(Runs(np.minimum(first, limit), first <= limit, groups), 1.0, CLOCK)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("count", "limit", "sharing"), [(60, 1000, 1), (600, 1000, 1), (256, 90, 1), (200, 1000, 8)]
)
def test_intervals_cover_the_papers_time_to_solution_at_its_best_length(shape, count, limit, sharing):
    rng, true = np.random.default_rng(1), time_to_solution(LENGTHS, SHAPES[shape]).min()
    found = [drawn(SHAPES[shape], count, limit, rng, sharing).estimate("flips") for _ in range(100)]
    assert sum(each.low <= true <= each.high for each in found) >= 88  # fewer has a chance of 0.15% at 95%


def test_every_hit_counts_toward_the_precision():
    """±1.96/√hits is the limit."""
    rng = np.random.default_rng(1)
    margins = [drawn(stats.expon(5, 1000).cdf(LENGTHS), 400, 20_000, rng).margin for _ in range(20)]
    assert 1 < np.median(np.log1p(margins)) / (1.96 / 20) < 1.5


def test_a_bound_allows_for_a_burn_in_that_the_runs_did_not_pass():
    chances = SHAPES["rising hazard"]
    short = drawn(chances, 256, 8, np.random.default_rng(1)).estimate("flips")
    assert short.bound and 8 < short.value < time_to_solution(LENGTHS, chances).min()


def standings(count=3000, unit="flips", **means):
    """Feedback's tuning costs 100,000 flips."""
    rng = np.random.default_rng(1)
    times = {name: drawn(stats.expon(0, mean).cdf(LENGTHS), count, 2000, rng) for name, mean in means.items()}
    return Standings(times, {name: 1e5 * (name in ("feedback", "energy")) for name in means}, unit)


def test_a_winner_comes_with_its_lead_and_the_solves_that_pay_for_its_tuning():
    found = standings(geometric=200, feedback=100)
    ours, theirs = (found.times[name].estimate("flips").value for name in ("feedback", "geometric"))
    lead, solves = f"{theirs / ours:.2g}", round(1e5 / (theirs - ours), -1)
    assert (theirs / ours, solves) == pytest.approx((2, 1e5 / 460.5), rel=0.1)
    sentence = (
        f"Use feedback: {lead}× as fast as the next, and its tuning pays off after {solves:.0f} solves."
    )
    assert found.advice("") == (sentence, "feedback", 1)


def test_level_ladders_are_an_answer_and_the_one_without_tuning_is_chosen():
    headline, choice, regret = standings(feedback=100, energy=100, geometric=106).advice("")
    assert choice == "geometric" and 1.06 < regret < 1.25
    stated = headline.removeprefix("Use geometric, which needs no tuning: no other ladder is more than ")
    assert regret <= float(stated.removesuffix("× as fast.")) < regret + 0.1


def test_two_tuned_ladders_that_tie_are_set_against_the_fixed_one():
    headline, choice, regret = standings(feedback=100, energy=100, geometric=300).advice("")
    assert choice != "geometric" and 1 < regret < 1.2
    assert "as fast as geometric, no other ladder is more than" in headline and "pays off" in headline


def test_a_hard_instance_says_what_is_known_and_whose_that_is():
    found = standings(6, geometric=1000, feedback=1000, energy=1e9)
    hopeless = replace(found.times["energy"], runs=Runs(np.full(50, 10**6), np.zeros(50, bool), np.zeros(50)))
    found = replace(found, times=found.times | {"energy": hopeless})
    advice = found.advice("in half a minute", Precedent(100, ["feedback", "inverse-linear"], True))
    assert advice.regret > 2 and advice.headline == (
        "This instance is too hard to tell in half a minute. Energy is slower; over 100 such instances in "
        "the bundled studies, feedback and inverse-linear were level. For now, use feedback."
    )


def test_regret_is_infinite_without_hits_or_rivals_or_while_a_ladder_has_no_runs():
    waiting = standings(geometric=100, feedback=100)
    waiting = replace(waiting, tuning=waiting.tuning | {"energy": 1})
    for found in (standings(geometric=1e12, feedback=1e12), standings(geometric=100), waiting):
        assert found.advice("")[1:] == ("geometric", math.inf)


def test_the_clock_adds_nothing_to_the_ratio_of_ladders_that_share_a_sweep_time():
    shared = standings(unit="seconds", geometric=100, feedback=100)
    own = {name: replace(each, sweep_time=replace(CLOCK)) for name, each in shared.times.items()}
    in_flips, apart = replace(shared, unit="flips"), replace(shared, times=own)
    assert shared.regret("geometric") == pytest.approx(in_flips.regret("geometric"), rel=0.02)
    assert apart.regret("geometric") > 1.03 * shared.regret("geometric")
