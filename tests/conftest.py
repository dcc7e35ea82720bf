import os
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ptcore.engine import budget
from ptcore.experiments.diagnose import diagnosis

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Clock:
    """Each reading moves it on by `tick`."""

    seconds = tick = 0.0

    @property
    def elapsed(self):
        self.seconds += self.tick
        return self.seconds


@pytest.fixture
def stopped_clock(monkeypatch):
    """A diagnosis then does its fixed amount of work, however slow or busy the machine."""
    clock = Clock()
    monkeypatch.setattr(diagnosis, "Budget", partial(budget.Budget, whole=clock))
    return clock


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(diagnosis, "VERDICT_WORK", 0.6)  # just a fair trial of the moves
    for stage in ("TUNING", "TRIAL", "SEARCH", "RACE"):
        monkeypatch.setattr(diagnosis, f"{stage}_WORK", 0.05)
    monkeypatch.setattr(diagnosis, "EVIDENCE_WORK", 0.02)


@pytest.fixture(scope="session")
def instances():
    """The folder of public benchmark files, which are not part of the project."""
    folder = Path(os.environ.get("PTCORE_INSTANCES", Path(__file__).parents[2] / "shared" / "instances"))
    if not (folder / "optima.csv").exists():
        pytest.skip("the public instances are absent; set PTCORE_INSTANCES")
    return folder
