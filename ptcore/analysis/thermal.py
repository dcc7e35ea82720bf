"""Thermal averages, as `sample` reports them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ptcore.analysis.verdict import SETTLED, UNSETTLED
from ptcore.reporting import Result
from ptcore.text import counted, extent, rounded

OBSERVABLES = ("mean_energy", "specific_heat", "magnetisation", "overlap", "binder", "log_z", "entropy")


@dataclass(frozen=True, eq=False, repr=False)
class Thermal(Result):
    """Arrays run from the coldest temperature up. An error is one standard error, and holds where `settled`.

    Without fields a state and its mirror image are equally likely, so `magnetisation` and `overlap` are then
    means of absolute values.
    """

    temperatures: np.ndarray
    sweeps: int  # of each copy, with its warm-up
    copies: int
    settled: np.ndarray
    r_hat: np.ndarray  # the worst of energy, magnetisation and overlap with the best state
    effective_samples: np.ndarray  # the least of the same three
    mean_energy: np.ndarray
    mean_energy_error: np.ndarray
    specific_heat: np.ndarray  # per spin, like the next two
    specific_heat_error: np.ndarray
    magnetisation: np.ndarray
    magnetisation_error: np.ndarray
    overlap: np.ndarray  # q, between two copies
    overlap_error: np.ndarray
    binder: np.ndarray  # (3 − ⟨q⁴⟩ / ⟨q²⟩²) / 2
    binder_error: np.ndarray
    log_z: np.ndarray  # NaN where no chain of overlapping energies leads to infinite temperature
    log_z_error: np.ndarray
    entropy: np.ndarray  # of the whole system
    entropy_error: np.ndarray
    q: np.ndarray
    p_q: np.ndarray  # [temperature, q]: a density
    p_q_error: np.ndarray
    states: np.ndarray  # [temperature, kept, spin]
    best_energy: float
    best_spins: np.ndarray
    doubt: str = "do not yet agree"  # why the unsettled temperatures are

    @property
    def verdict(self) -> str:
        return SETTLED if self.settled.all() else UNSETTLED

    @property
    def headline(self) -> str:
        return f"{self.verdict.capitalize()}: {self.agreement}"

    @property
    def agreement(self) -> str:
        """One sentence, to follow the verdict."""
        copies, doubtful = f"{self.copies} independent copies", self.temperatures[~self.settled]
        if not len(doubtful):
            return (
                f"{copies} agree at every temperature after {counted(self.sweeps, 'sweep')}, with "
                f"{rounded(self.effective_samples[0], 2)} effective samples at the coldest."
            )
        where = extent(doubtful, f"of the {len(self.settled)} temperatures,")
        return (
            f"after {counted(self.sweeps, 'sweep')}, {copies} {self.doubt} at {where}; do not "
            "trust the averages there."
        )

    def columns(self) -> dict[str, Any]:
        names = [name + suffix for name in OBSERVABLES for suffix in ("", "_error")]
        return {"temperature": self.temperatures} | self.pick("settled", *names, "r_hat", "effective_samples")

    def summary(self) -> str:
        def coldest(values: np.ndarray, errors: np.ndarray) -> str:
            if np.isnan(values[0]):
                return "cannot be told, since the energies at two neighbouring temperatures do not overlap"
            return f"{values[0]:.8g} ± {errors[0]:.2g}"

        return (
            f"Thermal averages at {extent(self.temperatures)}.\n"
            f"{self.headline}\n"
            f"At T = {rounded(self.temperatures[0])}{'' if self.settled[0] else ' (unsettled)'}: mean energy "
            f"{coldest(self.mean_energy, self.mean_energy_error)}; "
            f"ln Z {coldest(self.log_z, self.log_z_error)}."
        )
