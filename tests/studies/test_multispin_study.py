"""A study whose races use the kernel for 256 runs."""

import pytest
from scipy import stats

import ptcore
from ptcore.studies import runner, spec
from ptcore.studies.exports import study_csv
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers

TEXT = """
classes = ["3d-bimodal"]
sizes = [216]
methods = ["geometric"]
instances = 1
calibration = 1
runs = 300
max_sweeps = 100
reference_sweeps = 3000
"""


def finished(text):
    store = Store.in_memory(spec.parse(text))
    sum(runner.run(store, LocalWorkers()))
    return store


def test_its_runs_are_like_the_ordinary_kernels_and_are_stored_whole():
    fast, plain = finished(TEXT + 'kernel = "multispin"'), finished(TEXT)
    assert study_csv(fast.copy()) == study_csv(fast) and len(fast.to_bytes()) < len(plain.to_bytes())
    ours, theirs = (each.instances[0, 0].races[0].trials for each in (fast, plain))
    assert len(ours) == 300 and len(set(ours["seed"])) == 2 and (ours["sweeps"][~ours["solved"]] == 100).all()
    assert stats.ks_2samp(ours["flips"], theirs["flips"]).pvalue > 0.001
    target = fast.instances[0, 0].targets[-1].energy
    assert ((ours["best_energy"] == target) == ours["solved"]).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('classes = ["wishart"]\nkernel = "multispin"', "needs a lattice"),
        (TEXT + 'kernel = "fast"', "multispin"),
    ],
)
def test_a_kernel_that_does_not_fit_is_refused(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        spec.parse(text)
