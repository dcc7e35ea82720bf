"""The examples in the README and the docs, and the files that they take for granted."""

import re
import shlex
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.common import samplers
from ptcore import cli
from tests import histories

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs" / "tutorial.md"
SET_UP = ("pip ", "python3 -m venv ", ". ~/")


def examples(path):
    """Its blocks of code, and then the commands with arguments that stand in its sentences and tables."""
    text = path.read_text("utf-8")
    prose = re.sub(r"```.*?```", "", text, flags=re.S)
    inline = re.findall(r"`(ptcore (?:study )?+[\w-]+ [^`]+)`", prose)
    return re.findall(r"```(python|sh|toml)\n(.*?)```", text, re.S) + [("sh", each) for each in inline]


def runnable(script):
    """The test of the wheel does the set-up and starts the dashboard; here those are only checked."""
    for line in script.splitlines():
        words = shlex.split(line, comments=True)
        if words[0] == "make":
            subprocess.run([*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True)
        elif words[:2] == ["ptcore", "dashboard"]:
            cli._parser().parse_args(words[1:])
        elif not line.startswith(SET_UP):
            yield line


def write_a_run(folder):
    """One run at three temperatures, as each program would have written it."""
    ladder = np.array([300, 320, 340])
    trace, energies = samplers.solid(0.5)(1 / ladder, 2000, 0)
    energies = energies[-len(trace) :]
    log = histories.gromacs(trace, ladder)
    steps = np.arange(len(trace))
    rows = np.column_stack([steps, 50 * steps, trace])
    header = ",".join(["Iteration", "Step", *(f"Replica_{at}_State" for at in range(3))])
    as_openmm = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    texts = {
        "md.log": log,
        "0/md.log": log,
        "rest2.log": histories.gromacs(trace, [300] * 3),
        "md.part0001.log": histories.gromacs(trace[:1001], ladder),
        "md.part0002.log": histories.gromacs(trace[1000:], ladder, done=1000),
        "rem.log": histories.amber(trace, ladder),
        "log.lammps": histories.lammps(trace, ladder),
        "trace.csv": histories.table(trace, ladder),
        "log.csv": as_openmm,
        "out/log.csv": as_openmm,
    }
    for rung, series in enumerate(energies.T):
        texts[f"{rung}/energy.xvg"] = "".join(f"{step} {energy}\n" for step, energy in enumerate(series))
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    reduced = np.take_along_axis(energies, trace, axis=1)[..., None] / ladder
    np.savetxt(folder / "out/energy.csv", reduced.reshape(len(trace), -1), delimiter=",")
    np.save(folder / "run.npy", energies)
