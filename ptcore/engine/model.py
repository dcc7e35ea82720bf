"""A problem as the kernel that suits it sees it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ptcore.engine.kernels.registry import KERNELS, Kernel
from ptcore.engine.quantise import quantise
from ptcore.engine.random import OFFERED, STREAM_WORDS
from ptcore.engine.simd import aligned
from ptcore.engine.state import Replicas
from ptcore.problems.limits import MAX_DENSE_SPINS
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
    move_nanoseconds: Callable[[Any, int], float] | None = None  # for the moves between sweeps, if any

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

    def sweep_flips(self, count: int) -> float:
        """The attempts in one sweep of so many replicas."""
        return self.copies * count * self.size * OFFERED

    def step_seconds(self, count: int, acceptance: float = 0.25) -> float:
        """A rough cost of one step, the same on every machine: fitted to one core with AVX-512.

        Choices that must be repeatable use this in place of a clock.
        """
        sweep = self.kernel.nanoseconds(self.arrays, self.size, math.ceil(count / self.width), acceptance)
        between = self.move_nanoseconds(self.arrays, count) if self.move_nanoseconds else 0
        return 1e-9 * (self.copies * (sweep + 40 + 9 * count) + between)


def build_model(problem: Problem, dense: bool | None = None) -> Model:
    """For single flips. Unless `dense` is given, the share of pairs that are coupled decides."""
    if dense is None:
        dense = 2 * problem.edges > DENSE_SHARE * problem.size**2 and problem.size <= MAX_DENSE_SPINS
    J = problem.J.toarray() if dense and sparse.issparse(problem.J) else problem.J
    weights = quantise(J if dense else sparse.csr_array(J), problem.h, problem.space.load)
    kernel = next(each for each in KERNELS if each.suits(weights))
    return Model(kernel, kernel.lay_out(weights), problem.size, weights.unit, weights.slack)
