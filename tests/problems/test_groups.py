"""Finding groups, and not finding them where there are none."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ptcore
from ptcore.problems.classes import CLASSES, from_qubo
from ptcore.problems.find_groups import groups_of
from tests import truth
from tests.constrained import constrained, distances, rows, square, tour

SEEDS = st.integers(0, 10**6)
FEW = settings(max_examples=20)


def assert_found(case):
    found = groups_of(case.problem)
    assert found and {frozenset(line.tolist()) for line in found.lines} == set(case.groups)
    assert found.on == case.on


@FEW
@given(
    st.lists(st.integers(2, 7), max_size=5),
    st.lists(st.integers(3, 6), max_size=2),
    st.integers(0, 30),
    st.sampled_from([1, -1]),
    st.sampled_from([1e-6, 1, 1e7]),
    SEEDS,
)
def test_groups_under_costs_with_unequal_penalties_and_free_variables(sizes, sides, free, on, scale, seed):
    rng, groups = np.random.default_rng(seed), rows([4, *sizes])
    size = 4 + sum(sizes)
    for side in sides:
        groups, size = groups + square(side, size), size + side * side
    costs = rng.uniform(-1, 1, (size + free, size + free))
    penalties = 10 ** rng.uniform(1, 3, len(groups))
    assert_found(constrained(scale * costs, groups, scale * penalties, seed, on))


@FEW
@given(st.integers(4, 12), st.sampled_from([0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 10, 1e6]), SEEDS)
def test_tours_under_any_penalty(cities, strength, seed):
    assert_found(tour(cities, seed, strength))


@FEW
@given(st.integers(3, 9), st.sampled_from([(30, 30), (100, 100), (100, 300), (1000, 200)]), SEEDS)
def test_assignments(side, penalties, seed):
    costs = np.diag(np.random.default_rng(seed).integers(1, 100, side * side))
    assert_found(constrained(costs, square(side), np.repeat(penalties, side), seed))


@FEW
@given(st.integers(3, 5), st.floats(0.1, 1), st.sampled_from([0.3, 1, 1.5]), SEEDS)
def test_a_colourings_conflicts_are_costs_though_they_make_cliques(colours, density, conflict, seed):
    graph = np.triu(np.random.default_rng(seed).random((12, 12)) < density, 1)
    assert_found(constrained(np.kron(graph, conflict * np.eye(colours)), rows([colours] * 12), 1, seed))


@FEW
@given(st.integers(3, 6), st.integers(3, 9), SEEDS)
def test_clusterings(clusters, points, seed):
    costs = np.kron(np.triu(distances(points, seed)), np.eye(clusters))
    assert_found(constrained(costs, rows([clusters] * points), 200, seed))


@pytest.mark.parametrize("crowding", [100, 200, 600])
def test_columns_that_may_stay_empty_are_no_groups(crowding):
    costs = np.diag(np.arange(24.0)) + np.kron(np.triu(np.ones((4, 4)), 1), crowding * np.eye(6))
    assert_found(constrained(costs, rows([6] * 4), 100))


@FEW
@given(
    st.lists(
        st.integers(4, 12).flatmap(lambda n: st.tuples(st.just(n), st.integers(1, n - 1))),
        min_size=1,
        max_size=4,
    ),
    st.integers(0, 10),
    st.sampled_from([1, -1]),
    st.sampled_from([1e-6, 1, 1e7]),
    SEEDS,
)
def test_exactly_k_of_n_in_several_groups(shapes, free, on, scale, seed):
    rng, (sizes, counts) = np.random.default_rng(seed), zip(*shapes, strict=True)
    costs = scale * rng.uniform(-1, 1, (sum(sizes) + free,) * 2)
    case = constrained(costs, rows(sizes), scale * 10 ** rng.uniform(1.3, 3, len(sizes)), seed, on, counts)
    found = groups_of(case.problem)
    assert {frozenset(line.tolist()) for line in found.lines} == set(case.groups)
    assert case.feasible(found.first_state())


@pytest.mark.parametrize("penalty", [1, 2.5, 1e4])
def test_a_bisection_has_no_fields_and_its_edges_may_cancel_the_penalty(penalty):
    edges = truth.symmetric(1.0 * (np.random.default_rng(1).random((40, 40)) < 0.1))
    case = constrained(np.diag(edges.sum(axis=1)) - edges, rows([40]), penalty, wanted=20)
    found = groups_of(case.problem)
    assert not case.problem.h.any() and found.counts == (20,)
    assert found.costs.pairs.count_nonzero() == edges.sum()


def test_weighted_sums_are_no_groups():
    """A partition of numbers, and a knapsack that must be filled."""
    for seed in range(10):
        numbers = np.random.default_rng(seed).integers(1, 100, 30).astype(float)
        products = np.outer(numbers, numbers)
        assert not groups_of(ptcore.Problem(-truth.symmetric(products)))
        assert not groups_of(from_qubo(products - 2 * 400 * np.diag(numbers)))


def test_one_hot_moves_are_refused_where_more_than_one_is_on():
    case = constrained(np.random.default_rng(1).normal(size=(24, 24)), rows([8] * 3), 50, wanted=3)
    with pytest.raises(ptcore.InputError, match=r"3 groups with exactly 3 of 8 .* Use exchange moves"):
        ptcore.simulate(case.problem, [1.0], 10, moves="one-hot")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CLASSES if name != "tour"])
def test_no_group_in_a_spin_glass_with_or_without_fields(name):
    for size in CLASSES[name].demo_sizes:
        J = ptcore.generate(name, size).J
        fields = abs(J).max() * np.random.default_rng(size).normal(size=size)
        assert not any(groups_of(ptcore.Problem(J, share * fields)) for share in (0, 0.1, 1, 3))


@pytest.mark.slow
@FEW
@given(st.integers(12, 60), st.floats(0.05, 0.95), SEEDS)
def test_no_group_in_a_random_qubo_or_an_independent_set(size, density, seed):
    rng = np.random.default_rng(seed)
    edges = truth.symmetric(1.0 * (rng.random((size, size)) < max(density, 5 / size)))
    weights = edges * truth.symmetric(rng.integers(-9, 10, (size, size))) + np.diag(
        rng.integers(-9, 10, size)
    )
    assert not groups_of(from_qubo(weights))
    # A triangle that stands alone is a true group, so a ring ties everything together.
    assert not groups_of(from_qubo(np.maximum(edges, truth.ring(size)) - np.eye(size)))


@pytest.mark.slow
def test_of_the_public_files_only_the_tours_have_groups(instances):
    for folder in (instances, instances / "hard"):
        for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
            problem = ptcore.read(folder / row["file"], row["kind"])
            found = groups_of(problem)
            shapes = [block.shape for block in found.blocks] if found else []
            assert shapes == [(round(problem.size**0.5),) * 2] * row["file"].startswith("tour"), row["file"]


@pytest.mark.slow
def test_a_hub_needs_no_table_of_all_the_pairs_of_its_neighbours():
    """An independent set on a star. That table would take 90 GB."""
    spokes = np.arange(1, 300_000)
    J = sparse.coo_array((np.full(len(spokes), -0.5), (0 * spokes, spokes)), (300_000, 300_000))
    assert not groups_of(ptcore.Problem(J + J.T, (J + J.T).sum(axis=1) + 0.5))


def test_the_description():
    case = constrained(np.zeros((20, 20)), rows([3, 5]) + square(3, 8), [10, 20] + [40] * 6)
    described = str(groups_of(case.problem))
    for fact in ("2 one-hot", "3 to 5", "1 square of 3 × 3", "10 to 40", "3 variables in no"):
        assert fact in described
