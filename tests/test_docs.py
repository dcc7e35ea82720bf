import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qsl

import nbformat
import pytest
from nbclient import NotebookClient

import ptcore
from benchmarks import manual
from benchmarks.__main__ import SUBJECTS
from benchmarks.common import reference
from benchmarks.common.report import saving
from ptcore.studies import claims, index, runner, spec
from ptcore.studies.results import bundled, bundled_paths
from ptcore.studies.store import Store
from ptcore.studies.verdicts import verdicts
from ptcore.ui.session.settings import LESSONS
from ptcore.ui.views import links
from tests.manual import ROOT, TUTORIAL, examples, runnable, write_a_run

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
DOCS = [ROOT / "README.md", *MANUAL]
ALL_TEXTS = [*DOCS, ROOT / "CHANGELOG.md", *sorted((ROOT / "benchmarks").glob("*.md"))]


def with_eryn(folder):
    """It needs an older NumPy than the other tests get, so it is installed apart, as the guide says."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--target", folder]
    subprocess.run([*pip, "eryn", "numpy<2.4"], check=True)
    return {"PYTHONPATH": str(folder)}


@pytest.mark.release
@pytest.mark.parametrize("path", [path for path in DOCS if examples(path)], ids=lambda path: path.name)
def test_the_examples_run(path, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    write_a_run(tmp_path)
    for language, code in examples(path):
        variables = environment
        if language == "toml":
            (tmp_path / "study.toml").write_text(code)
            continue
        # OpenJij, and the NumPy that Eryn needs, have no build for the newest Python.
        if re.search("openjij|eryn", code) and sys.version_info >= (3, 15):
            continue
        if "eryn" in code:
            variables = environment | with_eryn(tmp_path / "eryn-and-its-numpy")
            code += "assert abs(found.log_evidence + 6.23) < 0.5"
        if "out/energy.csv" in code:
            code += "assert found.method == 'reweighting' and found.conclusion.status != 'warning'"
        if path == TUTORIAL and language == "python":
            code += "    assert run.best_energy == -382"
        script = "\n".join(runnable(code)).replace("8786", port) if language == "sh" else code
        command = ["bash", "-ec", script] if language == "sh" else [sys.executable, "-c", script]
        with subprocess.Popen(command, cwd=tmp_path, env=variables, start_new_session=True) as process:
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


def links_to_the_dashboard(path):
    found = re.findall(r"http://localhost:8501/(\w*)\??([^)>]*)", path.read_text("utf-8"))
    return [(page, dict(parse_qsl(query))) for page, query in found]


def test_links_to_the_dashboard_name_a_page_and_its_settings():
    for page, query in (link for path in DOCS for link in links_to_the_dashboard(path)):
        values, complaints = links.read(query)
        assert not complaints and {name: str(values[name]) for name in query} == query
        assert (ROOT / "pages" / f"{page or 'compare'}.py").exists()


def test_the_lectures_links_open_every_lesson():
    found = links_to_the_dashboard(ROOT / "docs" / "guides" / "teaching.md")
    assert {query["step"] for page, query in found if page == "learn"} == set(LESSONS)


def test_the_manual_stays_short():
    assert sum(len(path.read_text("utf-8").split()) for path in MANUAL) <= 22_000


def test_the_page_on_python_is_that_of_the_docstrings():
    assert manual.PYTHON.read_text("utf-8") == reference.page(), "run `python -m benchmarks manual python`"
    assert set(ptcore.__all__) - set(reference.OFFERED) == {"__version__"}


def test_the_readme_lists_every_page_of_the_manual():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [path for path in MANUAL if f"({path.relative_to(ROOT).as_posix()})" not in readme] == []


def test_the_pages_of_the_manual_that_the_code_names_exist():
    sources = [*(ROOT / "ptcore").rglob("*.py"), ROOT / "examples" / "ladder.ipynb"]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_the_benchmarks_that_are_named_or_have_results_exist():
    text = "".join(path.read_text("utf-8") for path in ALL_TEXTS)
    named = set(re.findall(r"python -m benchmarks ([a-z]+) ([a-z_]+)", text))
    for subject in set(SUBJECTS) - {"manual"}:
        named |= {(subject, name) for name in anchors(ROOT / "benchmarks" / f"{subject}.md") - {subject}}
    for subject, name in named:
        assert f"\ndef {name}(" in "".join(sources_of(subject)), (subject, name)


def sources_of(subject):
    """They are read and not imported, since some need the `bench` extra."""
    files = [f"{subject}.py", *(["common/pictures.py"] if subject == "manual" else [])]
    return [(ROOT / "benchmarks" / each).read_text("utf-8") for each in files]


def test_saving_a_benchmark_replaces_its_own_section_unless_it_fails(tmp_path):
    path = tmp_path / "speed.md"
    path.write_text("# Speed\n\n## first\n\nold table\n\n## second\n\nother table\n")
    with saving(path, "first", "Its method."):
        print("new table")
    saved = path.read_text()
    assert saved.startswith("# Speed\n\n## first\n\nIts method.\n\nnew table\n\nMeasured on ")
    assert saved.endswith("\n\n## second\n\nother table\n") and "old table" not in saved
    with pytest.raises(ZeroDivisionError), saving(path, "second", "Its method."):
        print(1 / 0)
    assert path.read_text() == saved


def anchors(path):
    """Those that GitHub makes of its headings."""
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", path.read_text("utf-8"), flags=re.S), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", ALL_TEXTS, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


@pytest.mark.release
def test_the_published_tables_are_those_of_the_bundled_results():
    tables, text = manual.sections(), manual.TABLES.read_text("utf-8")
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
