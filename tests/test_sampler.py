import unittest

import dimod
import dimod.testing
import pytest

from ptcore.sampler import PTSampler


@dimod.testing.load_sampler_bqm_tests(PTSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(PTSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_it_finds_what_the_exact_solver_finds(vartype):
    bqm = dimod.generators.gnp_random_bqm([*"abcdefghij", ("k", 1)], 0.6, vartype, random_state=1)
    bqm.scale(-1)
    bqm.add_linear_from(dict.fromkeys(bqm.variables, 0.9))
    samples = PTSampler().sample(bqm, num_reads=3, seed=1)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert samples.record.energy == pytest.approx([dimod.ExactSolver().sample(bqm).first.energy] * 3)
