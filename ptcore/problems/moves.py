"""The kinds of move, and which problems they fit."""

import copy
import math

from ptcore.errors import InputError, one_of
from ptcore.problems.find_groups import groups_of
from ptcore.problems.groups import Groups
from ptcore.problems.problem import Problem, checked_problem

SINGLE, CLUSTER, ONE_HOT = MOVES = ("single", "cluster", "one-hot")
TITLES = {SINGLE: "single flips", CLUSTER: "cluster moves", ONE_HOT: "one-hot moves"}
MOST_NEIGHBOURS = 24  # for cluster moves, on average


def misfit(problem: Problem, moves: str) -> str:
    """Why these moves cannot be used on the problem; empty if they can."""
    neighbours = 2 * problem.edges / problem.size
    if moves == CLUSTER and (neighbours > MOST_NEIGHBOURS or neighbours == problem.size - 1):
        return (
            f"Cluster moves do not fit this problem: a spin is coupled to {neighbours:.0f} of the "
            f"{problem.size - 1:,} others, so the spins on which two copies differ form one cluster. It "
            "spans the graph, and flipping it only exchanges the copies. They need a sparse graph, such as a "
            "2D lattice."
        )
    if moves == ONE_HOT and not groups_of(problem):
        return (
            "One-hot moves do not fit this problem: no one-hot group was found. That is a set of three or "
            "more variables, of which a penalty that stands out from the other weights keeps just one at 1."
        )
    return ""


def with_moves(problem: Problem, moves: str) -> Problem:
    """The same problem, for every simulation of it to use these moves."""
    base = checked_problem(problem).base
    if one_of("moves", moves, MOVES) == SINGLE:
        return base
    if why := misfit(base, moves):
        raise InputError(why)
    moved = copy.copy(base)
    moved.moves, moved.unmoved = moves, base
    return moved


def kept_groups(problem: Problem) -> Groups | None:
    """Those that the problem's moves never break."""
    return groups_of(problem) if problem.moves == ONE_HOT else None


def log_states(problem: Problem) -> float:
    """ln of the number of states that its moves reach."""
    groups = kept_groups(problem)
    return groups.log_states if groups else problem.size * math.log(2)
