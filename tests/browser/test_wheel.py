import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.common.serving import dashboard
from tests.browser.steps import finished, tour
from tests.manual import examples, runnable


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.release
def test_a_wheel_and_a_git_url_run_read_only_from_another_folder(visit, log, tmp_path):
    """Of the last commit. The two install the same bytes, so only one is run."""
    root, venv, home, from_git = (tmp_path / name for name in ("clone", "venv", "home", "from-git"))
    home.mkdir()
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[2], root], check=True)
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, root], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    pip = [sys.executable, "-m", "pip", "--python", venv, "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, *tmp_path.glob("*.whl")], check=True)
    subprocess.run([*pip, "--no-deps", "--target", from_git, f"git+{root.as_uri()}"], check=True)
    (package,) = venv.glob("lib/*/site-packages/ptcore")
    assert (package / "py.typed").exists() and (from_git / "bin/ptcore").exists()
    assert contents(package) == contents(from_git / "ptcore")
    subprocess.run(["chmod", "-R", "a-w", package], check=True)
    installed = set(package.rglob("*"))
    # Root writes to read-only folders unless it gives that power up.
    plain = (
        ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    )
    environment = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"), "PYTHONPATH": ""}
    ran = set()
    for language, code in examples(root / "README.md"):
        script = code if language == "python" else "\n".join(runnable(code))
        if script:
            shell = [venv / "bin/python", "-c"] if language == "python" else ["bash", "-ec"]
            path = {"PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}"}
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
    assert set(package.rglob("*")) == installed
    assert list((home / "cache").rglob("*.nbi"))
