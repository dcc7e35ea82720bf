"""Thermal averages, as `sample` reports them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ptcore.analysis.verdict import TIME, judgement
from ptcore.reporting import Result, Verdict
from ptcore.text import counted, extent, in_full, rounded

FRAME_SWEEPS = 10  # at most, between two looks at the spins
OBSERVABLES = ("mean_energy", "specific_heat", "magnetisation", "overlap", "binder", "log_z", "entropy")


@dataclass(frozen=True, eq=False, repr=False)
class Thermal(Result):
    """The averages that `sample` found. Arrays, and the rows of `table()`, start at the coldest temperature.

    Each `_error` is one standard error. It holds only where `settled` is true, and cannot allow for a state
    that every copy missed. Without fields a state and its mirror image are equally likely, so
    `magnetisation` and `overlap` are then means of absolute values.

    Attributes
    ----------
    temperatures, settled
        The temperatures, and whether the copies agree at each.
    r_hat, effective_samples
        The figures that `settled` rests on. R̂ is 1 if the copies agree.
    mean_energy, mean_energy_error, log_z, log_z_error, entropy, entropy_error
        Of the whole system. The last four are NaN if no chain of overlapping energies leads to infinite
        temperature.
    mean_objective, objective_offset
        The mean in the file's terms, such as the weight of a cut; its error is that of the energy. The
        objective is the offset plus H, or minus H if it is maximised. `log_z` is for H.
    autocorrelation_time
        The sweeps of one copy that are worth one independent sample. The spins are read up to ten sweeps
        apart, and a shorter time comes out as that spacing.
    specific_heat, specific_heat_error, magnetisation, magnetisation_error
        For each spin.
    overlap, overlap_error, binder, binder_error
        The overlap q between two copies, and its Binder ratio, (3 − ⟨q⁴⟩ / ⟨q²⟩²) / 2.
    q2, q2_error, q4, q4_error
        ⟨q²⟩ and ⟨q⁴⟩. For a Binder ratio over disorder, average these two first.
    q, p_q, p_q_error
        Up to 41 values of the overlap, and its density at them, with a row for each temperature.
    states
        The states that `keep` asked for, as [temperature, state, spin].

    Examples
    --------
    >>> import ptcore
    >>> thermal = ptcore.sample(ptcore.generate("wishart", 16), [0.5, 1.0], sweeps=1000, keep=3)
    >>> thermal.settled.tolist(), thermal.states.shape
    ([True, True], (2, 3, 16))
    """

    temperatures: np.ndarray
    sweeps: int  # of each copy, with its burn-in
    copies: int
    settled: np.ndarray
    r_hat: np.ndarray  # the worst of energy, magnetisation and overlap with the best state
    effective_samples: np.ndarray  # the least of the same three
    mean_energy: np.ndarray
    mean_energy_error: np.ndarray
    specific_heat: np.ndarray
    specific_heat_error: np.ndarray
    magnetisation: np.ndarray
    magnetisation_error: np.ndarray
    overlap: np.ndarray
    overlap_error: np.ndarray
    binder: np.ndarray
    binder_error: np.ndarray
    log_z: np.ndarray
    log_z_error: np.ndarray
    entropy: np.ndarray
    entropy_error: np.ndarray
    q: np.ndarray
    p_q: np.ndarray
    p_q_error: np.ndarray
    states: np.ndarray
    best_energy: float
    best_spins: np.ndarray
    q2: np.ndarray
    q2_error: np.ndarray
    q4: np.ndarray
    q4_error: np.ndarray
    autocorrelation_time: np.ndarray
    objective_sign: int
    objective_offset: float
    notes: tuple[str, ...]
    doubt: str = "do not yet agree"  # why the unsettled temperatures are

    @property
    def mean_objective(self) -> np.ndarray:
        return self.objective_offset + self.objective_sign * self.mean_energy

    @property
    def in_file_terms(self) -> str:
        """How the objective and its ln Z follow from H's; empty if they are the same."""
        if self.objective_sign > 0 and abs(self.objective_offset) <= 1e-12 * abs(self.best_energy):
            return ""
        maximised = self.objective_sign < 0
        shift = -self.objective_sign * self.objective_offset
        change = f"{'add' if shift > 0 else 'subtract'} {in_full(abs(shift))} / T"
        return (
            f"The objective is {in_full(self.objective_offset)} {'−' if maximised else '+'} H. ln Z is for "
            f"H; for the weight exp({'' if maximised else '−'}objective / T), {change}."
        )

    @property
    def conclusion(self) -> Verdict:
        remarks = " ".join([self.in_file_terms, *self.notes]).strip()
        return judgement(None if self.settled.all() else TIME, self.agreement, remarks)

    @property
    def agreement(self) -> str:
        """One sentence, to follow the verdict."""
        copies = f"{self.copies} independent copies"
        doubtful = self.temperatures[~self.settled]
        if not len(doubtful):
            return (
                f"{copies} agree at every temperature after {counted(self.sweeps, 'sweep')}, which does not "
                "rule out a deeper state that all of them missed."
            )
        where = extent(doubtful, f"of the {len(self.settled)} temperatures,")
        return (
            f"after {counted(self.sweeps, 'sweep')}, {copies} {self.doubt} at {where}; do not "
            "trust the averages there."
        )

    def columns(self) -> dict[str, Any]:
        names = [name + suffix for name in OBSERVABLES for suffix in ("", "_error")]
        names += ["r_hat", "effective_samples", "mean_objective", "q2", "q2_error", "q4", "q4_error"]
        return {"temperature": self.temperatures} | self.pick("settled", *names, "autocorrelation_time")

    def summary(self) -> str:
        def coldest(values: np.ndarray, errors: np.ndarray) -> str:
            if np.isnan(values[0]):
                return "cannot be told, since the energies at two neighbouring temperatures do not overlap"
            return f"{values[0]:.8g} ± {errors[0]:.2g}"

        found = [
            f"mean energy {coldest(self.mean_energy, self.mean_energy_error)}",
            f"ln Z {coldest(self.log_z, self.log_z_error)}",
        ]
        if self.in_file_terms:
            found.insert(0, f"mean objective {coldest(self.mean_objective, self.mean_energy_error)}")
        scope = ", over the states that the copies found" if self.settled[0] else " (unsettled)"
        at_most = "at most " if self.autocorrelation_time[0] < 1.5 * FRAME_SWEEPS else ""
        lines = [
            f"Thermal averages at {extent(self.temperatures)}.",
            self.conclusion.headline,
            f"At T = {rounded(self.temperatures[0])}{scope}: {'; '.join(found)}; "
            f"{rounded(self.effective_samples[0], 2)} effective samples; "
            f"autocorrelation time {at_most}{rounded(self.autocorrelation_time[0], 2)} sweeps.",
        ]
        return "\n".join([*lines, self.conclusion.detail]).strip()
