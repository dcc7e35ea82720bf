import os
import platform
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np
import pytest

import ptcore
from ptcore.engine import simulation as module
from ptcore.engine.processor import VECTORS
from ptcore.engine.restarts import Restarts
from ptcore.engine.simulation import Simulation

KINDS = [("3d-bimodal", 125), ("sk-bimodal", 150), ("wishart", 100)]
LADDER = np.geomspace(0.2, 9, 41)


@pytest.mark.parametrize(("name", "size"), KINDS)
def test_chunks_and_threads_do_not_change_the_result(name, size, monkeypatch):
    problem = ptcore.generate(name, size)
    whole = ptcore.simulate(problem, LADDER, 300, seed=5, warmup=0)
    monkeypatch.setattr(module, "THREADED_STEP_SECONDS", 0)
    pieces = Simulation(problem, LADDER, 5)
    for steps, threads in ((1, 1), (7, 2), (92, 3), (200, 1)):
        pieces.advance(steps, threads=threads)
    np.testing.assert_equal(asdict(pieces.result()), asdict(whole))
    assert not np.array_equal(
        ptcore.simulate(problem, LADDER, 300, seed=6, warmup=0).mean_energy, whole.mean_energy
    )


def test_visitors_in_threads_do_not_disturb_each_other():
    problem = ptcore.generate("wishart", 32)
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: ptcore.simulate(problem, LADDER, 2000), range(4)))
    for run in runs[1:]:
        np.testing.assert_equal(asdict(run), asdict(runs[0]))


@pytest.mark.parametrize(("name", "size"), KINDS)
def test_a_restart_forgets_the_run_before(name, size):
    problem = ptcore.generate(name, size)
    used = Simulation(problem, LADDER, 1)
    used.advance(77)
    used.restart(9)
    used.advance(100)
    np.testing.assert_equal(
        asdict(used.result()), asdict(ptcore.simulate(problem, LADDER, 100, seed=9, warmup=0))
    )


@pytest.mark.release
@pytest.mark.skipif(platform.machine() != "x86_64", reason="compiles for another x86 processor")
def test_a_build_for_an_older_processor_gives_the_same_numbers(tmp_path):
    name, features = ("haswell", "+avx2,+fma") if VECTORS == "AVX-512" else ("nehalem", "+sse4.2")
    code = (
        "import ptcore\n"
        f"for kind in {KINDS}: print(ptcore.simulate(ptcore.generate(*kind), [.3, 1, 4], "
        "200).mean_energy.tolist())"
    )
    older = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features, "NUMBA_CACHE_DIR": str(tmp_path)}
    theirs = subprocess.check_output([sys.executable, "-c", code], env=os.environ | older, text=True)
    ours = (ptcore.simulate(ptcore.generate(*kind), [0.3, 1, 4], 200).mean_energy.tolist() for kind in KINDS)
    assert theirs.splitlines() == list(map(str, ours))


def test_a_run_stops_at_its_first_hit():
    problem, ladder = ptcore.generate("wishart", 48), np.geomspace(0.115, 1.4, 10)
    run = ptcore.simulate(problem, ladder, 10**6, target=problem.ground_energy)
    assert (
        run.best_energy == problem.energy(run.best_spins) == pytest.approx(problem.ground_energy, abs=1e-12)
    )
    assert ptcore.simulate(problem, ladder, run.sweeps - 1).best_energy > problem.ground_energy + 1e-6
    for limit, below, end in ((10**6, 0, (0, run.sweeps, True)), (500, 1e-9, (0, 500, False))):
        runs = Restarts(problem, ladder, 1, "sequential", limit, problem.ground_energy - below)
        while not runs.ended:
            runs.batch(1)
        assert runs.ends == [end]


def test_flow_and_round_trips_match_a_count_made_from_the_trajectories():
    simulation = Simulation(ptcore.generate("wishart", 16), np.geomspace(0.3, 1.4, 6))
    slots = simulation.trace(3000).slot
    up, down, trips = np.zeros(6), np.zeros(6), 0
    for path in slots.T:
        ends = []
        for slot in path:
            if slot in (0, 5) and ends[-1:] != [slot]:
                ends.append(slot)
                trips += ends[-3:] == [0, 5, 0]
            if ends:
                (up if ends[-1] == 0 else down)[slot] += 1
    run = simulation.result()
    assert run.round_trips == trips > 50
    assert run.round_trip_time == pytest.approx(slots.size / trips)
    assert ptcore.simulate(simulation.problem, [0.01, 100], 50).round_trip_time == np.inf
    assert run.flow == pytest.approx(up / (up + down))


def test_memory_is_linear_in_a_sparse_problem_and_flat_in_sweeps():
    def peak(size, sweeps):
        tracemalloc.start()
        ptcore.simulate(ptcore.generate("3d-bimodal", size), [1.0, 2.0], sweeps)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(27, 1)
    assert peak(27_000, 10)[0] < 12 * peak(3375, 10)[0]
    assert peak(1000, 50_000)[0] < 1.2 * peak(1000, 10)[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"temperatures": [2, 1]}, "ascending"),
        ({"temperatures": [0, 1]}, "positive"),
        ({"temperatures": [1, np.nan]}, "finite"),
        ({"temperatures": []}, "at least one"),
        ({"temperatures": np.arange(1, 2000)}, "past the limit"),
        ({"sweeps": 0}, "sweeps"),
        ({"seed": -1}, "seed"),
        ({"swaps": "random"}, "swap scheme"),
        ({"target": "low"}, "target"),
        ({"sweeps_per_swap": 0}, "sweeps_per_swap"),
        ({"initial": np.ones(7)}, "initial must hold 8 values"),
        ({"initial": np.ones((3, 8))}, "each of the 2 temperatures"),
        ({"initial": np.zeros(8)}, "initial must hold only"),
        ({"initial": "up"}, "initial must be an array"),
        ({"initial": {0: 1}}, "no value for the variable '1'"),
        ({"initial": dict.fromkeys(range(9), 1)}, "'8', which is not a variable"),
    ],
)
def test_impossible_settings_name_their_cause(arguments, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.simulate(ptcore.generate("wishart", 8), **{"temperatures": [1, 2]} | arguments)


@pytest.mark.parametrize(("name", "size"), KINDS)
def test_each_temperature_starts_from_the_state_it_was_given(name, size):
    problem = ptcore.generate(name, size)
    states = np.random.default_rng(0).choice([-1, 1], (len(LADDER), size))
    simulation = Simulation(problem, LADDER, initial=states)
    assert np.array_equal([simulation.spins(slot) for slot in range(len(LADDER))], states)
    assert simulation.energies() == pytest.approx(problem.energy(states), abs=1e-4)
    assert simulation.best_energy == pytest.approx(problem.energy(states).min())
    simulation.advance(20)  # wrong cached fields would show now
    now = [problem.energy(simulation.spins(slot)) for slot in range(len(LADDER))]
    assert simulation.energies() == pytest.approx(now, abs=1e-4)


def test_the_start_counts_as_seen():
    problem = ptcore.generate("wishart", 40)
    ground = ptcore.simulate(
        problem, np.geomspace(0.1, 1, 12), 10**6, target=problem.ground_energy
    ).best_spins
    melted = ptcore.simulate(problem, [5.0], 500, initial=ground)
    assert melted.mean_energy[0] > problem.ground_energy / 2
    assert (melted.best_sweep, melted.best_energy) == (0, pytest.approx(problem.ground_energy))
    frozen = ptcore.simulate(problem, [1e-3, 2e-3], 10, initial=problem.solution(ground))
    assert frozen.mean_energy == pytest.approx([problem.ground_energy] * 2)
    there = ptcore.simulate(problem, [1.0, 2.0], initial=ground, target=problem.ground_energy)
    assert there.sweeps == 0 and "nan" not in repr(there)


@pytest.mark.parametrize("every", [1, 2, 5])
def test_swaps_wait_for_their_sweep_and_still_alternate(every):
    free = ptcore.Problem(np.zeros((2, 2)))  # every swap is taken
    simulation = Simulation(free, [1, 2, 3], swaps="alternating", sweeps_per_swap=every)
    rounds = [[0, 1, 2], [1, 0, 2], [2, 0, 1], [2, 1, 0]]
    assert simulation.trace(3 * every).slot.tolist() == [rounds[k // every] for k in range(1, 3 * every + 1)]
