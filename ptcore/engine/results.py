"""What a simulation reports."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from ptcore.engine.moves.registry import CLUSTER, MOVES, SINGLE
from ptcore.problems.problem import Problem
from ptcore.reporting import Frozen, Result
from ptcore.text import counted, extent, unrounded

# A cluster spans the graph if it has this share of the spins on which two copies differ, and is no droplet.
SPANNING, DROPLET = 0.8, 0.15
EVIDENCE_BLOCKS = 12
LAG = 30  # sweeps, at which the autocorrelation is measured
# Drawing random spins and counting their energies takes each kernel about as long as this many sweeps.
SETUP_SWEEPS = 1


@dataclass(frozen=True)
class Cost:
    """CPU seconds of the working thread, without compilation; and attempted flips."""

    seconds: float = 0.0
    flips: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, self.flips + other.flips)


class State(NamedTuple):
    energy: float = np.inf
    spins: np.ndarray = np.empty(0, np.int8)

    @classmethod
    def of(cls, problem: Problem, spins: np.ndarray | None) -> "State":
        return cls() if spins is None else cls(problem.energy(spins), spins)

    @classmethod
    def best_of(cls, found: Any) -> "State":
        """Of a simulation, or of any result that has a best state."""
        return cls(found.best_energy, found.best_spins)

    def or_lower(self, other: "State") -> "State":
        return other if other.energy < self.energy else self


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """What `simulate` measured. Arrays, and the rows of `table()`, run from the coldest temperature up.

    Attributes
    ----------
    temperatures, moves
        As they were given.
    sweeps, measured_sweeps
        All that were made, and how many of the last ones the statistics cover.
    best_energy, best_spins, best_sweep
        The lowest energy seen, its state, and the sweep at which it first appeared.
    mean_energy, energy_variance
        Of the whole system, at each temperature.
    specific_heat
        var(E) / (N T²).
    flip_acceptance
        The share of attempted flips that were taken, at each temperature.
    swap_acceptance
        The share of swaps that were taken, for each gap between neighbours.
    flow
        Of the replicas that visit a temperature, the share that were last at the cold end and not the hot
        one. It is NaN where no replica that has been to an end has come.
    round_trips
        How often any replica went from the coldest temperature to the hottest and back.
    round_trip_time
        The mean sweeps that one replica takes for such a trip; infinite if none was made.
    cluster_size, cluster_span
        The mean cluster, as a share of all spins and of those that could join it. They are NaN without
        cluster moves.
    clusters
        In words, where the cluster moves were of use.

    Examples
    --------
    >>> import ptcore
    >>> run = ptcore.simulate(ptcore.generate("wishart", 16), [0.3, 0.5, 0.8], 1000)
    >>> len(run.swap_acceptance), float(run.flow[0]), float(run.flow[-1])
    (2, 1.0, 0.0)
    """

    temperatures: np.ndarray
    sweeps: int
    measured_sweeps: int
    best_energy: float
    best_spins: np.ndarray
    best_sweep: int
    mean_energy: np.ndarray
    energy_variance: np.ndarray
    flip_acceptance: np.ndarray
    swap_acceptance: np.ndarray
    flow: np.ndarray
    round_trips: int
    moves: str = SINGLE
    cluster_size: np.ndarray = field(default_factory=lambda: np.empty(0))
    cluster_span: np.ndarray = field(default_factory=lambda: np.empty(0))
    variables: int = 0  # N, which leaves out the numbers that a file skips; 0 for all the spins

    @property
    def specific_heat(self) -> np.ndarray:
        """Per spin: var(E) / (N T²)."""
        return (
            self.energy_variance
            / self.temperatures
            / self.temperatures
            / (self.variables or len(self.best_spins))
        )

    @property
    def round_trip_time(self) -> float:
        """In sweeps, for one replica; infinite if no round trip was made."""
        return (
            self.measured_sweeps * len(self.temperatures) / self.round_trips if self.round_trips else np.inf
        )

    @property
    def clusters(self) -> str:
        """Whether cluster moves did anything, in words; empty if none was made."""
        made = np.isfinite(self.cluster_span)
        if not made.any():
            return ""
        low, high = np.sort(self.cluster_size[made])[[0, -1]]
        sizes = f"Clusters hold {low:.0%} to {high:.0%} of the spins"
        spanning = self.temperatures[(self.cluster_span >= SPANNING) & (self.cluster_size >= DROPLET)]
        if not len(spanning):
            return f"{sizes}, and span the graph at no temperature."
        where = ". At every temperature"
        if useful := int(made.sum()) - len(spanning):
            where = f", and are of use at {counted(useful, 'temperature')}. At {extent(spanning, 'others,')}"
        return (
            f"{sizes}{where} they span the graph and are useless: one takes in nearly all the spins on which "
            "two copies differ, so flipping it only exchanges the copies."
        )

    def columns(self) -> dict[str, Any]:
        measured = self.pick("mean_energy", "energy_variance", "specific_heat", "flip_acceptance", "flow")
        swaps = {"swap_acceptance": np.append(self.swap_acceptance, np.nan)}
        return {"temperature": self.temperatures} | measured | self._cluster_columns() | swaps

    def _cluster_columns(self) -> dict[str, Any]:
        return self.pick("cluster_size", "cluster_span") if self.moves == CLUSTER else {}

    def record(self) -> dict[str, Any]:
        apart = ("best_spins", "variables", "cluster_size", "cluster_span")
        plain = {name: value for name, value in asdict(self).items() if name not in apart}
        return plain | self._cluster_columns() | self.pick("specific_heat", "round_trip_time")

    def summary(self) -> str:
        moves = f", with {MOVES[self.moves].title}" if self.moves != SINGLE else ""
        lines = [
            f"A run of {counted(self.sweeps, 'sweep')} at {extent(self.temperatures)}{moves}.",
            f"Lowest energy: {unrounded(self.best_energy, 10)}, first seen at sweep {self.best_sweep:,}.",
        ]
        if left_out := self.sweeps - self.measured_sweeps:
            lines.append(f"The statistics leave out a warm-up of {counted(left_out, 'sweep')}.")
        rates = self.swap_acceptance
        if len(rates) and np.isfinite(rates).all():
            trips = counted(self.round_trips, "round trip")
            lines.append(f"Swap rates: {rates.min():.0%} to {rates.max():.0%}; {trips}.")
        return "\n".join([*lines, self.clusters]).strip()


@dataclass(frozen=True, eq=False)
class Trace(Frozen):
    """Samples of a simulation, a row each."""

    sweep: np.ndarray
    energy: np.ndarray  # [sample, slot]
    slot: np.ndarray  # [sample, replica]
    heading: np.ndarray  # [sample, replica]: +1 on the way up, −1 down, 0 before either end

    @classmethod
    def joined(cls, pieces: list["Trace"]) -> "Trace":
        return cls(*(np.concatenate([getattr(piece, each.name) for piece in pieces]) for each in fields(cls)))


@dataclass(frozen=True, eq=False)
class Recording(Frozen):
    """Where the replicas stood after `start` sweeps, and the outcome of every swap from then on."""

    temperatures: np.ndarray
    start: int
    alternating: bool  # if so, sweep s offers a swap to the gaps of its parity, both counted from 0
    slot: np.ndarray  # of each replica
    heading: np.ndarray  # of each replica: NEW, UP, DOWN or RETURNING
    swapped: np.ndarray  # [sweep, a bit for each gap]
    round_trips: int
    followed: int  # the replica that travels most
    path: np.ndarray  # of that one, thinned: a row each for the sweep, slot and heading of a `Trace`
    side: int  # of the pictures; 0 unless the problem is a square lattice
    cropped: bool
    pictures: dict[int, np.ndarray]  # sweeps since the start → [replica, a bit for each spin]


@dataclass(frozen=True, eq=False)
class Evidence(Frozen):
    """A first quarter or more of the run is left out; the rest comes in `EVIDENCE_BLOCKS` equal blocks."""

    run: Run
    energies: np.ndarray  # [sample, slot]
    block_energy: np.ndarray  # [block, slot]
    block_variance: np.ndarray
    progress: float
    recording: Recording | None = None  # of a further short run; this and `top_autocorrelation` come last
    top_autocorrelation: float | None = None

    def having_seen(self, state: State) -> "Evidence":
        """Its energies are then measured from the best state of any search, and not of this run alone."""
        best = State.best_of(self.run).or_lower(state)
        return replace(self, run=replace(self.run, best_energy=best.energy, best_spins=best.spins))

    @property
    def colder_half(self) -> slice:
        return slice((len(self.run.temperatures) + 1) // 2)

    @property
    def cold_blocks(self) -> np.ndarray:
        """The mean energy of the ladder's colder half, block by block."""
        return self.block_energy[:, self.colder_half].mean(axis=1)


class Trial(NamedTuple):
    seed: int
    solved: bool
    sweeps: int  # to the first hit, or all that were allowed
    seconds: float
    setup_seconds: float  # the part of `seconds` spent before the first sweep
    flips: float
    best_energy: float


# As a structured array, many trials take a fraction of the memory.
TRIAL_DTYPE = np.dtype(
    [(name, np.int64 if kind is int else kind) for name, kind in get_type_hints(Trial).items()]
)
