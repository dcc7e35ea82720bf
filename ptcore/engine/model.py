"""A problem as the kernel that suits it sees it."""

import math
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ptcore.engine.kernels.registry import KERNELS, Kernel
from ptcore.engine.moves import cluster, one_hot
from ptcore.engine.quantise import quantise
from ptcore.engine.random import STREAM_WORDS
from ptcore.engine.simd import aligned
from ptcore.engine.state import Replicas
from ptcore.problems.groups import Groups
from ptcore.problems.limits import MAX_DENSE_SPINS
from ptcore.problems.moves import CLUSTER, kept_groups
from ptcore.problems.problem import Problem

# Above this share of all pairs, cached fields beat summing the neighbours afresh.
DENSE_SHARE = 0.3


@dataclass(frozen=True)
class Model:
    kernel: Kernel
    arrays: Any  # the kernel's Layout
    size: int
    unit: float
    slack: float
    offset: float = 0.0  # H is this, plus the kernel's energy in units
    copies: int = 1  # of the ladder; cluster moves need two

    @property
    def width(self) -> int:
        return self.kernel.WIDTH

    @property
    def name(self) -> str:
        return f"{self.kernel.NAME}-{self.arrays.bias.dtype}"

    @property
    def levels(self) -> np.ndarray:
        return getattr(self.arrays, "levels", np.empty(0))

    def allocate(self, count: int) -> Replicas:
        groups = math.ceil(count / self.width)
        padded = groups * self.width
        return Replicas(
            *self.kernel.allocate(self.arrays, groups),
            energy=aligned((padded,), np.int64),
            flips=aligned((padded,), np.int64),
            slot=np.zeros(count, np.int64),
            scale=aligned((padded,), np.float32),
            streams=aligned((groups + 1, STREAM_WORDS), np.uint32),
        )

    def step_seconds(self, count: int, acceptance: float = 0.25) -> float:
        """A rough cost of one step, the same on every machine: fitted to one core with AVX-512.

        Choices that must be repeatable use this in place of a clock.
        """
        sweep = self.kernel.nanoseconds(self.arrays, self.size, math.ceil(count / self.width), acceptance)
        between = cluster.nanoseconds(self.arrays, count) if self.copies > 1 else 0
        return 1e-9 * (self.copies * (sweep + 40 + 9 * count) + between)


def build_model(problem: Problem, dense: bool) -> Model:
    load = float((abs(problem.J).sum(axis=1) + np.abs(problem.h)).max())
    J = problem.J.toarray() if dense and sparse.issparse(problem.J) else problem.J
    weights = quantise(J if dense else sparse.csr_array(J), problem.h, load)
    kernel = next(each for each in KERNELS if each.suits(weights))
    return Model(kernel, kernel.lay_out(weights), problem.size, weights.unit, weights.slack)


def _one_hot_model(problem: Problem, groups: Groups) -> Model:
    (pairs, singles), state = groups.costs, groups.first_state()
    weights = quantise(pairs, singles, float((abs(pairs).sum(axis=1) + np.abs(singles)).max()))
    offset = problem.energy(state) - groups.costs.value((state == groups.on).astype(float))
    return Model(one_hot, one_hot.lay_out(weights, groups), problem.size, weights.unit, weights.slack, offset)


def _suited(problem: Problem) -> Model:
    if groups := kept_groups(problem):
        return _one_hot_model(problem, groups)
    if problem.moves == CLUSTER:
        return replace(build_model(problem, dense=False), copies=2)
    dense = 2 * problem.edges > DENSE_SHARE * problem.size**2 and problem.size <= MAX_DENSE_SPINS
    return build_model(problem, dense)


_MODELS: WeakKeyDictionary[Problem, dict[str, Model]] = WeakKeyDictionary()


def model_of(problem: Problem) -> Model:
    """Built once for each kind of move, and dropped with the problem."""
    models = _MODELS.setdefault(problem.base, {})
    if problem.moves not in models:
        models[problem.moves] = _suited(problem)
    return models[problem.moves]
