"""A ladder for thermal averages: its top, count and spacing are chosen for effective samples at the cold end.

The first guess reaches well above the freezing, where every valley is forgotten. A variation replaces it only
if its copies agree, and it is clearly more productive.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ptcore.analysis.thermal import Thermal
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.copies import COPIES
from ptcore.engine.pool import relay
from ptcore.engine.random import OFFERED
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.sample.bridge import Profile, profile
from ptcore.experiments.sample.sampling import FEWEST_SWEEPS, Sampling, averages, sweep_work
from ptcore.problems.problem import Problem
from ptcore.schedules.auto import whole_vectors
from ptcore.schedules.ladder import SAMPLE, Candidate, Ladder, Span
from ptcore.schedules.survey import STRIDE, Survey, affordable_replicas, survey

FEWEST_REPLICAS = 4
SHORT_TRIAL = 4000  # sweeps; a long one follows if the first guess has not settled
BETTER_CANDIDATE = 1.25
ABOVE_PEAK = 1.4  # the least top, over the temperature at which the specific heat peaks
LEAST_PEAK = 0.1  # per spin; a lower one is noise
# Name: whether the top is the cooler one, factor on the count, how far the spacing follows the swap rates.
VARIATIONS = {
    "first guess": (False, 1.0, 0.75),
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


def _choose(tried: list[Candidate], agreed: list[Candidate]) -> tuple[Candidate, str]:
    guess = tried[0]
    if not agreed:
        return guess, "On no candidate did the copies agree in a short trial, so the first guess stands."
    best = max(agreed, key=lambda each: each.arrivals / each.work)
    gain = best.arrivals / best.work / (guess.arrivals / guess.work)
    if gain < BETTER_CANDIDATE:
        return guess, "No variation gave clearly more effective samples than the first guess, so it stands."
    return (
        best,
        f"“{best.name.capitalize()}” gave {gain:.1f}× the first guess's effective samples at the cold end.",
    )


def _trial(
    problem: Problem, ladder: Ladder, name: str, sweeps: int, seed: int, budget: Budget
) -> Generator[Sampling, None, tuple[Candidate, Thermal]]:
    found = yield from averages(problem, ladder, sweeps, spawn_seed(seed, name, sweeps), budget)
    count = len(ladder.temperatures)
    cost = COPIES * count * problem.size * OFFERED if ladder.unit == "flips" else sweep_work(problem, count)
    return Candidate(name, ladder.temperatures, round(found.effective_samples[0]), sweeps * cost), found


def _trials(
    problem: Problem, now: Ladder, ladders: dict[str, np.ndarray], total: int, seed: int, budget: Budget
) -> Iterator[Ladder]:
    """Each candidate gets `total` sweeps at most."""
    for sweeps in (SHORT_TRIAL, total - SHORT_TRIAL) if total > 3 * SHORT_TRIAL else (total,):
        tried, agreed = [], []
        for name, temperatures in ladders.items():
            steps = _trial(problem, replace(now, temperatures=temperatures), name, sweeps, seed, budget)
            candidate, found = yield from relay(steps, now)
            tried.append(candidate)
            if found.settled.all():
                agreed.append(candidate)
            progress = now.progress + 0.999 * sweeps / total / len(ladders)
            now = replace(
                now, candidates=tuple(tried), progress=progress, **found.pick("best_energy", "best_spins")
            )
        if tried[0] in agreed:
            break
    chosen, reason = _choose(tried, agreed)
    candidates = tuple(replace(each, chosen=each is chosen) for each in tried)
    yield replace(
        now, temperatures=chosen.temperatures, candidates=candidates, notes=(reason, *now.notes), progress=1.0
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
    now = replace(
        now, temperatures=ladders["first guess"], best_energy=seen.best_energy, best_spins=seen.best_spins
    )
    now = replace(now, notes=scales.notes)
    total = int(budget.work / sum(sweep_work(problem, len(each)) for each in ladders.values()))
    if total >= 4 * FEWEST_SWEEPS:
        with suppress(OutOfTime):
            yield from _trials(problem, now, ladders, total, seed, budget)
            return
    note = "There was no time to try variations on the first guess."
    yield replace(now, progress=1.0, notes=(note, *now.notes))
