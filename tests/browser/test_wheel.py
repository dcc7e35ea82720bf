import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.common.pictures import tutorial
from benchmarks.common.serving import dashboard
from tests.browser.steps import finished, tour
from tests.manual import examples, runnable


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def first_on_the_path(folder):
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


@pytest.mark.release
def test_the_tutorial_works_in_a_fresh_install_that_is_read_only(visit, log, tmp_path):
    """Of the last commit. A wheel and a git URL install the same bytes, so only one install is run."""
    root, venv, home = (tmp_path / name for name in ("clone", "ptcore-env", "home"))
    home.mkdir()
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[2], root], check=True)
    (_, set_up), *steps = examples(root / "docs" / "tutorial.md")
    set_up = set_up.removesuffix("ptcore dashboard\n").replace("~", str(tmp_path))
    quick = {"PATH": first_on_the_path(Path(sys.executable).parent), "PIP_COMPILE": "0", "PIP_QUIET": "1"}
    subprocess.run(["bash", "-ec", set_up], cwd=root, env=os.environ | quick, check=True)
    (package,) = venv.glob("lib/*/site-packages/ptcore")
    assert (package / "py.typed").exists()
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, root], check=True)
    for name, source in {"wheel": next(tmp_path.glob("*.whl")), "git": f"git+{root.as_uri()}"}.items():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--no-deps"]
        subprocess.run([*pip, "--target", tmp_path / name, source], check=True)
        assert (tmp_path / name / "bin/ptcore").exists()
        assert contents(tmp_path / name / "ptcore") == contents(package)
    subprocess.run(["chmod", "-R", "a-w", package], check=True)
    installed = set(package.rglob("*"))
    # Root writes to read-only folders unless it gives that power up.
    plain = (
        ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    )
    environment = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"), "PYTHONPATH": ""}
    ran = set()
    for language, code in [*steps, *examples(root / "README.md")]:
        script = code if language == "python" else "\n".join(runnable(code))
        if script:
            shell = [venv / "bin/python", "-c"] if language == "python" else ["bash", "-ec"]
            path = {"PATH": first_on_the_path(venv / "bin")}
            subprocess.run(
                [*plain, *shell, script], cwd=home, env=os.environ | environment | path, check=True
            )
            ran.add(language)
    assert ran == {"python", "sh"}
    with dashboard([*plain, venv / "bin/ptcore"], log, cwd=home, env=environment) as server:
        # A first visit need not be to the home page.
        page = visit(f"{server.url}/schedules?effort=quick&slow=False&methods=feedback")
        finished(page)
        tour(page)
        expect(page.get_by_role("radio", name="quick")).to_have_css("color", "rgb(10, 100, 164)")
        pictures = tutorial(visit(server.url + "/learn"), server.url, home / "glass.txt")
        assert all((root / "docs" / "figures" / f"{name}.png").exists() for name in pictures)
    assert set(package.rglob("*")) == installed
    assert list((home / "cache").rglob("*.nbi"))
