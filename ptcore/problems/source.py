"""What a file says, and the conventions that turn it into an Ising problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ptcore.errors import InputError
from ptcore.problems import precision
from ptcore.text import counted, unrounded


class Kind(NamedTuple):
    title: str
    expression: str
    binary: bool = False
    maximised: bool = False

    @property
    def formula(self) -> str:
        return f"{'maximise' if self.maximised else 'minimise'} {self.expression}"


KINDS = {
    "maxcut": Kind("Max-cut", "Σ w over the edges whose ends have different signs", maximised=True),
    "biqmac-qubo": Kind(
        "QUBO, Biq Mac convention", "Σ w xᵢ + 2 Σ w xᵢxⱼ, x ∈ {0, 1}: off-diagonal lines count twice", True
    ),
    "qubo": Kind("QUBO", "Σ w xᵢxⱼ over the entries as written, x ∈ {0, 1}", True),
    "ising": Kind("Ising, plus sign (dimod, Chook)", "+Σ w sᵢsⱼ + Σ h sᵢ, s = ±1"),
    "ising-paper": Kind("Ising, minus sign (physics)", "−Σ J sᵢsⱼ − Σ h sᵢ, s = ±1"),
}
NAMED = "named variables"
VARTYPES = {"SPIN": "ising", "BINARY": "qubo"}


@dataclass
class Terms:
    """Weights between numbered variables, as a file lists them. A term with i = j is on one variable.

    The objective is scale × (terms + offset).
    """

    format: str
    labels: list[str]
    i: np.ndarray
    j: np.ndarray
    weights: np.ndarray
    numbering: str
    kind: str | None = None  # if the file states it
    offset: float = 0.0
    scale: float = 1.0
    maximised: bool | None = None  # if the file states it
    maximised_as_qubo: bool = False  # by the convention of its format, unless the file states otherwise
    mirrored: bool = False  # a symmetric matrix, so each pair stands twice
    has_fields: bool = False  # given apart from the pairs, so that they cannot be a graph's loops
    counted: bool = True  # whether every label is a variable. If not, those that no term mentions are gaps.
    gaps: Sequence[int] = ()  # their places, if the file lists them
    index: int | None = None  # its place, in a file of several problems
    ground_energy: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # where the reading may not be the one that was meant
    if_minimised: str = ""  # one more warning

    @property
    def named(self) -> bool:
        return not self.numbering.endswith("-based")


class Source:
    """Terms under one kind. H is the objective (negated, if that is maximised) up to a constant, so
    temperatures are in the objective's own units.
    """

    def __init__(self, terms: Terms, kind: str, name: str, maximise: bool = False) -> None:
        self.kind = kind
        self.name = name
        self.labels = terms.labels
        self.index = terms.index
        self.format = terms.format
        self.numbering = terms.numbering
        self.offset = terms.offset
        self.scale = terms.scale
        self.maximised = bool(maximise or terms.maximised or KINDS[kind].maximised)
        self.notes = list(terms.notes)
        self.warnings = list(terms.warnings)
        self.pasted: bytes | None = None  # the content, if there is no file to read again
        if terms.maximised_as_qubo and terms.maximised is None and KINDS[kind].binary:
            self.maximised = True
            self.notes.append("Such a QUBO is maximised. To minimise it, add a line `# sense = min`.")
        self._check_what_was_asked(terms)
        i = terms.i
        j = terms.j
        weights = terms.weights
        mentioned = np.bincount(np.concatenate([i, j]).astype(int), minlength=len(self.labels)) > 0
        declared = np.full(len(self.labels), terms.counted or not mentioned.any())
        declared[list(terms.gaps)] = False
        self.present = np.flatnonzero(mentioned | declared)
        if terms.mirrored and kind != "qubo":
            i, j, weights = i[i <= j], j[i <= j], weights[i <= j]
            self.notes.append("The matrix is symmetric, so (i, j) and (j, i) were read as one entry.")
        pair = i != j
        self._linear = np.bincount(i[~pair], weights[~pair], len(self.labels)).astype(float)
        self._upper = self._pairs(i[pair], j[pair], weights[pair]) * (2 if kind == "biqmac-qubo" else 1)
        if kind == "maxcut" and not pair.all():
            self._linear[:] = 0
            self.notes.append(
                f"Skipped {counted(int((~pair).sum()), 'loop')} (i = j), which no cut can cross."
            )

    def _check_what_was_asked(self, terms: Terms) -> None:
        if terms.kind and terms.kind != self.kind:
            self.notes.append(f"The file declares itself {terms.kind}, and was read as {self.kind} as asked.")
        if terms.maximised is False and self.maximised:
            self.notes.append("The file says to minimise, and is maximised as asked.")
        if terms.if_minimised and not self.maximised:
            self.warnings.append(f"{terms.if_minimised} It was minimised; ask to maximise if that is wrong.")
        if terms.has_fields and self.kind == "maxcut":
            raise InputError(
                "The file gives values for single variables, and a max-cut has none. If they are edges, give "
                "every line a weight; if they are fields, choose another kind."
            )

    def _pairs(self, i: np.ndarray, j: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
        """As an upper triangle."""
        ends = np.array([np.minimum(i, j), np.maximum(i, j)])
        shape = (len(self.labels),) * 2
        upper = sparse.csr_array((weights, ends), shape=shape)
        repeats = len(weights) - upper.nnz
        if not repeats:
            return upper
        rising, falling = (sparse.csr_array((weights[way], ends[:, way]), shape) for way in (i < j, i > j))
        mirrored = rising.nnz and precision.alike(rising, falling)
        if mirrored and self.kind == "maxcut":
            self.notes.append("Every edge is listed in both directions, and counts once.")
            upper = rising
            repeats = int((i < j).sum()) - rising.nnz
        elif mirrored and self.kind != "qubo":
            self.warnings.append(
                "Every pair is listed as both (i, j) and (j, i). The two add, so each pair counts twice. "
                "To count it once, keep only the terms with i <= j, or save a symmetric matrix."
            )
            return upper
        if repeats and self.kind == "maxcut":
            self.warnings.append(
                f"{counted(repeats, 'edge')} repeated an earlier one, in either direction, and the weights "
                "add. If each is to count once, remove the repeats."
            )
        elif repeats:
            self.notes.append(
                f"{counted(repeats, 'term')} repeated a pair, in either order; the weights add."
            )
        return upper

    def entries(self) -> sparse.coo_array:
        """An upper triangle that means the same under this kind."""
        pairs = self._upper / 2 if self.kind == "biqmac-qubo" else self._upper
        return sparse.coo_array(pairs + sparse.diags_array(self._linear))

    def ising(self) -> tuple[sparse.csr_array, np.ndarray]:
        """J and h, with x = (1 + s) / 2 for a QUBO."""
        both = self._upper + self._upper.T
        factor = self.scale if self.maximised else -self.scale
        if KINDS[self.kind].binary:
            return both * (factor / 4), factor * (self._linear / 2 + both.sum(axis=1) / 4)
        factor *= {"maxcut": -1 / 2, "ising-paper": -1}.get(self.kind, 1)
        return both * factor, self._linear * factor

    def values(self, spins: np.ndarray) -> np.ndarray:
        return (spins + 1) // 2 if KINDS[self.kind].binary else spins

    def objective(self, spins: np.ndarray) -> float:
        """From the file's own weights, so that the conversion's rounding plays no part."""
        x = self.values(spins).astype(float)
        sign = -1 if self.kind == "ising-paper" else 1
        if self.kind == "maxcut":
            edges = self._upper.tocoo()
            parts = edges.data[x[edges.row] != x[edges.col]]
        elif self._huge:
            edges = self._upper.tocoo()
            parts = sign * np.append(edges.data * x[edges.row] * x[edges.col], self._linear * x)
        else:
            parts = sign * x * (self._upper @ x + self._linear)
        # fsum is slow, and loses no small cost.
        return self.scale * (
            math.fsum([*parts, self.offset]) if self._huge else float(parts.sum()) + self.offset
        )

    @cached_property
    def _huge(self) -> bool:
        total = abs(self._upper).sum() + np.abs(self._linear).sum()
        return bool(total > precision.FLOAT64_GRAINS * precision.FINEST_GRAIN)

    def rounding_warning(self, resolution: float) -> str:
        """The Ising form mixes the weights, and may have lost the costs already."""
        groups = (self._upper.data, self._linear)
        resolution = resolution / abs(self.scale)
        return precision.rounding_warning(groups, precision.grain(*groups), resolution, self.offset)

    def reading(self) -> dict[str, str]:
        """How the file was read, to be shown to whoever brought it. Names and notes are the user's text."""
        formula = KINDS[self.kind]._replace(maximised=self.maximised).formula
        if self.offset:
            formula += f", plus the constant {unrounded(self.offset)}"
        if self.scale != 1:
            formula += f", all times {unrounded(self.scale)}"
        return {
            "file": self.name,
            "format": self.format,
            "kind": self.kind,
            "formula": formula,
            "variables": f"{len(self.labels):,}",
            "edges": f"{self._upper.count_nonzero():,}",
            "index base": self.numbering,
            "notes": " ".join(self.notes)
            or ("See the warnings." if self.warnings else "Nothing was skipped."),
        }
