"""The feedback-optimised method (Katzgraber, Trebst, Huse and Troyer, 2006; the paper's Algorithm 1)."""

from collections.abc import Generator, Iterator

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import isotonic_regression

from ptcore.engine.simulation import spawn_seed
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Iteration, Ladder, Options, Span, ideal_flow
from ptcore.schedules.tuning import Tuning, equal_shares

OUTLIER = 0.5
# A gap with no drop in flow counts as having this share of the ideal drop, so it is never emptied outright.
LEAST_DROP = 0.01


def steffen(x: np.ndarray, y: np.ndarray) -> CubicHermiteSpline:
    """Steffen's cubic (Astronomy and Astrophysics 239, 443, 1990), which is monotonic between its points.

    `x` ascends. The ends take one-sided slopes.
    """
    widths = np.diff(x)
    secants = np.diff(y) / widths
    left = secants[:-1]
    right = secants[1:]
    parabola = (left * widths[1:] + right * widths[:-1]) / (widths[:-1] + widths[1:])
    inner = (np.sign(left) + np.sign(right)) * np.minimum.reduce([abs(left), abs(right), abs(parabola) / 2])
    return CubicHermiteSpline(x, y, np.concatenate([secants[:1], inner, secants[-1:]]))


def smooth_flow(temperatures: np.ndarray, flow: np.ndarray, outlier: float = OUTLIER) -> np.ndarray:
    """Drops outliers, makes the rest monotonic, and fills the holes by interpolation."""
    flow = np.concatenate([[1], flow[1:-1], [0]])
    kept = np.abs(flow - ideal_flow(len(flow))) <= outlier
    x = temperatures / temperatures[-1]
    return steffen(x[kept], isotonic_regression(flow[kept], increasing=False).x)(x)


def flow_drops(temperatures: np.ndarray, flow: np.ndarray, outlier: float = OUTLIER) -> np.ndarray:
    return np.maximum(-np.diff(smooth_flow(temperatures, flow, outlier)), LEAST_DROP / (len(flow) - 1))


def next_ladder(temperatures: np.ndarray, flow: np.ndarray, density: str) -> np.ndarray:
    """Equal quantiles of η: √Δf / ΔT as the paper derives it, or √(Δf / ΔT) as its step 5 prints it."""
    drop = flow_drops(temperatures, flow)
    mass = np.sqrt(drop if density == "derived" else drop * np.diff(temperatures))
    return equal_shares(temperatures, mass, len(flow))


def _measure(
    tuning: Tuning, temperatures: np.ndarray, sweeps: int, pooled: int, seed: int
) -> Generator[Ladder, None, Iteration]:
    runs = []
    for index in range(pooled):
        tuning.restart(spawn_seed(seed, index))
        runs.append((yield from tuning.measure(temperatures, max(2, sweeps // pooled))))
    return Iteration(
        temperatures,
        np.ma.masked_invalid([run.flow for run in runs]).mean(axis=0).filled(np.nan),
        np.mean([run.swap_acceptance for run in runs], axis=0),
        sum(run.round_trips for run in runs),
        sum(run.sweeps for run in runs),
    )


def feedback(problem: Problem, span: Span, options: Options, seed: int) -> Iterator[Ladder]:
    iterations, sweeps = options.budget(5, 20_000)
    tuning = Tuning("feedback", problem, span, options, seed)
    tuning.planned_sweeps = iterations * sweeps
    temperatures = tuning.start
    for index in range(iterations):
        measured = yield from _measure(
            tuning, temperatures, sweeps, options.pooled_runs, spawn_seed(seed, index)
        )
        tuning.history.append(measured)
        temperatures = span.pin(next_ladder(temperatures, measured.flow, options.density))
    best = min(tuning.history, key=lambda iteration: iteration.flow_distance)
    notes = []
    if best.round_trips == 0:
        notes.append(
            "No replica made a round trip on the chosen ladder, so its flow means nothing. Use more sweeps."
        )
    if best is tuning.history[0]:
        notes.append("No later ladder had a straighter flow than the starting one, so that is kept.")
    elif best is not tuning.history[-1]:
        number = tuning.history.index(best) + 1
        notes.append(f"Iteration {number} of {iterations} had the straightest flow, so its ladder is kept.")
    yield tuning.ladder(best.temperatures, notes=tuple(notes))
