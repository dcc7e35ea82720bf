"""The search behind `solve` and the target energy, against optima that are known by other means."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import ptcore
from benchmarks.common import known
from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import model_of, with_moves
from ptcore.engine.pool import last, outcome
from ptcore.experiments.compare.target import best_known
from ptcore.experiments.solve.cooling import cooling
from ptcore.experiments.solve.recombination import recombination, strong_bonds
from ptcore.experiments.solve.search import _Search, search
from ptcore.experiments.solve.strategy import Setup
from ptcore.experiments.solve.tempering import cold_tempering, tempering
from ptcore.problems import reduction
from ptcore.schedules.ladder import Span
from tests import truth
from tests.constrained import tour


def searched(problem, work, **more):
    """A fixed amount of work, so that the machine's speed plays no part."""
    return last(search(problem, 1, Budget(work=work), **more))


@given(st.integers(2, 12), st.floats(0.05, 0.5), st.booleans(), st.booleans(), st.integers(0, 10**6))
def test_the_reduction_keeps_the_ground_state_and_every_difference(size, density, fields, whole, seed):
    rng = np.random.default_rng(seed)
    J = truth.symmetric(rng.standard_normal((size, size)) * (rng.random((size, size)) < density))
    h = rng.standard_normal(size) * fields
    problem = ptcore.Problem(np.sign(J), np.rint(h)) if whole else ptcore.Problem(J, h)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reduction, "MAX_EXACT_SPINS", 1)
        core = reduction.reduced(problem)
    states = truth.all_states(core.problem.size)
    energies = problem.energy([core.whole(state) for state in states])
    assert energies.min() == pytest.approx(truth.all_energies(problem.J, problem.h).min())
    assert np.ptp(energies - core.problem.energy(states)) < 1e-9
    assert np.array_equal(core.part(core.whole(states[-1])), states[-1])


@pytest.mark.parametrize("width", [1, 2])
def test_a_chain_is_proven_at_any_length_and_at_once(width):
    case = known.strip(width, 300 if width == 1 else 40, "log-normal", 1)
    found = ptcore.solve(case.problem, 600)
    assert found.proven and found.best_energy == pytest.approx(case.optimum)


@pytest.mark.parametrize("strategy", [tempering, cold_tempering, cooling, recombination])
def test_each_strategy_finds_the_optimum_with_fields_and_keeps_to_its_budget(strategy):
    strip = known.strip(5, 12, "normal", 1)
    # The last spin becomes a field on its neighbours, which leaves the lowest energy as it is.
    J = sparse.csr_array(strip.problem.J)
    problem, budget = ptcore.Problem(J[:-1, :-1], J.toarray()[-1, :-1]), Budget(work=0.05)
    setup = Setup(
        problem, ptcore.Ladder("auto", np.geomspace(0.1, 1.5, 16)), budget, None, strong_bonds(problem)
    )
    found = last(strategy(setup, 1))
    assert found.energy == pytest.approx(strip.optimum) == problem.energy(found.spins)
    assert 0 < budget.done < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "strategy", "moves"),
    [
        (known.strip(12, 80, "normal", 5), recombination, "single"),
        (known.strip(12, 150, "±1", 5), recombination, "single"),
        (known.tour(14, 5), tempering, "one-hot"),
        (known.assignment(24, 5), tempering, "one-hot"),
    ],
    ids=["strip", "±1 strip", "tour", "assignment"],
)
def test_it_chooses_what_finds_the_optima_that_single_flips_miss(case, strategy, moves):
    """The pilots may find the optimum themselves, so the chosen strategy is also run without them."""
    going = _Search(case.problem, 1, Budget(work=1.0), 1, None)
    for _ in going.steps(1.0):
        if len(going.energies) > len(going.forms):  # a run has begun beside the pilots
            break
    form = going.forms[0]
    assert (form.strategies[0], form.setup.problem.moves) == (strategy, moves)
    states = strategy(form.setup._replace(budget=Budget(work=1.0)), 1)
    wholes = (form.reduction.whole(state.spins) for state in states if len(state.spins))
    assert any(case.problem.energy(each) == pytest.approx(case.optimum) for each in wholes)
    found = searched(case.problem, 1.0, target=case.optimum + 1e-6)
    assert found.best_energy == pytest.approx(case.optimum) and not found.proven


@pytest.mark.slow
def test_a_problem_too_large_for_equilibrium_is_cooled_and_that_beats_tempering():
    problem = ptcore.generate("3d-bimodal", 27_000)
    found = searched(problem, 0.3)
    sweeps = int(0.3 / model_of(problem).step_seconds(len(found.ladder.temperatures)))
    assert found.strategy == "cooling"
    assert found.best_energy < ptcore.simulate(problem, found.ladder.temperatures, sweeps).best_energy


def test_a_fixed_amount_of_work_repeats():
    problem = ptcore.generate("2d-gaussian", 900)
    first, second = (searched(problem, 0.1) for _ in range(2))
    assert first.run_energies == second.run_energies and np.array_equal(first.best_spins, second.best_spins)


@pytest.mark.parametrize("cities", [4, 7])
def test_a_weak_penalty_is_broken_by_solve_but_not_by_the_target_of_one_hot_moves(cities):
    case, span = tour(cities, 1, 0.15), Span(1, 50, 12)
    found = ptcore.solve(case.problem, 0.2)
    target = outcome(best_known(with_moves(case.problem, "one-hot"), span.replicas, 5000, 1))
    run = ptcore.simulate(case.problem, span.geometric(), 500, moves="one-hot")
    assert not case.feasible(found.best_spins) and "The best state breaks" in repr(found)
    assert found.best_energy < target.energy == run.best_energy


@pytest.mark.slow
def test_a_huge_penalty_does_not_hide_small_gains():
    plain, huge = (tour(22, 1, strength).problem for strength in (1, 1e9))
    huge = ptcore.Problem(1.1 * huge.J, 1.1 * huge.h)  # whole numbers would be exact
    assert huge.tolerance > 10
    assert plain.energy(searched(huge, 0.2).best_spins) == searched(plain, 0.2).best_energy


@pytest.mark.slow
def test_the_target_of_a_race_is_the_true_optimum_where_tempering_stops_short():
    case, span = known.strip(12, 80, "normal", 6), Span(0.1, 1.5, 32)
    assert outcome(best_known(case.problem, span.replicas, 40_000, 1)).energy == pytest.approx(case.optimum)
    assert ptcore.simulate(case.problem, span.geometric(), 40_000).best_energy > case.optimum + 0.1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ising3.0-300", "t2g20", "tour_gr24", "G57"])
def test_public_files_on_which_single_flips_stop_short(name, instances):
    [make] = [make for which in (0, 1) for _, file, make in known.half(which, instances) if name in file]
    problem, optimum = make()
    assert searched(problem, 2.0, target=optimum + 6 * (name == "G57")).reached


@pytest.mark.slow
@pytest.mark.parametrize("problem", [ptcore.generate("2d-gaussian", 2500), tour(30, 1).problem], ids=repr)
def test_no_start_is_made_worse_feasible_or_not(problem):
    for start in (searched(problem, 0.1).best_spins, np.ones(problem.size)):
        assert ptcore.solve(problem, 0.001, initial=start).best_energy <= problem.energy(start)
