import math

import numpy as np
import pytest

import ptcore
from ptcore.engine import processor, restarts
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.pool import outcome
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import Simulation

LADDER = np.geomspace(0.2, 2, 6)


@pytest.mark.parametrize("slice_seconds", [1e-5, 1e-2], ids=["runs span slices", "slices hold runs"])
@pytest.mark.parametrize(
    ("name", "size", "moves"),
    [("wishart", 32, "single"), ("3d-bimodal", 64, "single"), ("2d-gaussian", 36, "cluster")],
)
def test_a_batch_holds_the_runs_that_single_trials_make(name, size, moves, slice_seconds, monkeypatch):
    monkeypatch.setattr(restarts, "SLICE_SECONDS", slice_seconds)
    problem = with_moves(ptcore.generate(name, size), moves)
    single = Simulation(problem, LADDER)
    single.advance(5000)
    target = single.best_energy
    pilot = Restarts(problem, LADDER, 0, "sequential", 5000, target)
    limit = int(np.median([outcome(pilot.trial()).sweeps for _ in range(20)]))
    whole, stepped = (Restarts(problem, LADDER, 7, "sequential", limit, target) for _ in range(2))
    trials = [outcome(whole.trial()) for _ in range(40)]
    while len(stepped.first) < 40:
        stepped.begin()
        stepped.step(3)
    batch = Restarts(problem, LADDER, 7, "sequential", limit, target)
    while len(batch.first) < 40:
        batch.batch(40)
    assert batch.first == stepped.first == [each.sweeps if each.solved else math.inf for each in trials]
    assert 0 < np.isinf(batch.first).sum() < 40


def test_a_state_that_only_rounding_takes_for_the_target_is_no_hit():
    problem = ptcore.generate("wishart", 16)
    batch = Restarts(problem, LADDER, 1, "sequential", 300, problem.ground_energy - 1e-9)
    while len(batch.first) < 5:
        batch.batch(5)
    assert batch._checks_each_run and batch.first == [math.inf] * 5


@pytest.mark.parametrize(("worked", "waited", "most"), [(0.001, 0, 0.001), (0.001, 5, processor.TICK)])
def test_work_shorter_than_a_tick_is_timed_and_a_long_wait_is_not(worked, waited, most, monkeypatch):
    now = {"cpu": 0.002, "wall": 100.0}
    monkeypatch.setattr("time.thread_time", lambda: now["cpu"] // processor.TICK * processor.TICK)
    monkeypatch.setattr("time.perf_counter", lambda: now["wall"])
    timer = processor.cpu_timer()
    now.update(cpu=now["cpu"] + worked, wall=now["wall"] + worked + waited)
    assert timer() == pytest.approx(most)
