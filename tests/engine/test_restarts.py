import numpy as np
import pytest

import ptcore
from ptcore.engine import processor, restarts
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import Simulation

LADDER = np.geomspace(0.2, 2, 6)


@pytest.mark.parametrize("slice_seconds", [1e-5, 1e-2], ids=["runs span slices", "slices hold runs"])
@pytest.mark.parametrize(
    ("name", "size", "moves"),
    [("wishart", 32, "single"), ("3d-bimodal", 64, "single"), ("2d-gaussian", 36, "cluster")],
)
def test_a_batch_holds_the_runs_that_simulate_makes(name, size, moves, slice_seconds, monkeypatch):
    monkeypatch.setattr(restarts, "SLICE_SECONDS", slice_seconds)
    problem = with_moves(ptcore.generate(name, size), moves)
    single = Simulation(problem, LADDER)
    single.advance(5000)
    target = single.best_energy

    def trial(seed, limit):
        run = ptcore.simulate(problem, LADDER, limit, seed, target=target, moves=moves)
        return run.sweeps, run.best_energy

    limit = int(np.median([trial(seed, 5000)[0] for seed in range(100, 120)]))
    batch = Restarts(problem, LADDER, 7, "sequential", limit, target)
    while batch.ended < 40:
        batch.batch(40)
    sweeps, energies = np.transpose([trial(seed, limit) for seed in range(7, 47)])
    assert batch.runs()[:, 1].tolist() == sweeps.tolist() and batch.end_energies == energies.tolist()
    assert 0 < batch.hits == np.sum(energies <= target + problem.tolerance) < 40
    assert batch.lowest.energy == problem.energy(batch.lowest.spins) == energies.min()


def test_a_state_that_only_rounding_takes_for_the_target_is_no_hit():
    problem = ptcore.generate("wishart", 16)
    batch = Restarts(problem, LADDER, 1, "sequential", 300, problem.ground_energy - 1e-9)
    while batch.ended < 5:
        batch.batch(5)
    assert batch._checks_each_run and batch.ends == [(0, 300, False)] * 5


@pytest.mark.parametrize(("worked", "waited", "most"), [(0.001, 0, 0.001), (0.001, 5, processor.TICK)])
def test_work_shorter_than_a_tick_is_timed_and_a_long_wait_is_not(worked, waited, most, monkeypatch):
    now = {"cpu": 0.002, "wall": 100.0}
    monkeypatch.setattr("time.thread_time", lambda: now["cpu"] // processor.TICK * processor.TICK)
    monkeypatch.setattr("time.perf_counter", lambda: now["wall"])
    timer = processor.cpu_timer()
    now.update(cpu=now["cpu"] + worked, wall=now["wall"] + worked + waited)
    assert timer() == pytest.approx(most)
