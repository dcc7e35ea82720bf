"""What programs and links may rely on. These lists only grow, and new arguments go last."""

import inspect

import pytest

import ptcore
from ptcore import cli
from ptcore.sampler import PTSampler
from ptcore.ui.settings import SETTINGS

ARGUMENTS = {
    ptcore.generate: "problem_class size seed alpha",
    ptcore.read: "path kind",
    ptcore.write: "problem path",
    ptcore.tune: "problem method t_min t_max replicas seed options",
    ptcore.simulate: "problem temperatures sweeps seed threads target swaps warmup",
    ptcore.Problem: "J h ground_energy",
    ptcore.Options: "effort iterations sweeps start swaps density pooled_runs",
    ptcore.Ladder: "method temperatures swaps history cost best_energy best_spins progress notes barrier",
    ptcore.Run: "temperatures sweeps measured_sweeps best_energy best_spins best_sweep mean_energy "
    "energy_variance flip_acceptance swap_acceptance flow round_trips",
    PTSampler.sample: "self bqm num_reads num_sweeps temperatures seed",
}
COMMANDS = (
    "dashboard --port 1 --host localhost",
    "solve file --kind qubo --seconds 1 --seed 1 --json",
    "diagnose file --kind qubo --seed 1 --json --report out --ladder 1,2",
    "study run smoke --store file --scheduler address --estimate",
    "study export --store file",
)
LINKS = (
    "problem size seed alpha t_min t_max replicas methods effort sweeps race start swaps density pooled slow "
    "unit method results view percentile step chain rungs cold hot own1 own2 own3 own4 own5 own6"
)


@pytest.mark.parametrize("offered", ARGUMENTS, ids=lambda offered: offered.__name__)
def test_arguments_keep_their_names_and_places(offered):
    names = ARGUMENTS[offered].split()
    assert list(inspect.signature(offered).parameters)[: len(names)] == names


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_keep_their_flags(command):
    assert cli._parser().parse_known_args(command.split())[1] == []


def test_links_keep_their_parameters():
    assert set(LINKS.split()) <= set(SETTINGS)
