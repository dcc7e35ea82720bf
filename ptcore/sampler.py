"""A dimod sampler. It needs the `dimod` extra, and is not loaded by `import ptcore`."""

import secrets
from typing import Any

import dimod
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ptcore.engine.pool import CORES, run_together
from ptcore.engine.simulate import simulate
from ptcore.engine.simulation import checked_temperatures, spawn_seed
from ptcore.errors import valid_seed, whole_number
from ptcore.problems.problem import Problem
from ptcore.schedules.auto import affordable_effort
from ptcore.schedules.ladder import Options
from ptcore.schedules.registry import tune

__all__ = ["PTSampler"]

TUNING_SECONDS = 0.2


class PTSampler(dimod.Sampler):
    """Parallel tempering. Each read is the best state of an independent run, not a thermal sample."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {"num_reads": [], "num_sweeps": [], "temperatures": [], "seed": []}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any,
        *,
        num_reads: int = 1,
        num_sweeps: int = 1000,
        temperatures: ArrayLike | None = None,
        seed: int | None = None,
        **unknown: Any,
    ) -> Any:
        """`temperatures` ascend, in the model's units. Left out, `auto` chooses them; see `info`."""
        self.remove_unknown_kwargs(**unknown)
        reads = whole_number("num_reads", num_reads, 1, 10**6)
        root = secrets.randbits(63) if seed is None else valid_seed(seed)
        labels = list(bqm.variables)
        spins, info = np.ones((reads, len(labels)), np.int8), {}
        if labels:
            linear, (i, j, biases), _ = bqm.change_vartype("SPIN", inplace=False).to_numpy_vectors(labels)
            half = sparse.coo_array((-np.asarray(biases, float), (i, j)), shape=(len(labels),) * 2)
            problem = Problem(half + half.T, -np.asarray(linear, float))
            if temperatures is None:
                options = Options(effort=affordable_effort(problem, TUNING_SECONDS))
                temperatures = tune(problem, "auto", seed=root, options=options).temperatures
            ladder = checked_temperatures(temperatures)
            info["temperatures"] = ladder.tolist()

            def read(k: int) -> None:
                spins[k] = simulate(
                    problem, ladder, num_sweeps, spawn_seed(root, k), swaps="alternating"
                ).best_spins

            run_together(read, reads, CORES)
        values = spins if bqm.vartype is dimod.SPIN else (spins + 1) // 2
        return dimod.SampleSet.from_samples_bqm((values, labels), bqm, info=info)
