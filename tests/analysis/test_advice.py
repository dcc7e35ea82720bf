"""Times to solution from runs of known distributions, and the advice that follows from them."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ptcore
from ptcore.analysis.ensemble import time_to_solution
from ptcore.engine.results import Cost
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.plan import Plan
from ptcore.racing.estimate import cost_text
from ptcore.racing.hazard import Runs
from ptcore.racing.tts import MeasuredTTS
from ptcore.schedules.ladder import Span

LENGTHS = np.arange(1, 20_001)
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
    return MeasuredTTS(
        Runs(np.column_stack([groups, np.minimum(first, limit), first <= limit])), 1.0, 1e-6, 0.06
    )


@pytest.mark.slow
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


def raced(count=3000, **means):
    """A tuned ladder's tuning costs 100,000 flips."""
    rng, means = np.random.default_rng(1), {name.replace("_", "-"): mean for name, mean in means.items()}
    times = {name: drawn(stats.expon(0, mean).cdf(LENGTHS), count, 2000, rng) for name, mean in means.items()}
    costs = {name: Cost(1, 1e5) if name in ("energy", "feedback", "auto") else Cost() for name in means}
    ladders = {name: ptcore.Ladder(name, np.array([1.0, 2]), cost=costs[name]) for name in means}
    plan = Plan(tuple(means), options=ptcore.Options(unit="flips"))
    return Comparison(ptcore.Problem([[0]]), plan, Span(1, 2, 2), progress=1, ladders=ladders, tts=times)


def test_a_winner_comes_with_its_lead_and_the_solves_that_pay_for_its_tuning():
    found = raced(geometric=200, feedback=100)
    ours, theirs = (found.tts[name].estimate("flips").value for name in ("feedback", "geometric"))
    lead, solves = f"{theirs / ours:.2g}", round(1e5 / (theirs - ours), -1)
    assert (theirs / ours, solves) == pytest.approx((2, 1e5 / 460.5), rel=0.1)
    assert re.search(f"feedback.*{lead}×.*geometric", found.advice.headline)
    assert f"pays off after {solves:.0f} solves" in found.headline and f"{ours:.0f} flips" in found.headline
    assert (found.choice, found.regret) == ("feedback", 1)


def test_the_choice_is_set_against_the_best_of_the_papers_four():
    four = {"geometric": 900, "inverse_linear": 400, "energy": 800, "feedback": 600}
    assert re.match("Use auto.*×.*inverse-linear", raced(**four, auto=100).advice.headline)
    assert raced(**four, auto=1000).headline.startswith("Use inverse-linear")
    unsolved = raced(**dict.fromkeys(four, 1e12), auto=100).advice.headline
    assert unsolved.startswith("Use auto: at least") and "any of the paper's four" in unsolved


def test_level_ladders_are_an_answer_and_the_one_without_tuning_is_chosen():
    found = raced(feedback=100, energy=100, geometric=102)
    stated = float(re.search(r"No other ladder is more than ([\d.]+)×", found.headline)[1])
    assert found.choice == "geometric" and 1.02 < found.regret <= stated < found.regret + 0.1


def test_a_payoff_is_given_even_if_the_lead_is_in_doubt():
    assert re.search(r"may pay off after [\d,]+ solves", raced(100, auto=100, geometric=125).headline)


@given(st.lists(st.sampled_from([30, 100, 1000, 5000, 1e9]), min_size=4, max_size=4), st.integers(2, 12))
def test_a_race_that_cannot_tell_picks_the_first_of_its_own_table(means, count):
    found = raced(count, **dict(zip(("geometric", "energy", "feedback", "auto"), means, strict=True)))
    standings = found.standings("flips")
    assert not standings.beaten(found.choice) and found.decided == found.headline.startswith("Use ")
    assert found.decided or found.choice == standings.ranking[0]
    assert ("too hard" in found.headline) == all(each.bound for each in standings.costs.values())


def test_regret_is_infinite_without_hits_or_rivals_or_while_a_ladder_has_no_runs():
    waiting = replace(raced(geometric=100, feedback=100), plan=Plan())
    unsolved = raced(geometric=1e12, auto=1e12)
    assert [each.regret for each in (unsolved, raced(geometric=100), waiting)] == [math.inf] * 3
    assert unsolved.choice == "auto"


@pytest.mark.parametrize(("flips", "text"), [(5260, "5,260"), (999_900, "1 million"), (2.5e10, "25 billion")])
def test_counts_of_flips_read_as_people_say_them(flips, text):
    assert cost_text(flips, "flips") == text
