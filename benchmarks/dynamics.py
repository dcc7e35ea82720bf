"""Closes the loop with real molecular dynamics: LAMMPS and GROMACS run, and `respace` reads their logs.

It needs Debian's `lammps`, `gromacs` and `openmpi-bin`. The logs stay in build/dynamics, and a run whose log
is there is not repeated. The first GROMACS ladder, run for less long, is the page's example.
"""

import itertools
import lzma
import os
import re
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np

import ptcore
from benchmarks.report import print_table

FOLDER = Path("build/dynamics")
EXAMPLE = Path("assets/argon.log.xz")
ROUNDS, EXAMPLE_ROUNDS = 6000, 2000
MPI = (
    "mpirun --host localhost:16 --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo "
    "--mca mpi_yield_when_idle 1 -np"
)
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMP_NUM_THREADS": "1"}
LIQUID = """{ladder}
units lj
lattice fcc 0.78
region cell block 0 3 0 3 0 3
create_box 1 cell
create_atoms 1 box
mass * 1
pair_style lj/cut 2.5
pair_coeff * * 1 1
velocity all create 1.8 {seed}
fix bath all nvt temp $t $t 0.25
run 2000
temper {steps} 50 $t bath 0 {seed}
"""
ARGON = """[ defaults ]
1 2 no 1 1
[ atomtypes ]
Ar 18 39.948 0 A 0.3405 0.996
[ moleculetype ]
Ar 1
[ atoms ]
1 Ar 1 Ar Ar 1 0
[ system ]
Liquid argon
[ molecules ]
Ar 125
"""
RUN = """integrator = md
dt = 0.01
nsteps = {steps}
nstlog = 0
nstenergy = 0
nstcalcenergy = 50
rvdw = 0.8
rcoulomb = 0.8
tcoupl = v-rescale
tc-grps = System
tau-t = 0.2
ld-seed = {seed}
gen-vel = yes
gen-temp = 150
gen-seed = {seed}
{ladder}
"""


def shell(command: str, folder: Path) -> None:
    subprocess.run(command.split(), cwd=folder, env=os.environ | ENVIRONMENT, check=True, capture_output=True)


def lammps(folder: Path, ladder: np.ndarray, rounds: int, seed: int) -> Path:
    line = f"variable t world {' '.join(f'{t:.5g}' for t in ladder)}"
    (folder / "in.liquid").write_text(LIQUID.format(ladder=line, steps=50 * rounds, seed=seed))
    shell(f"{MPI} {len(ladder)} lmp -partition {len(ladder)}x1 -in in.liquid -screen none", folder)
    return folder / "log.lammps"


def gromacs(folder: Path, ladder: np.ndarray, rounds: int, seed: int, flags: str = "") -> Path:
    sites = itertools.product(0.38 * np.arange(5), repeat=3)
    atoms = (f"{k:5}Ar      Ar{k:5}{x:8.3f}{y:8.3f}{z:8.3f}\n" for k, (x, y, z) in enumerate(sites, 1))
    (folder / "argon.gro").write_text(f"Argon\n125\n{''.join(atoms)}1.9 1.9 1.9\n")
    (folder / "argon.top").write_text(ARGON)
    for k, t in enumerate(ladder):
        (own := folder / str(k)).mkdir(exist_ok=True)
        settings = RUN.format(ladder=f"ref-t = {t:.5g}", steps=50 * rounds + 1, seed=100 * seed + k)
        (own / "grompp.mdp").write_text(settings)
        shell("gmx grompp -c ../argon.gro -p ../argon.top", own)
    folders = " ".join(map(str, range(len(ladder))))
    run = f"gmx_mpi mdrun -multidir {folders} -replex 50 -reseed {seed} -nstlist 10 {flags}"
    shell(f"{MPI} {len(ladder)} {run}", folder)
    return folder / "0" / "md.log"


# Each ladder has one gap that is far too wide.
STARTS = {lammps: (0.75, 0.79, 0.83, 1.17, 1.23, 1.3), gromacs: (90, 94, 98, 138, 144, 150)}


def log_of(program: Callable[..., Path], ladder: np.ndarray, rounds: int, seed: int) -> Path:
    name = f"{program.__name__}-{rounds}-{seed}-{'-'.join(f'{t:.5g}' for t in ladder)}"
    if not (kept := FOLDER / f"{name}.log").exists():
        (FOLDER / name).mkdir(parents=True, exist_ok=True)
        program(FOLDER / name, ladder, rounds, seed).rename(kept)
    return kept


def write_example() -> None:
    """From the setting up of the exchanges on, since what comes before describes the computer."""
    text = log_of(gromacs, np.array(STARTS[gromacs]), EXAMPLE_ROUNDS, 9).read_text()
    exchanges = re.search(r"Initializing Replica Exchange.*Repl pr[^\n]*\n", text, re.S)
    assert exchanges
    EXAMPLE.write_bytes(lzma.compress(exchanges[0].encode()))


def main() -> None:
    rows = []
    for program, start in STARTS.items():
        ladder = np.array(start, float)
        for done in range(3):
            found = ptcore.respace(ladder, trace=log_of(program, ladder, ROUNDS, done + 1))
            rates = np.asarray(found.swap_rates)
            cells = [" ".join(f"{t:.3g}" for t in ladder), " ".join(f"{rate:.2f}" for rate in rates)]
            counts = f"{np.ptp(rates):.2f}", found.round_trips, found.mixing
            rows.append([program.__name__.upper(), done, *cells, *counts])
            ladder = found.temperatures
    header = ["program", "respacings", "temperatures", "swap rates", "spread", "round trips", "verdict"]
    print_table(header, rows)
    if not EXAMPLE.exists():
        write_example()


if __name__ == "__main__":
    main()
