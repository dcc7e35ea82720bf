"""Parallel tempering around any of the kernels: sweep, swap, record."""

from typing import Any

import numpy as np
from numba.extending import overload

from ptcore.engine import state as st
from ptcore.engine.jit import OPTIONS, kernel, step
from ptcore.engine.kernels.registry import KERNELS
from ptcore.engine.moves import cluster, exchange
from ptcore.engine.random import close_stream, draw_bits, exponential, open_stream, seed_streams
from ptcore.engine.simd import store
from ptcore.engine.state import Replicas, Rungs, Tally

_BY_LAYOUT = {each.Layout: each for each in KERNELS} | {exchange.Layout: exchange}


def _by_model(name: str) -> Any:
    """A function that numba resolves, when it compiles, to the kernel of the model it is given."""

    def placeholder(*args: Any) -> None:
        raise TypeError(f"{name} can be called only from compiled code")

    @overload(placeholder, jit_options=OPTIONS, strict=False)
    def choose(model: Any, *args: Any) -> Any:
        return getattr(_BY_LAYOUT[model.instance_class], name)

    return placeholder


_sweep, _scramble, _recount = _by_model("sweep"), _by_model("scramble"), _by_model("recount")
_read_spins, _write_spins = _by_model("read_spins"), _by_model("write_spins")


@step
def _swap(replicas: Replicas, rungs: Rungs, tally: Tally, steps: int) -> None:
    rounds, since = divmod(steps, rungs.sweeps_per_swap)
    if since < rungs.sweeps_per_swap - 1:
        return
    count, last_stream = len(rungs.replica), len(replicas.streams) - 1
    stream = open_stream(replicas.streams, last_stream)
    for at in range(0, count, 16):
        drawn, stream = draw_bits(stream)
        store(rungs.draws, at, exponential(drawn, 0.0))
    close_stream(replicas.streams, last_stream, stream)
    slot, stride = (rounds & 1, 2) if rungs.alternating else (0, 1)
    while slot < count - 1:
        here, above = np.uint64(slot), np.uint64(slot + 1)
        cold, hot = rungs.replica[here], rungs.replica[above]
        price = (rungs.beta[here] - rungs.beta[above]) * (replicas.energy[hot] - replicas.energy[cold])
        swapped = price <= rungs.draws[here]
        # Without a branch: the outcome is a coin toss, which no processor predicts.
        difference = (cold ^ hot) * swapped
        rungs.replica[here], rungs.replica[above] = cold ^ difference, hot ^ difference
        tally.sums[st.PROPOSED, here] += 1
        tally.sums[st.SWAPPED, here] += swapped
        slot += stride


@step
def _mark_ends(rungs: Rungs, tally: Tally) -> None:
    coldest, hottest = rungs.replica[0], rungs.replica[-1]
    tally.counters[st.ROUND_TRIPS] += rungs.heading[coldest] == st.RETURNING
    rungs.heading[coldest] = st.UP
    if coldest != hottest and rungs.heading[hottest] < st.DOWN:
        rungs.heading[hottest] = st.RETURNING if rungs.heading[hottest] == st.UP else st.DOWN


@step
def _keep_if_best(model: Any, replicas: Replicas, tally: Tally, replica: int, when: int) -> None:
    energy = replicas.energy[np.uint64(replica)]
    if energy < tally.counters[st.BEST_ENERGY]:
        tally.counters[st.BEST_ENERGY], tally.counters[st.BEST_STEP] = energy, when
        _read_spins(model, replicas, replica, tally.best_spins)


@step
def _record_sweep(model: Any, replicas: Replicas, rungs: Rungs, tally: Tally) -> None:
    sums, counters = tally.sums, tally.counters
    for slot in range(len(rungs.replica)):
        replica = rungs.replica[slot]
        energy = replicas.energy[replica]
        if counters[st.MEASURED] == 0:
            sums[st.REFERENCE, slot] = energy
        excess = energy - sums[st.REFERENCE, slot]
        sums[st.ENERGY, slot] += excess
        sums[st.SQUARES, slot] += excess * excess
        sums[st.FLIPS, slot] += replicas.flips[replica]
        counters[st.ACCEPTED] += replicas.flips[replica]
        _keep_if_best(model, replicas, tally, np.int64(replica), counters[st.STEPS] + 1)


@step
def _assign_temperatures(replicas: Replicas, rungs: Rungs, tally: Tally) -> None:
    """Tells each replica its new temperature, and counts the flow."""
    for slot in range(len(rungs.replica)):
        replica = rungs.replica[slot]
        replicas.slot[replica], replicas.scale[replica] = slot, rungs.scale[slot]
        tally.sums[st.GOING_UP, slot] += rungs.heading[replica] == st.UP
        tally.sums[st.GOING_DOWN, slot] += rungs.heading[replica] >= st.DOWN


@step
def _take_frame(model: Any, replicas: Replicas, rungs: Rungs, tally: Tally, frame: int) -> None:
    for slot in range(len(rungs.replica)):
        replica = rungs.replica[slot]
        tally.frame_energy[frame, slot] = replicas.energy[replica]
        if len(tally.frame_spins):
            _read_spins(model, replicas, np.int64(replica), tally.frame_spins[frame, slot])
        if len(tally.frame_places):
            tally.frame_places[frame, replica, 0] = slot
            tally.frame_places[frame, replica, 1] = rungs.heading[replica]


@step
def _step_twin(model: Any, twin: cluster.Twin, tally: Tally) -> None:
    """Only the first copy is measured, but either may find the best state."""
    for replica in range(len(twin.rungs.replica)):
        _keep_if_best(model, twin.replicas, tally, replica, tally.counters[st.STEPS] + 1)
    _swap(twin.replicas, twin.rungs, twin.tally, tally.counters[st.STEPS])
    _assign_temperatures(twin.replicas, twin.rungs, twin.tally)


@kernel
def sweep_groups(model: Any, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None:
    """One thread's share of a sweep. `advance` with `swept` set finishes the step."""
    _sweep(model, replicas, rungs, first, last)


@kernel
def advance(
    model: Any, replicas: Replicas, rungs: Rungs, tally: Tally, twin: Any, steps: int, halt: int, swept: bool
) -> None:
    """Takes `steps` steps, or stops after one that finds a new best energy at or below `halt`.

    `twin` is None without cluster moves, and numba then leaves them out.
    """
    counters, frames, frame = tally.counters, len(tally.frame_energy), 0
    for taken in range(1, steps + 1):
        if not swept:
            _sweep(model, replicas, rungs, 0, len(replicas.streams) - 1)
        if twin is not None:
            _sweep(model, twin.replicas, twin.rungs, 0, len(replicas.streams) - 1)
            cluster.move(model, replicas, rungs, tally, twin)
            _step_twin(model, twin, tally)
        _record_sweep(model, replicas, rungs, tally)
        _swap(replicas, rungs, tally, counters[st.STEPS])
        _mark_ends(rungs, tally)
        _assign_temperatures(replicas, rungs, tally)
        counters[st.STEPS] += 1
        counters[st.MEASURED] += 1
        if taken * frames >= (frame + 1) * steps:
            _take_frame(model, replicas, rungs, tally, frame)
            frame += 1
        if counters[st.BEST_STEP] == counters[st.STEPS] and counters[st.BEST_ENERGY] <= halt:
            return


@kernel
def restart(model: Any, replicas: Replicas, rungs: Rungs, tally: Tally, seed: np.uint64) -> None:
    """Begins an independent run from random spins, reusing the arrays."""
    seed_streams(replicas.streams, seed)
    _scramble(model, replicas)
    _recount(model, replicas)
    for slot in range(len(rungs.replica)):
        rungs.replica[slot], rungs.heading[slot] = slot, st.NEW
    _assign_temperatures(replicas, rungs, tally)
    for row in range(st.ROWS):
        for slot in range(len(rungs.replica)):
            tally.sums[row, slot] = 0
    for counter in range(st.COUNTERS):
        tally.counters[counter] = 0
    tally.counters[st.BEST_ENERGY] = 2**62


@kernel
def run_restarts(
    model: Any,
    replicas: Replicas,
    rungs: Rungs,
    tally: Tally,
    twin: Any,
    seeds: np.ndarray,
    midway: bool,
    steps: int,
    limit: int,
    halt: int,
    ends: np.ndarray,
    states: np.ndarray,
) -> tuple[int, int, int]:
    """Run after run, each to `halt` or for `limit` steps, until `steps` are taken or `ends` is full.

    A run that was left `midway` comes first. Each gets a row of `ends` (its steps, accepted flips and best
    energy) and of `states`. Returns how many runs began, how many ended, and the steps taken.
    """
    counters, begun, ended, taken = tally.counters, 0, 0, 0
    while taken < steps and ended < len(ends):
        if ended or not midway:
            if twin is None:
                restart(model, replicas, rungs, tally, seeds[ended])
            if twin is not None:
                restart(model, replicas, rungs, tally, seeds[2 * ended])
                restart(model, twin.replicas, twin.rungs, twin.tally, seeds[2 * ended + 1])
            begun += 1
        before = counters[st.STEPS]
        # A literal False would have numba compile `advance` a second time.
        advance(
            model, replicas, rungs, tally, twin, min(steps - taken, limit - before), halt, np.bool_(False)
        )
        taken += counters[st.STEPS] - before
        if counters[st.BEST_ENERGY] <= halt or counters[st.STEPS] == limit:
            ends[ended, 0], ends[ended, 1] = counters[st.STEPS], counters[st.ACCEPTED]
            ends[ended, 2] = counters[st.BEST_ENERGY]
            for spin in range(states.shape[1]):
                states[ended, spin] = tally.best_spins[spin]
            ended += 1
    return begun, ended, taken


@kernel
def start_from(model: Any, replicas: Replicas, rungs: Rungs, tally: Tally, states: np.ndarray) -> None:
    """After `restart`, puts one state, or one for each slot, in place of the random ones."""
    for slot in range(len(rungs.replica)):
        _write_spins(model, replicas, slot, states[slot % len(states)])
    _recount(model, replicas)
    for slot in range(len(rungs.replica)):
        _keep_if_best(model, replicas, tally, slot, 0)


@kernel
def read_spins(model: Any, replicas: Replicas, replica: int, out: np.ndarray) -> None:
    _read_spins(model, replicas, replica, out)
