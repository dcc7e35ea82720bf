"""What a simulation reports."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ptcore.tables import frame
from ptcore.text import counted, extent

if TYPE_CHECKING:
    from pandas import DataFrame


class Frozen:
    """Makes the arrays of a frozen dataclass read-only too, so that snapshots can cross threads."""

    def __post_init__(self: Any) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True)
class Cost:
    """CPU seconds of the working thread, without compilation; and attempted flips."""

    seconds: float = 0.0
    flips: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, self.flips + other.flips)


@dataclass(frozen=True, eq=False)
class Run(Frozen):
    """Arrays run from the coldest temperature up. `flow` is NaN where no labelled replica has been."""

    temperatures: np.ndarray
    sweeps: int
    measured_sweeps: int  # those the statistics cover
    best_energy: float
    best_spins: np.ndarray
    best_sweep: int  # when the best state was first seen
    mean_energy: np.ndarray
    energy_variance: np.ndarray
    flip_acceptance: np.ndarray
    swap_acceptance: np.ndarray
    flow: np.ndarray
    round_trips: int

    @property
    def specific_heat(self) -> np.ndarray:
        """Per spin: var(E) / (N T²)."""
        return self.energy_variance / self.temperatures / self.temperatures / len(self.best_spins)

    def table(self) -> "DataFrame":
        """A row for each temperature. The swap rate is that with the next one up."""
        names = ("mean_energy", "energy_variance", "specific_heat", "flip_acceptance", "flow")
        columns = {"temperature": self.temperatures} | {name: getattr(self, name) for name in names}
        return frame(columns | {"swap_acceptance": np.append(self.swap_acceptance, np.nan)})

    def __repr__(self) -> str:
        lines = [
            f"A run of {counted(self.sweeps, 'sweep')} at {extent(self.temperatures)}.",
            f"Lowest energy: {self.best_energy:.10g}, first seen at sweep {self.best_sweep:,}.",
        ]
        if len(rates := self.swap_acceptance) and np.isfinite(rates).all():
            trips = counted(self.round_trips, "round trip")
            lines.append(f"Swap rates: {rates.min():.0%} to {rates.max():.0%}; {trips}.")
        return "\n".join(lines)


@dataclass(frozen=True, eq=False)
class Trace(Frozen):
    """Samples of a simulation, a row each."""

    sweep: np.ndarray
    energy: np.ndarray  # [sample, slot]
    slot: np.ndarray  # [sample, replica]
    heading: np.ndarray  # [sample, replica]: +1 on the way up, −1 down, 0 before either end

    @classmethod
    def joined(cls, pieces: list["Trace"]) -> "Trace":
        return cls(
            *(np.concatenate([getattr(piece, field.name) for piece in pieces]) for field in fields(cls))
        )
