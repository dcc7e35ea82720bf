"""What a study's tasks return, and its store keeps."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine.multispin.layout import RUNS
from ptcore.engine.results import SETUP_SWEEPS, TRIAL_DTYPE
from ptcore.experiments.compare.target import Target


class Provenance(NamedTuple):
    version: str
    cpu: str


@dataclass(frozen=True)
class Tuned:
    """A ladder, and how it came about."""

    seed: int
    temperatures: list[float]
    swaps: str
    seconds: float
    flips: float
    best_energy: float
    swap_acceptance: list[float]  # from a short run on the finished ladder
    flow_distances: list[float]  # of the first iterations
    converged_at: int  # the first iteration that had gone nine tenths of the way to the final ladder
    provenance: Provenance


def trials_of(
    seeds: ArrayLike, solved: ArrayLike, sweeps: ArrayLike, energies: ArrayLike, seconds: float, flips: float
) -> np.ndarray:
    """Each run is charged for its set-up and its sweeps, at so many `seconds` and `flips` for a sweep."""
    counts = np.asarray(sweeps)
    setup = SETUP_SWEEPS * seconds
    costs = setup + counts * seconds, np.full(len(counts), setup), counts * flips
    return np.asarray(
        np.rec.fromarrays([*map(np.asarray, [seeds, solved, counts, *costs, energies])], TRIAL_DTYPE)
    )


class Multispin(NamedTuple):
    """What runs of that kernel have in common. Each is charged what the ordinary kernel would take for it."""

    seed: int  # of the first 256 runs; the next have the next
    seconds: float  # that the multispin kernel took for all
    sweep_seconds: float  # of the ordinary kernel
    sweep_flips: float

    def trials(self, solved: ArrayLike, sweeps: ArrayLike, best_energy: ArrayLike) -> np.ndarray:
        seeds = self.seed + np.arange(np.size(sweeps)) // RUNS
        return trials_of(seeds, solved, sweeps, best_energy, self.sweep_seconds, self.sweep_flips)


@dataclass(frozen=True, eq=False)
class Raced:
    """Independent runs of one ladder toward one target."""

    trials: np.ndarray  # of TRIAL_DTYPE
    provenance: Provenance
    multispin: Multispin | None = None  # if that kernel made them

    @property
    def seconds(self) -> float:
        """That they took to make."""
        return self.multispin.seconds if self.multispin else float(self.trials["seconds"].sum())

    @cached_property
    def best_energy(self) -> float:
        return float(self.trials["best_energy"].min())


@dataclass
class Instance:
    """All that is known of one instance. Ladders and races are keyed by the number of their setting."""

    targets: list[Target] = field(default_factory=list)  # each below the one before
    ladders: dict[int, Tuned] = field(default_factory=dict)
    races: dict[int, Raced] = field(default_factory=dict)  # toward the last target

    @property
    def records(self) -> list[Tuned | Raced]:
        return [*self.ladders.values(), *self.races.values()]

    def lower_target(self, settings: int) -> Target | None:
        """The target to move to, if one is due.

        It is judged only between stages, so that the order in which results arrive changes nothing.
        """
        if not self.targets or len(self.ladders) < settings or 0 < len(self.races) < settings:
            return None
        lowest = min(record.best_energy for record in (self.races or self.ladders).values())
        return self.targets[-1].moved_to(lowest) if self.targets[-1].beaten_by(lowest) else None

    def finished(self, settings: int) -> bool:
        return len(self.races) == settings and self.lower_target(settings) is None
