"""What a file says, and the conventions that turn it into an Ising problem."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ptcore.text import counted


class Kind(NamedTuple):
    title: str
    formula: str
    binary: bool = False


KINDS = {
    "maxcut": Kind("Max-cut", "maximise Σ w over the edges whose ends have different signs"),
    "biqmac-qubo": Kind(
        "QUBO, Biq Mac convention",
        "minimise Σ w xᵢ + 2 Σ w xᵢxⱼ, x ∈ {0, 1}: off-diagonal lines count twice",
        True,
    ),
    "qubo": Kind("QUBO", "minimise Σ w xᵢxⱼ over the entries as written, x ∈ {0, 1}", True),
    "ising": Kind("Ising, plus sign (dimod, Chook)", "minimise +Σ w sᵢsⱼ + Σ h sᵢ, s = ±1"),
    "ising-paper": Kind("Ising, minus sign (physics)", "minimise −Σ J sᵢsⱼ − Σ h sᵢ, s = ±1"),
}


@dataclass
class Terms:
    """Weights between numbered variables, as a file lists them. A term with i = j is on one variable."""

    format: str
    labels: list[str]
    i: np.ndarray
    j: np.ndarray
    weights: np.ndarray
    numbering: str
    kind: str | None = None  # if the file settles it
    offset: float = 0.0
    mirrored: bool = False  # a symmetric matrix, so each pair stands twice
    ground_energy: float | None = None
    notes: list[str] = field(default_factory=list)


class Source:
    """Terms under one kind. H is the objective (negated, if that is maximised) up to a constant, so
    temperatures are in the objective's own units.
    """

    def __init__(self, terms: Terms, kind: str, name: str) -> None:
        self.kind, self.name, self.labels = kind, name, terms.labels
        self.format, self.numbering, self.offset = terms.format, terms.numbering, terms.offset
        self.notes = list(terms.notes)
        self.pasted: bytes | None = None  # the content, if there is no file to read again
        i, j, weights = terms.i, terms.j, terms.weights
        if terms.kind and terms.kind != kind:
            self.notes.append(f"The file declares itself {terms.kind}, and was read as {kind} as asked.")
        if terms.mirrored and kind != "qubo":
            i, j, weights = i[i <= j], j[i <= j], weights[i <= j]
            self.notes.append("The matrix is symmetric, so (i, j) and (j, i) were read as one entry.")
        size, pair = len(self.labels), i != j
        self._linear = np.bincount(i[~pair], weights[~pair], size).astype(float)
        ends = np.minimum(i, j)[pair], np.maximum(i, j)[pair]
        doubled = 2 if kind == "biqmac-qubo" else 1
        self._upper = sparse.csr_array((doubled * weights[pair], ends), shape=(size, size))
        if repeats := int(pair.sum()) - self._upper.nnz:
            self.notes.append(
                f"{counted(repeats, 'term')} repeated a pair, in either order; the weights add."
            )
        if kind == "maxcut" and not pair.all():
            self.notes.append(
                f"Skipped {counted(int((~pair).sum()), 'loop')} (i = j), which no cut can cross."
            )

    def ising(self) -> tuple[sparse.csr_array, np.ndarray]:
        """J and h, with x = (1 + s) / 2 for a QUBO."""
        both = self._upper + self._upper.T
        if KINDS[self.kind].binary:
            return -both / 4, -self._linear / 2 - both.sum(axis=1) / 4
        if self.kind == "maxcut":
            return -both / 2, np.zeros(len(self.labels))
        return (both, self._linear) if self.kind == "ising-paper" else (-both, -self._linear)

    @property
    def maximised(self) -> bool:
        return self.kind == "maxcut"

    def values(self, spins: np.ndarray) -> np.ndarray:
        return (spins + 1) // 2 if KINDS[self.kind].binary else spins

    def objective(self, spins: np.ndarray) -> float:
        """From the file's own weights, so that the conversion's rounding plays no part."""
        x = self.values(spins).astype(float)
        if self.kind == "maxcut":
            edges = self._upper.tocoo()
            return float(edges.data[x[edges.row] != x[edges.col]].sum()) + self.offset
        total = float(np.sum(x * (self._upper @ x + self._linear)))
        return (-total if self.kind == "ising-paper" else total) + self.offset

    def reading(self) -> dict[str, str]:
        """How the file was read, to be shown to whoever brought it. Names and notes are the user's text."""
        constant = f", plus the constant {self.offset:g}" if self.offset else ""
        return {
            "file": self.name,
            "format": self.format,
            "kind": self.kind,
            "formula": KINDS[self.kind].formula + constant,
            "variables": f"{len(self.labels):,}",
            "edges": f"{self._upper.count_nonzero():,}",
            "index base": self.numbering,
            "notes": " ".join(self.notes) or "Nothing was skipped.",
        }
