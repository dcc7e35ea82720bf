"""Groups: sets of variables of which a feasible state has exactly k switched on. One-hot is k = 1."""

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
        J = problem.J
        sums = problem.J.sum(axis=1)
        if not sparse.issparse(J):  # SciPy's own conversion takes four times as long
            coupled = J != 0
            columns = np.broadcast_to(np.arange(len(J), dtype=np.int32), J.shape)
            starts = np.append(0, coupled.sum(axis=1).cumsum()).astype(np.int32)
            J = sparse.csr_array((J[coupled], columns[coupled], starts), J.shape)
        pairs = -4 * J
        return {on: cls(pairs, 2 * (sums - on * problem.h)) for on in (1, -1)}

    def value(self, x: np.ndarray) -> float:
        return float(np.sum(x * (self.pairs @ x / 2 + self.singles)))


@dataclass(frozen=True, eq=False)
class Groups(Space):
    """The feasible states, in which every group has exactly its count of variables on."""

    constrained = True
    blocks: tuple[np.ndarray, ...]  # of variables, none in two blocks: 1 × n if one-way, n × n if two-way
    on: int  # the spin of a variable that is switched on
    qubo: Qubo
    counts: tuple[int, ...]  # k, for each block. It is 1 for a square.

    @property
    def one_hot(self) -> bool:
        return max(self.counts) == 1

    @cached_property
    def _wanted(self) -> np.ndarray:
        """k, for each of the `lines`."""
        return np.repeat(self.counts, [2 * len(block) if len(block) > 1 else 1 for block in self.blocks])

    @cached_property
    def _several(self) -> list[tuple[np.ndarray, int]]:
        """The groups with k > 1."""
        return [(block[0], k) for block, k in zip(self.blocks, self.counts, strict=True) if k > 1]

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
    def _levels(self) -> np.ndarray:
        """For each group, twice its penalty: the least weight on a pair if k = 1, and else the median."""
        pairs = self._inside.tocoo()
        belongs = self.members.T.tocsr()
        levels = np.full(len(self.lines), np.inf)
        if len(pairs.data):
            pair, group = belongs[pairs.row].multiply(belongs[pairs.col]).nonzero()
            np.minimum.at(levels, group, pairs.data[pair])
        for at in np.flatnonzero(self._wanted > 1):
            weights = self.qubo.pairs[self.lines[at]][:, self.lines[at]].toarray()
            levels[at] = np.median(weights[~np.eye(len(weights), dtype=bool)], overwrite_input=True)
        return levels

    @cached_property
    def costs(self) -> Qubo:
        """Without the penalties. Over the feasible states it differs from H by a constant.

        No pair in a one-hot group is ever on. In any other group, a fixed number of pairs are.
        """
        singles = self.qubo.singles.copy()
        pairs = self.qubo.pairs - self._inside
        for line in self.lines:
            singles[line] -= singles[line].min()
        singles[np.abs(singles) < noise(abs(self.qubo.pairs).sum(axis=1))] = 0  # what the subtraction leaves
        if self._several:
            members = self.members[self._wanted > 1]
            levels = self._levels[self._wanted > 1]
            penalty = members.T @ sparse.diags_array(levels) @ members
            left = (
                self._inside.multiply(members.T @ members)
                - sparse.triu(penalty, 1)
                - sparse.tril(penalty, -1)
            )
            left.data[np.abs(left.data) < noise(levels).max()] = 0
            pairs = (pairs + left).tocsr()
        return Qubo(pairs, singles)

    @cached_property
    def weights(self) -> tuple[Any, np.ndarray]:  # type: ignore[override]
        """The costs alone, since these moves never pay a penalty."""
        return self.costs.pairs / 4, self.costs.singles / 2

    @property
    def log_states(self) -> float:
        ways = (
            math.lgamma(len(block) + 1) if len(block) > 1 else math.log(math.comb(block.size, k))
            for block, k in zip(self.blocks, self.counts, strict=True)
        )
        return sum(ways) + len(self.free) * math.log(2)

    def first_state(self) -> np.ndarray:
        """A feasible one."""
        spins = np.full(len(self.qubo.singles), -self.on, np.int8)
        spins[np.concatenate([block.diagonal() for block in self.blocks])] = self.on
        for sites, k in self._several:
            spins[sites[:k]] = self.on
        return spins

    def broken(self, spins: np.ndarray) -> int:
        """How many groups have not exactly their count of variables on."""
        return int(np.count_nonzero(self.members @ (spins == self.on).astype(float) != self._wanted))

    def allowed(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        cut = left.shape[1]
        kept = np.ones((len(left), len(right)), bool)
        for line, k in zip(self.members.toarray(), self._wanted, strict=True):
            kept &= ((left == self.on) @ line[:cut])[:, None] + (right == self.on) @ line[cut:] == k
        return kept

    def unrelated(self, first: np.ndarray, second: np.ndarray, overlap: float) -> bool:
        """Only the spins that are on count, beyond those that a group with k > 1 would share by chance."""
        ours, theirs = (np.delete(each, self.free, axis=1) == self.on for each in (first, second))
        chance = sum(k * k / len(sites) for sites, k in self._several)
        shared = np.abs((ours & theirs).sum(axis=1) - chance)
        return bool(2 * np.count_nonzero(shared < overlap * (ours.sum(axis=1) - chance)) > len(first))

    def report(self, best: np.ndarray) -> str:
        """On the best state known."""
        broken = self.broken(best)
        if not broken:
            return "The best state keeps every group."
        return f"The best state breaks {broken:,} of the {counted(len(self.lines), 'group')}."

    def move_costs(self, spins: np.ndarray) -> np.ndarray:
        """The change in H for each move from a feasible state.

        Of the k (n − k) exchanges in a group, the cheapest n that cost anything stand for a sweep's worth.
        """
        pairs, singles = self.costs
        x = spins == self.on
        field = pairs @ x.astype(float) + singles
        changes = [np.where(x, -field, field)[self.free]]
        for sites, _ in self._several:
            ones = sites[x[sites]]
            zeros = sites[~x[sites]]
            costs = (field[zeros] - field[ones, None] - pairs[ones][:, zeros].toarray()).ravel()
            changes.append(np.sort(costs[costs > 1e-9 * np.abs(costs).max(initial=0)])[: len(sites)])
        one_hot = (block for block, k in zip(self.blocks, self.counts, strict=True) if k == 1)
        for one_way, blocks in groupby(one_hot, lambda block: len(block) == 1):
            if one_way:  # all at once, since there may be tens of thousands
                rows = list(blocks)
                sites = np.hstack(rows)[0]
                changes.append(field[sites] - np.repeat(field[sites[x[sites]]], [row.size for row in rows]))
                continue
            for block in blocks:
                held = x[block].argmax(axis=1)
                a, b = np.triu_indices(len(block), 1)
                old = (block[a, held[a]], block[b, held[b]])
                new = (block[a, held[b]], block[b, held[a]])
                changes.append(sum(field[i] - field[j] for i, j in zip(new, old, strict=True)))
                changes[-1] += pairs[old] + pairs[new]
        return np.concatenate(changes)

    def __str__(self) -> str:
        def span(values: list[str]) -> str:
            return values[0] if values[0] == values[-1] else f"{values[0]} to {values[-1]}"

        parts = []
        if several := self._several:
            ones, sizes = (
                span(list(map(str, sorted(each))))
                for each in zip(*((k, len(s)) for s, k in several), strict=True)
            )
            parts.append(f"{counted(len(several), 'group')} with exactly {ones} of {sizes} variables on")
        if rows := sorted(b.size for b, k in zip(self.blocks, self.counts, strict=True) if len(b) == k == 1):
            parts.append(f"{counted(len(rows), 'one-hot group')} of {span(list(map(str, rows)))} variables")
        if sides := sorted(len(block) for block in self.blocks if len(block) > 1):
            sizes = span([f"{side} × {side}" for side in sides])
            parts.append(f"one-hot rows and columns in {counted(len(sides), 'square')} of {sizes} variables")
        # A penalty P × (sum − k)² puts 2P on each pair. Costs may lie on top.
        penalties = span([rounded(each(self._levels) / 2) for each in (min, max)])
        if several:
            penalties = f"about {penalties}"
        outside = f"; {counted(len(self.free), 'variable')} in no group" if len(self.free) else ""
        return f"{' and '.join(parts)}, under a penalty of {penalties}{outside}"
