"""Replicas side by side at one temperature, which falls evenly from the ladder's top to its bottom."""

import math
from collections.abc import Generator

import numpy as np

from ptcore.engine.model import Model, model_of
from ptcore.engine.simulation import Simulation
from ptcore.experiments.search.task import Task

FEWEST_REPLICAS = 8
FEWEST_STAGES = 10
LAST_SWEEPS = 4  # at a temperature that takes no move that costs


def anneal(
    task: Task, seed: int, sweeps: float = math.inf, until: float = 1.0, model: Model | None = None
) -> Generator[None, None, list[np.ndarray]]:
    """For so many sweeps, or `until` that share of the budget is spent. Returns the states, best first."""
    model, meter = model or model_of(task.problem), task.meter
    cold, hot = task.ladder.temperatures[[0, -1]]
    level = 1 + 1e-9 * np.arange(max(model.width, FEWEST_REPLICAS))  # a ladder must ascend
    run, began = Simulation(task.problem, hot * level, seed, model=model), meter.spent()
    while (done := max(run.sweeps / sweeps, (meter.spent() - began) / max(until - began, 1e-9))) < 1:
        run.set_temperatures((hot + done * (cold - hot)) * level)
        meter.advance(run, max(1, int(min(run.chunk / 4, sweeps / FEWEST_STAGES, 10 + run.sweeps / 4))))
        yield None
    run.set_temperatures(cold / 100 * level)
    meter.advance(run, LAST_SWEEPS)
    energies = run.energies()
    states = [run.spins(slot) for slot in np.argsort(energies, kind="stable")]
    return [run.best_spins, *states] if run.best_energy < energies.min() - task.problem.tolerance else states
