"""Small costs under large penalties, against sums of Python's exact fractions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ptcore
from ptcore.analysis.rounding import near_ties
from ptcore.engine.model import build_model
from ptcore.engine.simulation import Simulation
from tests import truth
from tests.problems.writers import lines, read

SIDE = 3


def assignment(penalty, costs):
    """Terms for one variable in each row and each column, and the exact objective of every state."""
    cells = list(itertools.product(range(SIDE), repeat=2))
    terms = [(k, k, cost - 2 * penalty) for k, cost in enumerate(costs)]
    pairs = itertools.combinations(enumerate(cells), 2)
    terms += [(i, j, 2 * penalty) for (i, a), (j, b) in pairs if a[0] == b[0] or a[1] == b[1]]
    exact = [Fraction(cost) - 2 * penalty for cost in costs] + [w for _, _, w in terms[len(costs) :]]
    values = {
        spins: sum(w for (i, j, _), w in zip(terms, exact, strict=True) if spins[i] == spins[j] == 1)
        for spins in itertools.product((1, -1), repeat=SIDE**2)
    }
    return read(lines(terms), "qubo"), values


@pytest.mark.slow
@settings(max_examples=48)
@given(st.integers(0, 18), st.sampled_from([1, 3, 7]), st.booleans(), st.integers(0, 999))
def test_a_penalty_keeps_the_optimum_or_there_is_a_warning(power, digit, whole, seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(1, 50, SIDE**2) if whole else rng.uniform(0, 1, SIDE**2)
    penalty = digit * 10**power
    problem, values = assignment(penalty, costs.tolist())
    found = ptcore.solve(problem, 0.02)
    run = ptcore.simulate(problem, penalty * np.geomspace(0.2, 2, 8), 2000, seed)  # it sees every valley
    best, exact = min(values.values()), whole and penalty <= 1e15
    for spins in (found.best_spins, run.best_spins):
        assert values[tuple(spins)] == best or (found.warnings and not exact)
    assert not exact or found.objective == float(best)
    assert not (found.warnings and found.proven)
    assert not found.warnings or penalty > (1e13 if whole else 1e7)
    assert all(each in repr(found) for each in found.warnings)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("bits", [35, 52])
def test_the_kernels_keep_whole_numbers_exactly(bits, dense):
    rng = np.random.default_rng(bits)
    J, h = truth.symmetric(rng.integers(-(2**bits), 2**bits, (12, 12))), rng.integers(-9, 9, 12)
    problem = ptcore.Problem(J, h)
    run = Simulation(problem, [2.0**bits], model=build_model(problem, dense))
    run.advance(500)
    spins = run.spins(0).astype(object)
    exact = -(spins @ np.triu(J).astype(object) @ spins) - spins @ h.astype(object)
    assert run.model.unit == 1 and int(run._replicas.energy[0]) == exact
    assert problem.energy(run.spins(0)) == float(exact) and bool(problem.warnings) == (bits == 52)


def test_a_scale_that_makes_whole_numbers_inexact_brings_the_warning_sooner():
    text = lines([(0, 1, 10**14 + 1), (1, 2, 10**14 + 1), (0, 0, -1), (2, 2, -2)])
    assert (
        not read(text, "qubo").rounding_warning and read(f"# scale = 0.001\n{text}", "qubo").rounding_warning
    )


@pytest.mark.parametrize("weight", [3, 0.3])
def test_a_constant_that_swallows_the_terms_gets_the_warning(weight):
    text = lines([(0, 1, weight), (1, 2, -7), (0, 0, -1), (2, 3, 2)])
    assert (
        not read(f"# offset = 1e6\n{text}", "qubo").rounding_warning
        and read(f"# offset = 1e18\n{text}", "qubo").rounding_warning
    )


@pytest.mark.slow
def test_runs_that_agree_only_to_within_rounding_are_unsettled(briefly, stopped_clock):
    diagnosis = ptcore.diagnose(assignment(10**18, range(1, 10))[0])
    assert (diagnosis.verdict, diagnosis.cause) == ("unsettled", "rounding")
    assert "float64 cannot reliably tell apart" in repr(diagnosis)


def test_rounding_that_the_weights_do_not_betray_is_seen_in_the_results():
    numbers = np.random.default_rng(1).uniform(size=16)
    J = -truth.symmetric(np.outer(numbers, numbers))  # a partition
    lowest = np.unique(truth.all_energies(J))[:2]
    partition, glass = ptcore.Problem(J), ptcore.generate("sk-gaussian", 12)
    assert not partition.warnings and "could change which is best" in near_ties(partition, lowest)[0]
    assert not near_ties(glass, np.unique(truth.all_energies(glass.J).round(9))[:2])


@pytest.mark.parametrize("name", ["sk-gaussian", "wishart", "2d-gaussian", "3d-bimodal", "tour"])
def test_ordinary_problems_get_no_warning(name):
    assert not any(ptcore.generate(name, 64, seed).warnings for seed in range(10))
