"""Moves that keep groups satisfied. It is a kernel of its own, which sees only the costs.

In a group a 1 and a 0 change places, two rows of a square exchange their columns, and any other variable
flips. Each proposal is its own reverse and is taken by Metropolis' rule. Together they reach every feasible
state, and no other. Fields are cached, so a proposal that is refused costs the same at any size.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from ptcore.engine.jit import step
from ptcore.engine.model import Model
from ptcore.engine.quantise import Quantised, ceiling, quantise
from ptcore.engine.random import close_stream, draw_bits, draw_limits, open_stream
from ptcore.engine.simd import aligned, cast, store
from ptcore.engine.state import Replicas, Rungs
from ptcore.problems.find_groups import groups_of, one_hot_groups_of
from ptcore.problems.groups import Groups
from ptcore.problems.problem import Problem

NAME = "one-hot"
WIDTH = 1
# Rows of a replica's work. HELD is the column of each row's 1, kept at the row's first variable. For a
# group with k > 1 it lists all the columns, those of its k ones first. PICK holds random bits.
FIELD, HELD, LIMIT, PICK = range(4)


class Layout(NamedTuple):
    """The costs as a QUBO. Blocks come first, row by row, and then the variables in no group."""

    order: np.ndarray  # the problem's index of each variable here
    blocks: np.ndarray  # [block]: its first variable, its rows, its columns, and k
    grouped: int
    proposals: int  # in a sweep
    picks: int  # the same if any group has k > 1, and else 0
    starts: np.ndarray
    links: np.ndarray  # ascending for each variable
    weights: np.ndarray
    least: np.ndarray  # for each variable: its most negative weight, or zero
    most: np.ndarray  # and its most positive
    bias: np.ndarray
    on: int
    ceiling: np.ndarray


def misfit(problem: Problem) -> str:
    if groups_of(problem):
        return ""
    return (
        "no group was found. That is a set of three or more variables, of which a penalty that stands out "
        "from the other weights keeps exactly k at 1 in every low state."
    )


def one_hot_misfit(problem: Problem) -> str:
    if one_hot_groups_of(problem):
        return ""
    if groups := groups_of(problem):
        return f"no one-hot group was found, but it has {groups}. Use exchange moves."
    return (
        "no one-hot group was found. That is a set of three or more variables, of which a penalty that "
        "stands out from the other weights keeps just one at 1."
    )


def build(problem: Problem) -> Model:
    groups = problem.space
    assert isinstance(groups, Groups)
    (pairs, singles), state = groups.costs, groups.first_state()
    weights = quantise(pairs, singles, float((abs(pairs).sum(axis=1) + np.abs(singles)).max()))
    offset = problem.energy(state) - groups.costs.value((state == groups.on).astype(float))
    kernel = sys.modules[__name__]
    return Model(kernel, _lay_out(weights, groups), problem.size, weights.unit, weights.slack, offset)


def _lay_out(costs: Quantised, groups: Groups) -> Layout:
    order = np.concatenate([*(block.ravel() for block in groups.blocks), groups.free])
    pairs = costs.couplings[order][:, order].sorted_indices()
    rows, columns = np.array([block.shape for block in groups.blocks]).T
    ends = np.cumsum(rows * columns)
    proposals = int(np.where(rows > 1, rows * (rows - 1) // 2, columns).sum()) + len(groups.free)
    return Layout(
        order,
        np.column_stack([ends - rows * columns, rows, columns, groups.counts]),
        int(ends[-1]),
        proposals,
        0 if groups.one_hot else proposals,
        pairs.indptr.astype(np.uint32),
        pairs.indices.astype(np.uint32),
        pairs.data.astype(np.int64),
        np.minimum(pairs.min(axis=1).toarray().ravel(), 0).astype(np.int64),
        np.maximum(pairs.max(axis=1).toarray().ravel(), 0).astype(np.int64),
        costs.fields[order].astype(np.int64),
        groups.on,
        ceiling(np.int64),
    )


def allocate(model: Layout, groups: int) -> tuple[np.ndarray, np.ndarray]:
    size = len(model.bias)
    return aligned((groups, size), np.int8), aligned((groups, 4, size + 16), np.int64)


def nanoseconds(model: Layout, size: int, groups: int, acceptance: float) -> float:
    return groups * (
        30 + model.proposals * 4 + model.picks * 2 + acceptance * (12 * size + 0.6 * len(model.links))
    )


@step
def _weight(model: Layout, a: Any, b: Any) -> int:
    low, high = np.int64(model.starts[a]), np.int64(model.starts[a + 1])
    end = high
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if model.links[np.uint64(middle)] < b else (low, middle)
    return model.weights[low] if low < end and model.links[low] == b else 0


@step
def _switch(model: Layout, x: np.ndarray, field: np.ndarray, site: Any, change: int) -> None:
    x[site] += change
    for link in range(model.starts[site], model.starts[site + 1]):
        field[model.links[link]] += change * model.weights[link]


@step
def _sweep_row(model: Layout, x: np.ndarray, work: np.ndarray, first: int, size: int, limits: Any) -> Any:
    """Reflects the 1 about each place in turn. Returns the change in energy and the moves taken."""
    field, held, paid, taken = work[FIELD], work[HELD, first], 0, 0
    for mirror in range(size):
        wanted = mirror - held + size * (mirror < held)
        cost = field[first + wanted] - field[first + held]
        if cost <= limits[mirror] and wanted != held:
            _switch(model, x, field, first + held, -1)
            _switch(model, x, field, first + wanted, 1)
            held, paid, taken = wanted, paid + cost, taken + 1
    work[HELD, first] = held
    return paid, taken


@step
def _sweep_group(model: Layout, x: np.ndarray, work: np.ndarray, block: int, used: int) -> Any:
    """As many exchanges of a random 1 with a random 0 as the group has variables."""
    first, size, ones = model.blocks[block, 0], model.blocks[block, 2], model.blocks[block, 3]
    field, held, paid, taken = work[FIELD], work[HELD], 0, 0
    for proposal in range(used, used + size):
        bits, limit = work[PICK, np.uint64(proposal)], work[LIMIT, np.uint64(proposal)]
        one = np.uint64(first + ((bits & 0xFFFF) * ones >> 16))
        zero = np.uint64(first + ones + ((bits >> 16 & 0xFFFF) * (size - ones) >> 16))
        old, new = first + held[one], first + held[zero]
        cost = field[np.uint64(new)] - field[np.uint64(old)]
        if cost - model.most[np.uint64(old)] > limit:  # spares the search for their weight
            continue
        cost -= _weight(model, old, new)
        if cost <= limit:
            _switch(model, x, field, old, -1)
            _switch(model, x, field, new, 1)
            held[one], held[zero], paid, taken = held[zero], held[one], paid + cost, taken + 1
    return paid, taken


@step
def _sweep_square(model: Layout, x: np.ndarray, work: np.ndarray, first: int, side: int, limits: Any) -> Any:
    """Offers every pair of rows an exchange. One counts twice, since there are half as many as spins."""
    field, held, paid, taken, used = work[FIELD], work[HELD], 0, 0, np.uint64(0)
    for upper in range(first + side, first + side * side, side):
        for lower in range(first, upper, side):
            p, q, limit = held[np.uint64(upper)], held[np.uint64(lower)], limits[used]
            used += np.uint64(1)
            a, b = np.uint64(upper + p), np.uint64(lower + q)
            c, d = np.uint64(upper + q), np.uint64(lower + p)
            cost = field[c] + field[d] - field[a] - field[b]
            if cost + model.least[a] + model.least[c] > limit:  # spares the search for two weights
                continue
            cost += _weight(model, upper + p, lower + q) + _weight(model, upper + q, lower + p)
            if cost <= limit:
                for site, change in ((upper + p, -1), (lower + q, -1), (upper + q, 1), (lower + p, 1)):
                    _switch(model, x, field, site, change)
                held[upper], held[lower], paid, taken = q, p, paid + cost, taken + 2
    return paid, taken


def sweep(model: Layout, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None:
    for replica in range(first, last):
        x, work = replicas.spins[replica], replicas.work[replica]
        stream = open_stream(replicas.streams, replica)
        for at in range(0, model.proposals, 16):
            drawn, stream = draw_limits(stream, 2 * replicas.scale[replica], model.ceiling)
            store(work[LIMIT], at, drawn)
        for at in range(0, model.picks, 16):
            bits, stream = draw_bits(stream)
            store(work[PICK], at, cast(bits, np.int64))
        close_stream(replicas.streams, replica, stream)
        used, energy, flips = 0, 0, 0
        for block in range(len(model.blocks)):
            start, rows, columns = model.blocks[block, 0], model.blocks[block, 1], model.blocks[block, 2]
            if model.blocks[block, 3] > 1:
                paid, taken = _sweep_group(model, x, work, block, used)
            elif rows == 1:
                paid, taken = _sweep_row(model, x, work, start, columns, work[LIMIT, used:])
            else:
                paid, taken = _sweep_square(model, x, work, start, rows, work[LIMIT, used:])
            used += columns if rows == 1 else rows * (rows - 1) // 2
            energy, flips = energy + paid, flips + taken
        for site in range(model.grouped, len(x)):
            change = 1 - 2 * x[site]
            cost = change * work[FIELD, site]
            if cost <= work[LIMIT, used + site - model.grouped]:
                _switch(model, x, work[FIELD], site, change)
                energy, flips = energy + cost, flips + 1
        replicas.energy[replica] += energy
        replicas.flips[replica] = flips


def scramble(model: Layout, replicas: Replicas) -> None:
    for replica in range(len(replicas.slot)):
        x, held, draws = replicas.spins[replica], replicas.work[replica, HELD], replicas.work[replica, LIMIT]
        stream = open_stream(replicas.streams, replica)
        for at in range(0, len(x), 16):
            bits, stream = draw_bits(stream)
            store(draws, at, cast(bits, np.int64))
        close_stream(replicas.streams, replica, stream)
        for site in range(len(x)):
            x[site] = draws[site] & 1 if site >= model.grouped else 0
        for block in range(len(model.blocks)):
            start, rows, columns = model.blocks[block, 0], model.blocks[block, 1], model.blocks[block, 2]
            for column in range(columns):  # Fisher and Yates' shuffle
                other = start + (draws[start + column] & 0x7FFFFFFF) % (column + 1)
                held[start + column] = held[other]
                held[other] = column
            for row in range(rows):
                for one in range(model.blocks[block, 3]):
                    x[start + row * columns + held[start + row + one]] = 1


def write_spins(model: Layout, replicas: Replicas, replica: int, state: np.ndarray) -> None:
    for site in range(len(state)):
        replicas.spins[replica, site] = state[model.order[site]] == model.on


def recount(model: Layout, replicas: Replicas) -> None:
    for replica in range(len(replicas.slot)):
        x, field, energy = replicas.spins[replica], replicas.work[replica, FIELD], 0
        for site in range(len(x)):
            field[site] = model.bias[site]
        for site in range(len(x)):
            if x[site]:
                x[site], energy = 0, energy + field[site]
                _switch(model, x, field, site, 1)
        replicas.energy[replica] = energy
        for block in range(len(model.blocks)):
            start, rows, columns = model.blocks[block, 0], model.blocks[block, 1], model.blocks[block, 2]
            for row in range(start, start + rows * columns, columns):
                ones, zeros = row, row + columns - 1
                for column in range(columns):
                    on = x[row + column]
                    replicas.work[replica, HELD, ones if on else zeros] = column
                    ones, zeros = ones + on, zeros + on - 1


def read_spins(model: Layout, replicas: Replicas, replica: int, out: np.ndarray) -> None:
    for site in range(len(out)):
        out[model.order[site]] = (2 * replicas.spins[replica, site] - 1) * model.on
