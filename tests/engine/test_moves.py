"""Cluster, one-hot and exchange moves against exact enumeration."""

import numpy as np
import pytest
from scipy import stats

import ptcore
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.simulation import Simulation
from ptcore.problems.find_groups import groups_of
from tests import truth
from tests.constrained import constrained, rows, square, tour
from tests.engine.test_exactness import assert_agrees, batches

rng = np.random.default_rng(0)
LINE = np.eye(4, k=1) + np.eye(4, k=-1)
GRID = np.kron(LINE, np.eye(3)) + np.kron(np.eye(4), LINE[:3, :3])
GAUSSIAN = GRID * truth.symmetric(rng.standard_normal((12, 12)))
CLUSTERED = {
    "gaussian, with fields": (GAUSSIAN, rng.standard_normal(12) / 2),
    "gaussian": (GAUSSIAN, np.zeros(12)),
    "signs, with fields": (np.sign(GAUSSIAN), rng.integers(-1, 2, 12)),
    "whole numbers": (np.rint(1.5 * GAUSSIAN), np.zeros(12)),
}
COSTS = rng.standard_normal((16, 16)) / 2
CONSTRAINED = {
    "one-way": constrained(COSTS[:14, :14], rows([3, 2, 4, 3]), [8, 30, 12, 500]),
    "two-way": constrained(COSTS, square(4), rng.uniform(8, 40, 8)),
    "both, switched on by −1": constrained(
        COSTS[:15, :15], square(3) + rows([4], 9), [9, 9, 9, 20, 20, 20, 6], on=-1
    ),
    "small costs under a huge penalty": constrained(np.rint(2 * COSTS) / 2, square(4), 1e11),
    # So weak that single flips would break it all the time.
    "a weak penalty": constrained(np.diag(COSTS[0]), square(4), 0.4),
}
SEVERAL = {
    "one group": constrained(COSTS, rows([16]), 9, wanted=5),
    "three groups, and free variables": constrained(
        COSTS, rows([5, 6, 3]), [12, 300, 20], 3, wanted=[2, 4, 1]
    ),
    "beside a square": constrained(COSTS, square(3) + rows([6], 9), 25, 4, -1, [1] * 6 + [2]),
    "a bisection": constrained(np.diag((GRID > 0).sum(axis=1)) - GRID, rows([12]), 3, wanted=6),
    "under a huge penalty": constrained(np.rint(2 * COSTS) / 2, rows([8, 8]), 1e10, wanted=[3, 4]),
}
LADDER = np.array([0.6, 0.9, 1.4, 2.2, 3.5])


def assert_exact(problem, moves, energies):
    runs = batches(Simulation(with_moves(problem, moves), LADDER, 1, "alternating"))
    mean, variance = truth.moments(energies, LADDER)
    assert_agrees([run.mean_energy - energies.min() for run in runs], mean - energies.min())
    assert_agrees([run.specific_heat for run in runs], variance / LADDER**2 / problem.size)
    assert runs[-1].best_energy == pytest.approx(energies.min(), abs=1e-3)
    return runs[-1]


@pytest.mark.parametrize("case", CLUSTERED)
def test_cluster_moves_keep_the_boltzmann_distribution(case):
    run = assert_exact(ptcore.Problem(*CLUSTERED[case]), "cluster", truth.all_energies(*CLUSTERED[case]))
    assert np.all((run.cluster_size > 1 / 12) & (run.cluster_span < 1))


def feasible_energies(case):
    return truth.all_energies(case.problem.J, case.problem.h)[
        case.feasible(truth.all_states(case.problem.size))
    ]


@pytest.mark.slow
@pytest.mark.parametrize("case", CONSTRAINED)
def test_one_hot_moves_keep_the_boltzmann_distribution_over_feasible_states(case):
    assert_exact(CONSTRAINED[case].problem, "one-hot", feasible_energies(CONSTRAINED[case]))


@pytest.mark.slow
@pytest.mark.parametrize("case", SEVERAL)
def test_exchange_moves_keep_the_boltzmann_distribution_over_feasible_states(case):
    assert_exact(SEVERAL[case].problem, "exchange", feasible_energies(SEVERAL[case]))


def test_on_one_hot_groups_the_two_names_make_the_same_run():
    problem = CONSTRAINED["both, switched on by −1"].problem
    first, second = (ptcore.simulate(problem, LADDER, 200, moves=each) for each in ("one-hot", "exchange"))
    assert (first.mean_energy == second.mean_energy).all()


def test_an_exchange_run_starts_from_the_state_that_it_is_given():
    case = SEVERAL["three groups, and free variables"]
    states = truth.all_states(16)[case.feasible(truth.all_states(16))]
    lowest = states[case.problem.energy(states).argmin()]
    run = ptcore.simulate(case.problem, [1e-3], 50, initial=lowest, moves="exchange")
    assert run.mean_energy[0] == pytest.approx(case.problem.energy(lowest), abs=1e-4)
    with pytest.raises(ptcore.InputError, match="breaks 3 of the"):
        ptcore.simulate(case.problem, [1.0], 50, initial=np.ones(16), moves="exchange")


@pytest.mark.parametrize("moves", ["cluster", "one-hot", "exchange"])
def test_sample_gives_exact_averages_and_ln_z(moves):
    if moves == "cluster":
        problem = ptcore.Problem(*CLUSTERED["gaussian, with fields"])
        energies = truth.all_energies(problem.J, problem.h)
    else:
        case = (CONSTRAINED | SEVERAL)["both, switched on by −1" if moves == "one-hot" else "beside a square"]
        problem, energies = case.problem, feasible_energies(case)
    thermal = ptcore.sample(problem, LADDER, 8000, moves=moves, keep=20)
    log_z = np.logaddexp.reduce(-energies[:, None] / LADDER)
    assert thermal.settled.all() and thermal.log_z_error.max() < 0.05
    assert np.all(np.abs(thermal.log_z - log_z) < 4 * thermal.log_z_error)
    assert np.all(
        np.abs(thermal.mean_energy - truth.moments(energies, LADDER)[0]) < 4 * thermal.mean_energy_error
    )
    assert moves == "cluster" or case.feasible(thermal.states).all()


@pytest.mark.parametrize(("groups", "wanted"), [(rows([3, 4]), 1), (square(4), 1), (rows([4, 6]), [2, 3])])
def test_without_costs_every_feasible_state_is_as_likely(groups, wanted):
    size = max(map(max, groups)) + 1
    case = constrained(np.zeros((size, size)), groups, 5, wanted=wanted)
    simulation, spins = (
        Simulation(with_moves(case.problem, "exchange"), [1.0]),
        np.empty((3000, 1, size), np.int8),
    )
    simulation.record_frames(100, np.empty((3000, 1)), spins)
    counts = np.unique(spins[:, 0], axis=0, return_counts=True)[1]
    assert len(counts) == len(feasible_energies(case)) and stats.chisquare(counts).pvalue > 1e-3


def test_the_costs_of_moves_are_the_differences_to_the_nearest_feasible_states():
    case = CONSTRAINED["both, switched on by −1"]
    states = truth.all_states(15)[case.feasible(truth.all_states(15))]
    changes = case.problem.energy(states) - case.problem.energy(states[7])
    costs = groups_of(case.problem).move_costs(states[7])
    assert len(costs) == 3 + 4 + 2 and np.abs(costs[:, None] - changes).min(axis=1).max() < 1e-9


def test_the_costs_of_moves_in_groups_of_unequal_sizes_are_all_those_differences():
    case = constrained(np.random.default_rng(1).uniform(-1, 1, (12, 12)), rows([3, 5, 4]), 20)
    states = truth.all_states(12)[case.feasible(truth.all_states(12))]
    nearest = states[(states != states[7]).sum(axis=1) == 2]
    changes = [0, 0, 0, *case.problem.energy(nearest) - case.problem.energy(states[7])]  # a 1 may also stay
    assert np.sort(groups_of(case.problem).move_costs(states[7])) == pytest.approx(np.sort(changes))


PROBLEMS = {"cluster": ptcore.generate("2d-gaussian", 400), "one-hot": tour(12, 1).problem}


@pytest.mark.parametrize("moves", PROBLEMS)
def test_a_seed_gives_one_result_and_the_energies_never_drift(moves, monkeypatch):
    monkeypatch.setattr("ptcore.engine.simulation.THREADED_STEP_SECONDS", 0)
    problem, ladder = with_moves(PROBLEMS[moves], moves), np.geomspace(0.3, 30, 40)
    whole, pieces, other = (Simulation(problem, ladder, seed) for seed in (1, 1, 2))
    whole.advance(300), other.advance(300)
    for steps in (1, 7, 292):
        pieces.advance(steps, threads=2)
    assert np.array_equal(whole.energies(), pieces.energies())
    assert not np.array_equal(whole.energies(), other.energies())
    assert whole.energies() == pytest.approx([problem.energy(whole.spins(slot)) for slot in range(40)])


@pytest.mark.parametrize("moves", PROBLEMS)
def test_a_run_starts_from_a_state_and_stops_at_a_target(moves):
    problem, ladder = PROBLEMS[moves], ptcore.tune(PROBLEMS[moves], options=ptcore.Options(0.02), moves=moves)
    first = ptcore.simulate(problem, ladder.temperatures, 200, moves=ladder.moves)
    again = ptcore.simulate(problem, ladder.temperatures, 200, target=first.best_energy, moves=moves)
    assert again.sweeps == first.best_sweep
    hot = ptcore.simulate(problem, [1e6], 3, initial=first.best_spins, moves=moves)
    assert hot.best_sweep == 0 and hot.best_energy == first.best_energy


def test_clusters_are_said_to_span_in_four_dimensions_and_not_in_two():
    four = ptcore.simulate(ptcore.generate("4d-bimodal", 625), [1.5, 2, 3], 500, moves="cluster")
    two = ptcore.simulate(ptcore.generate("2d-gaussian", 1024), [1.5, 2, 3], 500, moves="cluster")
    assert "every temperature" in repr(four) and "useless" in repr(four)
    assert "at no temperature" in repr(two)
    assert np.all(two.table().cluster_size < four.table().cluster_size) and "clusters" in ptcore.plot(two)


def test_auto_sets_the_ladder_from_the_costs_whatever_the_penalty():
    options = ptcore.Options(effort=0.05)
    weak, strong = (
        ptcore.tune(tour(9, 1, each).problem, options=options, moves="one-hot") for each in (1, 1e6)
    )
    assert strong.temperatures == pytest.approx(weak.temperatures) and strong.temperatures[-1] < 200


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: ptcore.simulate(ptcore.generate("sk-bimodal", 16), [1], moves="cluster"),
            "15 of the 15 others",
        ),
        (lambda: ptcore.tune(PROBLEMS["cluster"], moves="one-hot"), "no one-hot group was found"),
        (lambda: ptcore.sample(PROBLEMS["one-hot"], [1], moves="cluster"), "only exchanges the copies"),
        (lambda: ptcore.simulate(PROBLEMS["cluster"], [1], moves="wolff"), "single, cluster, one-hot"),
        (
            lambda: ptcore.simulate(PROBLEMS["one-hot"], [1], initial=np.ones(144), moves="one-hot"),
            "breaks 24",
        ),
    ],
)
def test_moves_that_do_not_fit_are_refused(call, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        call()
