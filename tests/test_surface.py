"""What programs and links may rely on. These lists only grow, and new arguments go last."""

import argparse
import dataclasses
import inspect
import json
import re
import tomllib
import zlib
from pathlib import Path

import pytest

import ptcore
from ptcore import cli
from ptcore.sampler import PTSampler
from ptcore.studies import spec
from ptcore.ui.session.settings import SETTINGS

NAMES = (
    "InputError Ladder Options Problem Run __version__ generate read simulate tune write "
    "compare scan diagnose plot respace solve sample study Comparison Diagnosis Solution Thermal Respaced "
    "Finding first_ladder"
)
ARGUMENTS = {
    ptcore.generate: "problem_class size seed alpha",
    ptcore.read: "path kind maximise index maximize",
    ptcore.write: "problem path",
    ptcore.tune: "problem method t_min t_max replicas seed options progress moves",
    ptcore.simulate: "problem temperatures sweeps seed threads target swaps warmup initial sweeps_per_swap "
    "progress moves beta",
    ptcore.compare: "problem methods seed effort t_min t_max replicas options progress moves "
    "ladders unit beta",
    ptcore.scan: "problem t_min t_max replicas unit seed progress moves",
    ptcore.diagnose: "problem ladder seed goal unit seconds t_min progress moves beta",
    ptcore.sample: "problem temperatures sweeps seed copies moves keep progress beta",
    ptcore.solve: "problem seconds seed threads target initial progress keep",
    ptcore.respace: "temperatures swap_rates mean_energies flow replicas method rate beta boltzmann "
    "attempts trace t_min t_max energies log_likelihoods",
    ptcore.first_ladder: "t_min t_max atoms solvent parameters heat_capacity rate replicas",
    ptcore.plot: "result unit",
    ptcore.study: "store unit percentile runs",
    ptcore.Problem: "J h ground_energy",
    ptcore.Options: "effort iterations sweeps start swaps density pooled_runs unit",
    ptcore.Ladder: "method temperatures swaps history cost best_energy best_spins progress notes barrier",
    ptcore.Run: "temperatures sweeps measured_sweeps best_energy best_spins best_sweep mean_energy "
    "energy_variance flip_acceptance swap_acceptance flow round_trips",
    PTSampler.sample: "self bqm num_reads num_sweeps temperatures seed initial_states "
    "initial_states_generator time_limit",
    ptcore.Comparison.table: "self unit",
}
ATTRIBUTES = {
    ptcore.Problem: "energy objective solution warnings",
    ptcore.Ladder: "candidates table moves beta",
    ptcore.Run: "specific_heat table moves cluster_size cluster_span clusters round_trip_time",
    ptcore.Comparison: "ladders table headline choice regret unit",
    ptcore.Diagnosis: "temperatures ladder findings best_energy best_spins table verdict cause headline "
    "advice recommended structure warnings costs members hardest typical_sweeps slowest_sweeps",
    ptcore.Finding: "check status title evidence remedy",
    ptcore.Solution: "objective solution best_energy best_spins proven reached seconds ladder table "
    "times_found runs strategy warnings solutions",
    ptcore.Thermal: "temperatures settled r_hat effective_samples mean_energy mean_energy_error "
    "specific_heat specific_heat_error magnetisation magnetisation_error overlap overlap_error binder "
    "binder_error log_z log_z_error entropy entropy_error q p_q p_q_error states table "
    "mean_objective objective_offset q2 q2_error q4 q4_error autocorrelation_time",
    ptcore.Respaced: "temperatures as_given bottleneck expected_swap_rates replicas_needed another_round "
    "headline notes table mixing swap_rates round_trips round_trip_time round_trip_interval inputs "
    "log_z log_z_error log_evidence log_evidence_error runs_agree",
}
COMMANDS = (
    "dashboard --port 1 --host localhost",
    "solve file --kind qubo --seconds 1 --seed 1 --json --threads 1 --target -1 --initial file --no-progress",
    "diagnose file --kind qubo --seed 1 --json --report out --ladder 1,2 --no-progress",
    "solve file --maximise --maximize --index 1",
    "diagnose file --maximise --maximize --index 1",
    "diagnose file --goal sample --unit flips --seconds 1 --t-min 1 --moves cluster",
    "solve file --keep 5",
    "diagnose file another third --ladder 1,2 --beta --moves exchange",
    "compare file --kind qubo --maximise --maximize --index 1 --seed 1 --json --no-progress",
    "compare wishart 64 --methods auto --effort quick --t-min 1 --t-max 2 --replicas 3 --moves single",
    "compare file --ladder a=1,2 --ladder b=1,3 --beta --unit flips",
    "scan wishart 64 --t-min 1,2 --t-max 3 --replicas 4,5 --unit flips --moves single --seed 1 --json",
    "respace file --replicas 2 --method energy --rate 0.2 --beta --boltzmann eV --json",
    "respace --temperatures 1 2 --swap-rates 0.5 --mean-energies -2 -1 --flow 1 0",
    "respace file --temperatures 1 2 --attempts 50 --t-min 1 --t-max 2 --report out",
    "respace --temperatures 1 2 --energies file another --log-likelihoods file",
    "first-ladder 1 inf --atoms 1 --solvent none --parameters 1 --heat-capacity 1",
    "first-ladder 1 2 --rate 0.2 --replicas 3 --json",
    "study run smoke --store file --scheduler address --estimate",
    "study export --store file",
)
EFFORTS = ["quick", "paper", "custom", "fit"]
VARIABLES = "PTCORE_CORES PTCORE_MEMORY_MB"
LINKS = (
    "problem size seed alpha t_min t_max replicas methods effort sweeps race start swaps density pooled slow "
    "unit method results view percentile step chain rungs cold hot own1 own2 own3 own4 own5 own6 have "
    "goal seconds sampled moves tuning refine down_to closer averaged instances beside rule show second_run"
)
PRESETS = {
    "4d-1296": "0a174de7",
    "auto": "a710788a",
    "classroom": "564ce3b9",
    "flips": "1eb3ac2f",
    "lattices": "082b4db3",
    "lattices-100": "1e8836a3",
    "paper": "e6854d5c",
    "replica-scan": "75589bda",
    "replicas": "34bf49e3",
    "sk-gaussian-1024": "fbc12516",
    "sk-gaussian-576": "6d481a07",
    "sk": "e9478d92",
    "smoke": "364594b9",
    "table1": "ed7c6b57",
    "wishart-128": "bcdc68ed",
    "wishart-long": "520518d7",
    "wishart": "98bcf5b9",
}


def test_the_names_are_those_that_were_chosen():
    assert sorted(ptcore.__all__) == sorted(NAMES.split())
    assert all(hasattr(ptcore, name) for name in ptcore.__all__)


@pytest.mark.parametrize("offered", ARGUMENTS, ids=lambda offered: offered.__name__)
def test_arguments_keep_their_names_and_places(offered):
    names = ARGUMENTS[offered].split()
    assert list(inspect.signature(offered).parameters)[: len(names)] == names


@pytest.mark.parametrize("result", ATTRIBUTES, ids=lambda result: result.__name__)
def test_results_keep_their_attributes(result):
    fields = [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []
    assert set(ATTRIBUTES[result].split()) <= {*dir(result), *fields}


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_keep_their_flags(command):
    assert cli._parser().parse_known_args(command.split())[1] == []


def test_links_keep_their_parameters():
    assert set(LINKS.split()) <= set(SETTINGS)
    assert [SETTINGS["effort"].parse(each) for each in EFFORTS] == EFFORTS
    assert [SETTINGS["slow"].parse(each) for each in ("True", "False", "brief")] == [True, False, "brief"]


def test_classes_and_lessons_keep_their_names():
    classes = "wishart 3d-bimodal 4d-bimodal sk-bimodal sk-gaussian 2d-gaussian tour 2d-ferromagnet"
    named = {"problem": classes, "step": "swap 1 2 3 ferromagnet 4 5 6", "rule": "metropolis never always"}
    for name, values in named.items():
        assert [SETTINGS[name].parse(each) for each in values.split()] == values.split()


def test_presets_keep_their_work():
    """A store resumes only under the specification that began it, so other work needs another name."""
    for name in {*spec.PRESETS, *PRESETS}:
        work = tomllib.loads(spec.load(name).text)
        del work["title"]
        assert f"{zlib.crc32(json.dumps(work, sort_keys=True).encode()):08x}" == PRESETS[name], name


def words_of(parser):
    for action in parser._actions:
        yield from action.option_strings
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield name
                yield from words_of(command)


def test_the_manual_names_all_that_is_public():
    """Arguments and flags come from the code, so one that is added without its docs fails here."""
    pages = (Path(__file__).parents[1] / "docs" / "reference").glob("*.md")
    manual = "".join(page.read_text("utf-8") for page in pages)
    as_code = " ".join(re.findall(r"`[^`\n]+`|^## \w+$", manual, re.M))
    arguments = [name for offered in ARGUMENTS for name in inspect.signature(offered).parameters]
    public = {*ptcore.__all__, *arguments, *" ".join(ATTRIBUTES.values()).split(), *words_of(cli._parser())}
    public |= set(VARIABLES.split())
    assert public - set(re.findall(r"[\w-]+", as_code)) == {"self", "-h", "raced"}  # the last is internal
