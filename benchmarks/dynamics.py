"""`respace` and `first_ladder`, on real molecular dynamics. It needs GROMACS, LAMMPS and OpenMM."""

import hashlib
import itertools
import lzma
import os
import random
import re
import shutil
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import openmm
from openmm import app

import ptcore
from benchmarks.common.report import print_table
from ptcore.experiments.respace.checks import BOLTZMANN
from ptcore.experiments.respace.programs import PROGRAMS
from ptcore.experiments.respace.result import Proposal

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
WATER = """#include "oplsaa.ff/forcefield.itp"
#include "oplsaa.ff/spc.itp"
[ system ]
Water
[ molecules ]
SOL 216
"""
WATER_RUN = """integrator = md
dt = 0.002
nsteps = 150000
nstlog = 0
nstenergy = 50
nstcalcenergy = 50
coulombtype = reaction-field
rvdw = 0.8
rcoulomb = 0.8
tcoupl = v-rescale
tc-grps = System
tau-t = 0.1
ld-seed = {seed}
{ladder}
"""


def shell(command: str, folder: Path) -> None:
    subprocess.run(command.split(), cwd=folder, env=os.environ | ENVIRONMENT, check=True, capture_output=True)


def lammps(folder: Path, pasted: str, count: int, rounds: int, seed: int) -> Path:
    (folder / "in.liquid").write_text(LIQUID.format(ladder=pasted, steps=50 * rounds, seed=seed))
    shell(f"{MPI} {count} lmp -partition {count}x1 -in in.liquid -screen none", folder)
    return folder / "log.lammps"


def mdrun(folder: Path, count: int, seed: int, flags: str = "") -> None:
    folders = " ".join(map(str, range(count)))
    run = f"gmx_mpi mdrun -multidir {folders} -replex 50 -reseed {seed} -nstlist 10 {flags}"
    shell(f"{MPI} {count} {run}", folder)


def gromacs(folder: Path, pasted: str, count: int, rounds: int, seed: int, flags: str = "") -> Path:
    sites = itertools.product(0.38 * np.arange(5), repeat=3)
    atoms = (f"{k:5}Ar      Ar{k:5}{x:8.3f}{y:8.3f}{z:8.3f}\n" for k, (x, y, z) in enumerate(sites, 1))
    (folder / "argon.gro").write_text(f"Argon\n125\n{''.join(atoms)}1.9 1.9 1.9\n")
    (folder / "argon.top").write_text(ARGON)
    comment, *lines = pasted.splitlines()
    for k, line in enumerate(lines):
        (own := folder / str(k)).mkdir(exist_ok=True)
        settings = RUN.format(ladder=f"{comment}\n{line}", steps=50 * rounds + 1, seed=100 * seed + k)
        (own / "grompp.mdp").write_text(settings)
        shell("gmx grompp -c ../argon.gro -p ../argon.top", own)
    mdrun(folder, count, seed, flags)
    return folder / "0" / "md.log"


def run_openmm(folder: Path, pasted: str, count: int, rounds: int, seed: int) -> Path:
    """64 argon atoms, with OpenMM's own sampler and log. It tries any pair, and logs no swap rates.

    So the true ones are worked out beside it, from the energies.
    """
    system, force, names = openmm.System(), openmm.NonbondedForce(), dict[str, list[dict[str, float]]]()
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(0.75)
    for _ in range(64):
        system.addParticle(39.948)
        force.addParticle(0, 0.3405, 0.996)
    system.addForce(force)
    system.setDefaultPeriodicBoxVectors(*1.52 * np.eye(3))
    integrator = openmm.LangevinMiddleIntegrator(150, 2, 0.01)
    integrator.setRandomNumberSeed(seed)
    random.seed(seed)
    simulation = app.Simulation(app.Topology(), system, integrator, openmm.Platform.getPlatform("Reference"))
    simulation.context.setPositions(list(itertools.product(0.38 * np.arange(4), repeat=3)))
    simulation.step(2000)
    exec(pasted, names)
    sampler, energies = app.ReplicaExchangeSampler(names["states"], simulation, 25), []
    sampler.simulate(100)

    def keep(now: app.ReplicaExchangeSampler) -> None:
        own = [each[0].value_in_unit(openmm.unit.kilojoule_per_mole) for each in now.replicaStateEnergy]
        energies.append(np.array(own)[np.argsort(now.replicaStateIndex)])

    sampler.reporters += [app.ReplicaExchangeReporter(str(folder / "out"), 1, sampler), keep]
    sampler.simulate(rounds)
    np.save(folder / "energies.npy", energies)
    return folder / "out" / "log.csv"


# Each has a runner, the name of its input, and a first ladder with one gap that is far too wide.
CASES: dict[str, tuple[Callable[..., Path], str, tuple[float, ...]]] = {
    "LAMMPS": (lammps, "LAMMPS", (0.75, 0.79, 0.83, 1.17, 1.23, 1.3)),
    "GROMACS": (gromacs, "GROMACS", (90.15, 94, 98, 138, 144, 150)),
    "GROMACS -nex": (partial(gromacs, flags="-nex 216"), "GROMACS", (90.15, 94, 98, 138, 144, 150)),
    "OpenMM": (run_openmm, "OpenMM", (90, 95, 100, 160, 170, 180)),
    "OpenMM, with energies": (run_openmm, "OpenMM", (90, 95, 100, 160, 170, 180)),
}


def run(case: str, pasted: str, count: int, rounds: int, seed: int) -> Path:
    """Its folder, which holds the log as `kept`."""
    name = f"{case.partition(',')[0]}{pasted}{rounds}{seed}"
    folder = FOLDER / hashlib.sha256(name.encode()).hexdigest()[:12]
    if not (folder / "kept").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        CASES[case][0](folder, pasted, count, rounds, seed).rename(folder / "kept")
    return folder


def write_example() -> None:
    """From the setting up of the exchanges on, since what comes before describes the computer."""
    pasted = PROGRAMS["GROMACS"](np.array([90, 94, 98, 138, 144, 150]))
    text = (run("GROMACS", pasted, 6, EXAMPLE_ROUNDS, 9) / "kept").read_text()
    exchanges = re.search(r"Initializing Replica Exchange.*Repl pr[^\n]*\n", text, re.S)
    assert exchanges
    EXAMPLE.write_bytes(lzma.compress(exchanges[0].encode()))


def rows_of(case: str) -> Iterator[list[object]]:
    _, program, start = CASES[case]
    ladder, pasted = np.array(start), PROGRAMS[program](np.array(start))
    for done in range(2):
        folder = run(case, pasted, len(ladder), ROUNDS, done + 1)
        given: dict[str, Any] = {} if program == "GROMACS" else {"temperatures": ladder}
        if program == "OpenMM":
            energies = np.load(folder / "energies.npy")
            gains = np.diff(1 / (BOLTZMANN["kJ/mol"] * ladder)) * np.diff(energies, axis=1)
            rates = np.exp(np.minimum(gains, 0)).mean(axis=0)
            if "energies" in case:
                given |= {"mean_energies": energies.mean(axis=0), "boltzmann": "kJ/mol"}
        found = ptcore.respace(**given, trace=folder / "kept")
        if program != "OpenMM":  # with -nex, a run of neighbours on the same ladder shows the rates
            plain = run(program, pasted, len(ladder), ROUNDS, done + 1) / "kept"
            rates = np.asarray(ptcore.respace(**given, trace=plain).swap_rates)
        cells = [" ".join(f"{t:.4g}" for t in ladder), " ".join(f"{rate:.2f}" for rate in rates)]
        yield [case, done, *cells, found.round_trips]
        ladder, pasted = found.temperatures, found.inputs()[program]


def water(folder: Path, ladder: Proposal, seed: int) -> tuple[np.ndarray, list[Path]]:
    """216 SPC molecules in GROMACS. It gives its log's swap rates, and `gmx energy`'s file for each rung."""
    count = len(ladder.temperatures)
    files = [folder / str(k) / "energy.xvg" for k in range(count)]
    if not files[-1].exists():
        shutil.rmtree(folder, ignore_errors=True)
        for file, line in zip(files, ladder.inputs()["GROMACS"].splitlines()[1:], strict=True):
            file.parent.mkdir(parents=True)
            (file.parent / "topol.top").write_text(WATER)
            (file.parent / "grompp.mdp").write_text(
                WATER_RUN.format(ladder=line, seed=100 * seed + files.index(file))
            )
            shell("gmx grompp -c /usr/share/gromacs/top/spc216.gro", file.parent)
        mdrun(folder, count, seed)
        for file in files:
            subprocess.run(
                ["gmx", "energy"], input=b"Potential\n", cwd=file.parent, check=True, capture_output=True
            )
    return np.asarray(ptcore.respace(folder / "0" / "md.log").swap_rates), files


def villin(folder: Path, ladder: Proposal, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """OpenMM's test protein, of 582 atoms, in a vacuum. The swap rates are the mean odds of neighbours."""
    count, out = len(ladder.temperatures), folder / "out"
    if not (folder / "done").exists():
        shutil.rmtree(folder, ignore_errors=True)
        file = app.PDBFile(str(Path(app.__file__).parent / "data" / "test.pdb"))
        model = app.Modeller(file.topology, file.positions)
        model.delete([each for each in model.topology.residues() if each.name in ("HOH", "Cl", "CL")])
        system = app.ForceField("amber14-all.xml").createSystem(model.topology, constraints=app.HBonds)
        integrator, names = openmm.LangevinMiddleIntegrator(300, 5, 0.002), dict[str, Any]()
        integrator.setRandomNumberSeed(seed)
        random.seed(seed)
        simulation = app.Simulation(
            model.topology, system, integrator, openmm.Platform.getPlatform("CPU"), {"Threads": "1"}
        )
        simulation.context.setPositions(model.positions)
        simulation.minimizeEnergy()
        simulation.step(10_000)
        exec(ladder.inputs()["OpenMM"], names)
        sampler = app.ReplicaExchangeSampler(names["states"], simulation, 40)
        sampler.simulate(50)
        sampler.reporters.append(app.ReplicaExchangeReporter(str(out), 1, sampler, energy=True))
        sampler.simulate(1000)
        (folder / "done").touch()
    rungs = np.loadtxt(out / "log.csv", delimiter=",", skiprows=1)[:, 2:]
    reduced = np.loadtxt(out / "energy.csv", delimiter=",").reshape(-1, count, count)
    energies = np.take_along_axis(reduced[:, :, 0], rungs.argsort(axis=1), axis=1) * ladder.temperatures[0]
    return np.exp(np.minimum(np.diff(ladder.beta) * np.diff(energies), 0)).mean(axis=0), energies


def from_no_run(name: str, rate: float, hottest: float) -> list[object]:
    """A first ladder is run. Its energies then forecast a ladder with two more rungs, which is run too."""
    runner, atoms, solvent, constant = SYSTEMS[name]
    first = ptcore.first_ladder(300, hottest, atoms=atoms, solvent=solvent, rate=rate)
    rates, energies = runner(FOLDER / f"{solvent}-{rate}-first", first, 1)
    count = len(first.temperatures)
    after = ptcore.respace(first, energies=energies, replicas=count + 2, boltzmann=constant)
    measured = runner(FOLDER / f"{solvent}-{rate}-next", after, 2)[0]
    error = np.abs(measured - np.asarray(after.expected_swap_rates)).max()
    return [name, f"300 to {hottest}", rate, count, f"{rates.min():.2f} to {rates.max():.2f}", f"{error:.3f}"]


SYSTEMS: dict[str, tuple[Callable[..., Any], int, str, float | None]] = {
    "water, GROMACS": (water, 648, "water", None),
    "villin in a vacuum, OpenMM": (villin, 582, "none", 1),
}


def programs() -> None:
    """`respace` and `first_ladder` with real molecular dynamics.

    A program runs for 6,000 rounds, `respace` reads its log, and the ladder is pasted into the next input as
    it is printed. LAMMPS has a Lennard-Jones liquid of 108 atoms. GROMACS has 125 argon atoms, and OpenMM has
    64. Where any pair may swap, the log shows no swap rates. They then come from a run of neighbours for
    GROMACS, and from the energies for OpenMM.

    216 water molecules in GROMACS, and villin in a vacuum in OpenMM, start from `first_ladder`. A ladder with
    two more rungs is forecast from their energies, and run too.

    It needs Debian's `lammps`, `gromacs` and `openmpi-bin`. The logs stay in build/dynamics, and a run whose
    log is there is not repeated. The first GROMACS ladder, run for less long, is the page's example.
    """
    firsts = [
        from_no_run(name, rate, hottest) for name in SYSTEMS for rate, hottest in ((0.25, 400), (0.45, 350))
    ]
    print_table(["system", "T", "rate asked for", "replicas", "rates", "error of the next forecast"], firsts)
    rows = [row for case in CASES for row in rows_of(case)]
    print_table(["program", "respacings", "temperatures", "swap rates", "round trips"], rows)
    if not EXAMPLE.exists():
        write_example()


BENCHMARKS = [programs]
