"""A measured run of one ladder, with what is needed to judge it."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.pool import relay
from ptcore.engine.recording import record
from ptcore.engine.results import EVIDENCE_BLOCKS, LAG, Cost, Evidence
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.problems.problem import Problem

MIN_SWEEPS = 4 * EVIDENCE_BLOCKS
BURN_IN_SHARE = 0.2  # of the seconds
MOST_SAMPLES = 60_000  # of energies, over all temperatures
PROBE_REPLICAS = 16


def autocorrelation(
    problem: Problem, temperature: float, seed: int
) -> Generator[None, None, tuple[float, Cost]]:
    """The overlap of replicas with themselves `LAG` sweeps earlier, beyond their overlap with each other.

    It is 1 if a replica stays as it was, and 0 if it is then no more like its past than any other is.
    """
    simulation = Simulation(problem, temperature * (1 + 1e-9 * np.arange(PROBE_REPLICAS)), seed)
    states = []
    for _ in range(2):
        for _ in simulation.chunks(LAG):
            yield None
        states.append(simulation.replica_spins())
    before, after = states
    own = float((before * after).mean())
    everyone = float(np.mean(before.mean(axis=0) * after.mean(axis=0)))
    others = (PROBE_REPLICAS * everyone - own) / (PROBE_REPLICAS - 1)
    # The margin keeps replicas that all sit in one state, with nothing to forget, from giving 0/0.
    return max(0.0, (own - others) / (1.01 - others)), simulation.cost


def _energies(simulation: Simulation, count: int, every: int) -> Generator[None, None, np.ndarray]:
    """[sample, slot], with so many sweeps between samples."""
    energies = np.empty((count, len(simulation.temperatures)))
    at_once = simulation.chunk // every
    for at in range(0, count, max(1, at_once)):
        if at_once:
            simulation.record_frames(every, energies[at : at + at_once])
            if at + at_once <= count:
                yield None
        else:
            for _ in simulation.chunks(every):
                yield None
            energies[at] = simulation.energies()
    return energies


def gather(
    problem: Problem,
    temperatures: np.ndarray,
    swaps: str,
    sweeps: int,
    seed: int,
    budget: Budget = UNLIMITED,
    recorded: bool = False,
) -> Iterator[Evidence | None]:
    """Yields None until there is something to show. To meet a deadline it takes fewer sweeps, or gives up."""
    simulation = Simulation(problem, temperatures, seed, swaps)
    count = len(temperatures)
    latest = None
    burn_in = budget.part(BURN_IN_SHARE)
    for _ in simulation.chunks(sweeps // 4, budget=burn_in):
        yield latest
    if simulation.sweeps < sweeps // 4:
        # On a shared core the burn-in ends late, and the rest must fit what is left at that same pace.
        sweeps = int(simulation.sweeps * min(4, budget.seconds_left / burn_in.elapsed))
    if budget.seconds_left < (MIN_SWEEPS + 2 * LAG) * simulation.sweep_seconds:
        return
    block = max(sweeps, MIN_SWEEPS) * 3 // 4 // EVIDENCE_BLOCKS
    every = max(1, block * EVIDENCE_BLOCKS // min(3000, MOST_SAMPLES // count))
    simulation.clear_statistics()
    samples: list[np.ndarray] = []
    for done in range(1, EVIDENCE_BLOCKS + 1):
        samples.append((yield from relay(_energies(simulation, block // every, every), latest)))
        energies = np.concatenate(samples)
        blocks = energies.reshape(done, -1, count)
        progress = done / (EVIDENCE_BLOCKS + 1)
        latest = Evidence(simulation.result(), energies, blocks.mean(axis=1), blocks.var(axis=1), progress)
        yield latest
    assert latest
    length = max(2 * block, min(sweeps, 2 * simulation.chunk))  # longer where it costs next to nothing
    recording = (yield from relay(record(simulation, length), latest)) if recorded else None
    probe = autocorrelation(problem, float(temperatures[-1]), spawn_seed(seed, "top"))
    top, _ = yield from relay(probe, latest)
    yield replace(latest, progress=1.0, recording=recording, top_autocorrelation=top)
