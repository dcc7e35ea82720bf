import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.serving import dashboard
from tests.browser.steps import finished, tour


@pytest.mark.skipif(
    not os.environ.get("CI"), reason="installs every dependency afresh; set CI=true to run it"
)
def test_the_wheel_runs_read_only_from_another_folder(visit, log, tmp_path):
    root, venv, home = Path(__file__).parents[2], tmp_path / "venv", tmp_path / "home"
    home.mkdir()
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, root], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    pip = [sys.executable, "-m", "pip", "--python", venv]
    subprocess.run([*pip, "install", "--quiet", "--no-compile", *tmp_path.glob("*.whl")], check=True)
    (package,) = venv.glob("lib/*/site-packages/ptcore")
    assert (package / "py.typed").exists()
    subprocess.run(["chmod", "-R", "a-w", package], check=True)
    installed = set(package.rglob("*"))
    # Root writes to read-only folders unless it gives that power up.
    plain = (
        ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    )
    environment = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"), "PYTHONPATH": ""}
    with dashboard([*plain, venv / "bin/ptcore"], log, cwd=home, env=environment) as server:
        # A first visit need not be to the home page.
        page = visit(f"{server.url}/schedules?effort=quick&slow=False&methods=feedback")
        finished(page)
        tour(page)
        expect(page.get_by_role("radio", name="quick")).to_have_css("color", "rgb(11, 108, 176)")
    assert set(package.rglob("*")) == installed
    assert list((home / "cache").rglob("*.nbi"))
