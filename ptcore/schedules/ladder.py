"""What a method is given, and what it gives back."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from typing import Any, cast

import numpy as np

from ptcore.engine.moves.registry import MOVES, SINGLE, with_moves
from ptcore.engine.results import Cost, Run, State
from ptcore.engine.simulation import SWAP_SCHEMES
from ptcore.errors import InputError, excerpt, one_of, whole_number
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.problems.problem import Problem
from ptcore.racing.entrant import Entry
from ptcore.racing.estimate import UNITS
from ptcore.reporting import Frozen, Result, csv_text
from ptcore.text import extent, listed

STARTS = ("geometric", "uniform")
DENSITIES = ("derived", "printed")
FEWEST_SWEEPS, FEWEST_ITERATIONS = 10, 5
OPTIMISE, SAMPLE = GOALS = ("optimise", "sample")


@dataclass(frozen=True)
class Request:
    """As much of a `Span` as the caller wants to fix."""

    t_min: float | None = None
    t_max: float | None = None
    replicas: int | None = None

    def __post_init__(self) -> None:
        for name, end in (("t_min", "lowest"), ("t_max", "highest")):
            value = getattr(self, name)
            if value is None:
                continue
            if isinstance(value, np.floating):  # the bounds would overflow a float32
                value = float(value)
            if not (isinstance(value, Real) and 1e-150 < cast(float, value) < 1e150):
                raise InputError(
                    f"The {end} temperature, {name}, must be positive and finite, not {excerpt(value)}."
                )
            object.__setattr__(self, name, float(value))
        if self.t_min and self.t_max and self.t_min * (1 + 1e-6) >= self.t_max:
            raise InputError(
                f"The lowest temperature ({self.t_min:g}) must be below the highest ({self.t_max:g})."
            )
        if self.replicas is not None:
            count = whole_number("The number of replicas", self.replicas, 2, MAX_REPLICAS)
            object.__setattr__(self, "replicas", count)

    def over(self, default: "Span") -> "Span":
        return Span(
            self.t_min or default.t_min, self.t_max or default.t_max, self.replicas or default.replicas
        )


@dataclass(frozen=True)
class Span(Request):
    """The ends of a ladder and its number of temperatures."""

    t_min: float = field()
    t_max: float = field()
    replicas: int = field()

    @classmethod
    def of(cls, temperatures: Any) -> "Span":
        return cls(temperatures[0], temperatures[-1], len(temperatures))

    def geometric(self) -> np.ndarray:
        return self.pin(np.geomspace(self.t_min, self.t_max, self.replicas))

    def uniform(self) -> np.ndarray:
        return self.pin(np.linspace(self.t_min, self.t_max, self.replicas))

    def inverse_linear(self) -> np.ndarray:
        return self.pin(1 / np.linspace(1 / self.t_min, 1 / self.t_max, self.replicas))

    def stretched(self, temperatures: np.ndarray) -> np.ndarray:
        """A ladder of this span, with the shape that those have in log T."""
        places = np.linspace(0, len(temperatures) - 1, self.replicas)
        return self.pin(np.exp(np.interp(places, np.arange(len(temperatures)), np.log(temperatures))))

    def pin(self, temperatures: np.ndarray) -> np.ndarray:
        """The same ladder with exactly these ends, and any ties opened into a strict ascent."""
        gaps = np.maximum(np.diff(np.log(temperatures)), 1e-9)
        position = np.concatenate([[0], np.cumsum(gaps)]) / gaps.sum()
        pinned = self.t_min * np.exp(position * math.log(self.t_max / self.t_min))
        pinned[0], pinned[-1] = self.t_min, self.t_max
        return pinned


@dataclass(frozen=True)
class Options:
    """How a temperature-setting method works. The defaults are the paper's, for the methods that it has.

    Parameters
    ----------
    effort
        Scales the sweeps of every measurement. At 1, a method spends 100,000 sweeps in all, and
        "auto" up to 3 s of one core.
    iterations
        How often the ladder is measured and moved, in place of the method's own number.
    sweeps
        The sweeps of each iteration, in place of the method's own number times `effort`.
    start
        The first ladder: "geometric", or "uniform" for equal steps in T.
    swaps
        "sequential" or "alternating", as in `simulate`. None leaves it to the method.
    density
        For "feedback": the form of its step 5, as the paper "derived" it or as it "printed" it.
    pooled_runs
        For "feedback": the number of independent runs that share each measurement.
    unit
        For "auto": the cost to save. In "seconds", replicas that share a vector in ptcore's kernel are
        free. In "flips", every replica costs, as it does in most other codes.

    Examples
    --------
    >>> import ptcore
    >>> brief = ptcore.Options(effort=0.01, iterations=3)
    >>> len(ptcore.tune(ptcore.generate("wishart", 16), "feedback", options=brief).history)
    3
    """

    effort: float = 1.0
    iterations: int | None = None
    sweeps: int | None = None
    start: str = "geometric"
    swaps: str | None = None
    density: str = "derived"
    pooled_runs: int = 1
    unit: str = "seconds"

    def __post_init__(self) -> None:
        if not isinstance(self.effort, Real) or not 0 < self.effort <= 1000:
            raise InputError(f"effort must be above 0 and at most 1000, not {excerpt(self.effort)}.")
        object.__setattr__(self, "effort", float(self.effort))
        for name, most in (("iterations", 10_000), ("sweeps", 10**9), ("pooled_runs", 1000)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), 1, most))
        one_of("start", self.start, STARTS)
        one_of("density", self.density, DENSITIES)
        one_of("unit", self.unit, UNITS)
        if self.swaps is not None:
            one_of("swap scheme", self.swaps, SWAP_SCHEMES)

    def budget(self, iterations: int, sweeps: int) -> tuple[int, int]:
        """Iterations and sweeps for each, given the method's defaults."""
        wanted = sweeps * self.effort
        if wanted < FEWEST_SWEEPS and not self.sweeps:  # fewer iterations then keep the whole as short
            iterations = max(min(iterations, FEWEST_ITERATIONS), round(iterations * wanted / FEWEST_SWEEPS))
        return self.iterations or iterations, self.sweeps or max(FEWEST_SWEEPS, round(wanted))


@dataclass(frozen=True, eq=False)
class Iteration(Frozen):
    """A ladder that a method tried, and what it measured there."""

    temperatures: np.ndarray
    flow: np.ndarray
    swap_acceptance: np.ndarray
    round_trips: int
    sweeps: int

    @classmethod
    def of(cls, run: Run) -> "Iteration":
        return cls(run.temperatures, run.flow, run.swap_acceptance, run.round_trips, run.measured_sweeps)

    @property
    def flow_distance(self) -> float:
        return flow_distance(self.flow)


@dataclass(frozen=True, eq=False)
class Candidate(Frozen):
    """A ladder that `auto` raced."""

    name: str
    temperatures: np.ndarray
    arrivals: int  # independent runs that reached the lowest energy seen; for sampling, effective samples
    work: float  # seconds by the cost model, or attempted flips
    chosen: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Ladder(Result):
    """The temperatures that a method chose, as `tune` returns them. `table()` has a row for each.

    Attributes
    ----------
    method
        The name of the method.
    temperatures, beta
        In ascending order; and 1/T for each, which therefore descends.
    swaps, moves
        The swap scheme and the moves that they were made for. Pass both on to `simulate`.
    notes
        Sentences on how the ladder was chosen, and on any doubts.
    history
        For each iteration, the ladder that was tried, with its flow and swap rates.
    candidates
        The ladders that "auto" raced, with `unit` and `goal` saying how they were scored.
    barrier
        From "barrier": Λ, the sum of the rejection rates. About 2Λ replicas are enough.
    cost
        What the tuning took, as `seconds` and as attempted `flips`.
    best_energy, best_spins
        The best state that the tuning came across.
    progress
        1 once the method has finished.

    Examples
    --------
    >>> import ptcore
    >>> ladder = ptcore.tune(ptcore.generate("wishart", 64), "inverse-linear")
    >>> len(ladder.temperatures), ladder.swaps, list(ladder.table())
    (30, 'sequential', ['temperature', 'beta'])
    """

    method: str
    temperatures: np.ndarray  # empty while `auto` is still surveying
    swaps: str = "sequential"  # the scheme it was made for
    history: tuple[Iteration, ...] = ()
    cost: Cost = field(default_factory=Cost)
    best_energy: float = math.inf  # the lowest seen while tuning
    best_spins: np.ndarray = field(default_factory=lambda: np.empty(0, np.int8))
    progress: float = 1.0
    notes: tuple[str, ...] = ()
    barrier: float | None = None  # Λ, from the barrier method
    candidates: tuple[Candidate, ...] = ()
    unit: str = "seconds"  # of the candidates' work
    goal: str = OPTIMISE
    moves: str = SINGLE  # those it was made for
    raced: bool = False  # whether it has beaten the ladders around it, on this instance

    @property
    def beta(self) -> np.ndarray:
        return 1 / self.temperatures

    @property
    def span(self) -> Span:
        return Span.of(self.temperatures)

    @property
    def entry(self) -> Entry:
        return Entry(tuple(self.temperatures.tolist()), self.swaps, self.moves)

    def having_seen(self, state: State) -> "Ladder":
        best = State.best_of(self).or_lower(state)
        return replace(self, best_energy=best.energy, best_spins=best.spins)

    def rewound(self, share: float) -> "Ladder":
        """From its history, as it was at an earlier `progress`."""
        done = int(len(self.history) * share / self.progress)
        temperatures = self.history[done].temperatures
        return replace(self, temperatures=temperatures, history=self.history[:done], progress=share, notes=())

    def columns(self) -> dict[str, Any]:
        return {"temperature": self.temperatures, "beta": self.beta}

    def record(self) -> dict[str, Any]:
        tuning = {"finished": self.progress == 1, "tuning": asdict(self.cost), "notes": self.notes}
        tuning |= {"tuned_for": self.unit} if self.method == "auto" else {}
        return self.pick("method", "temperatures", "beta", "swaps", "moves") | tuning

    def summary(self) -> str:
        moves = f" and {MOVES[self.moves].title}" if self.moves != SINGLE else ""
        title = f"The {self.method} ladder: {extent(self.temperatures)}, for {self.swaps} swaps{moves}."
        return "\n".join([title, listed(self.temperatures), *self.notes])


def ladders_csv(ladders: Mapping[str, Ladder], **shared: str) -> str:
    """`shared` are further columns, with one value for every row."""
    rows = (
        [name, k, t, 1 / t, ladder.progress == 1, *shared.values()]
        for name, ladder in ladders.items()
        for k, t in enumerate(ladder.temperatures.tolist(), 1)
    )
    return csv_text(["method", "replica", "temperature", "beta", "finished", *shared], rows)


def with_its_moves(problem: Problem, ladder: object, moves: str | None) -> Problem:
    """The `moves` that a caller named; else those of the `Ladder` that they gave; else single flips."""
    return with_moves(
        problem, (ladder.moves if isinstance(ladder, Ladder) else SINGLE) if moves is None else moves
    )


def ideal_flow(replicas: int) -> np.ndarray:
    return np.linspace(1, 0, replicas)


def flow_distance(flow: np.ndarray) -> float:
    """L² distance from the ideal. A temperature with no measured flow counts as the worst it could be."""
    ideal = ideal_flow(len(flow))
    return float(np.linalg.norm(np.where(np.isnan(flow), np.maximum(ideal, 1 - ideal), flow - ideal)))
