import os
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from ptcore.engine import budget, driver, restarts, simulation
from ptcore.engine.multispin import runs as multispin
from ptcore.experiments.diagnose import diagnosis, sampling
from ptcore.schedules import auto

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SWEEP = 0.01  # seconds on the `slow` machine, for a ladder of any length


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
def slow(monkeypatch):
    """One core, on which each sweep and each set-up takes `SWEEP`, and nothing else takes any time."""
    sweeps, advance, restart = [0], driver.advance, driver.restart

    def now():
        return SWEEP * sweeps[0]

    def counted_advance(model, replicas, rungs, tally, *more):
        before = tally.counters[0]
        advance(model, replicas, rungs, tally, *more)
        sweeps[0] += int(tally.counters[0] - before)

    def counted_restart(*arguments):
        restart(*arguments)
        sweeps[0] += 1

    def counted_restarts(*arguments):
        begun, ended, taken = driver.run_restarts(*arguments)
        sweeps[0] += begun + taken
        return begun, ended, taken

    def counted_pack(layout, pack, *more):
        before, ended = pack.counters[packs.STEPS], packs.advance_pack(layout, pack, *more)
        sweeps[0] += int(pack.counters[packs.STEPS] - before)
        return ended

    def timer():
        began = now()
        return lambda: now() - began

    kernels = SimpleNamespace(**vars(driver) | {"advance": counted_advance, "restart": counted_restart})
    for name, value in {"driver": kernels, "clock": now, "cpu_timer": timer}.items():
        monkeypatch.setattr(simulation, name, value)
    packs = multispin.driver
    monkeypatch.setattr(restarts, "driver", SimpleNamespace(run_restarts=counted_restarts))
    monkeypatch.setattr(multispin, "driver", SimpleNamespace(**vars(packs) | {"advance_pack": counted_pack}))
    for module in (restarts, multispin):
        monkeypatch.setattr(module, "cpu_timer", timer)
    monkeypatch.setattr("ptcore.racing.race.run_together", lambda turns, _: [turn() for turn in turns])
    monkeypatch.setattr(budget, "clock", now)
    monkeypatch.setattr("ptcore.engine.pool.run_together.__defaults__", (1,))
    monkeypatch.setattr("ptcore.engine.pool.interleave.__defaults__", (1,))
    for module in ("ptcore.engine.copies", "ptcore.sampler"):
        monkeypatch.setattr(f"{module}.CORES", 1)
    return now


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(diagnosis, "VERDICT_WORK", 0.6)  # just a fair trial of the moves
    monkeypatch.setattr(auto, "WORK", 0.15)
    monkeypatch.setattr(sampling, "TUNING_WORK", 0.1)
    monkeypatch.setattr(diagnosis, "SEARCH_WORK", 0.05)
    monkeypatch.setattr(diagnosis, "EVIDENCE_WORK", 0.02)


@pytest.fixture(scope="session")
def instances():
    """The folder of public benchmark files, which are not part of the project."""
    folder = Path(os.environ.get("PTCORE_INSTANCES", Path(__file__).parents[2] / "shared" / "instances"))
    if not (folder / "optima.csv").exists():
        pytest.skip("the public instances are absent; set PTCORE_INSTANCES")
    return folder
