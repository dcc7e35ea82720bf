"""An Ising problem: H = −Σ_{i<j} J_ij s_i s_j − Σ_i h_i s_i, with s = ±1."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ptcore.errors import InputError
from ptcore.problems import precision
from ptcore.problems.limits import MAX_WEIGHT, check_size
from ptcore.problems.source import Source
from ptcore.problems.space import Space

T = TypeVar("T")


@dataclass(frozen=True)
class Origin:
    """The arguments of `generate` that made a problem."""

    problem_class: str
    seed: int
    alpha: float


class Problem:
    """An Ising problem: H = −Σ_{i<j} J_ij s_i s_j − Σ_i h_i s_i, with each spin s = ±1.

    Parameters
    ----------
    J
        The couplings: a symmetric matrix with a zero diagonal, dense or scipy.sparse. It is copied.
    h
        The field on each spin, or None for no fields.
    ground_energy
        The lowest value of H, if you know it. Races then aim at it, and a diagnosis checks against it.

    Attributes
    ----------
    J, h, ground_energy
        As given. The arrays are read-only.
    size
        The number of spins.
    warnings
        Sentences on what may have been misread from a file, or could be lost in rounding.

    Examples
    --------
    >>> import ptcore
    >>> pair = ptcore.Problem([[0, 1], [1, 0]], h=[0.5, 0])
    >>> pair.energy([1, 1]), pair.energy([1, -1])
    (-1.5, 0.5)
    """

    moves = "single"  # a view from `with_moves` has others
    planted_spins: np.ndarray | None = None  # for checks of equilibrium only; no search may look here
    critical_temperature: float | None = None  # the paper's rough value, or Onsager's; for charts only

    def __init__(self, J: Any, h: ArrayLike | None = None, *, ground_energy: float | None = None) -> None:
        self.J = _couplings(J)
        self.size: int = self.J.shape[0]
        self.h = _fields(h, self.size)
        self.ground_energy = ground_energy
        self.origin: Origin | None = None
        self.source: Source | None = None
        largest = max(np.abs(self._values).max(initial=0), np.abs(self.h).max())
        if largest and not 1 / MAX_WEIGHT <= largest <= MAX_WEIGHT:
            raise InputError(f"The largest weight, {largest:g}, is outside 1e-100 to 1e100; rescale it.")

    def __repr__(self) -> str:
        return f"Problem({self.size} spins, {self.edges} edges)"

    @property
    def base(self) -> "Problem":
        """The problem itself, under any view of it with other moves."""
        return self

    @cached_property
    def space(self) -> Space:
        """The states that its moves reach."""
        return Space(self.J, self.h)

    @cached_property
    def present(self) -> np.ndarray:
        """The spins that are variables. The others stand for numbers that its file skips."""
        return self.source.present if self.source else np.arange(self.size)

    @property
    def name(self) -> str:
        """For a file, its own name, which is the user's text."""
        if self.origin:
            return f"{self.origin.problem_class} {self.size}, seed {self.origin.seed}"
        return self.source.name if self.source else repr(self)

    def energy(self, spins: ArrayLike) -> Any:
        """H of a state.

        Parameters
        ----------
        spins
            A value of +1 or −1 for each spin; or several states, one in each row.

        Returns
        -------
        float or array
            One energy for each state.

        Examples
        --------
        >>> import ptcore
        >>> ptcore.Problem([[0, 1], [1, 0]]).energy([[1, 1], [1, -1]])
        array([-1.,  1.])
        """
        s = real_array("spins", spins)
        if s.ndim not in (1, 2) or s.shape[-1] != self.size or np.any(np.abs(s) != 1):
            raise InputError(f"spins must hold {self.size} values, each +1 or -1.")
        J, h, unit = self.summands
        s = s.astype(h.dtype, copy=False)
        # einsum keeps BLAS, and its threads, out of the workers.
        local = (J @ s.T).T if sparse.issparse(J) else np.einsum("ij,...j->...i", J, s)
        energy = 0.0 - np.sum(s * (local + 2 * h), axis=-1) * (unit / 2)
        return float(energy) if s.ndim == 1 else energy

    def objective(self, spins: ArrayLike) -> float:
        """The value of a state in the terms of the file that the problem was read from.

        Parameters
        ----------
        spins
            A value of +1 or −1 for each spin.

        Returns
        -------
        float
            Such as the weight of a cut. It is H if there was no file.

        Examples
        --------
        >>> import io, ptcore
        >>> ptcore.read(io.StringIO("i j w\\na b 3\\nb c 4"), "maxcut").objective([1, -1, -1])
        3.0
        """
        energy = self.energy(spins)
        return self.source.objective(np.asarray(spins)) if self.source else energy

    def solution(self, spins: ArrayLike) -> dict[str, int]:
        """A state under the file's own names for its variables.

        Parameters
        ----------
        spins
            A value of +1 or −1 for each spin.

        Returns
        -------
        dict
            From each name to 0 or 1 for a QUBO, and to ±1 otherwise.

        Examples
        --------
        >>> import io, ptcore
        >>> ptcore.read(io.StringIO("i j w\\na b 3\\nb c 4"), "qubo").solution([1, -1, -1])
        {'a': 1, 'b': 0, 'c': 0}
        """
        state = np.asarray(spins).astype(int)
        if self.source:
            return dict(zip(self.source.labels, self.source.values(state).tolist(), strict=True))
        return {str(index): value for index, value in enumerate(state.tolist())}

    @cached_property
    def edges(self) -> int:
        return int(np.count_nonzero(self._values)) // 2

    @cached_property
    def _total(self) -> float:
        return float(np.abs(self._values).sum() / 2 + np.abs(self.h).sum())

    @cached_property
    def grain(self) -> float:
        """What every energy is a multiple of, if the weights are whole and 64 bits hold the sums; else 0."""
        grain = precision.grain(self._values, self.h)
        return grain if self._total <= precision.INT64_GRAINS * grain else 0.0

    @cached_property
    def summands(self) -> tuple[Any, np.ndarray, float]:
        """J and h in a unit, and that unit. They are integers where float64 would not add them exactly."""
        if not 0 < precision.FLOAT64_GRAINS * self.grain < self._total:
            return self.J, self.h, 1.0
        values, h = (precision.in_grains(each, self.grain) for each in (self._values, self.h))
        if sparse.issparse(self.J):
            values = sparse.csr_array((values, self.J.indices, self.J.indptr), self.J.shape)
        return values, h, self.grain

    @cached_property
    def tolerance(self) -> float:
        """Energies closer than this differ by float64 rounding alone."""
        return min(1e-13 * self._total, self.grain / 2 or np.inf)

    @cached_property
    def rounding_warning(self) -> str:
        """A warning, if rounding could change which state is best."""
        resolution = max(self.tolerance, float(np.spacing(self._total)))
        if self.source:
            return self.source.rounding_warning(resolution)
        step = self.grain or precision.grain(self._values, self.h)
        return precision.rounding_warning((self._values, self.h), step, resolution)

    @property
    def warnings(self) -> list[str]:
        """Why an answer to this problem may not be the one that was wanted."""
        return [*(self.source.warnings if self.source else ()), *filter(None, [self.rounding_warning])]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of J and h."""
        arrays = [self.J.indptr, self.J.indices] if sparse.issparse(self.J) else []
        digest = hashlib.sha256()
        for array in (*arrays, self._values, self.h):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    @property
    def identity(self) -> tuple[object, ...]:
        """All of it that a result depends on. A file's name and labels are not among that."""
        source = self.source
        objective = source and (
            source.kind,
            source.maximised,
            source.offset,
            source.scale,
            len(source.present),
        )
        return self.fingerprint, self.ground_energy, self.origin, self.moves, objective, self.rounding_warning

    @property
    def _values(self) -> np.ndarray:
        return self.J.data if sparse.issparse(self.J) else self.J


def once_for_each_problem(function: Callable[..., T]) -> Callable[..., T]:
    """Caches a result for each problem and kind of move, whatever other arguments follow the problem."""
    known: WeakKeyDictionary[Problem, dict[str, T]] = WeakKeyDictionary()

    def cached(problem: Problem, *more: object) -> T:
        results = known.setdefault(problem.base, {})
        if problem.moves not in results:
            results[problem.moves] = function(problem, *more)
        return results[problem.moves]

    return cached


def real_array(name: str, values: Any) -> np.ndarray:
    try:
        array = None if np.iscomplexobj(values) else np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        array = None
    if array is None:
        raise InputError(f"{name} must be an array of real numbers.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds NaN or infinity.")
    array.flags.writeable = False
    return array


def _couplings(J: Any) -> Any:
    if not hasattr(J, "shape"):
        J = real_array("J", J)
    if len(J.shape) != 2 or J.shape[0] != J.shape[1] or J.shape[0] == 0:
        raise InputError(f"J must be a square matrix of at least one spin, not of shape {J.shape}.")
    if sparse.issparse(J):
        check_size(J.shape[0], J.nnz // 2)
        J = sparse.csr_array(J, copy=True)
        J.sum_duplicates()
        J.eliminate_zeros()
        J.data = real_array("J", J.data)
    else:
        check_size(J.shape[0], dense=True)
        J = real_array("J", J)
    mismatch = abs(J - J.T)
    worst = mismatch.max()
    if worst and worst > 1e-12 * abs(J).max():
        i, j = divmod(int(mismatch.argmax()), J.shape[0])
        raise InputError(f"J must be symmetric, but J[{i},{j}] = {J[i, j]:g} and J[{j},{i}] = {J[j, i]:g}.")
    if J.diagonal().any():
        raise InputError("J must have a zero diagonal; pass terms on single spins as h.")
    # The kernels rely on exact symmetry.
    return _couplings((J + J.T) / 2) if worst else J


def _fields(h: ArrayLike | None, size: int) -> np.ndarray:
    fields = real_array("h", np.zeros(size) if h is None else h)
    if fields.shape != (size,):
        raise InputError(f"h must hold one field for each of the {size} spins, not shape {fields.shape}.")
    return fields


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        given = type(problem).__name__
        raise InputError(f"problem must be a Problem, not {given}; make one with read, generate or Problem.")
    return problem
