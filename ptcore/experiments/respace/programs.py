"""The next ladder as each program's input takes it."""

from collections.abc import Callable

import numpy as np

from ptcore.files.logs.log import AMBER, GROMACS, LAMMPS, REST2
from ptcore.text import listed

PYTHON, OPENMM = "Python", "OpenMM"
USUAL = GROMACS, AMBER, LAMMPS, OPENMM


def _each(values: np.ndarray) -> list[str]:
    return listed(values).split(", ")


def _gromacs(values: np.ndarray) -> str:
    lines = (f"ref-t = {value} ; replica {at}" for at, value in enumerate(_each(np.sort(values))))
    return "\n".join(["; One line for each replica's .mdp. Repeat its value for each of tc-grps.", *lines])


def _amber(values: np.ndarray) -> str:
    lines = (f"temp0={value}, ! replica {at}" for at, value in enumerate(_each(values), 1))
    lead = [
        "! One line for the &cntrl of each replica's mdin. Start these with irest=0 and ntx=1:",
        "! with irest=1, AMBER takes the old temp0 from the restart file, and ignores this one.",
    ]
    if len(values) % 2:
        lead.append("! AMBER aborts unless the number of replicas is even, so ask for one more.")
    return "\n".join([*lead, *lines])


def _rest2(values: np.ndarray) -> str:
    lead = "# ref-t stays as it is. Each replica's solute is scaled by the lowest temperature over its own."
    unscaled = values.min() if values.min() > 10 else 1  # in kelvin; or else the values are 1 over the scales
    return f"{lead}\nscales=({' '.join(_each(unscaled / values))})"


# Each takes temperatures, in the order in which the old ones came.
PROGRAMS: dict[str, Callable[[np.ndarray], str]] = {
    GROMACS: _gromacs,
    REST2: _rest2,
    AMBER: _amber,
    LAMMPS: lambda values: f"variable t world {' '.join(_each(values))}",
    OPENMM: lambda values: f'states = [{{"temperature": t}} for t in [{listed(values)}]]  # in kelvin',
}


def python_list(values: np.ndarray, beta: bool) -> str:
    items = listed(values).replace("inf", 'float("inf")')
    return f"{'betas' if beta else 'temperatures'} = [{items}]"
