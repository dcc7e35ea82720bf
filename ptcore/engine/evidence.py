"""A measured run of one ladder, with what is needed to judge it."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ptcore.engine.autocorrelation import memory
from ptcore.engine.pool import relay
from ptcore.engine.results import Frozen, Run, Trace
from ptcore.engine.simulation import Simulation, spawn_seed
from ptcore.problems.problem import Problem

BLOCKS = 12
MIN_SWEEPS = 4 * BLOCKS
MOST_SAMPLES = 60_000  # of energies, over all temperatures
PATH_POINTS = 400


@dataclass(frozen=True, eq=False)
class Evidence(Frozen):
    """The first quarter of the run is left out; the rest comes in `BLOCKS` equal blocks."""

    run: Run
    energies: np.ndarray  # [sample, slot]
    block_energy: np.ndarray  # [block, slot]
    block_variance: np.ndarray
    progress: float
    paths: Trace | None = None  # of a further short run; this and `top_autocorrelation` come last
    top_autocorrelation: float | None = None

    @property
    def cold_blocks(self) -> np.ndarray:
        """The mean energy of the ladder's colder half, block by block."""
        return self.block_energy[:, : (len(self.run.temperatures) + 1) // 2].mean(axis=1)


def _energies(simulation: Simulation, count: int, every: int) -> Generator[None, None, np.ndarray]:
    """[sample, slot], with so many sweeps between samples."""
    energies, at_once = np.empty((count, len(simulation.temperatures))), simulation.chunk // every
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
    clock: Callable[[], float] = lambda: 0.0,
) -> Iterator[Evidence | None]:
    """Yields None until there is something to show. It takes fewer sweeps if `clock` would pass 1."""
    simulation, count = Simulation(problem, temperatures, seed, swaps), len(temperatures)
    latest = None
    for _ in simulation.chunks(sweeps // 4):
        yield latest
        if clock() > 0.2 and 4 * simulation.sweeps >= MIN_SWEEPS:
            sweeps = 4 * simulation.sweeps
            break
    block = max(sweeps, MIN_SWEEPS) * 3 // 4 // BLOCKS
    every = max(1, block * BLOCKS // min(3000, MOST_SAMPLES // count))
    simulation.clear_statistics()
    samples: list[np.ndarray] = []
    for done in range(1, BLOCKS + 1):
        samples.append((yield from relay(_energies(simulation, block // every, every), latest)))
        energies = np.concatenate(samples)
        blocks = energies.reshape(done, -1, count)
        latest = Evidence(
            simulation.result(), energies, blocks.mean(axis=1), blocks.var(axis=1), done / (BLOCKS + 1)
        )
        yield latest
    assert latest
    # Long enough to show a few round trips of one replica, if they happen at all.
    trip = latest.run.measured_sweeps * count // max(1, latest.run.round_trips)
    length, pieces = min(4 * trip, 2 * block), []
    stride = max(1, length // PATH_POINTS)
    piece = max(1, min(simulation.chunk, length) // stride)
    for _ in range(max(1, length // stride // piece)):
        pieces.append(simulation.trace(piece, stride))
        yield latest
    top = yield from relay(memory(problem, float(temperatures[-1]), spawn_seed(seed, "top")), latest)
    yield replace(latest, progress=1.0, paths=Trace.joined(pieces), top_autocorrelation=top.kept)
