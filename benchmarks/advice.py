"""What the default effort tells, on fresh instances of every size in Table 1. It resumes from build/."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np

import ptcore
from benchmarks.report import print_table
from ptcore.problems.classes import CLASSES

SEEDS = range(2401, 2406)
SIZES = [(name, size) for name, family in CLASSES.items() for size in family.table]
KEPT = Path(__file__).parents[1] / "build" / "advice"


def measured(name: str, size: int, seed: int) -> dict[str, Any]:
    path = KEPT / f"{name}-{size}-{seed}.json"
    if not path.exists():
        problem, began = ptcore.generate(name, size, seed), time.perf_counter()
        race = ptcore.compare(problem, seed=seed, effort="fit", progress=False)
        found = race.pick("headline", "regret", "choice") | {"seconds": time.perf_counter() - began}
        margins = [each.margin for each in race.tts.values()]
        path.write_text(json.dumps(found | {"margins": margins, "tuning": race.plan.tuning_sweeps}))
    return json.loads(path.read_text())


def _row(name: str, size: int) -> list[object]:
    races = [measured(name, size, seed) for seed in SEEDS]
    margin, regret, seconds, tuning = (
        np.median([each[key] for each in races]) for key in ("margins", "regret", "seconds", "tuning")
    )
    return [
        f"{name} {size}",
        f"{tuning:,.0f}",
        f"{seconds:.0f}, {max(each['seconds'] for each in races):.0f}",
        f"±{margin:.0%}" if np.isfinite(margin) else "bounds",
        f"{regret:.2f}" if np.isfinite(regret) else "cannot be told",
        sum(each["headline"].startswith("Use") for each in races),
        sum(each["headline"].startswith("Use auto") for each in races),
    ]


def main() -> None:
    KEPT.mkdir(parents=True, exist_ok=True)
    for name in dict(SIZES):  # so that the kernels are compiled
        ptcore.compare(
            ptcore.generate(name, CLASSES[name].usual_size),
            "geometric",
            replicas=4,
            progress=False,
            effort="quick",
        )
    for seed in SEEDS:  # sizes take turns, so that a busy spell of the host does not fall on one
        for each in SIZES:
            measured(*each, seed)
    header = ["instances", "sweeps of tuning", "seconds: median, most", "TTS in flips known to", "regret"]
    print_table([*header, f"advised, of {len(SEEDS)}", "to use auto"], (_row(*each) for each in SIZES))


if __name__ == "__main__":
    main()
