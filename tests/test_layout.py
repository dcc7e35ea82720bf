import ast
from pathlib import Path

LEVELS = {"problems": 1, "engine": 2, "schedules": 3, "analysis": 3, "studies": 4, "charts": 5, "ui": 6}


def test_imports_run_one_way_and_only_the_ui_knows_streamlit():
    for folder, level in LEVELS.items():
        for path in (Path(__file__).parents[1] / "ptcore" / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    top, inner, *_ = f"{getattr(node, 'module', None) or node.names[0].name}.".split(".")
                    assert top != "streamlit" or folder == "ui", path
                    assert top != "ptcore" or inner == folder or LEVELS.get(inner, 0) < level, path
