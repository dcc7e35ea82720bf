"""Independent runs, 256 at a time, each until it reaches a target energy or its limit of sweeps."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine.kernels import lanes
from ptcore.engine.moves.registry import SINGLE, model_of
from ptcore.engine.multispin import driver
from ptcore.engine.multispin.layout import BLOCK, COSTS, FEW, ROW, RUNS, SHARING, WORD, Layout, lay_out
from ptcore.engine.processor import cpu_timer
from ptcore.engine.random import STREAM_WORDS, flip_odds
from ptcore.engine.results import State
from ptcore.engine.simd import aligned
from ptcore.engine.simulation import checked_temperatures, in_units
from ptcore.problems.limits import MAX_SWEEPS
from ptcore.problems.problem import Problem, once_for_each_problem

MOST_WORDS = 2**20  # spins × replicas, which take 32 MB


def suits(problem: Problem, replicas: int) -> bool:
    """Single flips on a sparse graph whose weights are small multiples of one unit, such as ±1."""
    model = model_of(problem)
    whole = model.kernel is lanes and model.arrays.weights is None and model.slack < 1e-6
    return problem.moves == SINGLE and whole and problem.size * replicas <= MOST_WORDS


@once_for_each_problem
def layout_of(problem: Problem) -> tuple[Layout, int]:
    return lay_out(model_of(problem).arrays)


def step_seconds(problem: Problem, replicas: int) -> float:
    """Of all 256 runs, by the same cost model as `Model.step_seconds`."""
    layout, _ = layout_of(problem)
    degrees = layout.degrees
    sites = np.where(degrees > FEW, 10 + 0.5 * degrees, np.where(degrees > 6, 6.5, 4.8))
    return 1e-9 * math.ceil(replicas / 2) * (float(sites.sum()) + 13 * len(layout.bonds) + 200)


def _pack(layout: Layout, temperatures: np.ndarray, alternating: bool) -> driver.Pack:
    pairs = math.ceil(len(temperatures) / 2)
    size = len(layout.degrees)
    most_broken = BLOCK * len(layout.bonds) + int(layout.degrees.sum())
    paired = np.resize(temperatures, (pairs, 2))  # an odd ladder has a spare slot, which never swaps
    odds = flip_odds(np.repeat(paired, 16), COSTS).astype(np.int64).reshape(pairs, 32, -1).swapaxes(1, 2)
    return driver.Pack(
        spins=aligned((pairs, size + 1, ROW), np.uint32),
        odds=np.ascontiguousarray(np.stack(np.divmod(odds, 2**16), axis=2) - 2**15, np.int16),
        scale=(paired / 2).astype(np.float32),
        prices=(-2 * np.diff(1 / temperatures)).astype(np.float32),
        work=(
            aligned((len(COSTS), 32), np.int16),
            aligned((max(8, most_broken.bit_length()), ROW), np.uint32),
            aligned((BLOCK + 1, ROW), np.uint32),
        ),
        broken=aligned((2 * pairs, RUNS), np.int32),
        swapped=np.zeros((2 * pairs, driver.QUARTERS), np.int64),
        running=np.zeros(driver.QUARTERS, np.int64),
        began=np.zeros(RUNS, np.int64),
        fewest=np.full(RUNS, 2**30, np.int32),
        counters=np.zeros(2, np.int64),
        streams=aligned((1, STREAM_WORDS), np.uint32),
        alternating=alternating,
    )


class MultispinRuns:
    """With `refill`, a run that ends gives its place to a new one. Without, there are 256 in all.

    Each run is an exact chain. Those whose places are in one group of `SHARING` are not independent.
    `lowest` is the best state that has met the target.
    """

    most_in_a_slice = 8 * RUNS

    def __init__(
        self,
        problem: Problem,
        temperatures: ArrayLike,
        seed: int,
        swaps: str,
        limit: int = MAX_SWEEPS,
        target: float | None = None,
        refill: bool = True,
    ) -> None:
        values = checked_temperatures(temperatures)
        self._unit = model_of(problem).unit
        self._layout, self._unbroken = layout_of(problem)
        self._pack = _pack(self._layout, in_units(values, self._unit), swaps == "alternating")
        self.limit, self._refill, self._halt = limit, refill, -1
        if target is not None:
            broken = ((target + problem.tolerance) / self._unit - self._unbroken) / 2
            self._halt = math.floor(min(max(broken + 1e-6, -1), 2**30))
        self._problem = problem
        self.step_seconds = step_seconds(problem, len(values))
        self.lowest = State()
        self._record = self._halt + 1
        self.ended = self.hits = 0
        self._ends = [np.empty((0, 3), np.int64)]
        self.slices: list[tuple[float, int]] = []  # seconds and steps
        driver.seed_pack(self._pack, np.uint64(seed))
        self.batch(1, 0)  # compiles now, outside every timing
        self.slices.clear()

    def batch(self, runs: int, steps: int) -> int:
        """Up to so many steps, of the way to so many runs in all. Returns the steps that it took."""
        ends = np.empty((min(runs - self.ended, self.most_in_a_slice) + RUNS - 1, 3), np.int64)
        before = self.sweeps
        timer = cpu_timer()
        terms = steps, self.limit, self._halt, self._record, self._refill, ends
        ended = driver.advance_pack(self._layout, self._pack, *terms)
        self.slices.append((timer(), self.sweeps - before))
        self._ends.append(ends[:ended].copy())
        self.ended += ended
        self.hits += int(ends[:ended, 2].sum())
        if self._pack.fewest.min() < self._record:
            self._record = int(self._pack.fewest.min())
            self.lowest = self._best_in(int(self._pack.fewest.argmin()))
        return self.sweeps - before

    def _best_in(self, place: int) -> State:
        """Of the replicas in that place now."""
        lane, bit = divmod(place, 32)
        words = self._pack.spins[:, :-1, lane::WORD].swapaxes(1, 2).reshape(-1, self._problem.size)
        in_order = words[: len(self._pack.prices) + 1, model_of(self._problem).arrays.order.argsort()]
        states = np.where(in_order >> bit & 1, -1, 1).astype(np.int8)
        return min((State.of(self._problem, each) for each in states), key=lambda each: each.energy)

    @property
    def measured_step_seconds(self) -> float:
        seconds, steps = self.slices[-1] if self.slices else (math.inf, 1)
        return seconds / max(1, steps)

    @property
    def sweeps(self) -> int:
        return int(self._pack.counters[driver.STEPS])

    @property
    def spent(self) -> float:
        """Seconds by the cost model."""
        return self.sweeps * self.step_seconds

    @property
    def finished(self) -> bool:
        return not self._refill and not self._pack.running.any()

    def energies(self) -> np.ndarray:
        """[slot, place]: of the states now, coldest first."""
        return (2.0 * self._pack.broken[: len(self._pack.prices) + 1] + self._unbroken) * self._unit

    def best_energies(self) -> np.ndarray:
        """The lowest seen in each place. A place goes on sweeping after its run has ended."""
        return (2.0 * self._pack.fewest + self._unbroken) * self._unit

    def places(self) -> np.ndarray:
        """A row for each run, also those under way: its place, its sweeps, and whether it hit."""
        places = np.flatnonzero(np.unpackbits(self._pack.running.view(np.uint8), bitorder="little"))
        going = np.column_stack([places, self.sweeps - self._pack.began[places], 0 * places])
        return np.concatenate([*self._ends, going[going[:, 1] > 0]])

    def runs(self) -> np.ndarray:
        """The same, with the group that shares its random numbers in place of its place."""
        return self.places() // [SHARING, 1, 1]
