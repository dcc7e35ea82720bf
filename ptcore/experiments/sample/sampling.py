"""Independent copies of a simulation, run side by side for thermal averages, as `ptcore.sample`."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.averages import Bins
from ptcore.analysis.thermal import Thermal
from ptcore.engine.model import model_of
from ptcore.engine.pool import CORES, relay, run_together
from ptcore.engine.simulation import Simulation, advance_together, checked_temperatures, spawn_seed
from ptcore.errors import InputError, valid_seed, whole_number
from ptcore.experiments.sample.bridge import bridged, profile
from ptcore.problems.classes import PLANTED
from ptcore.problems.exact import ground_level
from ptcore.problems.limits import MAX_KEPT_SPINS, MAX_SWEEPS, check_copies
from ptcore.problems.moves import SINGLE, with_moves
from ptcore.problems.problem import Problem
from ptcore.progress import watch
from ptcore.schedules.ladder import Ladder

COPIES = 8
FEWEST_SWEEPS = 16
MOST_BINS = 128
FRAME_SWEEPS = 10  # at most, between two looks at the spins
BUFFER_SPINS, BUFFER_FRAMES = 2**21, 16  # at most, held for each copy


class Binning(NamedTuple):
    """How the sweeps are divided. About a quarter are left for the warm-up."""

    bins: int
    frames: int  # in each bin
    every: int  # sweeps to a frame

    @classmethod
    def of(cls, sweeps: int) -> "Binning":
        measured = sweeps * 3 // 4
        bins = min(MOST_BINS, measured // 8 * 8)
        frames = math.ceil(measured // bins / FRAME_SWEEPS)
        return cls(bins, frames, measured // bins // frames)


def sweep_work(problem: Problem, rungs: int) -> float:
    """Seconds for a sweep of every copy, by the cost model, with its share of the measuring."""
    return COPIES * (
        model_of(problem).step_seconds(rungs, 0.15) + 1e-9 * (400 + rungs * (20 + 0.3 * problem.size))
    )


class Copies:
    """`seen` is the best state that is known beforehand, or empty."""

    def __init__(
        self, problem: Problem, ladder: Ladder, seed: int, seen: np.ndarray, count: int = COPIES
    ) -> None:
        self._problem, self._ladder, self._seed = problem, ladder, seed
        self._known = [state for state in (seen, PLANTED.get(problem.base, np.empty(0))) if len(state)]
        self._runs = [self._start(k) for k in range(count)]
        self._turn = max(1, self._runs[0].chunk * CORES // count)

    def _start(self, number: int, initial: np.ndarray | None = None) -> Simulation:
        seed = spawn_seed(self._seed, number)
        return Simulation(self._problem, self._ladder.temperatures, seed, self._ladder.swaps, initial=initial)

    def _best(self) -> np.ndarray:
        lead = min(self._runs, key=lambda run: run.best_energy)
        return min([lead.best_spins, *self._known], key=self._problem.energy)

    def _record_frames(self, frames: int, every: int) -> tuple[np.ndarray, np.ndarray]:
        shape = len(self._runs), frames, len(self._ladder.temperatures)
        energies, spins = np.empty(shape), np.empty((*shape, self._problem.size), np.int8)
        run_together(
            lambda k: self._runs[k].record_frames(every, energies[k], spins[k]), len(self._runs), CORES
        )
        return energies, spins

    def _restart_half(self) -> None:
        """From the best state, since random starts can all agree on the wrong phase. The worst go on."""
        best, count = self._best(), len(self._runs)
        for k in np.argsort([run.best_energy for run in self._runs], kind="stable")[: count // 2].tolist():
            self._runs[k] = self._start(count + k, best)

    def _warm_up(self, sweeps: int) -> Iterator[int]:
        """Yields the sweeps done so far. The statistics then cover its last quarter."""
        marks = [0, sweeps // 4, sweeps * 3 // 4, sweeps]
        for part in range(3):
            if part == 1:
                self._restart_half()
            for run in self._runs:
                run.clear_statistics()
            for done in range(marks[part], marks[part + 1], self._turn):
                advance_together(self._runs, min(self._turn, marks[part + 1] - done))
                yield done

    def measure(
        self, sweeps: int, shown: np.ndarray | None = None, keep: int = 0, to_infinity: bool = False
    ) -> Generator[float, None, Thermal]:
        """Yields its progress. `shown` are the temperatures to report, if not all."""
        problem, rungs, count = self._problem, self._ladder.temperatures, len(self._runs)
        slots, pace = np.searchsorted(rungs, rungs if shown is None else shown), Binning.of(sweeps)
        frames = pace.bins * pace.frames
        for done in self._warm_up(sweeps - frames * pace.every):
            yield done / sweeps
        centre = np.mean([run.result().mean_energy for run in self._runs], axis=0)
        bins = Bins(problem, rungs, centre, self._best(), pace.bins, pace.frames)
        # The kept states come from each copy in turn, as far apart in time as can be.
        row, copy = np.divmod(np.arange(keep), count)
        when = (row + 1) * frames // max(1, math.ceil(keep / count)) - 1
        states = np.empty((len(slots), keep, problem.size), np.int8)
        buffered = max(
            1, min(BUFFER_FRAMES, BUFFER_SPINS // len(rungs) // problem.size, self._turn // pace.every)
        )
        done = 0
        while done < frames:
            length = min(buffered, pace.frames - done % pace.frames)
            energies, spins = self._record_frames(length, pace.every)
            bins.add(done // pace.frames, energies, spins)
            due = slice(*np.searchsorted(when, [done, done + length]))
            states[:, due] = spins[copy[due], when[due] - done][:, slots].swapaxes(0, 1)
            done += length
            yield 1 - (frames - done) * pace.every / sweeps
        if not problem.h.any():  # a cold copy seldom turns over by itself
            states[np.random.default_rng(self._seed).random((len(slots), keep)) < 0.5] *= -1
        flip_rates = np.mean([run.result().flip_acceptance for run in self._runs], axis=0)
        columns: dict[str, Any] = bins.averages(flip_rates, to_infinity)
        columns = {name: values if name == "q" else values[slots] for name, values in columns.items()}
        columns |= {
            "states": states,
            "best_spins": (best := self._best()),
            "best_energy": problem.energy(best),
        }
        return Thermal(rungs[slots], sweeps, count, **columns)


def _doubting(thermal: Thermal, ground_energy: float) -> Thermal:
    """Unsettled too wherever a state that is known to exist should have been drawn, and was not."""
    if thermal.best_energy <= ground_energy:
        return thermal
    log_draws = -ground_energy / thermal.temperatures - thermal.log_z + np.log(thermal.effective_samples)
    missed = thermal.settled & (log_draws > math.log(5))
    doubt = "have missed the known ground state, and are unsettled" if missed.any() else thermal.doubt
    return replace(thermal, settled=thermal.settled & ~missed, doubt=doubt)


def sampled(
    problem: Problem, temperatures: np.ndarray, sweeps: int, seed: int, copies: int = COPIES, keep: int = 0
) -> Generator[float, None, Thermal]:
    """With the bridge to infinite temperature. Yields its progress."""
    check_copies(copies, len(temperatures), problem.size)
    measured = yield from relay(profile(problem, temperatures[0], spawn_seed(seed, "pilot")), 0.0)
    rungs = bridged(problem, temperatures, measured)
    ladder = Ladder("sample", temperatures if rungs is None else rungs, "alternating")
    running = Copies(problem, ladder, seed, measured.run.best_spins, copies)
    thermal = yield from running.measure(sweeps, temperatures, keep, rungs is not None)
    return _doubting(thermal, ground_level(problem))


class Sampling(NamedTuple):
    progress: float
    thermal: Thermal | None = None  # once finished


def snapshots(steps: Generator[float, None, Thermal]) -> Iterator[Sampling]:
    yield Sampling(1.0, (yield from relay(steps, Sampling)))


def sample(
    problem: Problem,
    temperatures: Ladder | ArrayLike,
    sweeps: int = 10_000,
    seed: int = 1,
    copies: int = COPIES,
    moves: str = SINGLE,
    keep: int = 0,
    *,
    progress: bool = True,
) -> Thermal:
    """Thermal averages with standard errors, and for each temperature whether independent copies agree.

    temperatures: strictly ascending. Helpers, which are not reported, are added in wide gaps and above them,
        to carry ln Z down from infinite temperature.
    sweeps: of each copy. The first quarter is a warm-up. Memory does not grow with them.
    copies: two or more. Half of them start from the best state known.
    moves: as in `simulate`. With "one-hot", averages and ln Z are over the feasible states alone.
    keep: how many states to return for each temperature, spread over the copies and the run.
    """
    problem, sweeps = with_moves(problem, moves), whole_number("sweeps", sweeps, FEWEST_SWEEPS, MAX_SWEEPS)
    values = checked_temperatures(
        temperatures.temperatures if isinstance(temperatures, Ladder) else temperatures
    )
    copies, pace = whole_number("copies", copies, 2, 1024), Binning.of(sweeps)
    keep = whole_number("keep", keep, 0, MAX_KEPT_SPINS // len(values) // problem.size)
    if keep > (drawn := copies * pace.bins * pace.frames):
        raise InputError(
            f"keep is {keep:,}, but these sweeps draw only {drawn:,} states; ask for more sweeps."
        )
    steps = sampled(problem, values, sweeps, valid_seed(seed), copies, keep)
    done = watch(snapshots(steps), "Sampling", progress)
    assert done.thermal
    return done.thermal
