"""Replicas side by side at one temperature, which falls evenly from the ladder's top to its bottom."""

import math
from collections.abc import Generator

import numpy as np

from ptcore.engine.model import Model
from ptcore.engine.moves.registry import model_of
from ptcore.engine.simulation import Simulation
from ptcore.experiments.solve.strategy import Setup
from ptcore.problems.limits import MAX_SWEEPS

FEWEST_REPLICAS = 8
FEWEST_STAGES = 10
FEWEST_SWEEPS = 64  # even if the work is spent, since the first are worth the most
LAST_SWEEPS = 4  # at a temperature that takes no move that costs
CULL_SWEEPS = 100  # a cull takes as long as several sweeps, so it needs time for this many more
# Before a cull, as a share of the way down. One look at the energies would show thermal noise, not valleys.
WATCHED = 0.05


def anneal(
    setup: Setup,
    seed: int,
    sweeps: float = math.inf,
    until: float = 1.0,
    culls: tuple[float, ...] = (),
    model: Model | None = None,
) -> Generator[None, None, list[np.ndarray]]:
    """For so many sweeps, or `until` that share of the budget is spent. Returns the states, best first.

    At each of `culls`, the better half of the replicas takes the places of the worse.
    """
    model = model or model_of(setup.problem)
    budget = setup.budget
    cold, hot = setup.ladder.temperatures[[0, -1]]
    level = 1 + 1e-9 * np.arange(max(model.width, FEWEST_REPLICAS))  # a ladder must ascend
    run = Simulation(setup.problem, hot * level, seed, model=model, sweeps_per_swap=MAX_SWEEPS)
    worked, timed = budget.shares()
    lately = np.zeros(len(level))

    def progress() -> float:
        work, seconds = budget.shares()
        by_work = min((work - worked) / max(until - worked, 1e-9), run.sweeps / FEWEST_SWEEPS)
        return max(run.sweeps / sweeps, by_work, (seconds - timed) / max(until - timed, 1e-9))

    while (done := progress()) < 1:
        if lately.any() and done >= culls[0]:
            if budget.seconds_left > CULL_SWEEPS * run.sweep_seconds:
                run.put(np.array([run.spins(slot) for slot in np.argsort(lately)[: len(level) // 2]]))
            culls = tuple(each for each in culls if each > done)
            lately = np.zeros(len(level))
        run.set_temperatures((hot + done * (cold - hot)) * level)
        run.spend(max(1, int(min(run.chunk / 4, sweeps / FEWEST_STAGES, 2 + run.sweeps / 2))), budget)
        if culls and done > culls[0] - WATCHED:
            lately += run.result().mean_energy
        yield None
    run.set_temperatures(cold / 100 * level)
    run.spend(LAST_SWEEPS, budget)
    energies = run.energies()
    states = [run.spins(slot) for slot in np.argsort(energies, kind="stable")]
    return [run.best_spins, *states] if run.best_energy < energies.min() - setup.problem.tolerance else states
