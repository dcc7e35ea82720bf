"""Every kernel, and what a kernel's module must offer."""

from typing import Any, Protocol

import numpy as np

from ptcore.engine.kernels import bits, dense, lanes
from ptcore.engine.quantise import Quantised
from ptcore.engine.state import Replicas, Rungs


class Kernel(Protocol):
    NAME: str
    WIDTH: int  # how many replicas it sweeps for the price of one

    @property
    def Layout(self) -> type:
        """A NamedTuple of arrays, with `bias` among them. Its type tells the driver which kernel to compile.

        If it has `levels`, the few costs that a flip can have, `Rungs.odds` is kept up to date for them.
        """

    def allocate(self, model: Any, groups: int) -> tuple[np.ndarray, np.ndarray]:
        """`Replicas.spins` and `Replicas.work`, for so many groups of `WIDTH` replicas."""

    def nanoseconds(self, model: Any, size: int, groups: int, acceptance: float) -> float:
        """Roughly, for one sweep of them all on a core with AVX-512."""

    # The rest are compiled into the driver.

    def sweep(self, model: Any, replicas: Replicas, rungs: Rungs, first: int, last: int) -> None: ...

    def scramble(self, model: Any, replicas: Replicas) -> None:
        """Draws random spins."""

    def write_spins(self, model: Any, replicas: Replicas, replica: int, state: np.ndarray) -> None: ...

    def recount(self, model: Any, replicas: Replicas) -> None:
        """Works out the energies, and whatever is cached, after either of those."""

    def read_spins(self, model: Any, replicas: Replicas, replica: int, out: np.ndarray) -> None: ...


class FlipKernel(Kernel, Protocol):
    def suits(self, weights: Quantised) -> bool: ...

    def lay_out(self, weights: Quantised) -> Any: ...


# For single flips, a problem gets the first that suits it.
KERNELS: tuple[FlipKernel, ...] = (lanes, bits, dense)
