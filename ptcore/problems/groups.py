"""One-hot groups: sets of variables of which a feasible state has exactly one switched on."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ptcore.problems.precision import noise
from ptcore.problems.problem import Problem
from ptcore.problems.space import Space
from ptcore.text import counted, rounded


class Qubo(NamedTuple):
    """Σ_{i<j} pairs_ij x_i x_j + Σ singles_i x_i, with x = 0 or 1."""

    pairs: Any  # symmetric CSR
    singles: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> dict[int, "Qubo"]:
        """H up to a constant, for each choice of the spin that stands for x = 1."""
        J, sums = problem.J, problem.J.sum(axis=1)
        if not sparse.issparse(J):  # SciPy's own conversion takes four times as long
            coupled, columns = J != 0, np.broadcast_to(np.arange(len(J), dtype=np.int32), J.shape)
            starts = np.append(0, coupled.sum(axis=1).cumsum()).astype(np.int32)
            J = sparse.csr_array((J[coupled], columns[coupled], starts), J.shape)
        pairs = -4 * J
        return {on: cls(pairs, 2 * (sums - on * problem.h)) for on in (1, -1)}

    def value(self, x: np.ndarray) -> float:
        return float(np.sum(x * (self.pairs @ x / 2 + self.singles)))


@dataclass(frozen=True, eq=False)
class Groups(Space):
    """The feasible states, in which every group has exactly one variable on."""

    constrained = True
    blocks: tuple[np.ndarray, ...]  # of variables, none in two blocks: 1 × n if one-way, n × n if two-way
    on: int  # the spin of a variable that is switched on
    qubo: Qubo

    @cached_property
    def lines(self) -> list[np.ndarray]:
        """The groups: each block's one row, or the rows and columns of a square."""
        return [line for block in self.blocks for line in ([*block, *block.T] if len(block) > 1 else block)]

    @cached_property
    def members(self) -> Any:
        """[group, variable]: 1 where it belongs."""
        starts = np.cumsum([0, *map(len, self.lines)])
        shape = len(self.lines), len(self.qubo.singles)
        return sparse.csr_array((np.ones(starts[-1]), np.concatenate(self.lines), starts), shape)

    @cached_property
    def free(self) -> np.ndarray:
        """The variables in no group."""
        return np.flatnonzero(self.members.sum(axis=0) == 0)

    @cached_property
    def _inside(self) -> Any:
        return self.qubo.pairs.multiply(self.members.T @ self.members).tocsr()

    @cached_property
    def costs(self) -> Qubo:
        """Without the penalties. Over the feasible states it differs from H by a constant."""
        singles = self.qubo.singles.copy()
        for line in self.lines:
            singles[line] -= singles[line].min()
        singles[np.abs(singles) < noise(abs(self.qubo.pairs).sum(axis=1))] = 0  # what the subtraction leaves
        return Qubo(self.qubo.pairs - self._inside, singles)

    @cached_property
    def weights(self) -> tuple[Any, np.ndarray]:  # type: ignore[override]
        """The costs alone, since these moves never pay a penalty."""
        return self.costs.pairs / 4, self.costs.singles / 2

    @property
    def log_states(self) -> float:
        counts = (math.lgamma(len(b) + 1) if len(b) > 1 else math.log(b.size) for b in self.blocks)
        return sum(counts) + len(self.free) * math.log(2)

    def first_state(self) -> np.ndarray:
        """A feasible one."""
        spins = np.full(len(self.qubo.singles), -self.on, np.int8)
        spins[np.concatenate([block.diagonal() for block in self.blocks])] = self.on
        return spins

    def broken(self, spins: np.ndarray) -> int:
        """How many groups have not exactly one variable on."""
        return int(np.count_nonzero(self.members @ (spins == self.on).astype(float) != 1))

    def allowed(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        cut, kept = left.shape[1], np.ones((len(left), len(right)), bool)
        for line in self.members.toarray():
            kept &= ((left == self.on) @ line[:cut])[:, None] + (right == self.on) @ line[cut:] == 1
        return kept

    def unrelated(self, first: np.ndarray, second: np.ndarray, overlap: float) -> bool:
        """Most spins are off in every state, so only those that are on count."""
        ours, theirs = (np.delete(each, self.free, axis=1) == self.on for each in (first, second))
        return bool(
            2 * np.count_nonzero((ours & theirs).sum(axis=1) < overlap * ours.sum(axis=1)) > len(first)
        )

    def report(self, best: np.ndarray) -> str:
        """On the best state known."""
        if not (broken := self.broken(best)):
            return "The best state keeps every group."
        return f"The best state breaks {broken:,} of the {counted(len(self.lines), 'group')}."

    def move_costs(self, spins: np.ndarray) -> np.ndarray:
        """The change in H for each one-hot move from a feasible state."""
        (pairs, singles), x = self.costs, spins == self.on
        field = pairs @ x.astype(float) + singles
        changes = [np.where(x, -field, field)[self.free]]
        for one_way, blocks in groupby(self.blocks, lambda block: len(block) == 1):
            if one_way:  # all at once, since there may be tens of thousands
                rows = list(blocks)
                sites = np.hstack(rows)[0]
                changes.append(field[sites] - np.repeat(field[sites[x[sites]]], [row.size for row in rows]))
                continue
            for block in blocks:
                held, (a, b) = x[block].argmax(axis=1), np.triu_indices(len(block), 1)
                old, new = (block[a, held[a]], block[b, held[b]]), (block[a, held[b]], block[b, held[a]])
                changes.append(sum(field[i] - field[j] for i, j in zip(new, old, strict=True)))
                changes[-1] += pairs[old] + pairs[new]
        return np.concatenate(changes)

    def _least_weights(self) -> np.ndarray:
        """For each group, the least weight on a pair of its variables."""
        pairs, belongs = self._inside.tocoo(), self.members.T.tocsr()
        pair, group = belongs[pairs.row].multiply(belongs[pairs.col]).nonzero()
        least = np.full(len(self.lines), np.inf)
        np.minimum.at(least, group, pairs.data[pair])
        return least

    def __str__(self) -> str:
        def span(values: list[str]) -> str:
            return values[0] if values[0] == values[-1] else f"{values[0]} to {values[-1]}"

        parts = []
        if rows := sorted(block.size for block in self.blocks if len(block) == 1):
            parts.append(f"{counted(len(rows), 'one-hot group')} of {span(list(map(str, rows)))} variables")
        if sides := sorted(len(block) for block in self.blocks if len(block) > 1):
            sizes = span([f"{side} × {side}" for side in sides])
            parts.append(f"one-hot rows and columns in {counted(len(sides), 'square')} of {sizes} variables")
        # A penalty P × (sum − 1)² puts 2P on each pair. Costs may lie on top.
        least = self._least_weights()
        penalties = span([rounded(least.min() / 2), rounded(least.max() / 2)])
        outside = f"; {counted(len(self.free), 'variable')} in no group" * bool(len(self.free))
        return f"{' and '.join(parts)}, under a penalty of {penalties}{outside}"
