"""Size limits, checked before anything large is allocated."""

from collections.abc import Callable
from contextvars import ContextVar

from ptcore.errors import InputError

MAX_SPINS = 1_000_000
MAX_DENSE_SPINS = 6_000
MAX_TERMS = 26_000_000
MAX_REPLICAS = 1_024
MAX_REPLICA_SPINS = 64_000_000
MAX_COPY_REPLICAS = 16 * MAX_REPLICAS
MAX_KEPT_SPINS = 10**9
MAX_SWEEPS = 10**15
MAX_FILE_BYTES = 512 * 2**20
MAX_LOG_BYTES = 2 * 2**30
MAX_SERIES_VALUES = 10**8
# Squares of sums of weights must stay finite and non-zero in float64.
MAX_WEIGHT = 1e100

# Told roughly how many bytes reading or building a problem is about to need. A shared server may refuse.
MEMORY_GUARD: ContextVar[Callable[[int], None]] = ContextVar("memory_guard", default=lambda needed: None)
PEAK_FOR_EACH_BYTE = 40  # of a file, or of the entries of a matrix, as measured on the readers
_PEAK_FOR_EACH_SPIN, _PEAK_FOR_EACH_TERM = 130, 100


def check_size(spins: int, terms: int = 0, dense: bool = False) -> None:
    limit = MAX_DENSE_SPINS if dense else MAX_SPINS
    if spins > limit:
        shape = "dense" if dense else "sparse"
        raise InputError(f"{spins:,} variables is past the limit of {limit:,} for a {shape} problem.")
    if terms > MAX_TERMS:
        raise InputError(f"{terms:,} terms is past the limit of {MAX_TERMS:,}.")
    needed = _PEAK_FOR_EACH_SPIN * spins + _PEAK_FOR_EACH_TERM * terms + dense * PEAK_FOR_EACH_BYTE * spins**2
    MEMORY_GUARD.get()(needed)


def most_replicas(spins: int) -> int:
    return min(MAX_REPLICAS, MAX_REPLICA_SPINS // spins)


def check_replicas(replicas: int, spins: int) -> None:
    if replicas > most_replicas(spins):
        raise InputError(
            f"{replicas:,} replicas of {spins:,} spins is past the limit: at most {MAX_REPLICAS:,} replicas, "
            f"and replicas × spins at most {MAX_REPLICA_SPINS:,}."
        )


def check_copies(copies: int, replicas: int, spins: int) -> None:
    check_replicas(replicas, spins)
    most = min(MAX_COPY_REPLICAS, 16 * most_replicas(spins))
    if copies * replicas > most:
        raise InputError(
            f"{copies:,} copies of {replicas:,} replicas is past the limit of {most:,} replicas in all for "
            f"{spins:,} spins."
        )
