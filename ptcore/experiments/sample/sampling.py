"""Independent copies of a simulation, run side by side for thermal averages, as `ptcore.sample`.

Across a first-order transition, copies from random spins can all agree on the wrong phase. So early in the
burn-in, half of them restart from the best state known.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.averages import Bins
from ptcore.analysis.thermal import FRAME_SWEEPS, Thermal
from ptcore.analysis.thresholds import MISSED_DRAWS
from ptcore.engine.budget import UNLIMITED, Budget
from ptcore.engine.copies import COPIES, Copies
from ptcore.engine.moves.registry import model_of
from ptcore.engine.pool import relay
from ptcore.engine.simulation import checked_temperatures, spawn_seed
from ptcore.errors import InputError, valid_seed, whole_number
from ptcore.experiments.sample.bridge import bridged, profile
from ptcore.problems.exact import ground_level
from ptcore.problems.limits import MAX_KEPT_SPINS, MAX_SWEEPS, check_copies
from ptcore.problems.problem import Problem
from ptcore.problems.states import objective_at
from ptcore.progress import watch
from ptcore.schedules.ladder import Ladder, with_its_moves
from ptcore.text import counted

FEWEST_SWEEPS = 16
MOST_BINS = 128
BUFFER_SPINS, BUFFER_FRAMES = 2**21, 16  # at most, held for each copy


class Binning(NamedTuple):
    """How the sweeps are divided. About a quarter are left for the burn-in."""

    bins: int
    frames: int  # in each bin
    every: int  # sweeps to a frame

    @classmethod
    def of(cls, sweeps: int) -> "Binning":
        measured = sweeps * 3 // 4
        bins = min(MOST_BINS, measured // 8 * 8)
        frames = math.ceil(measured // bins / FRAME_SWEEPS)
        return cls(bins, frames, measured // bins // frames)


class Sampling(NamedTuple):
    progress: float
    thermal: Thermal | None = None  # once finished; or of the run so far, if that was asked for

    @property
    def empty(self) -> bool:
        return self.thermal is None


def sweep_work(problem: Problem, rungs: int) -> float:
    """Seconds for a sweep of every copy, by the cost model, with its share of the measuring."""
    return COPIES * (
        model_of(problem).step_seconds(rungs, 0.15) + 1e-9 * (400 + rungs * (20 + 0.3 * problem.size))
    )


def _best(copies: Copies, known: list[np.ndarray]) -> np.ndarray:
    lead = min(copies.runs, key=lambda run: run.best_energy)
    return min([lead.best_spins, *known], key=lead.problem.energy)


def _burn_in(
    copies: Copies, sweeps: int, seed: int, known: list[np.ndarray], restarting: bool
) -> Iterator[int]:
    """Yields the sweeps done so far. The statistics then cover its last quarter.

    After the first quarter, half of the copies restart from the best state, since random starts can all agree
    on the wrong phase. Those that are worst off go on.
    """
    runs = copies.runs
    for part, (start, end) in enumerate(pairwise([0, sweeps // 4, sweeps * 3 // 4, sweeps])):
        if part == 1 and restarting:
            best = _best(copies, known)
            ranked = np.argsort([run.best_energy for run in runs], kind="stable")
            for k in ranked[: len(runs) // 2].tolist():
                copies.restart(k, spawn_seed(seed, len(runs) + k), best)
        for run in runs:
            run.clear_statistics()
        yield from (start + done for done in copies.chunks(end - start))


def _on_variables(problem: Problem) -> tuple[str, ...]:
    """Which of them, and which states, the averages are over, if that could surprise."""
    notes = []
    present = problem.present
    if gaps := problem.size - len(present):
        notes.append(
            f"The file skips {counted(gaps, 'number')}; averages are over its {len(present):,} variables."
        )
    idle = int(np.sum((problem.base.space.squares + problem.h**2)[present] == 0))
    if problem.source and idle:
        notes.append(
            f"The file has {counted(idle, 'variable')} with no weight. Each counts, and adds ln 2 to ln Z."
        )
    if problem.space.constrained:
        notes.append(f"Averages and ln Z are over the states that keep {problem.space}.")
    return tuple(notes)


def averages(
    problem: Problem,
    ladder: Ladder,
    sweeps: int,
    seed: int,
    budget: Budget = UNLIMITED,
    count: int = COPIES,
    shown: np.ndarray | None = None,
    keep: int = 0,
    restarting: bool = True,
    interim: bool = False,
) -> Generator[Sampling, None, Thermal]:
    """The ladder's `best_spins` is the best state known beforehand, or empty.

    `shown` are the temperatures to report, if the ladder has helpers that carry ln Z down from infinity.
    Without `restarting`, every copy keeps its random start. With `interim`, the snapshots hold averages too.
    """
    rungs = ladder.temperatures
    binning = Binning.of(sweeps)
    copies = Copies(problem, rungs, seed, ladder.swaps, count, budget)
    known = [
        state for state in (ladder.best_spins, problem.planted_spins) if state is not None and len(state)
    ]
    slots = np.searchsorted(rungs, rungs if shown is None else shown)
    frames = binning.bins * binning.frames
    for done in _burn_in(copies, sweeps - frames * binning.every, seed, known, restarting):
        yield Sampling(done / sweeps)
    centre = np.mean([run.result().mean_energy for run in copies.runs], axis=0)
    bins = Bins(problem, rungs, centre, _best(copies, known), binning.bins, binning.frames)
    # The kept states come from each copy in turn, as far apart in time as can be.
    row, copy = np.divmod(np.arange(keep), count)
    when = (row + 1) * frames // max(1, math.ceil(keep / count)) - 1
    states = np.empty((len(slots), keep, problem.size), np.int8)
    buffered = max(
        1, min(BUFFER_FRAMES, BUFFER_SPINS // len(rungs) // problem.size, copies.chunk // binning.every)
    )

    def measured(done: int) -> Thermal:
        """From the first so many frames."""
        flip_rates = np.mean([run.result().flip_acceptance for run in copies.runs], axis=0)
        found = bins.first(done // binning.frames).averages(flip_rates, bridged=shown is not None)
        columns: dict[str, Any] = {
            name: values if name == "q" else values[slots] for name, values in found.items()
        }
        best = _best(copies, known)
        columns |= {
            "states": states[:, : np.searchsorted(when, done)],
            "best_spins": best,
            "best_energy": problem.energy(best),
        }
        columns["autocorrelation_time"] = count * done * binning.every / columns["effective_samples"]
        columns |= {"objective_sign": -1 if problem.source and problem.source.maximised else 1}
        columns |= {"objective_offset": objective_at(problem, 0.0), "notes": _on_variables(problem)}
        return Thermal(rungs[slots], sweeps - (frames - done) * binning.every, count, **columns)

    done, so_far = 0, None
    while done < frames:
        length = min(buffered, binning.frames - done % binning.frames)
        energies, spins = copies.record_frames(length, binning.every)
        bins.add(done // binning.frames, energies, spins)
        due = slice(*np.searchsorted(when, [done, done + length]))
        states[:, due] = spins[copy[due], when[due] - done][:, slots].swapaxes(0, 1)
        done += length
        if interim and done < frames and done % (bins.stride * binning.frames) == 0:
            so_far = measured(done)
        yield Sampling(1 - (frames - done) * binning.every / sweeps, so_far)
    if not problem.h.any():  # a cold copy seldom turns over by itself
        states[np.random.default_rng(seed).random((len(slots), keep)) < 0.5] *= -1
    return measured(frames)


def _doubting(thermal: Thermal, ground_energy: float) -> Thermal:
    """Unsettled too wherever a state that is known to exist should have been drawn, and was not."""
    if thermal.best_energy <= ground_energy:
        return thermal
    log_draws = -ground_energy / thermal.temperatures - thermal.log_z + np.log(thermal.effective_samples)
    missed = thermal.settled & (log_draws > math.log(MISSED_DRAWS))
    doubt = "have missed the known ground state, and are unsettled" if missed.any() else thermal.doubt
    return replace(thermal, settled=thermal.settled & ~missed, doubt=doubt)


def sampled(
    problem: Problem,
    temperatures: np.ndarray,
    sweeps: int,
    seed: int,
    copies: int = COPIES,
    keep: int = 0,
    budget: Budget = UNLIMITED,
    interim: bool = False,
) -> Generator[Sampling, None, Thermal]:
    """With the bridge to infinite temperature."""
    check_copies(copies, len(temperatures), problem.size)
    pilot = profile(problem, temperatures[0], spawn_seed(seed, "pilot"), budget)
    measured = yield from relay(pilot, Sampling(0.0))
    rungs = bridged(problem, temperatures, measured)
    rungs, shown = (temperatures, None) if rungs is None else (rungs, temperatures)
    ladder = Ladder("sample", rungs, "alternating", best_spins=measured.run.best_spins)
    steps = averages(problem, ladder, sweeps, seed, budget, copies, shown, keep, interim=interim)
    ground = ground_level(problem)

    def checked(now: Sampling) -> Sampling:
        return Sampling(now.progress, _doubting(now.thermal, ground)) if now.thermal else now

    return _doubting((yield from relay(steps, checked)), ground)


def snapshots(steps: Generator[Sampling, None, Thermal]) -> Iterator[Sampling]:
    yield Sampling(1.0, (yield from steps))


def sample(
    problem: Problem,
    temperatures: Ladder | ArrayLike,
    sweeps: int = 10_000,
    seed: int = 1,
    copies: int = COPIES,
    moves: str | None = None,
    keep: int = 0,
    *,
    progress: bool = True,
    beta: bool = False,
) -> Thermal:
    """Thermal averages with their standard errors, and whether independent copies agree at each temperature.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`.
    temperatures
        In strictly ascending order, or a `Ladder`. More are added in wide gaps and above the top, to carry
        ln Z down from infinite temperature. Those are not reported.
    sweeps
        For each copy, and at least 16. The first quarter is a burn-in. Memory does not grow with them.
    seed
        Fixes every random choice.
    copies
        How many independent runs, and at least two. Half of them start from the best state known.
    moves
        As in `simulate`. By default they are those of the `Ladder` given, or else "single". With "one-hot"
        or "exchange", the averages and ln Z are over the feasible states alone.
    keep
        How many states to return for each temperature. They are spread over the copies and the run.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    beta
        Whether `temperatures` holds β = 1/T, in any order. The results still start at the coldest.

    Returns
    -------
    Thermal
        Where `settled` is true the copies agree. That does not rule out a state that all of them missed.

    References
    ----------
    R̂ and the effective sample size are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
    ln Z comes from Bennett's acceptance ratio (1976).

    Examples
    --------
    Two coupled spins have a mean energy of −tanh(1/T):

    >>> import math, ptcore
    >>> thermal = ptcore.sample(ptcore.Problem([[0, 1], [1, 0]]), [1.0], sweeps=2000)
    >>> bool(abs(thermal.mean_energy[0] + math.tanh(1)) < 4 * thermal.mean_energy_error[0])
    True
    """
    problem = with_its_moves(problem, temperatures, moves)
    sweeps = whole_number("sweeps", sweeps, FEWEST_SWEEPS, MAX_SWEEPS)
    given = (temperatures.temperatures, False) if isinstance(temperatures, Ladder) else (temperatures, beta)
    values = checked_temperatures(*given)
    copies = whole_number("copies", copies, 2, 1024)
    binning = Binning.of(sweeps)
    keep = whole_number("keep", keep, 0, MAX_KEPT_SPINS // len(values) // problem.size)
    drawn = copies * binning.bins * binning.frames
    if keep > drawn:
        raise InputError(
            f"keep is {keep:,}, but these sweeps draw only {drawn:,} states; ask for more sweeps."
        )
    steps = sampled(problem, values, sweeps, valid_seed(seed), copies, keep)
    done = watch(snapshots(steps), "Sampling", progress)
    assert done.thermal
    return done.thermal
