"""Every kind of move, and how a problem is given one."""

from collections.abc import Callable
from dataclasses import dataclass

from ptcore.engine.model import Model, build_model
from ptcore.engine.moves import cluster, exchange
from ptcore.errors import InputError, one_of
from ptcore.problems.dimension import low_dimension
from ptcore.problems.find_groups import groups_of, one_hot_groups_of
from ptcore.problems.problem import Problem, checked_problem, once_for_each_problem
from ptcore.problems.space import Space

SINGLE, CLUSTER, ONE_HOT, EXCHANGE = "single", "cluster", "one-hot", "exchange"


@dataclass(frozen=True)
class Moves:
    title: str
    build: Callable[[Problem], Model]
    misfit: Callable[[Problem], str] = lambda problem: ""  # why they cannot be used; empty if they can
    promise: int = 0  # of those that suit a problem, the highest is tried in place of single flips
    suits: Callable[[Problem], object] = lambda problem: True
    space: Callable[[Problem], Space | None] = lambda problem: None  # if they reach only some states


def _all_one_hot(problem: Problem) -> bool:
    """The two kinds of move are then the same, and go by the narrower name."""
    groups = groups_of(problem)
    return bool(groups) and groups is one_hot_groups_of(problem)


MOVES = {
    SINGLE: Moves("single flips", build_model),
    CLUSTER: Moves("cluster moves", cluster.build, cluster.misfit, 1, low_dimension),
    ONE_HOT: Moves(
        "one-hot moves", exchange.build, exchange.one_hot_misfit, 3, _all_one_hot, one_hot_groups_of
    ),
    EXCHANGE: Moves("exchange moves", exchange.build, exchange.misfit, 2, groups_of, groups_of),
}


class _WithMoves(Problem):
    """A view: the weights and all that is cached are the problem's own, and only these three differ.

    It is a `Problem`, so that a tuner, a race or a sampler works with any moves without knowing of them.
    """

    __slots__ = ("base", "moves", "space")
    base: Problem

    def __init__(self, base: Problem, moves: str) -> None:
        self.__dict__ = base.__dict__
        self.base = base
        self.moves = moves
        self.space = MOVES[moves].space(base) or base.space

    def __reduce__(self) -> tuple[object, ...]:
        return with_moves, (self.base, self.moves)


def with_moves(problem: Problem, moves: str) -> Problem:
    """The same problem, for every simulation of it to use these moves."""
    base = checked_problem(problem).base
    if why := MOVES[one_of("moves", moves, MOVES)].misfit(base):
        raise InputError(f"{MOVES[moves].title.capitalize()} do not fit this problem: {why}")
    return base if moves == SINGLE else _WithMoves(base, moves)


def promising_moves(problem: Problem) -> str | None:
    """Those that the problem's structure calls for, if it has single flips now."""
    ranked = sorted(MOVES, key=lambda name: -MOVES[name].promise) if problem.moves == SINGLE else [SINGLE]
    best = next(name for name in ranked if MOVES[name].suits(problem))
    return None if best == SINGLE else best


@once_for_each_problem
def model_of(problem: Problem) -> Model:
    return MOVES[problem.moves].build(problem)
