import numpy as np
import pytest
from scipy import sparse

import ptcore
from ptcore.problems.classes import CLASSES
from ptcore.problems.exact import ground_state
from tests import truth


@pytest.mark.parametrize("alpha", [0.25, 0.75, 1.5])
@pytest.mark.parametrize("seed", range(4))
def test_the_planted_state_is_the_ground_state(seed, alpha):
    problem = ptcore.generate("wishart", 14, seed, alpha=alpha)
    assert problem.ground_energy == pytest.approx(truth.all_energies(problem.J).min(), abs=1e-12)


def test_wishart_has_the_stated_scale():
    assert ptcore.generate("wishart", 256).ground_energy / 256 == pytest.approx(-0.375, rel=0.03)


@pytest.mark.parametrize(("name", "size"), [(name, size) for name in CLASSES for size in CLASSES[name].table])
def test_every_size_of_table_1_has_its_graph_and_runs(name, size):
    problem = ptcore.generate(name, size)
    degree = {"3d-bimodal": 6, "4d-bimodal": 8}.get(name, size - 1)
    assert np.all((problem.J != 0).sum(axis=1) == degree)
    run = ptcore.simulate(problem, ptcore.tune(problem, "geometric").temperatures, 40, warmup=0)
    assert run.best_energy < run.mean_energy[0] < run.mean_energy[-1] < 0


def test_enumeration_finds_the_ground_state():
    rng = np.random.default_rng(0)
    J, h = truth.symmetric(rng.standard_normal((11, 11))), rng.standard_normal(11)
    problem = ptcore.Problem(sparse.csr_matrix(J), h)
    assert problem.energy(ground_state(problem)) == pytest.approx(truth.all_energies(J, h).min())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ptcore.generate("3d-bimodal", 100), "a cube .* try 64 or 125"),
        (lambda: ptcore.generate("sk-bimodal", 100_000), "past the limit"),
        (lambda: ptcore.generate("potts", 64), "Unknown problem class"),
        (lambda: ptcore.generate("wishart", 64, alpha=0), "α"),
        (lambda: ptcore.Problem([[0, 1], [2, 0]]), "symmetric"),
        (lambda: ptcore.Problem([[0, np.inf], [np.inf, 0]]), "finite"),
        (lambda: ptcore.Problem(np.eye(2)), "diagonal"),
        (lambda: ptcore.Problem(np.zeros((2, 2)), [1]), "one field for each"),
    ],
)
def test_impossible_problems_name_their_cause(make, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        make()
