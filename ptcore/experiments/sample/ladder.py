"""A ladder for thermal averages: its top, count and spacing are chosen for effective samples at the cold end.

The first guess reaches well above the freezing, where every valley is forgotten. A variation replaces it only
if its copies agree, and it is clearly more productive.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ptcore.analysis.thermal import Thermal
from ptcore.analysis.thresholds import SAMPLES_MARGIN
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import relay
from ptcore.engine.results import State
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.sample.bridge import Profile, profile
from ptcore.experiments.sample.sampling import FEWEST_SWEEPS, averages, sweep_work
from ptcore.problems.problem import Problem
from ptcore.racing.estimate import Estimate
from ptcore.racing.standings import Standings, faster, lead_text
from ptcore.schedules.auto import whole_vectors
from ptcore.schedules.ladder import SAMPLE, Candidate, Ladder, Span
from ptcore.schedules.survey import STRIDE, Survey, affordable_replicas, survey

FEWEST_REPLICAS = 4
SHORT_TRIAL = 4000  # sweeps; a long one follows if the first guess has not settled
GUESS = "first guess"
ABOVE_PEAK = 1.4  # the least top, over the temperature at which the specific heat peaks
LEAST_PEAK = 0.1  # per spin; a lower one is noise
# Name: whether the top is the cooler one, factor on the count, how far the spacing follows the swap rates.
VARIATIONS = {
    GUESS: (False, 1.0, 0.75),
    "cooler top": (True, 1.0, 0.75),
    "more replicas": (False, 1.6, 0.75),
    "fewer replicas": (False, 0.65, 0.75),
    "geometric spacing": (False, 1.0, 0.0),
}


def _ladders(
    problem: Problem, t_min: float, unit: str, scales: Survey, measured: Profile
) -> dict[str, np.ndarray]:
    # Stuck replicas inflate the variance at the cold end, so the peak is taken from the slope of the energy.
    middles = measured.run.temperatures[1:]
    slope = np.diff(measured.run.mean_energy) / np.diff(measured.run.temperatures)
    peak = middles[slope.argmax()] if slope.max() > LEAST_PEAK * problem.size else 0
    lowest = max(ABOVE_PEAK * peak, scales.hot(0.03))
    tops = [max(1.5 * t_min, top) for top in (max(1.25 * lowest, scales.wide_span().t_max), lowest)]
    ladders: dict[str, np.ndarray] = {}
    for name, (cooler, factor, evenness) in VARIATIONS.items():
        needed = 1 + np.ptp(measured.at(np.array([t_min, tops[cooler]]))) / STRIDE
        count = int(np.clip(np.ceil(factor * needed), FEWEST_REPLICAS, affordable_replicas(problem.size)))
        span = Span(t_min, tops[cooler], whole_vectors(problem, count, unit))
        ladder = span.pin(measured.between(span.t_min, span.t_max, span.replicas, evenness))
        if not any(np.array_equal(ladder, other) for other in ladders.values()):
            ladders[name] = ladder
    return ladders


def sample_cost(problem: Problem, found: Thermal, unit: str, slot: int = 0) -> Estimate:
    """Of an effective sample at that temperature. Copies that disagree give none. Seconds are modelled."""
    if not found.settled.all():
        return Estimate.at_least(0)
    count = len(found.temperatures)
    sweep = (
        found.copies * model_of(problem).sweep_flips(count) if unit == "flips" else sweep_work(problem, count)
    )
    return Estimate.for_each(found.effective_samples[slot], sweep * found.sweeps).widened(SAMPLES_MARGIN)


def _choose(costs: dict[str, Estimate]) -> tuple[str, str]:
    best = Standings(costs).choice()
    if costs[best].bound:
        return GUESS, "On no candidate did the copies agree in a short trial, so the first guess stands."
    if costs[GUESS].bound:
        return best, f"With “{best}” the copies agreed, and with the first guess they did not."
    if not faster(costs[best], costs[GUESS]):
        return GUESS, "No variation gave clearly more effective samples than the first guess, so it stands."
    return (
        best,
        f"“{best.capitalize()}” sampled the cold end {lead_text(costs[best], costs[GUESS])} the first guess.",
    )


def _trials(
    problem: Problem, now: Ladder, ladders: dict[str, np.ndarray], total: int, seed: int, budget: Budget
) -> Iterator[Ladder]:
    """Each candidate gets `total` sweeps at most."""
    for sweeps in (SHORT_TRIAL, total - SHORT_TRIAL) if total > 3 * SHORT_TRIAL else (total,):
        costs = {}
        samples = {}
        for name, temperatures in ladders.items():
            ladder = replace(now, temperatures=temperatures)
            found = yield from relay(
                averages(problem, ladder, sweeps, spawn_seed(seed, name, sweeps), budget), now
            )
            costs[name] = sample_cost(problem, found, now.unit)
            samples[name] = 0 if costs[name].bound else round(found.effective_samples[0])
            progress = now.progress + 0.999 * sweeps / total / len(ladders)
            now = replace(now.having_seen(State.best_of(found)), progress=progress)
        if not costs[GUESS].bound:
            break
    chosen, reason = _choose(costs)
    tried = tuple(
        Candidate(name, ladders[name], count, count * costs[name].value, name == chosen)
        for name, count in samples.items()
    )
    yield replace(
        now, temperatures=ladders[chosen], candidates=tried, notes=(reason, *now.notes), progress=1.0
    )


def sampling_ladder(problem: Problem, t_min: float, unit: str, seed: int, budget: Budget) -> Iterator[Ladder]:
    """The budget's work is for the trials."""
    now = Ladder(
        "auto", np.empty(0), "alternating", progress=0.0, unit=unit, goal=SAMPLE, moves=problem.moves
    )
    scales = yield from relay(survey(problem, spawn_seed(seed, "survey"), budget=budget.part(0.6)), now)
    measured = yield from relay(profile(problem, t_min, spawn_seed(seed, "profile"), budget.part(0.4)), now)
    ladders = _ladders(problem, t_min, unit, scales, measured)
    seen = min(scales.run, measured.run, key=lambda run: run.best_energy)
    now = replace(now.having_seen(State.best_of(seen)), temperatures=ladders[GUESS], notes=scales.notes)
    total = int(budget.work / sum(sweep_work(problem, len(each)) for each in ladders.values()))
    if total >= 4 * FEWEST_SWEEPS:
        with suppress(OutOfTime):
            yield from _trials(problem, now, ladders, total, seed, budget)
            return
    note = "There was no time to try variations on the first guess."
    yield replace(now, progress=1.0, notes=(note, *now.notes))
