"""The floors of docs/architecture.md."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "ptcore"
BASICS = ("errors", "interrupts", "machine", "paths", "progress", "saving", "tables", "text", "version")
FLOORS = ("problems", "engine", "schedules", "analysis", "experiments", "studies", "charts", "ui")
FACES = ("__init__", "__main__", "cli", "sampler")
LIBRARIES = {"streamlit": ("ui",), "plotly": ("charts", "ui"), "numba": ("engine",)}


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def forbidden(home, source):
    """The imports in `source` that a file of the folder or module `home` may not make."""
    below = FLOORS[: FLOORS.index(home) + 1] if home in FLOORS else FLOORS + FACES if home in FACES else ()
    for name in imported(source):
        top, inner, *_ = f"{name}.".split(".")
        if (
            not top
            or home not in LIBRARIES.get(top, [home])
            or (top == "ptcore" and inner not in BASICS + below)
        ):
            yield name


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert home in BASICS + FLOORS + FACES, f"{home} has no floor"
        assert not list(forbidden(home, path.read_text("utf-8"))), path


@pytest.mark.parametrize(
    ("home", "line"),
    [
        ("experiments", "from ptcore.studies.store import Store"),
        ("experiments", "from ptcore import studies"),
        ("experiments", "from ..studies import store"),
        ("schedules", "import os, ptcore.analysis.tts"),
        ("engine", "import ptcore"),
        ("text", "from ptcore.problems import limits"),
        ("charts", "def late(): import streamlit"),
        ("studies", "import plotly.graph_objects"),
    ],
)
def test_an_import_against_the_floors_is_caught(home, line):
    assert list(forbidden(home, line))
