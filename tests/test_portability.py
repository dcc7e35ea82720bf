"""Other people's machines: other Pythons and encodings, forks, full disks and Ctrl-C."""

import multiprocessing
import os
import pickle
import pkgutil
import signal
import sqlite3
import subprocess
import sys
from fractions import Fraction
from importlib import import_module

import dimod
import numpy as np
import pytest
from packaging.requirements import Requirement

import ptcore
from ptcore.cli import main
from ptcore.files.reader import parse
from ptcore.sampler import PTSampler
from tests.manual import ROOT
from tests.problems.writers import SPINE, orlib

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")


def python(code, *arguments, folder=None, **environment):
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        capture_output=True,
        timeout=300,
    )


FORK = """
import multiprocessing, ptcore
def energy(seed):
    return ptcore.solve(ptcore.generate("wishart", 40, seed), seconds=0.2, threads=2).best_energy
energy(1)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(energy, [2]).get(60) < 0)
"""


@pytest.mark.slow
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_process_has_threads_of_its_own():
    ran = python(FORK, PTCORE_CORES="2")
    assert ran.stdout == b"True\n", ran.stderr


def test_every_error_survives_a_pickle():
    for module in pkgutil.walk_packages(ptcore.__path__, "ptcore."):
        if not module.name.startswith("ptcore.ui"):
            import_module(module.name)
    with pytest.raises(ptcore.InputError) as several:
        parse(orlib(SPINE, [(0, 1, 3.0)]).encode(), "qubo")
    others = [kind for kind in ptcore.InputError.__subclasses__() if kind is not several.type]
    assert others
    for error in [several.value, *(kind("why") for kind in (ptcore.InputError, *others))]:
        back = pickle.loads(pickle.dumps(error))
        assert (type(back), str(back), vars(back)) == (type(error), str(error), vars(error))


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["file", "tour"])
def test_every_result_survives_a_pickle(origin, briefly):
    problem, moves = ptcore.generate("tour", 25), "one-hot"
    if origin == "file":
        problem, moves = parse(b"a b 1\nb c 2\nc d -1\nd a 1\n", "maxcut"), "single"
    brief = ptcore.Options(effort=0.01)
    ladder = ptcore.tune(problem, options=brief, moves=moves)
    results = [
        problem,
        brief,
        ladder,
        ptcore.simulate(problem, ladder.temperatures, 100, moves=moves),
        ptcore.sample(problem, ladder.temperatures, 200, moves=moves),
        ptcore.solve(problem, seconds=0.1),
        ptcore.diagnose(problem, seconds=0.5, moves=moves),
        ptcore.compare(problem, "geometric", options=brief, moves=moves, effort="quick"),
        ptcore.respace([1, 2, 4], [0.1, 0.5]),
    ]
    for result in results:
        back = pickle.loads(pickle.dumps(result))
        assert repr(back) == repr(result)
        assert not hasattr(result, "table") or back.table().equals(result.table())


class Plain(sqlite3.Connection):
    """As in a Python whose SQLite was built without these."""

    def __getattribute__(self, name):
        if name in ("serialize", "deserialize"):
            raise AttributeError(name)
        return super().__getattribute__(name)


PRINTING = """
import ptcore, ptcore.cli
problem = ptcore.generate("wishart", 16)
ptcore.write(problem, "problem.txt")
report = ptcore.diagnose(problem, seconds=1)
ladder = ptcore.tune(problem, "barrier", options=ptcore.Options(effort=0.01))
respaced = ptcore.respace([1, 0.5, 0.1], mean_energies=[-9, -7, -1], beta=True)
print(report.headline, report.advice, *ladder.notes, respaced.headline, *respaced.notes)
print(report, ladder, respaced, ptcore.sample(problem, [1, 2], 100))
ptcore.cli.main(["diagnose", "problem.txt", "--seconds", "1"])
"""


@pytest.mark.slow
def test_results_print_where_the_output_is_not_unicode(tmp_path):
    ran = python(PRINTING, folder=tmp_path, PYTHONIOENCODING="cp1252")
    printed = ran.stdout.decode("cp1252")
    assert ran.returncode == 0, ran.stderr
    assert printed.count(f"{ptcore.generate('wishart', 16).ground_energy:.10g}") >= 3
    assert "-sum J sisj" in printed and "beta = " in printed and "\\u" not in printed


# A limit on the size of files fails a write halfway, as a full disk does.
FULL_DISK = """
import resource, signal, sys, ptcore, ptcore.cli, ptcore.charts.report
problem = ptcore.generate("wishart", 16)
ptcore.write(problem, "problem.txt")
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
try:
    ptcore.write(ptcore.generate("wishart", 32), "old")
except ptcore.InputError as error:
    print(error)
sys.exit(ptcore.cli.main(["diagnose", "problem.txt", "--seconds", "1", "--report", "old"]))
"""


@pytest.mark.slow
@posix
def test_a_full_disk_costs_neither_the_old_file_nor_the_verdict(tmp_path):
    earlier = '<!doctype html><meta name="generator" content="ptcore 0.1, report format 1">precious'
    (tmp_path / "old").write_text(earlier)
    ran = python(FULL_DISK, folder=tmp_path, PYTHONDONTWRITEBYTECODE="1")
    assert ran.returncode == 2 and ran.stderr == b"ptcore: Cannot write old: File too large.\n"
    assert ran.stdout.startswith(b"Cannot write old") and b"Recommended temperatures" in ran.stdout
    assert (tmp_path / "old").read_text() == earlier
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old", "problem.txt"]


@posix
def test_writing_keeps_a_link_a_mode_and_a_pipe(tmp_path):
    problem = ptcore.generate("wishart", 8)
    (real := tmp_path / "real").touch(0o640)
    (link := tmp_path / "link").symlink_to(real)
    ptcore.write(problem, link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert np.array_equal(ptcore.read(real).J.toarray(), problem.J)
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        ptcore.write(problem, pipe)
        assert reader.read() == real.read_text()


# Ctrl-C arrives just as the module is imported.
INTERRUPTED = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
module = sys.argv.pop(1)
sys.addaudithook(lambda event, args: event == "import" and args[0] == module and signal.raise_signal(2))
runpy.run_module("ptcore", run_name="__main__")
"""


@pytest.mark.slow
@pytest.mark.parametrize("module", ["numpy", "streamlit", "uvicorn"])
def test_ctrl_c_during_start_up_is_one_line(module):
    ran = python(INTERRUPTED, module, "dashboard", "--host", "localhost", STREAMLIT_SERVER_HEADLESS="true")
    assert (ran.returncode, ran.stderr) == (128 + signal.SIGINT, b"ptcore: interrupted\n")


def test_a_unix_socket_is_refused_by_name(tmp_path, capsys):
    assert main(["dashboard", "--host", f"unix://{tmp_path}/socket"]) == 2
    assert "cannot listen on a Unix socket" in capsys.readouterr().err


@posix
def test_make_names_an_old_python_and_replaces_its_environment(tmp_path):
    """The stand-in for a recent Python makes environments that install nothing."""
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    (tmp_path / ".venv/bin").mkdir(parents=True)
    old = f"""#!/bin/sh\nexec {sys.executable} -c "import sys; sys.version_info = (3, 9); $2"\n"""
    new = '#!/bin/sh\nif [ "$2" = venv ]; then cp "$0" .venv/bin/python; fi\n'
    for name, script in (("old", old), (".venv/bin/python", old), ("new", new)):
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)

    def make(python):
        command = ["make", ".venv/has-app", f"PYTHON=./{python}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    refused = make("old")
    assert refused.returncode and "needs Python 3.11 or newer" in refused.stderr
    assert make("new").returncode == 0 and (tmp_path / ".venv/bin/python").read_text() == new


def requirements(name, **machine):
    lines = (line.partition("#")[0] for line in (ROOT / "requirements.txt").read_text().splitlines())
    found = [Requirement(line) for line in lines if line.strip()]
    return [
        each for each in found if each.name == name and (not each.marker or each.marker.evaluate(machine))
    ]


def test_the_sampler_takes_fractions():
    linear, quadratic = {"a": Fraction(1, 3), "b": Fraction(-1, 7)}, {("a", "b"): Fraction(2, 3)}
    bqm = dimod.BQM(linear, quadratic, Fraction(1, 2), "SPIN", dtype=object)
    best = PTSampler().sample(bqm, seed=1).first
    assert best.sample == {"a": -1, "b": 1}
    assert best.energy == pytest.approx(1 / 2 - 1 / 3 - 1 / 7 - 2 / 3)


def test_qbsolv_files_may_use_capitals():
    text = "c a comment\nc offset = 2\np qubo 0 3 2 2\n0 0 -1\n2 2 3\nc couplers\n0 1 2\n1 2 -5\n"
    lower, upper = (parse(each.encode()) for each in (text, text.replace("c ", "C ").replace("p ", "P ")))
    assert upper.identity == lower.identity and upper.source.reading() == lower.source.reading()
    assert upper.objective([-1, 1, 1]) == 2 + 3 - 5
