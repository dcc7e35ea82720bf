"""Every public function, with NumPy's scalars in place of Python's, and with too little time."""

import inspect
import json

import dimod
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ptcore
from ptcore import reporting
from ptcore.charts.report import report
from ptcore.sampler import PTSampler

GLASS = ptcore.generate("3d-bimodal", 64)
PROBLEMS = [GLASS, ptcore.generate("2d-gaussian", 100), ptcore.generate("tour", 36)]
TYPES = st.fixed_dictionaries(
    {
        int: st.sampled_from([np.int64, np.int32, np.uint8, np.float64, np.float32]),
        float: st.sampled_from([np.float64, np.float32]),
        bool: st.just(np.bool_),
        str: st.just(np.str_),
    }
)


def written(n, folder):
    ptcore.write(ptcore.Problem(GLASS.J, ground_energy=n(-200.0)), n(str(folder / "problem")))
    return (folder / "problem").read_text()


def brief(n):
    return ptcore.Options(n(1 / 64), n(3), n(20), n("uniform"), pooled_runs=n(2), unit=n("flips"))


# Each passes its numbers through `n`, and gives what must not depend on their type.
CALLS = {
    "generate": lambda n, _: ptcore.generate(n("wishart"), n(16), n(200), alpha=n(0.5)).fingerprint,
    "read": lambda n, _: ptcore.read({(0, 1): n(2.0), (1, 1): n(-1.0)}, n("qubo"), n(True), n(1)).identity,
    "write": written,
    "tune": lambda n, _: (
        ptcore.tune(GLASS, n("feedback"), n(0.5), n(2.0), n(6), n(200), options=brief(n)).temperatures
    ),
    "simulate": lambda n, _: ptcore.simulate(
        GLASS,
        [n(0.5), n(2.0)],
        n(250),
        n(200),
        n(2),
        n(-500.0),
        warmup=n(9),
        sweeps_per_swap=n(2),
        beta=n(True),
    ),
    "sample": lambda n, _: ptcore.sample(GLASS, [n(1.0)], n(250), n(200), n(4), keep=n(2), beta=n(False)),
    "compare": lambda n, _: ptcore.compare(
        ptcore.generate("wishart", 8),
        n("geometric"),
        n(200),
        t_min=n(0.25),
        t_max=n(1.0),
        replicas=n(4),
        effort="quick",
    ).record()["settings"],
    "scan": lambda n, _: (
        ptcore.scan(ptcore.generate("wishart", 8), n(0.25), [n(1.0)], [n(3), n(4)], n("flips"), n(200))
        .table()
        .to_json()
    ),
    "diagnose": lambda n, _: ptcore.diagnose(
        GLASS, [n(1.0), n(2.0)], n(200), n("sample"), n("flips"), n(4.0), n(1.0), beta=n(False)
    ).record()["headline"],
    "solve": lambda n, _: ptcore.solve(GLASS, n(2.0), n(200), n(1), n(-500.0), keep=n(2)).objective,
    "respace": lambda n, _: ptcore.respace(
        [n(1.0), n(2.0), n(4.0)],
        mean_energies=[n(1.0), n(4.0), n(6.0)],
        replicas=n(200),
        rate=n(0.25),
        beta=n(False),
        boltzmann=n(0.5),
        t_min=n(0.5),
        t_max=n(8.0),
    ),
    "first_ladder": lambda n, _: [
        ptcore.first_ladder(n(1.0), n(2.0), atoms=n(200), solvent=n("none"), rate=n(0.25)).summary(),
        ptcore.first_ladder(n(1.0), n(2.0), heat_capacity=n(4.0), replicas=n(200)).summary(),
    ],
    "plot": lambda n, _: list(ptcore.plot(ptcore.tune(GLASS, "geometric"), unit=n("flips"))),
    "study": lambda n, _: ptcore.study(n("wishart-long"), n("flips"), n(50), runs=n(False)).to_json(),
    "the sampler": lambda n, _: (
        PTSampler()
        .sample(
            dimod.generators.ran_r(1, 8, seed=1),
            num_reads=n(2),
            num_sweeps=n(20),
            seed=n(200),
            time_limit=n(4.0),
        )
        .record.sample
    ),
}


def text(result):
    return json.dumps(reporting._plain(result.record() if hasattr(result, "record") else result))


def test_a_temperature_too_large_for_a_float_is_refused():
    with pytest.raises(ptcore.InputError, match="t_min, must be positive and finite"):
        ptcore.tune(GLASS, "geometric", t_min=10**400)


def test_every_public_function_is_called():
    assert {name for name in ptcore.__all__ if inspect.isfunction(getattr(ptcore, name))} < CALLS.keys()


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=6)
@given(types=TYPES)
def test_numpy_scalars_give_what_pythons_do(name, types, slow, tmp_path):
    plain = CALLS[name](lambda value: value, tmp_path)
    found = CALLS[name](lambda value: types[type(value)](value), tmp_path)
    assert text(found) == text(plain) and str(found)


@pytest.mark.slow
@pytest.mark.parametrize("members", [1, 2], ids=["alone", "family"])
@pytest.mark.parametrize("goal", ["optimise", "sample"])
def test_every_deadline_ends_in_a_verdict_that_can_be_shown(goal, members, slow, monkeypatch):
    """From no time for one sweep to time for a verdict, so that each stage is cut short by some of them."""
    monkeypatch.setattr("ptcore.charts.report.get_plotlyjs", str)
    rng, said = np.random.default_rng(members), ""
    for seconds in np.geomspace(0.005, 5000, 24) * rng.uniform(0.8, 1.2, 24):
        problem = PROBLEMS[rng.integers(len(PROBLEMS))]
        found = ptcore.diagnose(
            [problem, problem] if members > 1 else problem,
            np.array([1.0, 2.0]) if rng.random() < 0.5 else None,
            rng.integers(100),
            goal,
            rng.choice(["seconds", "flips"]),
            seconds,
            np.float64(1),
        )
        assert found.verdict in ("settled", "unsettled") and len(found.table()) and text(found)
        assert "<figure>" in report(found)
        said += repr(found)
    for words in ("the time ran out", "had too little data", "Settled"):
        assert words in said
    assert ("only a rough estimate" if members == 1 else "I cannot tell how good") in said


@pytest.mark.parametrize(("goal", "seconds"), [("optimise", 30), ("sample", 3000)])
@pytest.mark.slow
def test_a_family_whose_runs_begin_but_cannot_agree_in_time(goal, seconds, slow):
    family = [ptcore.generate("wishart", 128, seed) for seed in (1, 2)]
    found = ptcore.diagnose(family, goal=goal, seconds=np.float64(seconds), t_min=np.float64(0.15))
    assert found.cause == "time" and "Too little time is the likeliest" in repr(found) and report(found)


@settings(max_examples=25)
@given(seconds=st.floats(-3, 1.3).map(lambda power: np.float64(10**power)), at=st.integers(0, 2))
def test_every_deadline_ends_in_a_solution(seconds, at, slow):
    found = ptcore.solve(PROBLEMS[at], seconds, threads=np.int64(1), keep=np.int64(3))
    assert found.best_energy == PROBLEMS[at].energy(found.best_spins) and repr(found) and text(found)
