import unittest
from datetime import timedelta

import dimod
import dimod.testing
import numpy as np
import pytest

import ptcore
from ptcore import sampler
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


def glass(vartype="SPIN", size=40):
    rng = np.random.default_rng(0)
    model = dimod.BQM(rng.normal(size=size), np.triu(rng.normal(size=(size, size)), 1), 0.3, vartype)
    return model.relabel_variables({at: f"v{at}" for at in range(size)})


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_order_of_the_variables_changes_nothing(vartype):
    bqm, backwards = glass(vartype), dimod.BQM(vartype)
    backwards.add_linear_from(list(bqm.linear.items())[::-1])
    backwards.add_quadratic_from((v, u, bias) for (u, v), bias in list(bqm.quadratic.items())[::-1])
    backwards.offset = bqm.offset
    one, other = (PTSampler().sample(each, num_reads=5, num_sweeps=1, seed=4) for each in (bqm, backwards))
    assert one.variables == other.variables and one.info == other.info
    assert np.array_equal(one.record, other.record) and len(set(one.record.energy)) > 1


def wells():
    """Two ground states, with no way between them in the cold."""
    return dimod.BQM({}, dict.fromkeys([("c", "a"), ("a", "b"), ("b", "c")], -1), 0, "SPIN")


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({}, [1, -1, -1]),
        ({"num_reads": 2}, [1, -1]),
        ({"num_reads": 7, "initial_states_generator": "tile"}, [1, -1, -1, 1, -1, -1, 1]),
        ({"time_limit": 600, "initial_states_generator": "none"}, [1, -1, -1]),
    ],
)
@pytest.mark.parametrize("down", [-1, 0])
def test_each_read_starts_from_its_state(more, expected, down):
    states = [dict.fromkeys("abc", value) for value in (1, down, down)]
    samples = PTSampler().sample(wells(), temperatures=[0.01], initial_states=states, **more)
    assert samples.record.sample.tolist() == [[spin] * 3 for spin in expected]


def test_a_sample_set_is_continued_and_filled_up_at_random():
    bqm = glass("BINARY")
    best = PTSampler().sample(bqm, seed=1)
    more = PTSampler().sample(bqm, initial_states=best, num_reads=3, num_sweeps=1, temperatures=[1e3], seed=1)
    assert more.record.energy[0] == best.first.energy < more.record.energy[1:].min()


def test_a_time_limit_ends_the_reads_and_bounds_their_number(monkeypatch):
    endless = PTSampler().sample(glass(), num_reads=50, num_sweeps=10**12, time_limit=timedelta(seconds=0.05))
    assert 1 <= len(endless) == endless.info["num_reads"] < 50
    dimod.testing.assert_sampleset_energies(endless, glass())
    assert len(PTSampler().sample(glass(), num_reads=3, num_sweeps=5, time_limit=600)) == 3

    ticks = iter(range(10**6))
    monkeypatch.setattr("ptcore.engine.budget.clock", ticks.__next__)
    monkeypatch.setattr(sampler, "KEPT_READS", 4)
    monkeypatch.setattr(sampler, "CORES", 1)  # so that the ticks fall to the reads in order
    settings = {"num_sweeps": 1, "temperatures": [1.0], "seed": 2}
    kept = PTSampler().sample(glass(), time_limit=120, **settings)
    assert len(kept) == 4 and kept.info["num_reads"] > 20
    first = PTSampler().sample(glass(), num_reads=20, **settings)
    assert (np.sort(kept.record.energy) <= np.sort(first.record.energy)[:4]).all()


@pytest.mark.parametrize(
    "arguments",
    [
        {"num_reads": 0},
        {"num_sweeps": 0},
        {"temperatures": [2, -1]},
        {"temperatures": np.arange(1, 2000)},
        {"seed": -1},
        {"time_limit": 0},
        {"time_limit": "soon"},
        {"initial_states": {"a": 1}},
        {"initial_states": dict.fromkeys("abc", 2)},
        {"initial_states": 5},
        {"initial_states_generator": "tile"},
        {"initial_states_generator": "some"},
        {"initial_states": dict.fromkeys("abc", 1), "initial_states_generator": "none", "num_reads": 2},
    ],
    ids=lambda arguments: next(iter(arguments)),
)
def test_an_error_names_the_samplers_own_argument(arguments):
    with pytest.raises(ptcore.InputError, match=next(iter(arguments))):
        PTSampler().sample(wells(), **arguments)
