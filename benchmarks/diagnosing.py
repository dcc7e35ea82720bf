"""How long `ptcore diagnose` takes on a file, from the command's start to its end."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ptcore
from benchmarks.report import print_table
from benchmarks.scaling import write_graph


def row(title: str, path: Path, *flags: str) -> list[str]:
    command = [sys.executable, "-m", "ptcore", "diagnose", str(path), "--json", *flags]
    subprocess.check_output(command)  # compiles
    began = time.monotonic()
    verdict = json.loads(subprocess.check_output(command))["verdict"]
    return [title, f"{time.monotonic() - began:.1f}", verdict]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem"
        for name, size in (
            ("wishart", 64),
            ("3d-bimodal", 1000),
            ("sk-bimodal", 1000),
            ("sk-gaussian", 1000),
        ):
            ptcore.write(ptcore.generate(name, size), path)
            rows.append(row(f"{name} {size:,}", path))
        for size in (1000, 20_000, 200_000):
            write_graph(path, size)
            rows.append(row(f"random graph {size:,}", path, "--kind", "maxcut"))
    print_table(["file", "seconds", "verdict"], rows)


if __name__ == "__main__":
    main()
