"""Problems in memory, several solutions, β, gaps in the numbering, and averages in a file's own terms."""

import io
import itertools
import json
from pathlib import Path

import dimod
import numpy as np
import pandas as pd
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ptcore
from benchmarks.common import everyday
from benchmarks.search import descents
from ptcore.cli import main
from ptcore.engine.pool import outcome
from ptcore.experiments.sample.sampling import averages
from tests import truth

FILES = Path(__file__).with_name("files")
Q = np.random.default_rng(0).normal(size=(6, 6))
BITS = np.array(list(itertools.product((0, 1), repeat=6)))
PAIRS = {(np.int64(i), np.int64(j)): Q[i, j] for i, j in np.ndindex(6, 6)}
MODEL = dimod.BQM(Q, "BINARY")


@pytest.mark.parametrize(
    ("given", "kind"),
    [
        *(
            (each, "qubo")
            for each in (Q, Q.tolist(), sparse.csr_matrix(Q), pd.DataFrame(Q), PAIRS, MODEL.to_qubo())
        ),
        (MODEL, None),
        (MODEL.change_vartype("SPIN", inplace=False), None),
        (MODEL.to_ising(), "ising"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_problem_in_memory_has_the_objective_of_its_matrix(given, kind):
    problem = ptcore.read(given, kind)
    assert [problem.objective(2 * x - 1) for x in BITS] == pytest.approx([x @ Q @ x for x in BITS])


def test_names_in_memory_come_back_in_the_solution():
    model = dimod.BQM({"b": 1, "a": -2}, {("a", "b"): -5}, 7, "BINARY")
    found = ptcore.solve(ptcore.read(model, maximise=True))
    assert (found.objective, found.solution) == (8, {"b": 1, "a": 0})


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (np.ones(3), "must be square"),
        (Q + 1j, "not real numbers"),
        ({}, "empty"),
        ({(0, 1): np.nan}, "not finite"),
        ({(0, 1, 2): 1}, "higher order"),
        (dimod.QM(), "not QuadraticModel"),
        (pd.DataFrame({"i": [0, 1], "j": [1, 2]}), "same labels"),
        (7, "not int"),
    ],
)
def test_what_is_no_problem_is_refused_with_the_cause(given, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.read(given, "qubo")


@settings(max_examples=15)
@given(st.integers(1, 9), st.booleans(), st.integers(1, 40), st.integers(0, 10**6))
def test_the_kept_solutions_are_the_lowest_by_enumeration(size, fields, keep, seed):
    rng = np.random.default_rng(seed)
    J, h = truth.symmetric(rng.integers(-3, 4, (size, size))), fields * rng.choice([-2, 1], size)
    found = ptcore.solve(ptcore.Problem(J, h), keep=keep)
    energies = truth.all_energies(J, h)[: 2 ** (size - (not fields))]  # without fields, the first spin is up
    assert [each.objective for each in found.solutions] == sorted(energies)[:keep]
    states = np.array([list(each.solution.values()) for each in found.solutions])
    assert len(np.unique(states if fields else states * states[:, :1], axis=0)) == len(states)
    assert found.solutions[0] == (found.objective, found.solution)


@pytest.mark.slow
def test_past_enumeration_the_kept_portfolios_are_the_best_feasible_ones():
    case = everyday.portfolio(np.random.default_rng(3), 26, 4)
    values = sorted(case.costs[np.ix_(on, on)].sum() for on in itertools.combinations(range(26), 4))
    problem = ptcore.read(case.costs + 2 * (1 - 8 * np.eye(26)), "qubo")
    found = ptcore.solve(problem, seconds=2, keep=8)
    assert [each.objective + 32 for each in found.solutions] == pytest.approx(values[:8])
    assert "others may lie between" in repr(found) and "share one trap" in repr(found)


@pytest.mark.slow
@pytest.mark.parametrize("penalty", [0.3, 300])
def test_solve_equals_descents_by_exchanges(penalty):
    case = everyday.portfolio(np.random.default_rng(4), 80, 16)
    best, problem = descents(case.costs, case.ones, 30), case.penalised(penalty)
    empty = problem.energy(-np.ones(80)) - penalty * 16**2
    x = ptcore.solve(problem, seconds=30, target=empty + best + 1e-7).best_spins > 0
    assert x.sum() == 16 and x @ case.costs @ x < best + 1e-6


def test_the_command_keeps_solutions_and_gaps_make_none(capsys):
    assert main(["solve", str(FILES / "label_gaps.txt"), "--kind", "ising", "--keep", "99", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert len(record["solutions"]) == 2**5 and len(record["solution"]) == 44


def test_averages_are_over_the_variables_that_the_file_has():
    problem = ptcore.read(FILES / "label_gaps.txt", "ising")
    thermal, run = ptcore.sample(problem, [1.5], keep=2), ptcore.simulate(problem, [1.5], 40_000)
    assert thermal.log_z[0] == pytest.approx(5.51, abs=0.05) and "skips 38 numbers" in repr(thermal)
    assert [thermal.specific_heat[0], run.specific_heat[0]] == pytest.approx([0.355] * 2, abs=0.03)
    assert thermal.states.shape == (1, 2, 44) and run.flip_acceptance[0] < 0.5


def test_variables_that_a_header_announces_count_and_it_says_so():
    thermal = ptcore.sample(ptcore.read(io.StringIO("5 1\n1 2 1\n"), "ising"), [1.0], 4000)
    assert thermal.log_z[0] == pytest.approx(np.log(2**5 * np.cosh(1)), abs=0.05)
    assert "3 variables with no weight" in repr(thermal)


@pytest.mark.parametrize(("kind", "maximise"), [("qubo", False), ("qubo", True), ("maxcut", True)])
def test_the_mean_objective_its_ln_z_and_the_overlaps_moments_match_enumeration(kind, maximise):
    problem = ptcore.read(Q if kind == "qubo" else np.triu(Q, 1), kind, maximise)
    cuts = [(np.triu(Q, 1) * (x[:, None] != x)).sum() for x in BITS]
    objectives = np.array([x @ Q @ x for x in BITS] if kind == "qubo" else cuts)
    thermal, sign = ptcore.sample(problem, [0.8], beta=True), -1 if maximise else 1
    weights, q = truth.boltzmann(sign * objectives, 1.25), (2 * BITS - 1) @ (2 * BITS - 1).T / 6
    assert abs(thermal.mean_objective[0] - weights @ objectives) < 4 * thermal.mean_energy_error[0]
    assert abs(thermal.q2[0] - weights @ q**2 @ weights) < 4 * thermal.q2_error[0]
    assert abs(thermal.q4[0] - weights @ q**4 @ weights) < 4 * thermal.q4_error[0]
    *_, verb, constant, _, _ = thermal.in_file_terms.split()
    log_z = thermal.log_z[0] + {"add": 1, "subtract": -1}[verb] * float(constant) / 1.25
    assert abs(log_z - np.logaddexp.reduce(-sign * objectives / 1.25)) < 4 * thermal.log_z_error[0]


def test_the_constant_of_a_qubo_is_stated():
    thermal = ptcore.sample(ptcore.read(FILES / "constant.txt", "qubo"), [1])
    assert thermal.mean_objective[0] == pytest.approx(-14.84, abs=0.05) and "add 6 / T" in repr(thermal)


def test_the_autocorrelation_time_is_that_of_a_two_state_chain():
    """Two tied spins turn over together, so seldom that their magnetisation is a telegraph signal."""
    problem = ptcore.Problem([[0, 3], [3, 0]], [1e-6, 0])
    thermal = outcome(averages(problem, ptcore.Ladder("", np.array([1.0])), 400_000, 1))
    # A flip of the first spin is followed by the second, and a flip of the second by the first.
    assert thermal.autocorrelation_time[0] == pytest.approx(1 / (2 * np.exp(-6)), rel=0.3)


def test_beta_goes_in_and_comes_out():
    problem = ptcore.generate("wishart", 16)
    ladder = ptcore.tune(problem, "geometric", 0.25, 2, 4)
    assert ladder.beta == pytest.approx([4, 2, 1, 0.5]) and ladder.record()["beta"] == pytest.approx(
        ladder.beta
    )
    first, second = (
        ptcore.simulate(problem, [1, 4, 2], 50, beta=True),
        ptcore.simulate(problem, [0.25, 0.5, 1], 50),
    )
    assert first.mean_energy.tolist() == second.mean_energy.tolist()
    for bad in ([0, 1], [2, 2]):
        with pytest.raises(ptcore.InputError, match=r"positive|β"):
            ptcore.simulate(problem, bad, beta=True)


@pytest.mark.slow
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_manuals_lines_give_other_samplers_the_same_temperature(vartype):
    """Held at the ladder's coldest β, each must reach the exact mean energy there."""
    openjij = pytest.importorskip("openjij")
    bqm = dimod.BQM(30 * Q, "BINARY").change_vartype(vartype, inplace=False)
    ladder = ptcore.tune(ptcore.read(bqm), "geometric", 30, 90, 3)
    energies = dimod.ExactSolver().sample(bqm).record.energy
    mean, variance = (each[0] for each in truth.moments(energies, [30]))
    rising = ladder.beta[::-1]
    for found in (
        SimulatedAnnealingSampler().sample(
            bqm,
            beta_schedule_type="custom",
            beta_schedule=rising,
            num_sweeps_per_beta=100,
            seed=1,
            num_reads=600,
        ),
        dimod.concatenate(
            [
                openjij.SASampler().sample(bqm, schedule=[(beta, 100) for beta in rising], seed=seed)
                for seed in range(600)
            ]
        ),
    ):
        assert abs(found.record.energy.mean() - mean) < 4 * np.sqrt(variance / 600)
