"""Finds groups from J and h alone.

A penalty P × (sum − k)² leaves a clique of weights 2P, over single terms of P (1 − 2k). Cliques are common,
so one counts only if it stands out from the weights around it. It is one-hot if its single terms do not ask
for a second 1. Otherwise the costs blur k, and the low states of a pilot run must show it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ptcore.problems.groups import Groups, Qubo
from ptcore.problems.limits import MAX_TERMS
from ptcore.problems.minima import local_minima
from ptcore.problems.problem import Problem, once_for_each_problem

CLEAR, PLAIN = 1.25, 2.0  # a penalty's weights, over the largest beside them
PATIENCE = 40  # variables that may be tried in vain, beyond one for each that is found in a group
ROUNDING = 1e-9
FEW_EDGES = 3000  # a search through so few is quick, and is never cut short
DESCENTS = 24  # of the pilot run; the lower half must agree on k
FEWEST_WEAK = 6  # variables; among so few, chance can mimic a weak penalty
MANY_EDGES = 10**6
BLUR = 0.25  # the most that costs may move k, as a share of it, from what the mean weights ask for

_NO_SITES = np.empty(0, int)

Band = Callable[[np.ndarray], tuple[float, float]]


def _strongest(weights: np.ndarray) -> tuple[float, float]:
    """Above the widest gap. It allows for costs on top of the penalty."""
    steps = np.append(0, np.sort(weights))
    widest = int(np.diff(steps).argmax())
    return (steps[widest] + steps[widest + 1]) / 2, np.inf


def _topmost(weights: np.ndarray) -> tuple[float, float]:
    """It allows for costs that are nearly as strong as the penalty, and more common."""
    return weights.max() * (1 - ROUNDING), np.inf


def _commonest(weights: np.ndarray) -> tuple[float, float]:
    """It allows for a penalty that is weaker than some costs."""
    values, counts = np.unique(weights, return_counts=True)
    value = values[counts == counts.max()][-1]
    return value * (1 - ROUNDING), value * (1 + ROUNDING)


class _Block(NamedTuple):
    sites: np.ndarray
    level: float  # the least weight inside a group


class _CliqueSearch:
    def __init__(self, qubo: Qubo, band: Band, one_hot: bool = True) -> None:
        self._pairs, self._singles, self._band, self._one_hot = *qubo, band, one_hot
        self._place = np.full(len(qubo.singles), -1)  # scratch: a variable's index in the set at hand

    def _places(self, wanted: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """The index among `sites` of each variable wanted, or −1."""
        self._place[sites] = np.arange(len(sites))
        places = self._place[wanted]
        self._place[sites] = -1
        return places

    def _rows(self, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For every weight on these: its place among them, the other end's or −1, and its value."""
        starts = self._pairs.indptr[sites]
        counts = self._pairs.indptr[sites + 1] - self._pairs.indptr[sites]
        entries = np.arange(counts.sum()) + np.repeat(starts + counts - counts.cumsum(), counts)
        others = self._places(self._pairs.indices[entries], sites)
        return np.repeat(np.arange(len(sites)), counts), others, self._pairs.data[entries]

    def _clique(self, site: int, barred: np.ndarray = _NO_SITES) -> np.ndarray:
        """Around `site`, of weights in one band. The neighbours most linked to each other join first."""
        row = slice(*self._pairs.indptr[site : site + 2])
        near = self._pairs.indices[row]
        weights = self._pairs.data[row]
        allowed = (weights > 0) & (self._places(near, barred) < 0)
        if not allowed.any():
            return np.array([site])
        low, high = self._band(weights[allowed])
        near = near[allowed & (low <= weights) & (weights <= high)]
        if len(near) ** 2 > 2 * MAX_TERMS:  # a hub. Any group that it is in shows from its other members.
            return np.array([site])
        here, there, weights = self._rows(near)
        linked = np.zeros((len(near), len(near) + 1), bool)  # the last column takes the weights that lead out
        linked[here, there] = (low <= weights) & (weights <= high)
        linked = linked[:, :-1]
        members = [site]
        possible = np.ones(len(near), bool)
        for at in np.argsort(-linked.sum(axis=1), kind="stable").tolist():
            if possible[at]:
                members.append(near[at])
                possible &= linked[at]
        return np.array(members)

    def _grid(self, row: np.ndarray, column: np.ndarray) -> np.ndarray | None:
        """If two cliques that cross are the first row and column of a whole grid of them."""
        rows = [row]
        for site in column[1:]:
            rows.append(self._clique(site, column))
            if len(rows[-1]) != len(row):
                return None
        columns = [column, *(self._clique(site, row) for site in row[1:])]
        number = {site: at for at, each in enumerate(columns) for site in each.tolist()}
        places = np.array([[number.get(site, -1) for site in each.tolist()] for each in rows])
        grid = np.take_along_axis(np.array(rows), places.argsort(axis=1), axis=1)
        ordered = (np.sort(places) == np.arange(len(row))).all()
        return grid if ordered and len(np.unique(grid)) == grid.size == len(number) else None

    def _levels(self, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The least weight in each row and in each column, if they all stand out."""
        here, there, weights = self._rows(grid.ravel())
        ours = np.divmod(here, grid.shape[1])
        theirs = np.divmod(there, grid.shape[1])
        inside = [(there >= 0) & (a == b) for a, b in zip(ours, theirs, strict=True)]
        outside = ~(inside[0] | inside[1])
        levels = []
        for line, within, count in zip(ours, inside, grid.shape, strict=True):
            level = np.full(count, np.inf)
            np.minimum.at(level, line[within], weights[within])
            levels.append(level)
            share = np.abs(weights) / level[line]
            equal = np.abs(share - 1) < ROUNDING
            rare = 2 * equal[outside].sum() < min(within.sum(), outside.sum())
            alone = equal[within].all() and rare and grid.size > 2
            if within.any() and not alone and (share[outside] > 1 / CLEAR).any():
                return None
        return levels[0], levels[1]

    def _one_way(self, row: np.ndarray, level: float) -> bool:
        """With single terms of −2P or less, two on would be as good as one."""
        if not self._one_hot:
            return len(row) > 2
        return len(row) > 1 and bool(np.median(self._singles[row]) > -level * (1 - ROUNDING))

    def _from_grid(self, grid: np.ndarray) -> list[_Block]:
        levels = self._levels(grid)
        if levels is None:
            return []
        singles = self._singles[grid]
        both = levels[0][:, None] + levels[1]
        weak, strong = sorted(float(np.median(each)) for each in levels)
        # Costs between like choices make cliques too, but they are weaker and leave the single terms alone.
        penalised = CLEAR * weak > strong or singles.min() < -(strong + weak / 4) / 2
        if grid.shape[0] == grid.shape[1] and penalised and np.median(singles / both) > ROUNDING - 1:
            return [_Block(grid, float(np.concatenate(levels).min()))]
        # Only one way is one-hot, and the lines across stay in the costs. If both are penalties, the longer
        # lines are the groups, since the shorter cannot all be filled.
        ways = sorted(zip((grid, grid.T), levels, strict=True), key=lambda way: len(way[0]))
        long, short = (float(np.median(least)) for _, least in ways)
        if short > CLEAR * long and -4 * np.median(singles) > long + short:
            ways.reverse()
        for rows, least in ways:
            if all(map(self._one_way, rows, least)):
                return [_Block(row[None], level) for row, level in zip(rows, least, strict=True)]
        return []

    def _around(self, site: int) -> list[_Block]:
        row = self._clique(site)
        column = self._clique(site, row) if self._one_hot else _NO_SITES
        crossed = min(len(row), len(column)) > 1 and max(len(row), len(column)) > 2
        grid = self._grid(row, column) if crossed else None
        found = [] if grid is None else self._from_grid(grid)
        if found:
            return found
        levels = self._levels(row[None])
        return [_Block(row[None], levels[0][0])] if levels and self._one_way(row, levels[0][0]) else []

    def blocks(self, check_time: Callable[[bool], None], barred: np.ndarray = _NO_SITES) -> list[_Block]:
        """From the strongest weights down, so that a problem without groups is soon given up."""
        strongest = self._pairs.max(axis=1).toarray().ravel()
        if self._one_hot:
            hopeful = np.flatnonzero((strongest > 0) & (self._singles > -2 * strongest))
        else:
            hopeful = np.flatnonzero(
                strongest > CLEAR * np.abs(self._pairs.minimum(0).min(axis=1).toarray().ravel())
            )
        taken = np.isin(np.arange(len(strongest)), barred)
        patience = PATIENCE if self._one_hot else PATIENCE // 4
        found: list[_Block] = []
        for rank, site in enumerate(hopeful[np.argsort(-strongest[hopeful], kind="stable")].tolist()):
            if taken[site]:
                continue
            if rank and self._pairs.nnz > 2 * FEW_EDGES:  # the first try finds a whole tour, so it is free
                check_time(bool(found))
            for block in self._around(site):
                if not taken[block.sites].any():
                    taken[block.sites] = True
                    patience += block.sites.size * (block.sites.size > 2)
                    found.append(block)
            patience = patience - 1
            if patience < 0:
                break
        return found


def _convincing(qubo: Qubo, blocks: list[_Block], known: list[np.ndarray]) -> list[np.ndarray]:
    """Chance makes a few small cliques, and many pairs. It makes neither a majority nor a wide margin."""
    cliques = (*known, *(block.sites for block in blocks))
    larger = sum(sites.size for sites in cliques if sites.size > 2)
    if not blocks or not larger:
        return []
    beside = abs(Groups(cliques, 1, qubo, (1,) * len(cliques)).costs.pairs).max()
    widespread = 2 * larger >= len(qubo.singles)
    kept = [b.sites for b in blocks if b.level >= PLAIN * beside or (widespread and b.sites.size > 2)]
    if all(sites.size == 2 for sites in kept) or all((qubo.singles[sites] >= 0).all() for sites in kept):
        return []
    return kept


@once_for_each_problem
def _one_hot(problem: Problem, check_time: Callable[[bool], None]) -> Groups | None:
    if not problem.h.any():  # every state is then as good as its mirror image, which no such group allows
        return None
    for on, qubo in Qubo.of(problem).items():
        best = None
        for band in (_strongest, _topmost, _commonest):
            if kept := _convincing(qubo, _CliqueSearch(qubo, band).blocks(check_time), []):
                found = Groups(tuple(kept), on, qubo, (1,) * len(kept))
                best = found if not best or found.members.nnz > best.members.nnz else best
            # It is complete, unless its groups could be the rows of a square.
            if best and not len(best.free) and len(best.blocks) != best.blocks[0].size:
                break
        if best:
            return best
    return None


def _guesses(
    qubo: Qubo, free: np.ndarray, known: list[np.ndarray], check_time: Callable[[bool], None]
) -> Iterator[list[np.ndarray]]:
    """The cliques that stand out; and then all that is free, if its mean weight is twice their scatter.

    That finds a weak penalty, which the costs may outweigh on some pairs.
    """
    barred = np.concatenate([_NO_SITES, *(each.ravel() for each in known)])
    cliques = _CliqueSearch(qubo, _strongest, one_hot=False).blocks(check_time, barred)
    yield [sites[0] for sites in _convincing(qubo, cliques, known)]
    weights = (qubo.pairs[free][:, free] if known else qubo.pairs).data
    pairs = len(free) * (len(free) - 1)
    mean = weights.sum() / pairs
    square = np.square(weights).sum() / pairs
    stands_out = mean > 0 and mean**2 > PLAIN**2 * (square - mean**2)
    yield [free] if len(free) > FEWEST_WEAK and stands_out else []


def _confirmed(
    qubo: Qubo, guesses: list[np.ndarray], check_time: Callable[[bool], None]
) -> Iterator[tuple[np.ndarray, int]]:
    """Those of the guesses in which the low states all have one count, near the one that is asked for."""
    states = local_minima(qubo, guesses, DESCENTS, lambda: check_time(True))[: DESCENTS // 2]
    for sites in guesses:
        size = len(sites)
        counts = states[:, sites].sum(axis=1)
        level = qubo.pairs[sites][:, sites].sum() / size / (size - 1)
        k = int(counts[0])
        asked = 0.5 - qubo.singles[sites].mean() / level
        if 0 < k < size and (counts == k).all() and abs(k - asked) < 0.5 + BLUR * min(k - 1, size - k - 1):
            yield sites[None], k


@once_for_each_problem
def _all_groups(problem: Problem, check_time: Callable[[bool], None]) -> Groups | None:
    if problem.edges > MANY_EDGES and not problem.h.any() and 3 * (problem.J < 0).sum() < 2 * problem.size**2:
        return None  # it is no bisection, and the QUBO of so large a glass takes long to make
    one_hot = _one_hot(problem, check_time)
    on, qubo = (one_hot.on, one_hot.qubo) if one_hot else (1, Qubo.of(problem)[1])
    free, known = (one_hot.free, list(one_hot.blocks)) if one_hot else (np.arange(problem.size), [])
    for guesses in filter(None, _guesses(qubo, free, known, check_time) if len(free) > 2 else ()):
        found = _confirmed(qubo, guesses, check_time)
        # Without fields, the mirror image of a feasible state must be feasible too.
        if more := [(sites, k) for sites, k in found if problem.h.any() or 2 * k == sites.size]:
            blocks, counts = zip(*((sites, 1) for sites in known), *more, strict=True)
            return Groups(blocks, on, qubo, counts)
    return one_hot


def groups_of(problem: Problem, check_time: Callable[[bool], None] = lambda found: None) -> Groups | None:
    """A long search tells `check_time`, again and again, whether it has found any. That may raise."""
    return _all_groups(problem.base, check_time)


def one_hot_groups_of(problem: Problem) -> Groups | None:
    """Only those that the weights show without a pilot run."""
    return _one_hot(problem.base, lambda found: None)
