"""The states that a kind of move can reach, and the weights that it feels there."""

import math
from functools import cached_property
from typing import Any

import numpy as np


class Space:
    """All 2^N states. Moves that keep constraints have a subclass, such as `Groups`."""

    constrained = False

    def __init__(self, J: Any, h: np.ndarray) -> None:
        self.weights = J, h

    @property
    def log_states(self) -> float:
        """ln of the number of states."""
        return len(self.weights[1]) * math.log(2)

    def broken(self, spins: np.ndarray) -> int:
        """How many constraints a state breaks."""
        return 0

    def allowed(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """[left, right]: whether these first spins and these last spins together make one of the states."""
        return np.ones((1, 1), bool)

    def move_costs(self, spins: np.ndarray) -> np.ndarray:
        """The change in H for each move from a state."""
        J, h = self.weights
        return 2 * spins * (J @ spins.astype(float) + h)

    def unrelated(self, first: np.ndarray, second: np.ndarray, overlap: float) -> bool:
        """Whether most of these pairs of states overlap by less than `overlap`.

        That must hold for the spins and for the bonds, which a flipped domain leaves alone.
        """
        alike = (first * second).astype(float)
        apart = alike[np.abs(alike.mean(axis=1)) < overlap]
        if 2 * len(apart) <= len(alike):
            return False
        weights = abs(self.weights[0])
        bonds = (apart.T * (weights @ apart.T)).sum(axis=0)
        return bool(2 * np.count_nonzero(bonds < overlap * weights.sum()) > len(alike))

    @cached_property
    def load(self) -> float:
        """The largest sum of |J| and |h| on one spin."""
        J, h = self.weights
        return float((abs(J).sum(axis=1) + np.abs(h)).max())

    @cached_property
    def strongest(self) -> float:
        """The largest |J|."""
        return float(max(self.weights[0].max(), -self.weights[0].min()))

    @cached_property
    def squares(self) -> np.ndarray:
        """Σ J² on each spin."""
        return (self.weights[0] * self.weights[0]).sum(axis=1)
