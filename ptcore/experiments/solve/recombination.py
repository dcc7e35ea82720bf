"""Recombination, after Houdayer and Martin's renormalisation (1999). It wins where errors are local.

Short annealing gives states that are each right in most places. Contracting every strong bond on which some
of them agree with the best leaves a far smaller problem, which holds all their mixtures. That is annealed and
recombined in turn.
"""

from collections.abc import Generator, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ptcore.engine.budget import Budget
from ptcore.engine.model import build_model
from ptcore.engine.pool import relay
from ptcore.engine.results import State
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.solve.annealing import anneal
from ptcore.experiments.solve.strategy import Setup
from ptcore.problems.problem import Problem

BONDS_PER_SPIN = 3
PARENTS = 8
FIRST_SWEEPS, INNER_SWEEPS = 200, 100
SMALL = 100  # spins; so few are solved by one short annealing
PATIENCE = 5  # rounds without gain, each twice as long as the last
SETUP_SECONDS, BOND_SECONDS = 1e-3, 1e-7  # of a contraction, for the cost model
CONTRACTION_MARGIN = 3  # how many times as long it may take by the clock


def strong_bonds(problem: Problem, share: float = 0.0) -> np.ndarray | None:
    """None if they hold less than that share of Σ J²."""
    count = BONDS_PER_SPIN * problem.size
    enough = share * problem.space.squares.sum() / 2
    if count * problem.space.strongest**2 < enough:  # spares a large dense problem the sorting
        return None
    upper = sparse.triu(sparse.coo_array(problem.J), format="coo")
    kept = np.sort(np.argsort(-np.abs(upper.data), kind="stable")[:count])
    return np.array([upper.row[kept], upper.col[kept]]) if np.sum(upper.data[kept] ** 2) >= enough else None


def _contraction_work(problem: Problem) -> float:
    return SETUP_SECONDS + BOND_SECONDS * problem.edges


def _can_contract(problem: Problem, budget: Budget) -> bool:
    """A contraction cannot be cut short, so it must not be begun near the deadline."""
    return budget.spent() < 1 and budget.seconds_left > CONTRACTION_MARGIN * _contraction_work(problem)


def _contracted(setup: Setup, best: np.ndarray, parents: list[np.ndarray]) -> tuple[Problem, np.ndarray]:
    """A spin for each domain, all up in the best state; and each old spin's domain."""
    assert setup.bonds is not None
    a, b = setup.bonds
    size = setup.problem.size
    likeness = np.array(parents) * best
    agreed = (likeness[:, a] == likeness[:, b]).all(axis=0)
    graph = sparse.coo_array((np.ones(agreed.sum()), (a[agreed], b[agreed])), (size, size))
    count, domain = connected_components(graph, directed=False)
    spread = sparse.csr_array((best.astype(float), domain, np.arange(size + 1)), (size, count))
    upper = sparse.triu(sparse.coo_array(spread.T @ setup.problem.J @ spread), 1)
    setup.budget.done += _contraction_work(setup.problem)
    return Problem(upper + upper.T, spread.T @ setup.problem.h), domain


def _mixed(
    setup: Setup, best: np.ndarray, parents: list[np.ndarray], seed: int
) -> Generator[None, None, np.ndarray]:
    """No worse than `best`. A tie goes to the new state, so that the search drifts across a plateau."""
    small, domain = _contracted(setup, best, parents)
    inner = setup._replace(problem=small)
    kept = np.ones(small.size, np.int8)
    states = yield from anneal(inner, seed, INNER_SWEEPS, model=build_model(small, dense=False))
    # Fewer parents agree on more, so the descent goes on where the problem has hardly shrunk.
    count = len(parents) - (small.size > 0.6 * setup.problem.size)
    if count and small.size > SMALL and _can_contract(small, setup.budget):
        kept = yield from _mixed(inner._replace(bonds=strong_bonds(small)), kept, states[:count], seed + 1)
    return best * min(states[0], kept, key=small.energy)[domain]


def recombined(
    setup: Setup, best: State, states: list[np.ndarray], seed: int
) -> Generator[State, None, State]:
    """The best state, improved by each set of parents in turn while the budget lasts."""
    best = best.or_lower(State.of(setup.problem, states[0]))
    for at in range(0, len(states), PARENTS):
        if setup.bonds is None or not _can_contract(setup.problem, setup.budget):
            break
        mixing = _mixed(setup, best.spins, states[at : at + PARENTS], spawn_seed(seed, at))
        best = State.of(setup.problem, (yield from relay(mixing, best))).or_lower(best)
    yield best
    return best


def recombination(setup: Setup, seed: int) -> Iterator[State]:
    best = State.of(setup.problem, setup.start)
    in_vain = 0
    while in_vain < PATIENCE and setup.budget.spent() < 1:
        before = best.energy
        seed = spawn_seed(seed, "round")
        states = yield from relay(anneal(setup, seed, FIRST_SWEEPS * 2**in_vain), best)
        best = yield from recombined(setup, best, states, seed)
        in_vain = 0 if best.energy < before - setup.problem.tolerance else in_vain + 1
