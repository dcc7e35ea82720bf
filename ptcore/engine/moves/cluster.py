"""Houdayer's move (2001), in parallel tempering as Zhu, Ochoa and Katzgraber use it (2015).

Two copies at one temperature differ on some spins. One of those is picked at random, and the connected set of
them around it is flipped in both copies. What one copy gains the other loses, and they still differ on the
same spins, so the move is its own reverse and is always taken. It is not ergodic without single flips.

Without fields, the spins on which the copies agree serve as well, and the smaller of the two sets is used.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ptcore.engine import state as st
from ptcore.engine.jit import step
from ptcore.engine.kernels.lanes import LANES, Layout
from ptcore.engine.model import Model, build_model
from ptcore.engine.random import close_stream, draw_bits, open_stream
from ptcore.engine.simd import store
from ptcore.engine.state import Replicas, Rungs, Tally
from ptcore.problems.dimension import is_sparse, mean_neighbours
from ptcore.problems.problem import Problem

# Steps between two moves at one temperature. A move costs several times one replica's share of a sweep.
PERIOD = 4
OUTSIDE, WAITING, TAKEN = range(3)


class Twin(NamedTuple):
    """The second copy of the ladder. It swaps by itself, so that partners keep changing."""

    replicas: Replicas
    rungs: Rungs
    tally: Tally
    flat: tuple[np.ndarray, np.ndarray]  # views of the first copy's spins, and of this one's
    mirrored: bool  # whether the problem has no fields
    marks: np.ndarray  # scratch, like the next two
    queue: np.ndarray
    draws: np.ndarray


def misfit(problem: Problem) -> str:
    if is_sparse(problem):
        return ""
    return (
        f"a spin is coupled to {mean_neighbours(problem):.0f} of the {problem.size - 1:,} others, so the "
        "spins on which two copies differ form one cluster. It spans the graph, and flipping it only "
        "exchanges the copies. They need a sparse graph, such as a 2D lattice."
    )


def build(problem: Problem) -> Model:
    return replace(build_model(problem, dense=False), copies=2, move_nanoseconds=nanoseconds)


def twin(model: Layout, first: Replicas, replicas: Replicas, rungs: Rungs, tally: Tally) -> Twin:
    size, flat = len(model.bias), (first.spins.reshape(-1), replicas.spins.reshape(-1))
    scratch = np.empty(size, np.uint8), np.empty(size + 1, np.uint32), np.empty(16, np.uint32)
    return Twin(replicas, rungs, tally, flat, not model.bias.any(), *scratch)


def nanoseconds(model: Layout, count: int) -> float:
    """For the moves of one step."""
    return count / PERIOD * (40 + 1.5 * len(model.bias) + 0.3 * len(model.links))


@step
def _start(replicas: Replicas, replica: Any) -> Any:
    """From here on, the flat spins have this replica's at the offsets that the links name."""
    return replica // LANES * replicas.spins[0].size + replica % LANES


@step
def _mark(other: Twin, ours: np.ndarray, theirs: np.ndarray) -> int:
    """Lists in the queue the spins that may join a cluster, and counts them."""
    marks, count = other.marks, 0
    for site in range(len(marks)):
        at = np.uint64(2 * LANES * site)
        marks[site] = ours[at] != theirs[at]
        count += marks[site]
    turned, count = np.uint8(other.mirrored and 2 * count > len(marks)), 0
    for site in range(len(marks)):
        marks[site] ^= turned
        other.queue[np.uint64(count)] = site
        count += marks[site]
    return count


@step
def _grow(model: Layout, weights: Any, other: Twin, ours: np.ndarray, first: Any) -> tuple[int, int]:
    """Puts the cluster in the queue. Returns its size, and half of what flipping it costs our copy."""
    marks, queue, head, tail, cost = other.marks, other.queue, 0, 1, 0
    queue[0], marks[first] = first, TAKEN
    while head < tail:
        site, head = queue[np.uint64(head)], head + 1
        field = np.int64(model.bias[site])
        for link in range(model.starts[site], model.starts[site + np.uint32(1)]):
            # Without a branch, which could not be predicted.
            near = model.links[link] // np.uint32(2 * LANES)
            mark = marks[near]
            queue[np.uint64(tail)], marks[near] = near, TAKEN * (mark != OUTSIDE)
            tail += mark == WAITING
            pull = np.int64(ours[model.links[link]]) * (mark == OUTSIDE)
            if weights is not None:
                pull *= weights[link]
            field += pull
        cost += field * ours[np.uint64(2 * LANES) * site]
    return tail, cost


@step
def _flip(spins: np.ndarray, sites: np.ndarray, count: int) -> None:
    for index in range(count):
        at = np.uint64(2 * LANES) * sites[index]
        spins[at], spins[at + np.uint64(LANES)] = spins[at + np.uint64(LANES)], spins[at]


@step
def move(model: Layout, replicas: Replicas, rungs: Rungs, tally: Tally, other: Twin) -> None:
    streams = other.replicas.streams
    stream = open_stream(streams, len(streams) - 1)
    for slot in range(tally.counters[st.STEPS] % PERIOD, len(rungs.replica), PERIOD):
        a, b = np.int64(rungs.replica[slot]), np.int64(other.rungs.replica[slot])
        ours, theirs = other.flat[0][_start(replicas, a) :], other.flat[1][_start(replicas, b) :]
        count = _mark(other, ours, theirs)
        if count:
            bits, stream = draw_bits(stream)
            store(other.draws, 0, bits)
            first = other.queue[np.int64(other.draws[0]) * count >> 32]
            size, cost = _grow(model, model.weights, other, ours, first)
            _flip(ours, other.queue, size)
            _flip(theirs, other.queue, size)
            replicas.energy[a] += 2 * cost
            other.replicas.energy[b] -= 2 * cost
            tally.sums[st.CLUSTERS, slot] += 1
            tally.sums[st.CLUSTERED, slot] += size
            tally.sums[st.DIFFERING, slot] += count
    close_stream(streams, len(streams) - 1, stream)
