import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import parse_qsl

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from benchmarks import manual
from benchmarks.common import samplers
from ptcore.studies import claims, index, runner, spec
from ptcore.studies.results import bundled, bundled_paths
from ptcore.studies.store import Store
from ptcore.studies.verdicts import verdicts
from ptcore.ui.session.settings import LESSONS
from ptcore.ui.views import links
from tests.manual import ROOT, examples, runnable

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def write_as_openmm(folder):
    ladder = np.array([300, 312, 324, 337, 350])
    trace, energies = samplers.solid(0.5)(1 / ladder, 2000, 0)
    reduced = np.take_along_axis(energies[-len(trace) :], trace, axis=1)[..., None] / ladder
    folder.mkdir()
    np.savetxt(folder / "energy.csv", reduced.reshape(len(trace), -1), delimiter=",")
    rows = np.column_stack([np.outer(np.arange(len(trace)), [1, 50]), trace])
    header = ",".join(["Iteration", "Step", *(f"Replica_{at}_State" for at in range(5))])
    np.savetxt(folder / "log.csv", rows, "%d", ",", header=header, comments="")


@pytest.mark.release
@pytest.mark.parametrize("path", [path for path in DOCS if examples(path)], ids=lambda path: path.name)
def test_the_examples_run(path, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    for language, code in examples(path):
        if language == "toml":
            (tmp_path / "study.toml").write_text(code)
            continue
        # OpenJij has no build for the newest Python, and Eryn does not run on the newest NumPy.
        if any(name in code and not find_spec(name) for name in ("openjij", "eryn")):
            continue
        if "out/energy.csv" in code:
            write_as_openmm(tmp_path / "out")
            code += "assert found.method == 'reweighting' and found.conclusion.status != 'warning'"
        script = "\n".join(runnable(code)).replace("8786", port) if language == "sh" else code
        command = ["bash", "-ec", script] if language == "sh" else [sys.executable, "-c", script]
        with subprocess.Popen(command, cwd=tmp_path, env=environment, start_new_session=True) as process:
            try:
                assert process.wait(timeout=240) == 0, code
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.release
def test_the_notebook_runs_from_a_file_to_a_ladder_and_figures(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "ladder.ipynb", as_version=4)
    before = "import ptcore.progress; ptcore.progress.QUIET_SECONDS = -1"  # a bar, however fast the machine
    after = "assert abs(report.best_energy - problem.ground_energy) < 1e-9 and not ladder.another_round"
    notebook.cells = [nbformat.v4.new_code_cell(before), *notebook.cells, nbformat.v4.new_code_cell(after)]
    NotebookClient(notebook, timeout=240).execute(cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    assert any("Recommended temperatures" in each.get("text/plain", "") for each in shown)
    assert sum("application/vnd.plotly.v1+json" in each for each in shown) == 4
    assert any("Diagnosing" in output.get("text", "") for output in outputs)


def test_the_lectures_links_open_every_lesson():
    found = re.findall(r"/learn\?([^)]+)\)", (ROOT / "docs" / "classroom.md").read_text("utf-8"))
    queries = [dict(parse_qsl(each)) for each in found]
    for query in queries:
        values, complaints = links.read(query)
        assert not complaints and {name: str(values[name]) for name in query} == query
    assert {query["step"] for query in queries} == set(LESSONS)


def anchors(path):
    """Those that GitHub makes of its headings."""
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", path.read_text("utf-8"), flags=re.S), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


@pytest.mark.release
def test_the_published_tables_are_those_of_the_bundled_results():
    tables, text = manual.sections(), "".join(path.read_text("utf-8") for path in DOCS)
    assert all(table in text for table in tables.values()), "run `python -m benchmarks manual reproduction`"
    assert tuple(verdicts(bundled(), "seconds")) == claims.CLAIMS


def leaves(value, path=()):
    if not isinstance(value, dict | list | tuple):
        yield path, value
        return
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield from leaves(item, (*path, key))


@pytest.mark.release
def test_the_index_says_what_the_bundled_stores_say():
    """At the median; the other percentiles would take a minute."""
    stored = dict(leaves(json.loads(index.PATH.read_text("utf-8"))))
    fresh = dict(leaves(index.made([50])))
    median = {path: value for path, value in stored.items() if not re.search(" (25|75|90)'", str(path))}
    assert len(median) > len(stored) / 4
    assert median == pytest.approx({path: fresh[path] for path in median}, nan_ok=True)
    for ours, theirs in zip(index.indexed().ensembles, bundled().ensembles, strict=True):
        assert (ours.group, ours.instances) == (theirs.group, theirs.instances)
        assert list(ours.series[-1].hits) == theirs.series[-1].hits


@pytest.mark.release
@pytest.mark.parametrize("name", bundled_paths())
def test_each_bundled_store_is_its_preset_run_to_the_end(name):
    store = Store.open(bundled_paths()[name])
    done, total = runner.progress(store)
    assert done == total and store.spec.digest == spec.load(name).digest
