"""The floors of docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "ptcore"
BASICS = ("errors", "interrupts", "machine", "paths", "progress", "reporting", "text", "version")
FLOORS = (
    *("problems", "files", "engine", "racing", "schedules", "analysis"),
    *(f"experiments.{each}" for each in ("solve", "sample", "respace", "compare", "diagnose", "learn")),
    *("studies", "charts", "ui.server", "ui.session", "ui.views"),
)
FACES = ("__init__", "__main__", "cli", "sampler")
UI = FLOORS[-3:]
LIBRARIES = {"streamlit": UI, "plotly": ("charts", *UI), "numba": ("engine",)}
# All that `analysis` may take from the floors that run simulations.
MEASURED = r"ptcore\.(engine\.(results\.\w+|moves\.registry\.model_of)|schedules\.\w+\.[A-Z_]+)"
MEASURED += r"|ptcore\.racing\.(estimate|standings)\.\w+"


def floor_of(parts):
    return ".".join(parts[:2]) if parts[0] in ("experiments", "ui") else parts[0]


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
        top, *inner = f"{name}.".split(".")
        if not top or home not in LIBRARIES.get(top, [home]):
            yield name
        elif top == "ptcore":
            runs = (
                home == "analysis"
                and inner[0] in ("engine", "racing", "schedules")
                and not re.fullmatch(MEASURED, name)
            )
            if runs or floor_of(inner) not in BASICS + below:
                yield name


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        home = floor_of(path.relative_to(PACKAGE).with_suffix("").parts)
        assert home in BASICS + FLOORS + FACES + ("experiments.__init__", "ui.__init__"), (
            f"{home} has no floor"
        )
        assert not list(forbidden(home, path.read_text("utf-8"))), path


def test_no_text_or_list_is_multiplied_by_a_flag():
    """With one of NumPy's flags that is a TypeError. A count is fine."""

    def is_flag(node):
        negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
        called = isinstance(node, ast.Call) and ast.unparse(node.func) in ("bool", "any", "all")
        return negated or called or isinstance(node, ast.Compare | ast.BoolOp)

    def multiplied(left, right):
        text = isinstance(left, ast.JoinedStr) or isinstance(getattr(left, "value", None), str)
        counted = ast.unparse(right).startswith("len(")
        return (text and not counted) or (isinstance(left, ast.List | ast.Tuple) and is_flag(right))

    found = [
        f"{path.name}: {ast.unparse(node)}"
        for path in [*PACKAGE.rglob("*.py"), *PACKAGE.with_name("pages").glob("*.py")]
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and multiplied(node.left, node.right)
    ]
    assert found == []


def test_an_assignment_is_never_buried_in_a_longer_line():
    """It may be the whole test of an `if`, of a comprehension or of a `while`."""
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        tests = [node.test for node in nodes if isinstance(node, ast.If | ast.While)]
        tests += [
            node.test.left
            for node in nodes
            if isinstance(node, ast.While) and isinstance(node.test, ast.Compare)
        ]
        tests += [test for node in nodes if isinstance(node, ast.comprehension) for test in node.ifs]
        assert [
            ast.unparse(node) for node in nodes if isinstance(node, ast.NamedExpr) and node not in tests
        ] == []


@pytest.mark.parametrize(
    ("home", "line"),
    [
        ("experiments.solve", "from ptcore.studies.store import Store"),
        ("experiments.solve", "from ptcore import studies"),
        ("experiments.solve", "from ..studies import store"),
        ("experiments.solve", "from ptcore.experiments.diagnose import result"),
        ("problems", "from ptcore.files.reader import read"),
        ("analysis", "from ptcore.engine.copies import Copies"),
        ("analysis", "from ptcore.schedules.registry import tune"),
        ("analysis", "from ptcore.racing.race import Race"),
        ("racing", "from ptcore.schedules.ladder import Ladder"),
        ("ui.server", "from ptcore.ui.views import widgets"),
        ("schedules", "import os, ptcore.analysis.ensemble"),
        ("engine", "import ptcore"),
        ("text", "from ptcore.problems import limits"),
        ("charts", "def late(): import streamlit"),
        ("studies", "import plotly.graph_objects"),
    ],
)
def test_an_import_against_the_floors_is_caught(home, line):
    assert list(forbidden(home, line))
