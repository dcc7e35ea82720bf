"""The examples in the README and the docs."""

import re
import shlex
import subprocess
from pathlib import Path

from ptcore import cli

ROOT = Path(__file__).parents[1]


def examples(path):
    return re.findall(r"```(python|sh|toml)\n(.*?)```", path.read_text("utf-8"), re.S)


def runnable(script):
    """CI itself does the set-up, and browser tests start the dashboard; here those are only checked."""
    for line in script.splitlines():
        words = shlex.split(line, comments=True)
        if words[0] == "make":
            subprocess.run([*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True)
        elif words[:2] == ["ptcore", "dashboard"]:
            cli._parser().parse_args(words[1:])
        elif words[0] not in ("pip", "streamlit"):
            yield line
