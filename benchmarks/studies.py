"""How a study uses its cores: two against one, and the time spent outside the kernels."""

import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ptcore
from benchmarks.report import print_table
from ptcore.engine import driver
from ptcore.studies import runner, spec
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers


def measure(cores: int) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds, and those of them inside the kernels."""
    inside, advance = [], driver.advance

    def timed(*arguments: Any) -> None:
        began = time.thread_time()
        advance(*arguments)
        inside.append(time.thread_time() - began)

    with tempfile.TemporaryDirectory() as folder, patch.object(driver, "advance", timed):
        wall, cpu = time.monotonic(), time.process_time()
        store = Store.open(Path(folder) / "store", spec.load("wishart-128"))
        sum(runner.run(store, LocalWorkers(cores)))
        store.close()
        return time.monotonic() - wall, time.process_time() - cpu, sum(inside)


def main() -> None:
    ptcore.simulate(ptcore.generate("wishart", 128), [1.0], 1)  # compiles
    results = {cores: measure(cores) for cores in (1, 2)}
    rows = [
        [
            k,
            f"{wall:.1f}",
            f"{results[1][0] / wall:.2f}×",
            f"{cpu:.1f}",
            f"{cpu / wall / k:.1%}",
            f"{1 - inside / cpu:.1%}",
        ]
        for k, (wall, cpu, inside) in results.items()
    ]
    print_table(
        ["cores", "wall seconds", "speed-up", "CPU seconds", "cores busy", "CPU time outside the kernels"],
        rows,
    )


if __name__ == "__main__":
    main()
